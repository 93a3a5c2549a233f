"""Which cycle a series shows, and whether its seasonal pattern changes."""

import math

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.outliers import moving_share
from fastur.kernels.numerics.prepare import Period, subtract_seasonal_means
from fastur.kernels.numerics.series import Series, first_difference, is_rounding_noise
from fastur.kernels.numerics.sums import dot, fill, shifted, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, fma, log, maximum, minimum, where
from fastur.kernels.runtime.records import Count, NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

PERIODS = np.array([*range(2, 32), 36, 48, 52, 60, 96, 144, 168, 288, 365])
USUAL_PERIODS = (4, 7, 12, 24, 52)  # these need fewer cycles, and less evidence
COST_OF_SEASON = 1.25  # in log-likelihood
LEAST_GAIN = 5.0
# The Θ in (1 - Lᵐ) xₜ = (1 - Θ Lᵐ) εₜ. At 1 the pattern is fixed, and at 0 a random walk.
SEASONAL_THETAS = np.array([1.0, 0.9, 0.8, 0.65, 0.5, 0.3, 0.0])


class ShownPeriod(Results):
    period: Count  # 0 for none


class Wave(Results):
    pvalue: Real


class PatternChange(Results):
    gain: Real  # in log-likelihood, of the best changing pattern over a fixed one
    theta: Real


@jit
def _explained_by_seasons(x: Span, period: int) -> Real:
    explained = x.zero
    for season in range(period):
        sum_of_season = x.zero
        for t in range(season, len(x), period):
            sum_of_season += x[t]
        count = (len(x) - 1 - season) // period + 1
        explained = fma(sum_of_season, sum_of_season * (1 / count), explained)
    return explained


@jit
def shown_period_kernel(
    series: Series, options: NoOptions, out: ShownPeriod, memory: Memory
) -> Real:
    """The period whose seasonal means explain the differences best, for what they cost."""
    sparse = moving_share(series.y, series.noise) < 0.25  # a few sales line up by chance
    x = first_difference(series).y
    n, squares = len(x), sum_of_squares(x)
    best, period = squares * math.exp(-2 * LEAST_GAIN / n), x.zero
    for candidate in PERIODS:
        if (4 if candidate in USUAL_PERIODS else 6) * candidate <= n + 1:
            left = maximum(squares - _explained_by_seasons(x, candidate), 1e-12 * squares)
            score = left * math.exp(2 * COST_OF_SEASON * (candidate - 1) / (n - candidate))
            best, period = minimum(score, best), where(score < best, candidate, period)
    out.period = where(sparse, 0.0, period)
    return x.zero + OK


@jit
def wave_kernel(series: Series, options: Period, out: Wave, memory: Memory) -> Real:
    """A long, smooth season is lost among its many means, but shows as a line in the spectrum."""
    x = first_difference(series).y
    own, around = x.zero, square(len(x) * series.noise)  # rounding errors repeat, too
    for offset in range(-2, 4):
        angle = 2 * math.pi * (1 / options.period + offset / len(x))
        turn_cos, turn_sin, cos, sin = math.cos(angle), math.sin(angle), 1.0, 0.0
        real = imaginary = x.zero
        for t in range(len(x)):
            real, imaginary = fma(x[t], cos, real), fma(x[t], sin, imaginary)
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
        if offset:
            around += square(real) + square(imaginary)
        else:
            own = square(real) + square(imaginary)
    # If the spectrum is smooth, five times their ratio has an F distribution with (2, 10) degrees.
    share = around / (around + own)
    out.pvalue = square(square(share)) * share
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
    x = x[len(x) - len(contrasts) - 1 :]
    for t in range(len(contrasts)):
        contrasts[t] = fma(x[t], -phi, x[t + 1])
    for start in range(0, len(contrasts), period):
        cycle = contrasts[start:][:period]
        shifted(cycle, -total(cycle) / period, cycle)
    return contrasts


@jit
def pattern_change_kernel(
    series: Series, options: Period, out: PatternChange, memory: Memory
) -> Real:
    """Each season's contrasts as an MA(1) after the seasonal difference, by exact likelihood."""
    period = options.period
    errors = memory.work[:period]
    x = _seasonal_contrasts(series, period, memory.work[period:])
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
    out.gain, out.theta = where(exact, minimum(best - fixed, 0.0), best - fixed), best_theta
    return x.zero + OK


@jit
def undo_seasonal_average(y: Span, period: int, theta: float) -> None:
    """Divide y by 1 - Θ Lᵐ, in place.

    Each season starts from the value that makes the differences smallest, which suits a
    stationary series and a wandering one alike.
    """
    n = len(y)
    drift = (y[n - 1] - y[0]) / (n - 1)
    for t in range(n - 1, 0, -1):
        y[t] = (y[t] - y[t - 1]) - drift
    for season in range(1, min(period + 1, n)):
        value = projection = y.zero
        echo = length = 1.0
        for t in range(season, n, period):
            value, echo = fma(value, theta, y[t]), max(echo * theta, 1e-100)
            projection, length = fma(value, echo, projection), length + echo * echo
        value = -projection / length
        for t in range(season, n, period):
            value = y[t] = fma(value, theta, y[t])
    for t in range(1, n):
        y[t] += y[t - 1] + drift / (1 - theta)


SHOWN_PERIOD_JOB = Job(
    Kernel(shown_period_kernel, NoOptions, ShownPeriod), NoOptions(), shortest=12, cost=4
)
_CHANGE = Kernel(
    pattern_change_kernel, Period, PatternChange, lambda n, options: n + options.period
)


_WAVE = Kernel(wave_kernel, Period, Wave)


def wave_job(period: int) -> Job:
    return Job(_WAVE, Period(period), 3 * period, cost=3)


def pattern_change_job(period: int) -> Job:
    return Job(_CHANGE, Period(period), 2 * period + 2, cost=3)
