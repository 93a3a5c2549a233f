"""Trim NaN from the ends of series, and lay their values out with a cell for each place."""

import math

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.batch.load import points_at
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, any_lane
from fastur.kernels.runtime.span import Span, prefetch, span_of

_BLOCK = array("float64"), INTEGER, array("int64", 2)

# Rows of a plan, with a column for each series.
FIRST_TICK = 0  # where its ticks begin
STEP = 1  # between its ticks; 0 if a row's place is its position
TREATMENT = 2
OUT_START = 3
PLAN_ROWS = 4
# Treatments of a gap.
LEAVE_OPEN = 0
KEEP_ROWS = 1  # the same, but a row of NaN is the source of its cell
CLOSE = 2
MARK = 3  # one NaN stands for all absent rows, which may be too many to lay out


@inline
def _all_absent(series: Span, at: int, length: int) -> bool:
    """Whether WIDTH points in a row are NaN. It fetches those of an array's later row."""
    prefetch(series, at + 2 * length)
    points = points_at(series, at)
    return not any_lane(points == points)


@jit
def observed_range(values: Floats, start: int, step: int, length: int) -> tuple[int, int]:
    """From the first observed point to just after the last."""
    series, first, n = span_of(values)[start:], 0, length
    while step == 1 and n - first >= WIDTH and _all_absent(series, first, length):
        first += WIDTH
    while first < n and math.isnan(series[first * step]):
        first += 1
    while step == 1 and n - first >= WIDTH and _all_absent(series, n - WIDTH, length):
        n -= WIDTH
    while n > first and math.isnan(series[(n - 1) * step]):
        n -= 1
    return first, n


@jit
def blanks_in(series: Span, step: int, length: int) -> int:
    blanks = 0
    if step == 1:  # a loop of its own, which compiles to SIMD
        for t in range(length):
            blanks += math.isnan(series[t])
    else:
        for t in range(length):
            blanks += math.isnan(series[t * step])
    return blanks


@entry(*_BLOCK, array("int64", 2, writable=True))
def measure(values: Floats, step: int, index: Integers, out: Integers) -> None:
    """Rows of the NaN at each series' start, its trimmed length, and in any third the NaN left."""
    for i in range(index.shape[1]):
        start, row = index[START, i], index[ROW, i]
        first, stop = observed_range(values, start, step, index[LENGTH, i])
        out[0, row] = first
        out[1, row] = stop - first
        if len(out) > 2:
            out[2, row] = blanks_in(span_of(values)[start + first * step :], step, stop - first)


@entry(*_BLOCK, array("float64", writable=True))
def copy_series(values: Floats, step: int, index: Integers, out: Floats) -> None:
    """End to end."""
    used = 0
    for i in range(index.shape[1]):
        series = span_of(values)[index[START, i] :]
        copy = span_of(out)[used:][: index[LENGTH, i]]
        for t in range(len(copy)):
            copy[t] = series[t * step]
        used += len(copy)


@entry(
    *(*_BLOCK, array("int64"), array("int64", 2)),
    *(array("float64", writable=True), array("int64", writable=True)),
    array("int64", writable=True),
)
def lay_out(
    values: Floats,
    step: int,
    index: Integers,
    ticks: Integers,
    plan: Integers,
    out: Floats,
    sources: Integers,
    out_ticks: Integers,
) -> None:
    """Of trimmed series. A cell's source is the row of its value, or of the next that there is."""
    for i in range(index.shape[1]):
        row = index[ROW, i]
        series = span_of(values)[index[START, i] :]
        own_ticks = ticks[plan[FIRST_TICK, row] :]
        tick_step = plan[STEP, row]
        treatment = plan[TREATMENT, row]
        first = free = plan[OUT_START, row]
        for t in range(index[LENGTH, i]):
            value = series[t * step]
            if math.isnan(value) and treatment != KEEP_ROWS:
                continue
            if treatment in (LEAVE_OPEN, KEEP_ROWS):
                cell = first + ((own_ticks[t] - own_ticks[0]) // tick_step if tick_step else t)
            else:
                cell = free + (treatment == MARK and t == 1)
            for each in range(free, cell + 1):
                out[each] = value if each == cell else math.nan
                sources[each] = t
                if len(ticks) and tick_step:
                    out_ticks[each] = own_ticks[t] - (cell - each) * tick_step
                elif len(ticks):
                    out_ticks[each] = own_ticks[t - cell + each]
            free = cell + 1
