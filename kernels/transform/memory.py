"""What a recipe remembers of its series: the fitted sample, and its latest values.

The sample is kept whole, or else as runs of equal entries, most of them FORGOTTEN. The latest
values come after the levels that their differences reach back to, with any gaps in those bridged.
So the walk along the calendar can be taken up there, however long the past is.
"""

import math

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import Span
from fastur.kernels.transform.recipe import (
    HISTORY_LENGTH,
    HISTORY_START,
    RUNS,
    RUNS_START,
    WHOLE,
    reach,
)

FORGOTTEN = math.inf  # a value that is not kept
UNSURE = -math.inf  # the same, or else a gap: a place between the sample and the latest values

# Columns of `ends`. Pickles hold them, as they do those of `recipe`.
END = 0  # the place after the last row that was seen
LATEST_FIRST = 1  # the place of the first of the latest values
LATEST_COUNT = 2  # 0 if none are kept
LATEST_START = 3  # in `latest`, of the levels before them
END_COLUMNS = 4


@inline
def _fill(first: int, low: int, high: int, value: float, out: Span) -> None:
    for place in range(max(low, first), min(high, first + len(out))):
        out[place - first] = value


@jit
def recall_sample(counts: Integers, history: Floats, runs: Integers, first: int, out: Span) -> None:
    """`out` begins at the place `first`. Its cells outside the sample stay as they are."""
    length, start = counts[HISTORY_LENGTH], counts[HISTORY_START]
    if counts[RUNS] == WHOLE:
        for place in range(max(first, 0), min(length, first + len(out))):
            out[place - first] = history[start + place]
        return
    opens = runs[counts[RUNS_START] :][: counts[RUNS]]
    for run in range(len(opens)):
        if opens[run] >= first + len(out):
            break
        stop = opens[run + 1] if run + 1 < len(opens) else length
        _fill(first, opens[run], stop, history[start + run], out)


@jit
def recall(
    counts: Integers,
    history: Floats,
    runs: Integers,
    ends: Integers,
    latest: Floats,
    with_sample: bool,
    first: int,
    values: Span,
    levels: Span,
) -> None:
    """Into cells of NaN. `values` begin at the place `first`, and `levels` a reach earlier.

    The sample does not follow revisions, so an update goes without it.
    """
    opens, count, back = ends[LATEST_FIRST], ends[LATEST_COUNT], reach(counts)
    if with_sample or not count:
        recall_sample(counts, history, runs, first, values)
    if not count:
        return
    if with_sample:
        _fill(first, counts[HISTORY_LENGTH], opens, UNSURE, values)
    else:
        _fill(first, 0, opens, FORGOTTEN, values)
    kept = latest[ends[LATEST_START] :]
    for i in range(max(first - opens, 0), min(back, first - opens + len(levels))):
        levels[opens - first + i] = kept[i]
    for i in range(max(first - opens, 0), min(count, first - opens + len(values))):
        values[opens - first + i] = kept[back + i]
