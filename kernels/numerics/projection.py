"""Least squares one regressor at a time (modified Gram-Schmidt)."""

from fastur.kernels.numerics.sums import dot, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.span import Span


@jit
def inverse_squares(regressor: Span, noise: Real) -> Real:
    """1 / Σx², or 0 for a regressor that is only rounding error, which then explains nothing."""
    squares = sum_of_squares(regressor)
    return where(squares > noise, 1.0 / squares, 0.0)


@jit
def partial_out(regressor: Span, inverse: Real, y: Span) -> Real:
    """Replace y by its residuals on the regressor, and give the slope."""
    slope = dot(regressor, y) * inverse
    for t in range(len(regressor)):
        y[t] = fma(regressor[t], -slope, y[t])
    return slope
