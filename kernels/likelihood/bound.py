"""A first look at a noise: the least sum of squares that any of its models could leave."""

from fastur.kernels.likelihood.products import DATA, Four, block_of
from fastur.kernels.likelihood.search.terms import MOST_TERMS
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, picked, where
from fastur.kernels.runtime.span import Span

_TRIANGLE = 10
BOUND_CELLS = _TRIANGLE * (MOST_TERMS + 2)
_COLLINEAR = 1e-9  # the share of a column's squares under which nothing is left of it
_ROUNDING = 1e-11


@inline
def _group_at(place: int, groups: int) -> int:
    """The series comes last."""
    return DATA if place == groups - 1 else place + (place >= DATA)


@jit
def _fill_matrix(products: Span, groups: int, matrix: Span) -> None:
    size = 4 * groups
    for i in range(groups):
        for j in range(i + 1):
            first, second = _group_at(i, groups), _group_at(j, groups)
            block = block_of(products, max(first, second), min(first, second))
            down, across = (4, 1) if first >= second else (1, 4)
            for row in range(4):
                for column in range(4):
                    cell = block[down * row + across * column]
                    matrix[(4 * i + row) * size + 4 * j + column] = cell


@inline
def _less_pivots(row: Span, column: int, ratios: Four, pivots: Span) -> Real:
    rest = fma(ratios[1], pivots[4 * column + 1], fma(ratios[0], pivots[4 * column], row[column]))
    return fma(ratios[3], pivots[4 * column + 3], fma(ratios[2], pivots[4 * column + 2], rest))


@jit
def _eliminate_group(first: int, size: int, matrix: Span, wholes: Span, pivots: Span) -> None:
    """Its four columns at once, so that each later cell is stored once."""
    inverses = pivots[4 * size :]
    for k in range(4):
        pivot = matrix[(first + k) * (size + 1)]
        is_left = pivot > fma(wholes[first + k], _COLLINEAR, 1e-150)
        inverses[k] = where(is_left, -1.0 / pivot, 0.0)
        for i in range(first + k + 1, size):
            row = matrix[i * size + first :]
            pivots[4 * i + k] = row[k]
            ratio = row[k] * inverses[k]
            for j in range(k + 1, min(i - first + 1, 4)):
                row[j] = fma(ratio, pivots[4 * (first + j) + k], row[j])
    for i in range(first + 4, size):
        row, of_row = matrix[i * size :], pivots[4 * i :]
        ratios = (
            of_row[0] * inverses[0],
            of_row[1] * inverses[1],
            of_row[2] * inverses[2],
            of_row[3] * inverses[3],
        )
        for j in range(first + 4, i + 1):
            row[j] = _less_pivots(row, j, ratios, pivots)


@jit
def fill_bounds(products: Span, groups: int, work: Span, bounds: Span) -> None:
    """For each number of shapes, what they and the trend leave of the series' own block.

    Each θ has a lane. A bound is the block's lower triangle, doubled off the diagonal.
    """
    size = 4 * groups
    matrix, wholes = work[: size * size], work[size * size :]
    _fill_matrix(products, groups, matrix)
    for k in range(size):
        wholes[k] = matrix[k * size + k]
    for shapes in range(groups - 1):
        _eliminate_group(4 * shapes, size, matrix, wholes, wholes[size:])
        for i in range(4):
            row = matrix[(size - 4 + i) * size + size - 4 :]
            out = bounds[_TRIANGLE * shapes + i * (i + 1) // 2 :]
            for j in range(i):
                out[j] = 2.0 * row[j]
            out[i] = fma(wholes[size - 4 + i], -_ROUNDING, row[i])


@inline
def least_squares(bounds: Span, shapes: int, thetas: Real, c: Four) -> Real:
    """Of noises side by side."""
    b = bounds[_TRIANGLE * shapes :]
    first = picked(b[0], thetas) * c[0]
    second = fma(picked(b[1], thetas), c[0], picked(b[2], thetas) * c[1])
    third = fma(picked(b[3], thetas), c[0], picked(b[4], thetas) * c[1])
    third = fma(picked(b[5], thetas), c[2], third)
    fourth = fma(picked(b[6], thetas), c[0], picked(b[7], thetas) * c[1])
    fourth += fma(picked(b[8], thetas), c[2], picked(b[9], thetas) * c[3])
    return fma(first, c[0], second * c[1]) + fma(third, c[2], fourth * c[3])
