"""One series with its time in lanes: a row is a span whose cells each hold WIDTH places in turn.

So the work on a series is quick whatever its length and its gaps, and needs no neighbours. A row's
last cell may run past the series, and one more follows it. Whatever is there is finite, and counts
for nothing, since it is not `seen`.
"""

import math
from typing import Any, NamedTuple

from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    WIDTH,
    Real,
    any_lane,
    fma,
    lane_total,
    largest_lane,
    maximum,
    minimum,
    where,
)
from fastur.kernels.runtime.span import Span, floats_of, points_at, span_of

MOST_COLUMNS = 13  # of deterministic terms
MOST_CANDIDATES = 2 * WIDTH  # for the lags of the noise
_NAMED_ROWS = 8
_CELLS_OF_PRODUCTS = MOST_CANDIDATES**2 // WIDTH
_FEWEST_TRIPLES = 8


class Sheet(NamedTuple):
    """Where a series has its values, and the rows in which to work on it."""

    n: int
    gaps: Any  # a span of their places
    n_triples: int
    is_sparse: bool  # so that any three neighbouring values count as a triple
    first_places: Real  # those of the first cell
    seen: Span  # 1 where there is a value, and 0 in a gap
    triples: Span  # 1 at the last of three places in a row that have values
    trial: Span
    pattern: Span
    of_shift: Span
    of_bend: Span
    spare: Span  # two rows, which no function keeps
    basis: Span  # MOST_COLUMNS rows
    products: Span


@inline
def cells_for(n: int) -> int:
    return (n + WIDTH - 1) // WIDTH


@inline
def floats_of_memory(n: int) -> int:
    """For `lanes_of`, to hold the sheet of a series of up to n places."""
    return WIDTH * ((_NAMED_ROWS + 1 + MOST_COLUMNS) * (cells_for(n) + 1) + _CELLS_OF_PRODUCTS + 1)


@inline
def row_of(rows: Span, number: int, n: int) -> Span:
    return rows[number * (cells_for(n) + 1) :][: cells_for(n)]


@inline
def ahead(row: Span, cell: int, steps: int) -> Real:
    """The values that many places after those of the cell."""
    return points_at(floats_of(row), WIDTH * cell + steps)


@inline
def places_in(cell: int, sheet: Sheet) -> Real:
    return sheet.first_places + WIDTH * cell


@jit
def observed_dot(x: Span, y: Span, seen: Span) -> float:
    a = b = c = d = x.zero
    whole = len(x) & -4
    for cell in range(0, whole, 4):
        a = fma(x[cell] * seen[cell], y[cell], a)
        b = fma(x[cell + 1] * seen[cell + 1], y[cell + 1], b)
        c = fma(x[cell + 2] * seen[cell + 2], y[cell + 2], c)
        d = fma(x[cell + 3] * seen[cell + 3], y[cell + 3], d)
    for cell in range(whole, len(x)):
        a = fma(x[cell] * seen[cell], y[cell], a)
    return lane_total((a + b) + (c + d))


@inline
def add_multiple(x: Span, share: float, y: Span, out: Span) -> None:
    """out = x + share · y. `out` may be either."""
    for cell in range(len(x)):
        out[cell] = fma(y[cell], share, x[cell])


@inline
def end_of_run(numbers: Any, first: int) -> int:
    """The position after those that rise by one from the `first`."""
    stop = first + 1
    while stop < len(numbers) and numbers[stop] == numbers[stop - 1] + 1:
        stop += 1
    return stop


@jit
def closed_up(row: Span, sheet: Sheet, out: Span) -> Span:
    """The values at the observed places, one after another, and then zeros."""
    fill(out, 0.0)
    count = 0
    for t in range(sheet.n):
        if floats_of(sheet.seen)[t]:
            floats_of(out)[count] = floats_of(row)[t]
            count += 1
    return out


@inline
def _copy_in(values: Floats, u: Span, gaps: Integers) -> tuple[int, float]:
    """Lists the gaps too. Gives their number, and the range of the values."""
    source = span_of(values)
    points = floats_of(u)
    whole = len(source) // WIDTH
    u[len(u) - 1] = source[0]
    for t in range(WIDTH * whole, len(source)):
        points[t] = source[t]
    low = high = u.zero + source[0]
    count = 0
    for cell in range(len(u)):
        x = points_at(source, WIDTH * cell) if cell < whole else u[cell]
        u[cell] = x
        low = minimum(x, low)
        high = maximum(x, high)
        if any_lane(x != x):
            for t in range(WIDTH * cell, WIDTH * (cell + 1)):
                span_of(gaps)[count] = t
                count += math.isnan(points[t])
    return count, largest_lane(high) + largest_lane(-low)


@inline
def _mark_triples(seen: Span, gaps: Any, n: int, triples: Span) -> tuple[int, bool]:
    """Gives their number, and whether the series is sparse."""
    marks = floats_of(triples)
    count = n - 2
    marks[0] = marks[1] = 0.0
    free = 2
    for i in range(len(gaps)):
        for t in range(max(gaps[i], free), min(gaps[i] + 3, n)):
            marks[t] = 0.0
            count -= 1
        free = gaps[i] + 3
    observed = n - len(gaps)
    if count >= max(_FEWEST_TRIPLES, observed // 8):
        return count, False
    earlier = 0.0
    for t in range(n):
        marks[t] = floats_of(seen)[t] if earlier >= 2 else 0.0
        earlier += floats_of(seen)[t]
    return max(observed - 2, 0), True


@jit
def load_sheet(
    values: Floats, sign: float, memory: Span, gaps: Integers
) -> tuple[Span, Sheet, float]:
    """The values as a row with a range of 1 and zeros in its gaps; their sheet; and their unit.

    The first value must be there. `gaps` needs room for one more than there are.
    """
    n = len(values)
    stride = cells_for(n) + 1
    for number in range(_NAMED_ROWS + 1):
        memory[(number + 1) * stride - 1] = 0.0
    u = row_of(memory, 0, n)
    seen = row_of(memory, 1, n)
    triples = row_of(memory, 2, n)
    for t in range(WIDTH):
        floats_of(seen)[t] = t
    first_places = seen[0]

    count, extent = _copy_in(values, u, gaps)
    unit = sign * extent if extent else sign
    for cell in range(len(u)):
        is_seen = (u[cell] == u[cell]) & (first_places + WIDTH * cell < n)
        seen[cell] = triples[cell] = where(is_seen, 1.0, 0.0)
        u[cell] = where(is_seen, (u[cell] - values[0]) / unit, 0.0)
    places = span_of(gaps)[:count]
    n_triples, is_sparse = _mark_triples(seen, places, n, triples)
    basis = memory[(_NAMED_ROWS + 1) * stride :]
    sheet = Sheet(
        n,
        places,
        n_triples,
        is_sparse,
        first_places,
        seen,
        triples,
        row_of(memory, 3, n),
        row_of(memory, 4, n),
        row_of(memory, 5, n),
        row_of(memory, 6, n),
        memory[7 * stride :],
        basis,
        basis[MOST_COLUMNS * stride :][:_CELLS_OF_PRODUCTS],
    )
    return u, sheet, unit
