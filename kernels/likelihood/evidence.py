"""The evidence for each trend under one noise, from the cross-products.

The series is level + rise · u/2 - curvature · u² + its first k terms + noise. With the level and
the scale integrated out, a model has the evidence

    weight · Q^(-(n-1)/2) · |Σ|^(-1/2) · |XᵀX|^(-1/2) · Π √(2π) g(estimate),

where Q is the whitened residual sum of squares, and g is the prior of the rise or the curvature,
widened by the estimate's standard error. A term's prior is normal, and so is a ridge in XᵀX.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.bound import least_squares
from fastur.kernels.likelihood.noises import (
    DEVIATION,
    DIFFERENCES,
    IN_DIFFERENCES,
    START_PRECISION,
    TABLE,
    THETA,
    WHITENER,
)
from fastur.kernels.likelihood.priors import (
    CURVED_WALK,
    DOUBLE_WALK,
    DRIFT,
    DRIFTING_WALK,
    FIRST_SLOPE,
    LEADING_TERM,
    OTHER_TERM,
    OUTCOMES,
    QUADRATIC,
    STATIONARY,
    WALK,
)
from fastur.kernels.likelihood.products import (
    DATA,
    FIRST_TERM,
    GROUPS,
    TREND,
    Four,
    add_times,
    block_of,
    combined,
    four_at,
    inner,
    times,
)
from fastur.kernels.likelihood.search.terms import MOST_TERMS
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, maximum, minimum, sqrt, where
from fastur.kernels.runtime.span import Span

# The normal equations are of the start, the level, each term, the rise, the curvature and the data.
_WIDTH = GROUPS + 3
EQUATION_CELLS = _WIDTH * _WIDTH + 4 * GROUPS
# The evidence is summed for each outcome and number of terms, relative to the least Q so far.
COUNTS = MOST_TERMS + 1
WHOLE = OUTCOMES * COUNTS
LEAST = WHOLE + 1
SUM_CELLS = LEAST + 1
NO_OUTCOME = -1
_NEGLIGIBLE = 50.0  # in log-likelihood, which no prior makes up for
_ROUNDING = 1e-13


class Data(NamedTuple):
    """The series less a least-squares parabola, whose terms are added back to the estimates."""

    columns: Span  # the series, then the shapes
    n: int
    rise: Real
    curvature: Real
    head_weight: Real  # the precision of the first observations
    forced: int  # how many of the shapes every model has
    ridges: Span  # for each shape
    prices: Span  # for each number of terms, their odds as a factor on Q; infinite for too many
    first_bend: Real  # the number of terms from which one is a change of slope
    negligible: float
    no_chance: float


@inline
def negligible_ratio(n: int) -> float:
    return math.exp(-2 * _NEGLIGIBLE / (n - 1))


@inline
def outcome_of(noise: int, degree: int) -> int:
    """Of that noise around a polynomial of this degree."""
    differences = TABLE[noise, DIFFERENCES]
    if differences == 0:
        return degree
    if differences == 1:
        return DRIFTING_WALK + degree - 1 if degree else WALK
    return DOUBLE_WALK if degree == 1 else NO_OUTCOME


@inline
def _row_of(noise: int, at: int) -> Four:
    return TABLE[noise, at], TABLE[noise, at + 1], TABLE[noise, at + 2], TABLE[noise, at + 3]


@inline
def _whitened(noise: int, first: Real, second: Real, third: Real) -> Four:
    head = add_times(_row_of(noise, WHITENER + 4), second, times(_row_of(noise, WHITENER), first))
    return add_times(_row_of(noise, WHITENER + 8), third, head)


@inline
def _at(i: int, j: int) -> int:
    return max(i, j) * _WIDTH + min(i, j)


@jit
def _normal_equations(data: Data, noise: int, products: Span, shapes: int, out: Span) -> None:
    """Their lower triangle."""
    c, h, weight = _row_of(noise, IN_DIFFERENCES), 2 / (data.n - 1), data.head_weight
    # a(L) turns each regressor into a combination of the trend's group.
    bodies = (
        (0.0, 0.0, 0.0, -1.0),
        (c[0], 0.0, 0.0, 0.0),
        (c[1] * h / 2, c[0] / 2, 0.0, 0.0),
        ((c[1] - 2 * c[2]) * h * h, -2 * c[1] * h, -c[0], 0.0),
    )
    heads = (
        (0.0, 0.0, 0.0, TABLE[noise, START_PRECISION]),
        _whitened(noise, 1.0, 1.0, 1.0),
        _whitened(noise, -0.5, h / 2 - 0.5, h - 0.5),
        _whitened(noise, -1.0, -square(h - 1.0), -square(2 * h - 1.0)),
    )
    places, earlier_heads = (0, 1, shapes + 2, shapes + 3), out[_WIDTH * _WIDTH :]
    for i in range(4):
        with_trend = combined(block_of(products, TREND, TREND), bodies[i])
        for j in range(i + 1):
            body = inner(with_trend, bodies[j])
            out[places[i] * _WIDTH + places[j]] = fma(weight, inner(heads[i], heads[j]), body)
    for group in range(DATA, FIRST_TERM + shapes):
        x, row = data.columns[(group - DATA) * data.n :], shapes + 4 if group == DATA else group
        head, own = _whitened(noise, x[0], x[1], x[2]), earlier_heads[4 * group :]
        own[0], own[1], own[2], own[3] = head
        with_trend = combined(block_of(products, group, TREND), c)
        for i in range(4):
            body = inner(with_trend, bodies[i])
            out[_at(row, places[i])] = fma(weight, inner(head, heads[i]), body)
        for other in range(DATA, group + 1):
            body = inner(combined(block_of(products, group, other), c), c)
            with_head = inner(head, four_at(earlier_heads, 4 * other))
            out[_at(row, shapes + 4 if other == DATA else other)] = fma(weight, with_head, body)
        # With a θ the columns may nearly cancel, and their rounding must not pass for a good fit.
        block = block_of(products, group, group)
        sizes = block[0] * c[0], block[5] * c[1], block[10] * c[2], block[15] * c[3]
        out[_at(row, row)] += inner(sizes, c) * (_ROUNDING * (TABLE[noise, THETA] > 0))


@inline
def _eliminate(m: Span, k: int, size: int) -> Real:
    """Put regressor k into the regression. Gives the factor by which |XᵀX| changes."""
    pivot = m[k * _WIDTH + k]
    inverse = -1.0 / pivot
    for i in range(k + 1, size):
        row, ratio = m[i * _WIDTH :], m[i * _WIDTH + k] * inverse
        for j in range(k + 1, i + 1):
            row[j] = fma(ratio, m[j * _WIDTH + k], row[j])
    return pivot


@jit
def _density(prior: Floats, unit: float, estimate: Real, error: Real) -> Real:
    """√(2π) g, from the squares of an estimate and its error, in variances of the innovations."""
    total = error * 0.0
    for row in range(len(prior)):
        width = square(unit * prior[row, 0]) + error
        total += prior[row, 1] * sqrt(width) / (width + estimate)
    return total * math.sqrt(2 / math.pi)


@jit
def _half_power(base: Real, exponent: int) -> Real:
    """base^(exponent/2), by repeated squaring."""
    result = sqrt(base) if exponent % 2 else base * 0.0 + 1.0
    while exponent > 1:
        exponent //= 2
        if exponent % 2:
            result *= base
        if exponent > 1:
            base = square(base)
    return result


class _Trend(NamedTuple):
    """Squared estimates, and their variances, as multiples of the innovations'."""

    rise: Real
    rise_error: Real
    curvature: Real
    curvature_error: Real


@jit
def _trend_density(data: Data, noise: int, degree: int, bent: Mask, trend: _Trend) -> Real:
    outcome, unit = outcome_of(noise, degree), TABLE[noise, DEVIATION]
    if outcome == DOUBLE_WALK:
        return _density(FIRST_SLOPE, unit * (data.n - 1), trend.rise, trend.rise_error)
    if outcome in (DRIFTING_WALK, CURVED_WALK):
        density = _density(DRIFT, unit * (data.n - 1), trend.rise, trend.rise_error)
        if degree == 2:
            density *= _density(
                DRIFT, unit * (data.n - 1) / 4, trend.curvature, trend.curvature_error
            )
        return density
    beside = _density(OTHER_TERM, unit, trend.rise, trend.rise_error)
    if outcome == QUADRATIC:
        return beside * _density(LEADING_TERM, unit, trend.curvature, trend.curvature_error)
    # A bent line may begin flat.
    return where(bent, beside, _density(LEADING_TERM, unit, trend.rise, trend.rise_error))


@jit
def _share_of_least(data: Data, squares: Real, sums: Span) -> Real:
    """(least Q / this one)^((n-1)/2). A new least rescales the sums."""
    if any_lane(squares < sums[LEAST]):
        ratio = where(squares < sums[LEAST], squares / sums[LEAST], 1.0)
        factor = _half_power(where(ratio > data.negligible, ratio, 0.0), data.n - 1)
        for cell in range(LEAST):
            sums[cell] *= factor
        sums[LEAST] = minimum(squares, sums[LEAST])
    ratio = sums[LEAST] / squares
    return _half_power(where(ratio > data.negligible, ratio, 0.0), data.n - 1)


@inline
def _add_degrees(
    data: Data,
    noise: int,
    priors: Span,
    count: int,
    m: Span,
    volume: Real,
    wanted: Mask,
    sums: Span,
) -> None:
    """`m` starts at what the level and the terms leave of the rise, the curvature and the data."""
    rise_error, bent = 1.0 / m[0], data.first_bend <= count
    slant, rise = m[_WIDTH] * rise_error, m[2 * _WIDTH] * rise_error
    pivot, with_data = (
        fma(-slant, m[_WIDTH], m[_WIDTH + 1]),
        fma(-rise, m[_WIDTH], m[2 * _WIDTH + 1]),
    )
    curvature_error = 1.0 / pivot
    curvature = with_data * curvature_error
    squares = m[2 * _WIDTH + 2] - fma(rise, m[2 * _WIDTH], curvature * with_data)
    curvature, rise = curvature + data.curvature, rise + fma(slant, data.curvature, data.rise)
    for degree in range(2, -1, -1):
        outcome, priced = outcome_of(noise, degree), squares * data.prices[count]
        usable = wanted & (squares > 0.0) & ((data.first_bend > count) | (outcome != STATIONARY))
        priced = where(usable, priced, math.inf)
        if priors[degree] and any_lane(priced * data.negligible < sums[LEAST]):
            evidence, own = _share_of_least(data, priced, sums) * priors[degree], volume
            if degree:
                scale = (data.n - 1) / squares
                trend = _Trend(
                    square(rise) * scale, rise_error, square(curvature) * scale, curvature_error
                )
                evidence *= _trend_density(data, noise, degree, bent, trend)
                own = volume * m[0] * (pivot if degree == 2 else m.zero + 1.0)
            evidence /= sqrt(own)
            evidence = where(evidence > 0.0, evidence, 0.0)
            sums[outcome * COUNTS + count] += evidence
            sums[WHOLE] += evidence
        squares += square(curvature) * pivot if degree == 2 else square(rise) * m[0]


@inline
def has_a_chance(data: Data, noise: int, priors: Span, bounds: Span, sums: Span) -> Mask:
    """The factors that this leaves out of the evidence are at most about 1."""
    squares = least_squares(bounds, _row_of(noise, IN_DIFFERENCES))
    ratio = sums[LEAST] / squares
    best = _half_power(maximum(minimum(ratio, 1.0), data.negligible), data.n - 1)
    least = sums[WHOLE] * (data.no_chance / (priors[0] + priors[1] + priors[2]))
    return (squares <= sums[LEAST]) | (best > least)


@jit
def weigh_noise(
    data: Data, noise: int, priors: Span, products: Span, wanted: Mask, m: Span, sums: Span
) -> None:
    """Add its models of degree 0, 1 and 2, with these `priors`, for each number of terms."""
    shapes = len(data.columns) // data.n - 1
    _normal_equations(data, noise, products, shapes, m)
    volume = m.zero + 1.0
    for k in range(shapes + 2):
        if k >= 2:
            m[_at(k, k)] += data.ridges[k - 2]
        volume *= _eliminate(m, k, shapes + 5)
        if k > data.forced:
            rest = m[_at(shapes + 2, shapes + 2) :]
            _add_degrees(data, noise, priors, k - 1 - data.forced, rest, volume, wanted, sums)
