"""The t-ratio of a Dickey-Fuller regression from its cross-products, for searches over many."""

from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.span import Span

# The columns are the response, the level, and then lag j at LEVEL + j.
RESPONSE, LEVEL = range(2)


@inline
def _eliminate(products: Span, size: int, column: int, inverse: Real) -> None:
    """From the columns before it. `inverse` is -1 over its squares, or 0 to leave it out."""
    pivots = products[column * size :]
    for i in range(column):
        factor, row = pivots[i] * inverse, products[i * size :]
        for j in range(i + 1):
            row[j] = fma(pivots[j], factor, row[j])


@inline
def without_lags(products: Span, size: int, lags: Real, least: Real) -> tuple[Real, Real, Real]:
    """The level's squares, its product with the response, and the response's squares.

    `products` is a lower triangle, and is spent. A lag with `least` squares or fewer is left out.
    """
    for column in range(size - 1, LEVEL, -1):
        squares = products[column * size + column]
        inverse = where((lags >= column - LEVEL) & (squares > least), -1.0 / squares, 0.0)
        _eliminate(products, size, column, inverse)
    return products[size + LEVEL], products[size + RESPONSE], products[RESPONSE]


@inline
def without_all_lags(products: Span, size: int, least: Real) -> tuple[Real, Real, Real, Real]:
    """The same for all the lags; and then the residual squares that there are without the last."""
    last = products[(size - 1) * size :]
    for column in range(size - 2, LEVEL, -1):
        pivots = products[column * size :]
        inverse = where(pivots[column] > least, -1.0 / pivots[column], 0.0)
        _eliminate(products, size, column, inverse)
        factor = last[column] * inverse
        for j in range(column):
            last[j] = fma(pivots[j], factor, last[j])
        last[size - 1] = fma(last[column], factor, last[size - 1])
    ss, se, ee = products[size + LEVEL], products[size + RESPONSE], products[RESPONSE]
    inverse = where(last[size - 1] > least, -1.0 / last[size - 1], 0.0)
    return (
        fma(last[LEVEL] * inverse, last[LEVEL], ss),
        fma(last[LEVEL] * inverse, last[RESPONSE], se),
        fma(last[RESPONSE] * inverse, last[RESPONSE], ee),
        ee - se * se / ss,
    )
