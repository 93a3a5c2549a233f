"""Long-run covariances of several series, one-sided and two-sided, with Bartlett's weights."""

from fastur.kernels.numerics.sums import (
    dot,
    sum_of_squares,
)
from fastur.kernels.numerics.variance import SHORT, fixed_bandwidth
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import (
    Real,
    fma,
    minimum,
)
from fastur.kernels.runtime.span import Span

_LARGEST_ROOT = 0.97  # that is filtered out, as in Andrews and Monahan (1992)


@jit
def _one_sided(x: Span, y: Span, width: int) -> Real:
    """Σ (1 - h/(L+1)) cov(xₜ, yₜ₋ₕ), over h from 0 to L."""
    total = x.zero
    for lag in range(width + 1):
        total = fma(dot(x[lag:], y), 1 - lag / (width + 1), total)
    return total / len(x)


@jit
def covariances(shocks: Span, size: int, width: int, one_sided: Span, both: Span) -> None:
    """Λ and Ω = Λ + Λᵀ - Γ₀, of `size` series that lie end to end."""
    rows = len(shocks) // size
    for i in range(size):
        for j in range(size):
            x, y = shocks[i * rows :][:rows], shocks[j * rows :][:rows]
            one_sided[i * size + j] = _one_sided(x, y, width)
            both[i * size + j] = -dot(x, y) / rows
    for i in range(size):
        for j in range(size):
            both[i * size + j] += one_sided[i * size + j] + one_sided[j * size + i]


@jit
def prewhitened(shocks: Span, size: int, one_sided: Span, both: Span, work: Span) -> None:
    """The same from eₜ = ηₜ - A ηₜ₋₁, for a diagonal A (Andrews and Monahan 1992).

    With D = (I - A)⁻¹, Ω = D Ωₑ D and Λ = D (Λₑ + A Γ₁ᵀ - Γ₀ A) D.
    """
    rows, roots, filtered = len(shocks) // size, work[:size], work[size:]
    for i in range(size):
        x = shocks[i * rows :][:rows]
        roots[i] = minimum(dot(x[1:], x) / sum_of_squares(x[:-1]), _LARGEST_ROOT)
        for t in range(rows - 1):
            filtered[i * (rows - 1) + t] = fma(x[t], -roots[i], x[t + 1])
    covariances(filtered[: size * (rows - 1)], size, fixed_bandwidth(SHORT, rows), one_sided, both)
    for i in range(size):
        for j in range(size):
            x, y = shocks[i * rows :][:rows], shocks[j * rows :][:rows]
            colour = 1.0 / ((1.0 - roots[i]) * (1.0 - roots[j]))
            edges = (roots[i] * dot(y[1:], x) - roots[j] * dot(x[:-1], y)) / (rows - 1)
            one_sided[i * size + j] = (one_sided[i * size + j] + edges) * colour
            both[i * size + j] *= colour
