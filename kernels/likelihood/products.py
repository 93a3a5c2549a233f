"""Weighted cross-products of the columns that every noise's innovations are combined from.

They come in groups of four: 1, u, u² and the start's echo, where u runs from -1 to 1; the series,
two differences of it, and z; and the same of each term's shape. See `noises.py`. Only the last of
a group depends on θ, so each further θ needs only the last row and column of each block.
"""

from typing import TypeAlias

from fastur.kernels.likelihood.noises import HEAD, THETAS
from fastur.kernels.likelihood.search.terms import MOST_TERMS
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma
from fastur.kernels.runtime.span import Span

Four: TypeAlias = tuple[Real, Real, Real, Real]

TREND, DATA, FIRST_TERM = range(3)
GROUPS = FIRST_TERM + MOST_TERMS + 1  # one more for the start of a changing season
_BLOCK_CELLS = 16 + 8 * len(THETAS)  # then for each θ, its last row and last column
PRODUCT_CELLS = _BLOCK_CELLS * GROUPS * (GROUPS + 1) // 2
_ROWS = 32  # at a time, which fit the CPU's first cache
_GROUP_CELLS = 5 * _ROWS + len(THETAS)  # the scaled rows, Δ³, and the latest z for each θ
SCRATCH_CELLS = GROUPS * _GROUP_CELLS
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
    return products[(group * (group + 1) // 2 + earlier) * _BLOCK_CELLS :]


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
def _fill_rows(y: Span, is_trend: bool, first: int, scales: Span, out: Span) -> None:
    """As they are for θ = 0."""
    step = 2 / (len(y) - 1)
    for i in range(len(scales)):
        if is_trend:
            u = y.zero + ((first + i) * step - 1.0)
            row = (y.zero + 1.0, u, u * u, y.zero + _TINY)
        else:
            row = differences_at(y, first + i)
        _store(out, 4 * i, times(row, scales[i]))
        out[4 * _ROWS + i] = row[3]


@jit
def _add_products(x: Span, y: Span, rows: int, block: Span) -> None:
    a, b, c, d = four_at(block, 0), four_at(block, 4), four_at(block, 8), four_at(block, 12)
    for at in range(0, 4 * rows, 4):
        row = four_at(y, at)
        a, b = add_times(row, x[at], a), add_times(row, x[at + 1], b)
        c, d = add_times(row, x[at + 2], c), add_times(row, x[at + 3], d)
    _store(block, 0, a)
    _store(block, 4, b)
    _store(block, 8, c)
    _store(block, 12, d)


@jit
def _refilter(x: Span, theta: int, scales: Span, edges: Span) -> None:
    """Make the group's last column that of this θ, and add its products with the group."""
    z, factor, products = x[5 * _ROWS + theta], -THETAS[theta], four_at(edges, 0)
    for i in range(len(scales)):
        z = fma(z, factor, x[4 * _ROWS + i])
        last = x[4 * i + 3] = z * scales[i]
        products = add_times((x[4 * i], x[4 * i + 1], x[4 * i + 2], last), last, products)
    x[5 * _ROWS + theta] = z
    _store(edges, 0, products)
    _store(edges, 4, products)


@jit
def _add_edges(x: Span, y: Span, rows: int, edges: Span) -> None:
    row, column = four_at(edges, 0), four_at(edges, 4)
    for at in range(0, 4 * rows, 4):
        row = add_times(four_at(y, at), x[at + 3], row)
        column = add_times(four_at(x, at), y[at + 3], column)
    _store(edges, 0, row)
    _store(edges, 4, column)


@jit
def cross_products(columns: Span, scales: Span, scratch: Span, products: Span) -> None:
    """Over the rows from HEAD on, each times its scale. `columns` are the series and the shapes."""
    n = len(scales)
    groups = DATA + len(columns) // n
    fill(products[: _BLOCK_CELLS * groups * (groups + 1) // 2], 0.0)
    for group in range(groups):
        fill(scratch[group * _GROUP_CELLS + 5 * _ROWS :][: len(THETAS)], 1.0 * (group == TREND))
    for first in range(HEAD, n, _ROWS):
        own = scales[first:][:_ROWS]
        for group in range(groups):
            x, column = scratch[group * _GROUP_CELLS :], columns[max(group - DATA, 0) * n :][:n]
            _fill_rows(column, group == TREND, first, own, x)
            for earlier in range(group + 1):
                y = scratch[earlier * _GROUP_CELLS :]
                _add_products(x, y, len(own), block_of(products, group, earlier))
        for theta in range(1, len(THETAS)):
            for group in range(groups):
                x, at = scratch[group * _GROUP_CELLS :], 16 + 8 * theta
                _refilter(x, theta, own, block_of(products, group, group)[at:])
                for earlier in range(group):
                    y = scratch[earlier * _GROUP_CELLS :]
                    _add_edges(x, y, len(own), block_of(products, group, earlier)[at:])


@jit
def turn_to(theta: int, groups: int, products: Span) -> None:
    """Make the blocks those of a θ other than 0."""
    for at in range(0, _BLOCK_CELLS * groups * (groups + 1) // 2, _BLOCK_CELLS):
        block, edges = products[at:], products[at + 16 + 8 * theta :]
        block[3], block[7], block[11] = edges[4], edges[5], edges[6]
        _store(block, 12, four_at(edges, 0))
