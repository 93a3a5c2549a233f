"""Weighted cross-products of the columns that every noise's innovations are combined from.

They come in groups of four: 1, u, u² and the start's echo, where u runs from -1 to 1; the series,
two differences of it, and z; and the same of each term's shape. See `noises.py`. Two groups have a
block of products. Only the last column of a group depends on θ, and so only the block's *edges*.

The block's *corner* has a lane for each series. Its edges have a lane for each θ, and are summed
for one series at a time, so that none waits for the terms of another.
"""

from typing import NamedTuple, TypeAlias

from fastur.kernels.likelihood.noises import HEAD, THETAS
from fastur.kernels.likelihood.search.terms import MOST_TERMS
from fastur.kernels.numerics.sums import fill, shifted
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, fma, lane, picked
from fastur.kernels.runtime.span import Span, points_at, span_of

Three: TypeAlias = tuple[Real, Real, Real]
Four: TypeAlias = tuple[Real, Real, Real, Real]

TREND, DATA, FIRST_TERM = range(3)
GROUPS = FIRST_TERM + MOST_TERMS + 1  # one more for the start of a changing season
_BLOCKS = GROUPS * (GROUPS + 1) // 2
_ROWS = 32  # at a time, which fit the CPU's first cache
_CORNER, _EDGES = 9, 7  # a block's cells. The edges are its last row, then the rest of that column
_SERIES_CELLS = GROUPS + _EDGES * _BLOCKS  # the latest z of each group, then the edges
# What `cross_products` needs: with a lane for each series, and with one for each θ.
CORNER_CELLS = _CORNER * _BLOCKS + 4 * _ROWS * GROUPS
EDGE_CELLS = WIDTH * _SERIES_CELLS + _ROWS * GROUPS
PRODUCT_CELLS = 16 * _BLOCKS
_TINY = 1e-100  # keeps a fading echo from the subnormal numbers, which are slow


class Columns(NamedTuple):
    """With a lane for each series."""

    values: Span  # the series, then the shapes
    scales: Span  # of each row
    is_scaled: Real  # 0 where all of those are 1
    shapes: Real  # how many of them are the series' own
    members: int  # how many of the lanes are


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
def _number_of(group: int, earlier: int) -> int:
    return group * (group + 1) // 2 + earlier


@inline
def block_of(products: Span, group: int, earlier: int) -> Span:
    """Row i has the products of that group's column i with the earlier group's four."""
    return products[16 * _number_of(group, earlier) :]


@inline
def combined(block: Span, weights: Four) -> Four:
    """The weighted sum of a block's rows."""
    total = add_times(four_at(block, 4), weights[1], times(four_at(block, 0), weights[0]))
    total = add_times(four_at(block, 8), weights[2], total)
    return add_times(four_at(block, 12), weights[3], total)


@inline
def _three_at(cells: Span, at: int) -> Three:
    return cells[at], cells[at + 1], cells[at + 2]


@inline
def _three_of(member: int, cells: Span, at: int) -> Three:
    return lane(cells[at], member), lane(cells[at + 1], member), lane(cells[at + 2], member)


@inline
def _add_three(x: Three, factor: Real, y: Three) -> Three:
    return fma(x[0], factor, y[0]), fma(x[1], factor, y[1]), fma(x[2], factor, y[2])


@jit
def _fill_trend(n: int, first: int, scales: Span, out: Span) -> None:
    """A row has the three columns, scaled, and what the last is filtered from."""
    step, t = 2 / (n - 1), out.zero + first
    for i in range(len(scales)):
        u = fma(t, step, -1.0)
        _store(out, 4 * i, (scales[i], u * scales[i], u * u * scales[i], out.zero + _TINY))
        t += 1.0


@jit
def _fill_differences(y: Span, first: int, scales: Span, out: Span) -> None:
    change = y[first - 1] - y[first - 2]
    second = change - (y[first - 2] - y[first - 3])
    for i in range(len(scales)):
        scale, change_before, second_before = scales[i], change, second
        change = y[first + i] - y[first + i - 1]
        second = change - change_before
        scaled = y[first + i] * scale, fma(change, scale, _TINY), fma(second, scale, _TINY)
        _store(out, 4 * i, (scaled[0], scaled[1], scaled[2], second - second_before + _TINY))


@inline
def _add_corner(x: Span, y: Span, rows: int, corner: Span) -> None:
    a, b, c = _three_at(corner, 0), _three_at(corner, 3), _three_at(corner, 6)
    for at in range(0, 4 * rows, 4):
        row = _three_at(y, at)
        a = _add_three(row, x[at], a)
        b = _add_three(row, x[at + 1], b)
        c = _add_three(row, x[at + 2], c)
    corner[0], corner[1], corner[2] = a
    corner[3], corner[4], corner[5] = b
    corner[6], corner[7], corner[8] = c


@inline
def _filter(x: Span, member: int, scales: Span, z: Real, lasts: Span, edges: Span) -> Real:
    """Fill in the group's last column, and add its products with the group. Gives the latest z."""
    factor = -points_at(span_of(THETAS), 0)
    row, squares = _three_at(edges, 0), edges[3]
    for i in range(len(scales)):
        z = fma(z, factor, lane(x[4 * i + 3], member))
        last = lasts[i] = z * lane(scales[i], member)
        row = _add_three(_three_of(member, x, 4 * i), last, row)
        squares = fma(last, last, squares)
    edges[0], edges[1], edges[2] = row
    edges[3] = squares
    edges[4], edges[5], edges[6] = row
    return z


@inline
def _add_edges(x: Span, x_last: Span, y: Span, y_last: Span, member: int, edges: Span) -> None:
    row, both, column = _three_at(edges, 0), edges[3], _three_at(edges, 4)
    for i in range(len(x_last)):
        row = _add_three(_three_of(member, y, 4 * i), x_last[i], row)
        both = fma(x_last[i], y_last[i], both)
        column = _add_three(_three_of(member, x, 4 * i), y_last[i], column)
    edges[0], edges[1], edges[2] = row
    edges[3] = both
    edges[4], edges[5], edges[6] = column


@inline
def _groups_of(columns: Columns, member: int) -> int:
    return FIRST_TERM + int(lane(columns.shapes, member))


@inline
def _shares_trend(columns: Columns, member: int) -> bool:
    """With the series before it, since neither is scaled."""
    return member > 0 and not lane(columns.is_scaled, member) + lane(columns.is_scaled, member - 1)


@jit
def _add_edges_of(
    member: int, first: int, groups: int, rows: Span, scales: Span, edges: Span
) -> None:
    """The groups before the `first` are as the last series left them."""
    latest, lasts = edges[member * _SERIES_CELLS :], edges[WIDTH * _SERIES_CELLS :]
    for group in range(first, groups):
        x, x_last = rows[4 * _ROWS * group :], lasts[_ROWS * group :][: len(scales)]
        blocks = latest[GROUPS + _EDGES * _number_of(group, 0) :]
        latest[group] = _filter(x, member, scales, latest[group], x_last, blocks[_EDGES * group :])
        for earlier in range(group):
            y, y_last = rows[4 * _ROWS * earlier :], lasts[_ROWS * earlier :]
            _add_edges(x, x_last, y, y_last, member, blocks[_EDGES * earlier :])


@jit
def cross_products(columns: Columns, corners: Span, edges: Span) -> None:
    """Over the rows from HEAD on, each times its scale."""
    n, rows = len(columns.scales), corners[_CORNER * _BLOCKS :]
    groups = DATA + len(columns.values) // n
    fill(corners[: _CORNER * _number_of(groups, 0)], 0.0)
    for member in range(columns.members):
        used = GROUPS + _EDGES * _number_of(_groups_of(columns, member), 0)
        fill(edges[member * _SERIES_CELLS :][:used], 0.0)
        edges[member * _SERIES_CELLS + TREND] = 1.0
    for first in range(HEAD, n, _ROWS):
        scales = columns.scales[first:][:_ROWS]
        for group in range(groups):
            x = rows[4 * _ROWS * group :]
            if group == TREND:
                _fill_trend(n, first, scales, x)
            else:
                _fill_differences(columns.values[(group - DATA) * n :], first, scales, x)
            for earlier in range(group + 1):
                corner = corners[_CORNER * _number_of(group, earlier) :]
                _add_corner(x, rows[4 * _ROWS * earlier :], len(scales), corner)
        for member in range(columns.members):
            start = DATA if _shares_trend(columns, member) else TREND
            _add_edges_of(member, start, _groups_of(columns, member), rows, scales, edges)
    for member in range(columns.members):
        if _shares_trend(columns, member):
            before = edges[(member - 1) * _SERIES_CELLS + GROUPS :][:_EDGES]
            shifted(before, 0.0, edges[member * _SERIES_CELLS + GROUPS :])


@jit
def turn_to_series(member: int, groups: int, corners: Span, edges: Span, products: Span) -> Span:
    """Give the blocks the corners of this series. Gives its edges."""
    for number in range(_number_of(groups, 0)):
        block, corner = products[16 * number :], corners[_CORNER * number :]
        block[0], block[1], block[2] = _three_of(member, corner, 0)
        block[4], block[5], block[6] = _three_of(member, corner, 3)
        block[8], block[9], block[10] = _three_of(member, corner, 6)
    return edges[member * _SERIES_CELLS + GROUPS :][: _EDGES * _number_of(groups, 0)]


@inline
def turn_to_thetas(thetas: Real, edges: Span, products: Span) -> None:
    """Give each lane of the blocks the edges of its θ, which is a position in THETAS."""
    for number in range(len(edges) // _EDGES):
        block, edge = products[16 * number :], edges[_EDGES * number :]
        for i in range(4):
            block[12 + i] = picked(edge[i], thetas)
        for i in range(3):
            block[4 * i + 3] = picked(edge[4 + i], thetas)
