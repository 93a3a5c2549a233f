"""Trim NaN from the ends of series, and lay their values out with a cell for each place."""

import math
from typing import Any

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, any_lane
from fastur.kernels.runtime.span import Span, points_at, prefetch, span_of

_BLOCK = array("float64"), INTEGER, array("int64", 2)

# Rows of a plan, with a column for each series.
FIRST_TICK = 0  # where its ticks begin
STEP = 1  # between its ticks; 0 if a row's place is its position
TREATMENT = 2
OUT_START = 3
OUT_TICK = 4  # where its new ticks begin; -1 if it has none, or another series writes them
PLAN_ROWS = 5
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


@inline
def next_blank(series: Span, start: int) -> int:
    """The first NaN from there on, or else the length."""
    t = start
    while t + WIDTH <= len(series) and not any_lane(points_at(series, t) != points_at(series, t)):
        t += WIDTH
    while t < len(series) and not math.isnan(series[t]):
        t += 1
    return t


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


@inline
def copy_into(series: Span, step: int, out: Span) -> None:
    for t in range(len(out)):
        out[t] = series[t * step]


@entry(*_BLOCK, array("float64", writable=True))
def copy_series(values: Floats, step: int, index: Integers, out: Floats) -> None:
    """End to end."""
    used = 0
    for i in range(index.shape[1]):
        copy = span_of(out)[used:][: index[LENGTH, i]]
        copy_into(span_of(values)[index[START, i] :], step, copy)
        used += len(copy)


@entry(
    *(*_BLOCK, array("int64"), array("int64"), array("int64"), array("int64")),
    *(array("float64", writable=True), array("int64", writable=True)),
)
def copy_points(
    values: Floats,
    step: int,
    index: Integers,
    places: Integers,
    firsts: Integers,
    starts: Integers,
    offsets: Integers,
    out: Floats,
    points: Integers,
) -> None:
    """Those at a series' `places` from its start on, where its point 0 has the place `firsts`.

    They fill its `offsets` in `out`. `points`, laid out as the places are, gets their numbers.
    """
    for i in range(index.shape[1]):
        row = index[ROW, i]
        series = span_of(values)[index[START, i] :]
        copy = span_of(out)[offsets[row] : offsets[row + 1]]
        chosen = span_of(places)[starts[row] :]
        numbers = span_of(points)[starts[row] :]
        first = firsts[row]
        for t in range(len(copy)):
            point = chosen[t] - first
            copy[t] = series[point * step]
            numbers[t] = point


@inline
def _write_ticks(given: Any, step: int, treatment: int, sources: Any, out: Any) -> None:
    if step:
        for cell in range(len(out)):
            out[cell] = given[0] + cell * step
    elif treatment >= CLOSE:
        for cell in range(len(out)):
            out[cell] = given[sources[cell]]
        if treatment == MARK and len(out) > 1:
            out[1] = given[0]
    else:
        for cell in range(len(out)):
            out[cell] = given[cell]


@entry(
    *(*_BLOCK, array("int64"), array("int64", 2)),
    *(array("float64", writable=True), array("int32", writable=True)),
    array("int64", writable=True),
)
def lay_out(
    values: Floats,
    step: int,
    index: Integers,
    ticks: Integers,
    plan: Integers,
    out: Floats,
    sources: Any,
    out_ticks: Integers,
) -> None:
    """Of trimmed series. A cell's source is the row of its value, or of the next that there is."""
    for i in range(index.shape[1]):
        row = index[ROW, i]
        series = span_of(values)[index[START, i] :]
        given = span_of(ticks)[plan[FIRST_TICK, row] :]
        cells = span_of(out)[plan[OUT_START, row] :]
        rows = span_of(sources)[plan[OUT_START, row] :]
        tick_step = plan[STEP, row]
        treatment = plan[TREATMENT, row]
        free = 0
        for t in range(index[LENGTH, i]):
            value = series[t * step]
            if math.isnan(value) and treatment != KEEP_ROWS:
                continue
            if treatment >= CLOSE:
                cell = free + 1 if treatment == MARK and t == 1 else free
            elif not tick_step:
                cell = t
            elif given[t] - given[0] == free * tick_step:  # nearly always, and dividing is slow
                cell = free
            else:
                cell = (given[t] - given[0]) // tick_step
            while free < cell:
                cells[free] = math.nan
                rows[free] = t
                free += 1
            cells[cell] = value
            rows[cell] = t
            free = cell + 1
        if plan[OUT_TICK, row] >= 0:
            laid = span_of(out_ticks)[plan[OUT_TICK, row] :][:free]
            _write_ticks(given, tick_step, treatment, rows, laid)
