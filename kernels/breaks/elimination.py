"""The t-ratio of a Dickey-Fuller regression from its cross-products, for searches over many."""

from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.span import Span

# The columns are the response, the level, and then lag j at LEVEL + j.
RESPONSE, LEVEL = range(2)


@inline
def without_lags(products: Span, size: int, lags: Real, least: Real) -> tuple[Real, Real, Real]:
    """The level's squares, its product with the response, and the response's squares.

    `products` is a lower triangle, and is spent. A lag with `least` squares or fewer is left out.
    """
    for column in range(size - 1, LEVEL, -1):
        own = products[column * size :]
        inverse = where((lags >= column - LEVEL) & (own[column] > least), -1.0 / own[column], 0.0)
        for i in range(column):
            factor, row = own[i] * inverse, products[i * size :]
            for j in range(i + 1):
                row[j] = fma(own[j], factor, row[j])
    return products[size + LEVEL], products[size + RESPONSE], products[RESPONSE]
