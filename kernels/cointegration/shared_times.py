"""Copy the points that several series have at the same times."""

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import array, entry


@entry(
    *(array("float64"), array("int64"), array("int64"), array("int64", 2)),
    *(array("float64", writable=True), array("int64", 2, writable=True)),
)
def copy_shared(
    values: Floats,
    slots: Integers,
    offsets: Integers,
    groups: Integers,
    out: Floats,
    index: Integers,
) -> None:
    """For each column of `groups`, fill in a column of a joint block's index, but for its ROW.

    Each member takes as much room in `out` as the group's first has points.
    """
    members, used = len(groups), 0
    places, stops = np.empty(members, np.int64), np.empty(members, np.int64)
    for group in range(groups.shape[1]):
        for member in range(members):
            series = groups[member, group]
            places[member], stops[member] = offsets[series], offsets[series + 1]
        room, size = stops[0] - places[0], 0
        for point in range(places[0], stops[0]):
            shared = True
            for member in range(1, members):
                at = places[member]
                while at < stops[member] and slots[at] < slots[point]:
                    at += 1
                places[member] = at
                shared = shared and at < stops[member] and slots[at] == slots[point]
                if shared:
                    out[used + member * room + size] = values[at]
            out[used + size] = values[point]
            size += shared
        index[START, group], index[LENGTH, group] = used, size
        for member in range(1, members):
            index[ROW + member, group] = used + member * room
        used += members * room
