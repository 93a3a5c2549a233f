"""Which cycle a series shows, and whether its seasonal pattern changes."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.jumps import take_out_jump
from fastur.kernels.likelihood.outliers import moving_share
from fastur.kernels.likelihood.settings import CONSTANTS, SHORTEST
from fastur.kernels.numerics.prepare import subtract_pattern_of_changes, subtract_seasonal_means
from fastur.kernels.numerics.series import Series, centred, first_difference, is_rounding_noise
from fastur.kernels.numerics.sums import dot, fill, fold, shifted, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, floor, fma, log, maximum, minimum, where
from fastur.kernels.runtime.records import Count, NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK
from fastur.kernels.seasons.seasonal_pattern import LOST_FREEDOM, pattern_statistic

PERIODS = np.array(CONSTANTS.periods)
_STARTS = PERIODS.cumsum() - PERIODS
_DOUBLES = (2 * PERIODS[:, None] == PERIODS).argmax(axis=1)  # 0 for none
USUAL_PERIODS = CONSTANTS.usual_periods  # these need fewer cycles, and less evidence
_COST_OF_SEASON, _GAIN_OF_PERIOD = CONSTANTS.cost_of_season, CONSTANTS.gain_of_period
_CYCLES_FOR_CHANGE = CONSTANTS.cycles_for_change
_BEYOND_USUAL = CONSTANTS.beyond_usual
# The Θ in (1 - Lᵐ) xₜ = (1 - Θ Lᵐ) εₜ. At 1 the pattern is fixed, and at 0 a random walk.
SEASONAL_THETAS = np.array([1.0, *CONSTANTS.seasonal_thetas])


class ShownPeriod(Results):
    period: Count  # 0 for none


class Season(NamedTuple):
    period: int
    other: int  # a cycle whose fixed pattern is taken out first, or 0
    may_change: bool
    stands_out: float


class SeasonEvidence(Results):
    f_statistic: Real  # of seasonal dummies
    evenness: Real  # the share of the seasons that count, where some are noisier than others
    gain: Real  # in log-likelihood, of the best changing pattern over a fixed one
    theta: Real


@inline
def _has_room(period: int, n: int) -> bool:
    return (4 if period in USUAL_PERIODS else 6) * period <= n + 1


@jit
def _fill_explained(x: Span, explained: Span, sums: Span) -> None:
    """By each period's seasonal means. Its sums follow from those of twice the period, if any."""
    for i in range(len(PERIODS) - 1, -1, -1):
        period, double, source = PERIODS[i], _DOUBLES[i], x
        if not _has_room(period, len(x)):
            continue
        if double and _has_room(2 * period, len(x)):
            source = sums[_STARTS[double] :][: 2 * period]
        seasons = fold(source, sums[_STARTS[i] :][:period])
        cycles, rest = divmod(len(x), period)
        with_one_more = sum_of_squares(seasons[:rest]) * (1 / (cycles + 1))
        explained[i] = fma(sum_of_squares(seasons[rest:]), 1 / cycles, with_one_more)


@jit
def shown_period_kernel(
    series: Series, options: NoOptions, out: ShownPeriod, memory: Memory
) -> Real:
    """The period whose seasonal means explain the differences best, for what they cost."""
    sparse = moving_share(series.y, series.noise) < 0.25  # a few sales line up by chance
    x = first_difference(series).y
    n, squares = len(x), sum_of_squares(x)
    best, period = squares * math.exp(-2 * _GAIN_OF_PERIOD / n), x.zero
    of_usual = x.zero  # what the best explains, if it is a usual one
    _fill_explained(x, memory.work, memory.work[len(PERIODS) :])
    for i, candidate in enumerate(PERIODS):
        if _has_room(candidate, n):
            explained, is_usual = memory.work[i], candidate in USUAL_PERIODS
            left = maximum(squares - explained, 1e-12 * squares)
            score = left * math.exp(2 * _COST_OF_SEASON * (candidate - 1) / (n - candidate))
            # Holidays alone can make two weeks fit a little better than one.
            is_multiple = floor(candidate / period) * period == candidate
            is_plain = (explained > where(is_multiple, of_usual, 0.0) * _BEYOND_USUAL) | is_usual
            better = (score < best) & is_plain
            best, period = where(better, score, best), where(better, candidate, period)
            of_usual = where(better, explained * is_usual, of_usual)
    out.period = where(sparse, 0.0, period)
    return x.zero + OK


@jit
def _seasonal_contrasts(series: Series, period: int, work: Span) -> Span:
    """Whole cycles of the prewhitened differences, each less its mean: no trend reaches these."""
    x = first_difference(series).y
    rest = shifted(x, 0.0, work)
    subtract_seasonal_means(rest, period)
    squares = sum_of_squares(rest)
    phi = where(is_rounding_noise(squares, len(x), series), 0.0, dot(rest[1:], rest) / squares)
    contrasts = work[: (len(x) - 1) // period * period]
    for t in range(len(contrasts)):
        contrasts[t] = fma(x[t], -phi, x[t + 1])
    for start in range(0, len(contrasts), period):
        cycle = contrasts[start:][:period]
        shifted(cycle, -total(cycle) / period, cycle)
    return contrasts


@jit
def _pattern_change(series: Series, period: int, work: Span) -> tuple[Real, Real]:
    """Each season's contrasts as an MA(1) after the seasonal difference, by exact likelihood."""
    errors = work[:period]
    x = _seasonal_contrasts(series, period, work[period:])
    cycles = len(x) // period - 1
    fixed, best, best_theta = x.zero, x.zero - math.inf, x.zero
    for theta in SEASONAL_THETAS:
        fill(errors, 0.0)
        squares, volume, gain = len(x) * square(16.0 * series.noise), 0.0, 0.0
        for start in range(period, len(x), period):
            variance = 1 + theta * theta - theta * gain
            for i in range(period):
                errors[i] = fma(errors[i], gain, x[start + i] - x[start + i - period])
            squares += sum_of_squares(errors) / variance
            volume, gain = volume + math.log(variance), theta / variance
        score = (log(squares) * cycles + volume) * (-(period - 1) / 2)
        if theta == 1.0:
            fixed = score
        else:
            best, best_theta = maximum(score, best), where(score > best, theta, best_theta)
    # Where the pattern repeats exactly, all that could be compared is rounding error.
    exact = is_rounding_noise(sum_of_squares(errors), 256.0 * period, series)
    return where(exact, minimum(best - fixed, 0.0), best - fixed), best_theta


@jit
def _evenness(y: Span, period: int) -> Real:
    """Box's (1954) factor on the degrees of freedom: (mean σ²)² / mean σ⁴, over the seasons."""
    variances = fourth_powers = y.zero
    seasons = min(period, len(y) - period - 1)
    for season in range(1, seasons + 1):
        squares, pairs = y.zero, 0
        for t in range(season, len(y) - period, period):
            squares += square(y[t + period] - y[t + period - 1] - (y[t] - y[t - 1]))
            pairs += 1
        variances += squares / pairs
        fourth_powers += square(squares) / (pairs * pairs + 3 * pairs - 1)  # without bias
    return minimum(square(variances) / (seasons * fourth_powers), y.zero + 1.0)


@jit
def season_kernel(series: Series, season: Season, out: SeasonEvidence, memory: Memory) -> Real:
    y, period = series.y, season.period
    take_out_jump(y, max(period, season.other), season.stands_out, memory.work)
    if season.other:
        subtract_pattern_of_changes(y, season.other)
    out.evenness = _evenness(y, period)
    copy = centred(shifted(y, 0.0, memory.work), series)
    work = memory.work[len(y) :]
    out.f_statistic = pattern_statistic(copy, period, work)
    out.gain, out.theta = -math.inf, 0.0
    if season.may_change and len(y) >= max(_CYCLES_FOR_CHANGE * period, period + SHORTEST):
        out.gain, out.theta = _pattern_change(series, period, work)
    return y.zero + OK


@jit
def seasonal_difference(x: Span, period: int, out: Span) -> Span:
    """`out` may be x."""
    for t in range(len(x) - period):
        out[t] = x[t + period] - x[t]
    return out[: len(x) - period]


@jit
def seasonal_innovations(x: Span, period: int, theta: Real) -> Span:
    """u, where (1 - Lᵐ) x = (1 - Θ Lᵐ) u, in place and less a constant. It is a cycle shorter.

    Each season starts from the value that makes the differences of u smallest. That settles the
    contrasts between seasons whatever the trend, but not their common level: each class must
    estimate that for itself.
    """
    u = seasonal_difference(x, period, x)
    steps, starts = u[1:], x[len(u) :]
    level = u[0]
    for t in range(len(steps)):
        step, level = steps[t] - level, steps[t]
        steps[t] = fma(steps[t - period], theta, step) if t >= period else step
    fill(starts, 0.0)
    echo, length = x.zero + 1.0, x.zero + 1.0
    for first in range(0, len(steps), period):
        cycle, echo = steps[first:][:period], maximum(echo * theta, 1e-100)
        for season in range(len(cycle)):
            starts[season] = fma(cycle[season], echo, starts[season])
        length = fma(echo, echo, length)
    in_last_cycle = (len(steps) - 1) % period + 1
    for season in range(period):
        starts[season] /= -(length if season < in_last_cycle else length - square(echo))
    echo, level = x.zero + 1.0, u[0]
    for first in range(0, len(steps), period):
        cycle, echo = steps[first:][:period], maximum(echo * theta, 1e-100)
        for season in range(len(cycle)):
            level = cycle[season] = level + fma(starts[season], echo, cycle[season])
    return u


_SHOWN_CELLS = len(PERIODS) + int(PERIODS.sum())
_SHOWN = Kernel(shown_period_kernel, NoOptions, ShownPeriod, lambda n, options: _SHOWN_CELLS)
SHOWN_PERIOD_JOB = Job(_SHOWN, NoOptions(), shortest=12, cost=2)
_SEASON = Kernel(season_kernel, Season, SeasonEvidence, lambda n, season: 4 * n)


def fewest_points(period: Any) -> Any:
    """To test for a pattern: two cycles, and some freedom."""
    return np.maximum(2 * period, period + LOST_FREEDOM + 2)


@functools.lru_cache(maxsize=256)
def season_job(season: Season) -> Job:
    return Job(_SEASON, season, int(fewest_points(season.period)), cost=3)
