"""A first look at a noise: the least sum of squares that any of its models could leave."""

from fastur.kernels.likelihood.products import DATA, Four, block_of, combined, inner
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.span import Span

BOUND_CELLS = 16
_COLLINEAR = 1e-9  # the share of a column's squares under which nothing is left of it
_ROUNDING = 1e-11


@jit
def fill_bounds(products: Span, groups: int, work: Span, bounds: Span) -> None:
    """The block of the series' own group, less all that the other groups' columns explain."""
    size = 4 * groups
    matrix, wholes = work[: size * size], work[size * size :]
    for i in range(groups):
        for j in range(i + 1):
            first, second = _group_at(i, groups), _group_at(j, groups)
            block = block_of(products, max(first, second), min(first, second))
            down, across = (4, 1) if first >= second else (1, 4)
            for cell in range(16):
                row, column = cell // 4, cell % 4
                matrix[(4 * i + row) * size + 4 * j + column] = block[down * row + across * column]
    for k in range(size):
        wholes[k] = matrix[k * size + k]
    for k in range(size - 4):
        pivot = matrix[k * size + k]
        inverse = where(pivot > fma(wholes[k], _COLLINEAR, 1e-150), -1.0 / pivot, 0.0)
        own = wholes[size:]
        for i in range(k + 1, size):
            own[i] = matrix[i * size + k]
            rest, ratio = matrix[i * size :], own[i] * inverse
            for j in range(k + 1, i + 1):
                rest[j] = fma(ratio, own[j], rest[j])
    for cell in range(16):
        row, column = size - 4 + max(cell // 4, cell % 4), size - 4 + min(cell // 4, cell % 4)
        bounds[cell] = matrix[row * size + column] - wholes[row] * (_ROUNDING * (row == column))


@inline
def _group_at(place: int, groups: int) -> int:
    """The series comes last."""
    return DATA if place == groups - 1 else place + (place >= DATA)


@inline
def least_squares(bounds: Span, c: Four) -> Real:
    return inner(combined(bounds, c), c)
