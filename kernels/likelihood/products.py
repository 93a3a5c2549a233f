"""Weighted cross-products of the series and its regressors, after undoing a moving average.

Every noise with that θ is a combination of these columns, so it needs no pass of its own. They
come in groups of four: the start's echo with 1, u and u², where u runs from -1 to 1; the series
and its three differences; and the same of each term's shape.
"""

from typing import TypeAlias

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.search.terms import MOST_TERMS
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma
from fastur.kernels.runtime.span import Span

Four: TypeAlias = tuple[Real, Real, Real, Real]

TREND, DATA, FIRST_TERM = range(3)
GROUPS = FIRST_TERM + MOST_TERMS + 1  # one more for the start of a changing season
PRODUCT_CELLS = 8 * GROUPS * (GROUPS + 1)
_ROWS = 32  # at a time, which fit the CPU's first cache
SCRATCH_CELLS = 4 * GROUPS * (_ROWS + 1)
_TINY = 1e-100  # keeps a fading echo from the subnormal numbers, which are slow


@inline
def four_at(cells: Span, at: int) -> Four:
    return cells[at], cells[at + 1], cells[at + 2], cells[at + 3]


@inline
def _store(cells: Span, at: int, x: Four) -> None:
    cells[at], cells[at + 1], cells[at + 2], cells[at + 3] = x


@inline
def times(x: Four, factor: Real) -> Four:
    return x[0] * factor, x[1] * factor, x[2] * factor, x[3] * factor


@inline
def add_times(x: Four, factor: Real, y: Four) -> Four:
    """x · factor + y"""
    a, b = fma(x[0], factor, y[0]), fma(x[1], factor, y[1])
    return a, b, fma(x[2], factor, y[2]), fma(x[3], factor, y[3])


@inline
def inner(x: Four, y: Four) -> Real:
    return fma(x[0], y[0], x[1] * y[1]) + fma(x[2], y[2], x[3] * y[3])


@inline
def block_of(products: Span, group: int, earlier: int) -> Span:
    """Row i has the products of that group's column i with the earlier group's four."""
    return products[8 * group * (group + 1) + 16 * earlier :]


@inline
def combined(block: Span, weights: Four) -> Four:
    """The weighted sum of a block's rows."""
    total = add_times(four_at(block, 4), weights[1], times(four_at(block, 0), weights[0]))
    total = add_times(four_at(block, 8), weights[2], total)
    return add_times(four_at(block, 12), weights[3], total)


@inline
def differences_at(y: Span, t: int) -> Four:
    first, before = y[t] - y[t - 1], y[t - 1] - y[t - 2]
    second = first - before
    return y[t], first + _TINY, second + _TINY, second - (before - (y[t - 2] - y[t - 3])) + _TINY


@jit
def _filter_rows(
    y: Span, is_trend: bool, theta: float, first: int, scales: Span, out: Span
) -> None:
    """out has the filter's state, then a row for each of `scales`."""
    state, step = four_at(out, 0), 2 / (len(y) - 1)
    for i in range(len(scales)):
        if is_trend:
            u = y.zero + ((first + i) * step - 1.0)
            row = (y.zero + _TINY, y.zero + 1.0, u, u * u)
        else:
            row = differences_at(y, first + i)
        state = add_times(state, -theta, row)
        _store(out, 4 + 4 * i, times(state, scales[i]))
    _store(out, 0, state)


@jit
def _add_products(x: Span, y: Span, rows: int, block: Span) -> None:
    a, b, c, d = four_at(block, 0), four_at(block, 4), four_at(block, 8), four_at(block, 12)
    for at in range(4, 4 + 4 * rows, 4):
        row = four_at(y, at)
        a, b = add_times(row, x[at], a), add_times(row, x[at + 1], b)
        c, d = add_times(row, x[at + 2], c), add_times(row, x[at + 3], d)
    _store(block, 0, a)
    _store(block, 4, b)
    _store(block, 8, c)
    _store(block, 12, d)


@jit
def cross_products(
    columns: Span, scales: Span, theta: float, scratch: Span, products: Span
) -> None:
    """Over the rows from HEAD on, each times its scale. `columns` are the series and the shapes."""
    n, size = len(scales), 4 * (_ROWS + 1)
    groups = DATA + len(columns) // n
    fill(products[: 8 * groups * (groups + 1)], 0.0)
    for group in range(groups):
        fill(scratch[group * size :][:4], 0.0)
    scratch[0] = 1.0
    for first in range(HEAD, n, _ROWS):
        own = scales[first:][:_ROWS]
        for group in range(groups):
            rows = scratch[group * size :]
            column = columns[max(group - DATA, 0) * n :][:n]
            _filter_rows(column, group == TREND, theta, first, own, rows)
            for earlier in range(group + 1):
                block = block_of(products, group, earlier)
                _add_products(rows, scratch[earlier * size :], len(own), block)
