"""The posterior probability of each kind of trend. docs/methods.md states the model."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.breaks import (
    Break,
    likeliest_break,
    one_step_stands_out,
    shape_at,
    subtract_break,
    weighted_line,
)
from fastur.kernels.likelihood.check import FITS, MOST_BREAKS, Winner, misfit
from fastur.kernels.likelihood.evidence import (
    BREAK_SIZE,
    EQUATION_CELLS,
    FACTOR,
    MODEL_CELLS,
    SQUARES,
    Data,
    outcome_of,
    prior_of,
    row_of,
    weigh_noise,
)
from fastur.kernels.likelihood.noises import IN_DIFFERENCES, NOISE_COUNT, TABLE, THETA
from fastur.kernels.likelihood.outliers import replace_outliers
from fastur.kernels.likelihood.priors import (
    LEVEL_BREAK,
    LINEAR,
    NO_BREAK,
    ODDS_OF_BREAK,
    OUTCOMES,
    QUADRATIC,
    SLOPE_BREAK,
    STATIONARY,
)
from fastur.kernels.likelihood.products import (
    BREAK,
    PRODUCT_CELLS,
    SCRATCH_CELLS,
    add_times,
    cross_products,
)
from fastur.kernels.likelihood.seasons import undo_seasonal_average
from fastur.kernels.likelihood.volatility import fill_scales
from fastur.kernels.numerics.polynomial import MAX_TERMS, detrend, gram_basis, project, trend_of
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, any_lane, fma, minimum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK

SHORTEST = 12
_NEGLIGIBLE = 100.0  # in log-likelihood, which no prior makes up for
_PLAN_LENGTH, _PLAN_END, _PLAN_NOISES = range(3)
_ENTRY = 4
_MODELS_OF_NOISE = 6  # three degrees, without the break and with it


class SeasonalAverage(NamedTuple):
    """For a seasonal difference: the Θ of the (1 - Θ Lᵖᵉʳⁱᵒᵈ) in its noise."""

    period: int
    theta: float


class Posterior(Results):
    """A set for each outcome in `priors`. The counts are of the whole series, in the first set."""

    probability: Real
    with_break: Real  # the part of it that has the break
    break_kind: Count
    break_date: Count
    outliers: Count
    misfit: Count


class _Parabola(NamedTuple):
    rise: Real
    bow: Real
    squares: Real


@jit
def _remove_polynomial(series: Series, y: Span, terms: int, out: Span) -> _Parabola:
    n, basis = len(y), gram_basis(len(y), terms)
    trend = trend_of(basis, project(y, basis, series.ahead))
    _, squares = detrend(Series(y, y.zero, series.unit, series.noise, series.ahead), n, basis, out)
    return _Parabola(trend[1] * (n - 1), trend[2] * -square(basis.centre), squares)


@jit
def _planned_noises(n: int, plan: Span) -> Span:
    """For each noise that has any weight at this length: its number, and its three priors."""
    if plan[_PLAN_LENGTH] != n:
        end = _PLAN_NOISES
        for noise in range(NOISE_COUNT):
            plan[end] = noise
            for degree in range(3):
                plan[end + 1 + degree] = prior_of(noise, degree, n)
            end += _ENTRY * (plan[end + 1] + plan[end + 2] > 0)
        plan[_PLAN_LENGTH], plan[_PLAN_END] = n, end
    return plan[_PLAN_NOISES : int(plan[_PLAN_END])]


@jit
def _weigh_all(
    data: Data, shape: Span, scales: Span, with_break: bool, noises: Span, work: Span, models: Span
) -> None:
    equations, products = work[:EQUATION_CELLS], work[EQUATION_CELLS:][:PRODUCT_CELLS]
    scratch = work[EQUATION_CELLS + PRODUCT_CELLS :]
    theta = math.nan
    for at in range(0, len(noises), _ENTRY):
        noise = int(noises[at])
        if TABLE[noise, THETA] != theta:  # they are sorted by it
            theta = TABLE[noise, THETA]
            cross_products(data.y, shape, scales, theta, BREAK + with_break, scratch, products)
        weigh_noise(data, noise, noises[at + 1 :], products, with_break, equations, models)
        models = models[_MODELS_OF_NOISE * MODEL_CELLS :]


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


@jit
def _add_up(noises: Span, models: Span, n: int, with_break: bool, out: Posterior) -> Winner:
    """Sum the evidence by outcome. Relative to the least Q, no power needs a logarithm."""
    zero, count = models.zero, 3 + 3 * with_break
    least, negligible = zero + math.inf, math.exp(-2 * _NEGLIGIBLE / (n - 1))
    for position in range(len(noises) // _ENTRY):
        for i in range(count):
            least = minimum(
                models[(position * _MODELS_OF_NOISE + i) * MODEL_CELLS + SQUARES], least
            )

    best = best_noise = squares = size = zero
    for at in range(0, len(noises), _ENTRY):
        noise = int(noises[at])
        for i in range(count):
            model = models[i * MODEL_CELLS :]
            ratio = least / model[SQUARES]
            if any_lane(ratio > negligible):
                evidence = model[FACTOR] * _half_power(where(ratio > negligible, ratio, 0.0), n - 1)
                own, better = repetition(out, outcome_of(noise, i % 3)), evidence > best
                own.probability = own.probability + evidence
                own.with_break = own.with_break + evidence * (i >= 3)
                best, best_noise = where(better, evidence, best), where(better, noise, best_noise)
                squares = where(better, model[SQUARES], squares)
                size = where(better, model[BREAK_SIZE], size)
        models = models[_MODELS_OF_NOISE * MODEL_CELLS :]

    in_differences, theta = (zero, zero, zero, zero), zero
    for at in range(0, len(noises), _ENTRY):
        noise = int(noises[at])
        if any_lane(best_noise == noise):
            share = where(best_noise == noise, 1.0, 0.0)
            in_differences = add_times(row_of(noise, IN_DIFFERENCES), share, in_differences)
            theta = fma(share, TABLE[noise, THETA], theta)
    return Winner(in_differences, theta, squares, size)


@jit
def _settle_exact(series: Series, found: Break, broken: Mask, work: Span, out: Posterior) -> Mask:
    """A polynomial with nothing but outliers and a break has no noise to weigh."""
    broken &= absolute(found.size) > 100.0 * series.noise
    n, size = len(series.y), where(broken, found.size, 0.0)
    own = Break(found.is_slope, found.date, size, found.gain, found.squares)
    left = _remove_polynomial(series, subtract_break(series.y, own, work), 3, work)
    noise = fma(absolute(size), 1e-9, 16.0 * series.noise)
    exact = left.squares <= n * square(noise)
    sloped = (absolute(left.rise) > 100.0 * noise) | (broken & found.is_slope)
    degree = where(absolute(left.bow) > 100.0 * noise, QUADRATIC, where(sloped, LINEAR, STATIONARY))
    for outcome in range(OUTCOMES):
        result, share = repetition(out, outcome), where(degree == outcome, 1.0, 0.0)
        result.probability = where(exact, share, result.probability)
        result.with_break = where(exact, where(broken, share, 0.0), result.with_break)
    return exact


@jit
def likelihood_kernel(
    series: Series, options: SeasonalAverage, out: Posterior, memory: Memory
) -> Real:
    y, n = series.y, len(series.y)
    residuals, scales = memory.work[:n], memory.work[n:][:n]
    weights, shape, work = memory.work[2 * n :][:n], memory.work[3 * n :][:n], memory.work[4 * n :]
    exact_fit = is_rounding_noise(_remove_polynomial(series, y, MAX_TERMS, work).squares, n, series)
    if options.theta:
        undo_seasonal_average(y, options.period, options.theta)
    outliers = replace_outliers(y, series.noise, work)
    trend = _remove_polynomial(series, y, 3, residuals)
    fill_scales(series, residuals, scales, work)

    unlined = work[:n]  # a steep line would cost the search its digits
    for t in range(n):
        weights[t] = square(scales[t])
        unlined[t] = fma(trend.bow, -square(2 * t / (n - 1) - 1.0), residuals[t])
    line = weighted_line(weights)
    found, dates = likeliest_break(line, unlined, work[n:])
    odds = where(found.is_slope, ODDS_OF_BREAK[SLOPE_BREAK], ODDS_OF_BREAK[LEVEL_BREAK]) * dates
    for t in range(n):
        shape[t] = shape_at(t, n, found.is_slope, found.date)

    data = Data(residuals, trend.rise, trend.bow, weights[0], found.is_slope, odds)
    with_break, models = any_lane(odds > 0.0), work[n + _SCRATCH :]
    noises = _planned_noises(n, memory.plan)
    _weigh_all(data, shape, scales, with_break, noises, work[n:], models)
    for outcome in range(OUTCOMES):
        own = repetition(out, outcome)
        own.probability = own.with_break = 0.0
    winner, whole = _add_up(noises, models, n, with_break, out), y.zero
    for outcome in range(OUTCOMES):
        whole += repetition(out, outcome).probability
    plain = found.is_slope | one_step_stands_out(residuals, scales)
    for outcome in range(OUTCOMES):
        own = repetition(out, outcome)
        own.probability = own.probability / whole
        own.with_break = where(
            plain | (outcome in (STATIONARY, LINEAR, QUADRATIC)), own.with_break / whole, 0.0
        )
        own.break_kind = own.break_date = own.outliers = own.misfit = 0

    reason = misfit(line, unlined, shape, scales, winner, work[n:])
    out.misfit = where(_settle_exact(series, found, odds > 0.0, work, out), FITS, reason)
    out.break_kind = where(odds > 0.0, where(found.is_slope, SLOPE_BREAK, LEVEL_BREAK), NO_BREAK)
    out.break_date, out.outliers = found.date, outliers
    return where(exact_fit, EXACT_FIT, OK)


_SCRATCH = EQUATION_CELLS + PRODUCT_CELLS + SCRATCH_CELLS


def _work(n: int, options: SeasonalAverage) -> int:
    for_models = _SCRATCH + NOISE_COUNT * _MODELS_OF_NOISE * MODEL_CELLS
    return 5 * n + max(for_models, (MOST_BREAKS + 2) * n)


_KERNEL = Kernel(
    likelihood_kernel,
    SeasonalAverage,
    Posterior,
    _work,
    lambda n, options: _PLAN_NOISES + _ENTRY * NOISE_COUNT,
)


def likelihood_job(period: int = 0, seasonal_theta: float = 0.0) -> Job:
    return Job(_KERNEL, SeasonalAverage(period, seasonal_theta), SHORTEST, OUTCOMES, cost=16)
