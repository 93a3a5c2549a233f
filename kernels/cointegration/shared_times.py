"""Copy the points that several series have at the same times."""

from typing import Any

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import array, entry, inline
from fastur.kernels.runtime.span import Span, span_of


@inline
def _keep_shared(kept: Any, slots: Any, at: int, stop: int, values: Span, out: Span) -> int:
    """The points whose slots another series has too; its values go `out`. Gives their number."""
    count = 0
    for i in range(len(kept)):
        slot = slots[kept[i]]
        while at < stop and slots[at] < slot:
            at += 1
        if at < stop and slots[at] == slot:
            kept[count] = kept[i]
            out[count] = values[at]
            count += 1
            at += 1
    return count


@entry(
    *(array("float64"), array("int64"), array("int64"), array("int64", 2)),
    *(array("float64", writable=True), array("int64", 2, writable=True)),
    array("int64", writable=True),
)
def copy_shared(
    values: Floats,
    slots: Integers,
    offsets: Integers,
    groups: Integers,
    out: Floats,
    index: Integers,
    points: Integers,
) -> None:
    """For each column of `groups`, fill in a column of a joint block's index, but for its ROW.

    Each member takes as much room in `out` as the group's first has points. So does the group in
    `points`, which gets the positions in `values` of that first member's.
    """
    members = len(groups)
    used = 0
    given = span_of(values)
    times = span_of(slots)
    for group in range(groups.shape[1]):
        first = offsets[groups[0, group]]
        room = size = offsets[groups[0, group] + 1] - first
        kept: Any = span_of(points)[used // members :]
        for i in range(room):
            kept[i] = first + i
        # The last member's values are copied as it is matched, and the others' once that is known.
        for turn in range(1, 2 * members - 2):
            member = turn if turn < members else turn - members + 1
            start = offsets[groups[member, group]]
            stop = offsets[groups[member, group] + 1]
            copy = span_of(out)[used + member * room :]
            size = _keep_shared(kept[:size], times, start, stop, given, copy)
            index[ROW + member, group] = used + member * room
        for i in range(size):
            span_of(out)[used + i] = given[kept[i]]
        index[START, group] = used
        index[LENGTH, group] = size
        used += members * room
