"""The singular value decomposition of a small matrix, by Hestenes' (1958) plane rotations."""

from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, any_lane, fma, sqrt, where
from fastur.kernels.runtime.span import Span

_LEAST_SQUARED_COSINE = 1e-28
_MOST_SWEEPS = 30  # under ten are needed


@inline
def _rotate(x: Span, y: Span, cos: Real, sin: Real) -> None:
    for t in range(len(x)):
        x[t], y[t] = fma(cos, x[t], -sin * y[t]), fma(cos, y[t], sin * x[t])


@jit
def orthogonalise_rows(matrix: Span, count: int, width: int) -> None:
    """Each row becomes a singular value times its right singular vector, the largest first.

    A lane that has converged is rotated by exactly nothing, so its neighbours cannot change it.
    """
    for _ in range(_MOST_SWEEPS):
        moved = False
        for i in range(count):
            for j in range(i + 1, count):
                x, y = matrix[i * width :][:width], matrix[j * width :][:width]
                xx, yy, xy = ordered_dot(x, x), ordered_dot(y, y), ordered_dot(x, y)
                oblique = xy * xy > _LEAST_SQUARED_COSINE * xx * yy
                if any_lane(oblique | (xx < yy)):
                    half = 0.5 * absolute(xx - yy)
                    tangent = where(oblique, xy / (half + sqrt(fma(half, half, xy * xy))), 0.0)
                    cos = 1.0 / sqrt(fma(tangent, tangent, 1.0))
                    sin = cos * tangent
                    _rotate(x, y, where(xx < yy, sin, cos), -where(xx < yy, cos, sin))
                    moved = True
        if not moved:
            break
