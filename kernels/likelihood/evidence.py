"""The evidence for each trend of one series, under a pack of noises, from the cross-products.

The series is level + rise · u/2 - curvature · u² + its first k terms + noise. With the level and
the scale integrated out, a model has the evidence

    weight · Q^(-(n-1)/2) · |Σ|^(-1/2) · |XᵀX|^(-1/2) · Π √(2π) g(estimate),

where Q is the whitened residual sum of squares, and g is the prior of the rise or the curvature,
widened by the estimate's standard error. A term's prior is normal, and so is a ridge in XᵀX.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.packs import Pack, outcome_of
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
from fastur.kernels.runtime.lanes import Real, any_lane, fma, largest_lane, sqrt, where
from fastur.kernels.runtime.span import Span

# The normal equations are of the start, the level, each term, the rise, the curvature and the data.
_WIDTH = GROUPS + 3
EQUATION_CELLS = _WIDTH * _WIDTH + 4 * GROUPS
# The evidence is summed for each number of terms and each outcome, relative to the least Q so far.
# Before those sums come that Q, one beyond which a model has no chance, and the whole.
LEAST, HOPELESS, WHOLE, FIRST_SUM = range(4)
COUNTS = MOST_TERMS + 1
SUM_CELLS = COUNTS * OUTCOMES
# What is known of each column: its first three values, its ridge, and what the terms up to it cost
# as a factor on Q: in all, and at the least, since a ridge may give back what a term's size costs.
RIDGE, PRICE, LEAST_PRICE, ABOUT_CELLS = range(3, 7)
_NEGLIGIBLE = 50.0  # in log-likelihood, which no prior makes up for
_ROUNDING = 1e-13


class Data(NamedTuple):
    """The series less a least-squares parabola, whose terms are added back to the estimates."""

    about: Span  # the series, then each shape
    n: int
    rise: Real
    curvature: Real
    head_weight: Real  # the precision of the first observations
    forced: int  # how many of the shapes every model has
    first_bend: Real  # the number of terms from which one is a change of slope
    odds_of_trend: Real  # which will be applied to the sums
    negligible: float


@inline
def negligible_ratio(n: int) -> float:
    return math.exp(-2 * _NEGLIGIBLE / (n - 1))


@inline
def shapes_of(data: Data) -> int:
    return len(data.about) // ABOUT_CELLS - 1


@inline
def _whitened(pack: Pack, first: Real, second: Real, third: Real) -> Four:
    head = add_times(pack.whitener[1], second, times(pack.whitener[0], first))
    return add_times(pack.whitener[2], third, head)


@inline
def _at(i: int, j: int) -> int:
    return max(i, j) * _WIDTH + min(i, j)


@inline
def _with_regressors(x: Four, c: Four, h: float) -> Four:
    """From a column's products with the trend's group, those with the four filtered regressors.

    They are the start, the level, the rise and the curvature, and h is the step of u.
    """
    of_rise = 0.5 * fma(c[1] * h, x[0], c[0] * x[1])
    of_curvature = fma(
        fma(c[2], -2.0, c[1]) * (h * h), x[0], fma(c[1] * (-2 * h), x[1], -c[0] * x[2])
    )
    return -x[3], c[0] * x[0], of_rise, of_curvature


@inline
def _with_heads(head: Four, pack: Pack, heads: tuple[Four, Four, Four]) -> Four:
    of_start = head[3] * pack.start_precision
    return of_start, inner(head, heads[0]), inner(head, heads[1]), inner(head, heads[2])


@inline
def _normal_equations(data: Data, pack: Pack, products: Span, out: Span) -> None:
    """Their lower triangle."""
    c, h, weight = pack.c, 2 / (data.n - 1), data.head_weight
    shapes, earlier_heads = shapes_of(data), out[_WIDTH * _WIDTH :]
    places = 0, 1, shapes + 2, shapes + 3
    heads = (
        _whitened(pack, 1.0, 1.0, 1.0),
        _whitened(pack, -0.5, h / 2 - 0.5, h - 0.5),
        _whitened(pack, -1.0, -square(h - 1.0), -square(2 * h - 1.0)),
    )
    trend = block_of(products, TREND, TREND)
    rows = (
        _with_regressors(four_at(trend, 0), c, h),
        _with_regressors(four_at(trend, 4), c, h),
        _with_regressors(four_at(trend, 8), c, h),
        _with_regressors(four_at(trend, 12), c, h),
    )
    out[0] = fma(weight, square(pack.start_precision), trend[15])
    for i in range(1, 4):
        body = _with_regressors((rows[0][i], rows[1][i], rows[2][i], rows[3][i]), c, h)
        row = add_times(_with_heads(heads[i - 1], pack, heads), weight, body)
        for j in range(i + 1):
            out[places[i] * _WIDTH + places[j]] = row[j]
    # With a θ the columns may nearly cancel, and their rounding must not pass for a good fit.
    rounding = where(pack.theta > 0.0, _ROUNDING, 0.0)
    for group in range(DATA, FIRST_TERM + shapes):
        x, at = data.about[(group - DATA) * ABOUT_CELLS :], shapes + 4 if group == DATA else group
        head, kept = _whitened(pack, x[0], x[1], x[2]), earlier_heads[4 * group :]
        kept[0], kept[1], kept[2], kept[3] = head
        body = _with_regressors(combined(block_of(products, group, TREND), c), c, h)
        row = add_times(_with_heads(head, pack, heads), weight, body)
        for i in range(4):
            out[_at(at, places[i])] = row[i]
        for other in range(DATA, group + 1):
            product = inner(combined(block_of(products, group, other), c), c)
            with_head = inner(head, four_at(earlier_heads, 4 * other))
            out[_at(at, shapes + 4 if other == DATA else other)] = fma(weight, with_head, product)
        block = block_of(products, group, group)
        sizes = block[0] * c[0], block[5] * c[1], block[10] * c[2], block[15] * c[3]
        out[_at(at, at)] += fma(inner(sizes, c), rounding, x[RIDGE])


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


@inline
def _density(prior: Floats, unit: Real, estimate: Real, error: Real) -> Real:
    """√(2π) g, from the squares of an estimate and its error, in variances of the innovations."""
    total = error * 0.0
    for row in range(len(prior)):
        width = square(unit * prior[row, 0]) + error
        total += prior[row, 1] * sqrt(width) / (width + estimate)
    return total * math.sqrt(2 / math.pi)


@inline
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


@inline
def _trend_density(data: Data, outcome: int, unit: Real, is_bent: bool, trend: _Trend) -> Real:
    if outcome == DOUBLE_WALK:
        return _density(FIRST_SLOPE, unit * (data.n - 1), trend.rise, trend.rise_error)
    if outcome in (DRIFTING_WALK, CURVED_WALK):
        density = _density(DRIFT, unit * (data.n - 1), trend.rise, trend.rise_error)
        if outcome == CURVED_WALK:
            density *= _density(
                DRIFT, unit * (data.n - 1) / 4, trend.curvature, trend.curvature_error
            )
        return density
    if outcome == QUADRATIC:
        beside = _density(OTHER_TERM, unit, trend.rise, trend.rise_error)
        return beside * _density(LEADING_TERM, unit, trend.curvature, trend.curvature_error)
    if is_bent:  # such a line may begin flat
        return _density(OTHER_TERM, unit, trend.rise, trend.rise_error)
    return _density(LEADING_TERM, unit, trend.rise, trend.rise_error)


@jit
def _take_as_least(data: Data, squares: Real, sums: Span) -> None:
    """The least in any lane, to which all the sums then relate."""
    least = sums.zero - largest_lane(-squares)
    ratio = least / sums[LEAST]
    factor = _half_power(where(ratio > data.negligible, ratio, 0.0), data.n - 1)
    for cell in range(WHOLE, len(sums)):
        sums[cell] *= factor
    sums[LEAST] = least


@inline
def _share_of_least(data: Data, squares: Real, sums: Span) -> Real:
    """(least Q / this one)^((n-1)/2)"""
    if any_lane(squares < sums[LEAST]):
        _take_as_least(data, squares, sums)
    ratio = sums[LEAST] / squares
    return _half_power(where(ratio > data.negligible, ratio, 0.0), data.n - 1)


@inline
def _add_degrees(data: Data, pack: Pack, count: int, m: Span, volume: Real, sums: Span) -> None:
    """`m` starts at what the level and the terms leave of the rise, the curvature and the data."""
    about, is_bent = data.about[(data.forced + count) * ABOUT_CELLS :], data.first_bend <= count
    rise_error = 1.0 / m[0]
    slant, rise = m[_WIDTH] * rise_error, m[2 * _WIDTH] * rise_error
    pivot = fma(-slant, m[_WIDTH], m[_WIDTH + 1])
    with_data = fma(-rise, m[_WIDTH], m[2 * _WIDTH + 1])
    curvature_error = 1.0 / pivot
    curvature = with_data * curvature_error
    squares = m[2 * _WIDTH + 2] - fma(rise, m[2 * _WIDTH], curvature * with_data)
    curvature, rise = curvature + data.curvature, rise + fma(slant, data.curvature, data.rise)
    for degree in range(2, -1, -1):
        outcome, prior = outcome_of(pack.differences, degree), pack.priors[degree]
        usable = where((prior > 0.0) & (squares > 0.0), squares, math.inf)
        has_a_chance = any_lane(usable * about[LEAST_PRICE] < sums[HOPELESS])
        if has_a_chance and not (is_bent and outcome == STATIONARY):
            evidence = _share_of_least(data, usable * about[PRICE], sums) * prior
            with_trend = volume
            if degree:
                scale = (data.n - 1) / squares
                trend = _Trend(
                    square(rise) * scale, rise_error, square(curvature) * scale, curvature_error
                )
                evidence *= _trend_density(data, outcome, pack.deviation, is_bent, trend)
                with_trend *= m[0] * pivot if degree == 2 else m[0]
            evidence /= sqrt(with_trend)
            evidence = where(evidence > 0.0, evidence, 0.0)
            sums[FIRST_SUM + count * OUTCOMES + outcome] += evidence
            sums[WHOLE] += evidence * (1.0 if outcome == STATIONARY else data.odds_of_trend)
        squares += square(curvature) * pivot if degree == 2 else square(rise) * m[0]


@inline
def weigh_pack(data: Data, pack: Pack, products: Span, m: Span, sums: Span) -> None:
    """Add its models of degree 0, 1 and 2, for each number of terms."""
    shapes, volume = shapes_of(data), m.zero + 1.0
    _normal_equations(data, pack, products, m)
    for k in range(shapes + 2):
        volume *= _eliminate(m, k, shapes + 5)
        if k > data.forced:
            rest = m[_at(shapes + 2, shapes + 2) :]
            _add_degrees(data, pack, k - 1 - data.forced, rest, volume, sums)
