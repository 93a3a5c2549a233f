"""Least-squares polynomial trends of degree 0 to 5.

The regressors are the discrete orthogonal (Gram) polynomials of centred time
u = t - (n - 1)/2: p₀ = 1, p₁ = u, pₖ₊₁ = u pₖ - βₖ pₖ₋₁. Each coefficient is then one
projection, and no system is solved. They are evaluated as needed, so a long series costs no
table, and an even or odd polynomial serves t and its mirror image n - 1 - t at once.

`terms` counts the regressors: 0 is no trend, 1 a constant, 6 a quintic.
"""

from typing import NamedTuple, TypeAlias

from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import add_square, shifted, sum_of_squares, total
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import WIDTH, Real, any_lane, fma, where
from fastur.kernels.runtime.span import Span, prefetch

MAX_TERMS = 6

Six: TypeAlias = tuple[Real, Real, Real, Real, Real, Real]


class Basis(NamedTuple):
    """p₂ = u² - a₂, p₃ = u³ - a₃u, p₄ = u⁴ - a₄u² + b₄, p₅ = u⁵ - a₅u³ + b₅u."""

    terms: int
    centre: float
    a2: float
    a3: float
    a4: float
    a5: float
    b4: float
    b5: float
    weights: Six  # 1 / Σ pₖ², and 0 for a polynomial that is not a regressor


@inline
def shortest_series(terms: int) -> int:
    """The fewest observations that any test with this trend accepts."""
    return max(terms + 5, 6)


@inline
def gram_basis(n: int, terms: int) -> Basis:
    size = float(n) * n
    beta1, beta2 = (size - 1) / 12, (size - 4) / 15
    beta3, beta4 = (size - 9) * (9 / 140), (size - 16) * (4 / 63)
    w0 = 1 / n if terms > 0 else 0.0
    w1 = w0 / beta1 if terms > 1 else 0.0
    w2 = w1 / beta2 if terms > 2 else 0.0
    w3 = w2 / beta3 if terms > 3 else 0.0
    w4 = w3 / beta4 if terms > 4 else 0.0
    w5 = w4 / ((size - 25) * (25 / 396)) if terms > 5 else 0.0
    a3 = beta1 + beta2
    a4, b4 = a3 + beta3, beta1 * beta3
    weights = (w0, w1, w2, w3, w4, w5)
    return Basis(terms, (n - 1) / 2, beta1, a3, a4, a4 + beta4, b4, b4 + a3 * beta4, weights)


@inline
def _from_powers(basis: Basis, m: Six) -> Six:
    """Turn anything linear in u⁰ … u⁵ into the same for p₀ … p₅."""
    return (
        m[0],
        m[1],
        m[2] - basis.a2 * m[0],
        m[3] - basis.a3 * m[1],
        m[4] - basis.a4 * m[2] + basis.b4 * m[0],
        m[5] - basis.a5 * m[3] + basis.b5 * m[1],
    )


@inline
def basis_at(basis: Basis, t: int) -> Six:
    u = t - basis.centre
    u2 = u * u
    return _from_powers(basis, (1.0, u, u2, u2 * u, u2 * u2, u2 * u2 * u))


@inline
def scaled(values: Six, factor: Real) -> Six:
    a, b, c, d, e, f = values
    return a * factor, b * factor, c * factor, d * factor, e * factor, f * factor


@inline
def minus(x: Six, y: Six) -> Six:
    return x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3] - y[3], x[4] - y[4], x[5] - y[5]


@inline
def project(y: Span, basis: Basis, ahead: Span) -> Six:
    """Σ y[t] pₖ(t) for each k.

    A step of this loop takes about as long as memory needs for a cache line, so it fetches
    the next lines of `ahead` at no cost.
    """
    n = len(y)
    m0 = m1 = m2 = m3 = m4 = m5 = y.zero
    if basis.terms <= 1:
        return total(y), m1, m2, m3, m4, m5
    u = y.zero + basis.centre
    for t in range(n // 2):
        prefetch(ahead, WIDTH * t)
        early, late = y[t], y[n - 1 - t]
        even, odd = late + early, (late - early) * u
        m0, m1 = m0 + even, m1 + odd
        if basis.terms > 2:
            u2 = u * u
            u4 = u2 * u2
            m2, m3 = fma(even, u2, m2), fma(odd, u2, m3)
            m4, m5 = fma(even, u4, m4), fma(odd, u4, m5)
        u -= 1.0
    if n % 2:
        m0 += y[n // 2]
    return _from_powers(basis, (m0, m1, m2, m3, m4, m5))


@inline
def trend_of(basis: Basis, projections: Six) -> Six:
    """The fitted trend's coefficients of u⁰ … u⁵."""
    w = basis.weights
    c0, c1, c2 = projections[0] * w[0], projections[1] * w[1], projections[2] * w[2]
    c3, c4, c5 = projections[3] * w[3], projections[4] * w[4], projections[5] * w[5]
    return (
        c0 - basis.a2 * c2 + basis.b4 * c4,
        c1 - basis.a3 * c3 + basis.b5 * c5,
        c2 - basis.a4 * c4,
        c3 - basis.a5 * c5,
        c4,
        c5,
    )


@inline
def _even_and_odd(trend: Six, u: Real) -> tuple[Real, Real]:
    """The trend is even + u · odd."""
    u2 = u * u
    even = fma(fma(trend[4], u2, trend[2]), u2, trend[0])
    return even, fma(fma(trend[5], u2, trend[3]), u2, trend[1])


@inline
def subtract_trend(y: Span, basis: Basis, trend: Six, out: Span) -> Real:
    """out = y - trend, and its sum of squares over the basis' points.

    `out` may be `y`, and `y` may run on past those points.
    """
    n = int(2 * basis.centre) + 1
    if basis.terms <= 1:
        return sum_of_squares(shifted(y, -trend[0], out)[:n])
    u, early_squares, late_squares = y.zero + basis.centre, y.zero, y.zero
    for t in range(n // 2):
        even, odd = _even_and_odd(trend, u) if basis.terms > 2 else (trend[0], trend[1])
        early, late = fma(odd, u, y[t] - even), fma(-odd, u, y[n - 1 - t] - even)
        out[t], out[n - 1 - t] = early, late
        early_squares, late_squares = (
            add_square(early, early_squares),
            add_square(late, late_squares),
        )
        u -= 1.0
    if n % 2:
        out[n // 2] = y[n // 2] - trend[0]
        late_squares = add_square(out[n // 2], late_squares)
    for t in range(n, len(y)):
        u = y.zero + (t - basis.centre)
        even, odd = _even_and_odd(trend, u)
        out[t] = fma(-odd, u, y[t] - even)
    return early_squares + late_squares


@inline
def detrend(series: Series, n: int, basis: Basis, out: Span) -> tuple[Span, Real]:
    """The series less the trend fitted to its first n points, and their residual sum of squares.

    A series is of order one. Where the trend is nearly all of it, the rounding error of the fit
    is a visible part of the residuals, so they are fitted once more.
    """
    y = series.y
    residuals = out[: len(y)]
    squares = subtract_trend(
        y, basis, trend_of(basis, project(y[:n], basis, series.ahead)), residuals
    )
    nearly_exact = squares < 1e-10 * n
    if any_lane(nearly_exact):
        leftover = scaled(
            project(residuals[:n], basis, series.ahead), where(nearly_exact, 1.0, 0.0)
        )
        squares = subtract_trend(residuals, basis, trend_of(basis, leftover), residuals)
    return residuals, squares
