"""Take new rows into what each recipe remembers."""

import math

import numpy as np

from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import array, entry
from fastur.kernels.runtime.span import keep_alive, span_of
from fastur.kernels.transform.apply import MISHAPS, RECIPES, fill_subtracted, walk
from fastur.kernels.transform.memory import LATEST_COUNT, LATEST_FIRST, LATEST_START, recall
from fastur.kernels.transform.recipe import KEEPS_MEAN, MEAN, reach


@entry(
    *(array("int64"), array("int64"), array("float64"), array("int64"), array("bool_"), *RECIPES),
    *(array("int64", 2), array("float64", writable=True)),
)
def remember(
    rows: Integers,
    offsets: Integers,
    values: Floats,
    places: Integers,
    gives_way: Flags,
    counts: Integers,
    reals: Floats,
    cycles: Floats,
    events: Floats,
    history: Floats,
    runs: Integers,
    ends: Integers,
    latest: Floats,
    new_ends: Integers,
    new_latest: Floats,
) -> None:
    """Fill `new_latest` for the recipes at `rows`, whose finite new values are end to end.

    Of those that share a place the first counts, but one that `gives_way` replaces no other.
    """
    mishaps = np.zeros(MISHAPS, np.int64)
    for i in range(len(rows)):
        row = rows[i]
        count, opens = new_ends[row, LATEST_COUNT], new_ends[row, LATEST_FIRST]
        back = reach(counts[row])
        first = opens
        if back:
            first = min(first, ends[row, LATEST_FIRST] if ends[row, LATEST_COUNT] else 0)
        for t in range(offsets[i], offsets[i + 1]):
            first = min(first, places[t])
        length = opens + count - first
        room = np.full((4, back + length), np.nan)
        series, known = span_of(room[0])[:length], span_of(room[1])[:length]
        subtracted, levels = span_of(room[2])[:length], span_of(room[3])
        recall(counts[row], history, runs, ends[row], latest, False, first, known, levels)
        for t in range(offsets[i + 1] - 1, offsets[i] - 1, -1):
            if not gives_way[t]:
                known[places[t] - first] = values[t]
        for t in range(offsets[i], offsets[i + 1]):
            if math.isnan(known[places[t] - first]):
                known[places[t] - first] = values[t]
        if back:
            fill_subtracted(counts[row], reals[row], cycles, events, first, subtracted)
            mean = reals[row, MEAN] * counts[row, KEEPS_MEAN]
            walk(series, first, 0, False, counts[row], mean, subtracted, known, levels, mishaps)
        out = new_latest[new_ends[row, LATEST_START] :]
        for t in range(back):
            out[t] = levels[opens - first + t]
        for t in range(count):
            out[back + t] = known[opens - first + t]
        keep_alive(room)
