"""A smooth season of a common length, which differences weaken and seasonal dummies dilute."""

import math

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.outliers import replace_outliers
from fastur.kernels.likelihood.settings import SETTINGS
from fastur.kernels.numerics.fourier import turned
from fastur.kernels.numerics.polynomial import Basis, Six, detrend, gram_basis, minus, scaled
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, dot, fold, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, log, maximum, where
from fastur.kernels.runtime.records import Count, NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

PERIODS = (12, 24, 48, 52, 365)
_LAGS, _TERMS = 2, 3
_OUTLIER_SIZE = SETTINGS.outlier_size
# An AR(2) fits every exact sinusoid. With this share of noise, only its own period does.
_ASSUMED_NOISE = 1e-10


class SmoothSeason(Results):
    period: Count  # the one with most evidence
    evidence: Real  # minus the log of its p-value, discounted if it has few turns


@jit
def _detrended(series: Series, lag: int, basis: Basis, work: Span) -> tuple[Span, Real]:
    rows = len(series.y) - _LAGS
    values = series.y[_LAGS - lag :][:rows]
    column = Series(values, series.mean, series.unit, series.noise, series.ahead)
    return detrend(column, rows, basis, work[lag * rows :])


@inline
def _products(now: Real, last: Real, before: Real) -> Six:
    return now * now, now * last, now * before, last * last, last * before, before * before


@jit
def _residual_squares(products: Six) -> Real:
    """Of the present value on its two lags."""
    now, now_last, now_before, last, last_before, before = products
    slope, slope_of_lag = now_last / last, last_before / last
    shared = now_before - slope * last_before
    return now - slope * now_last - square(shared) / (before - slope_of_lag * last_before)


@jit
def _with_wave(x: Span, sums: Span) -> Pair:
    """Σ x cos and Σ x sin, at the period that is the length of `sums`."""
    by_cosine, by_sine = math.cos(2 * math.pi / len(sums)), math.sin(2 * math.pi / len(sums))
    cosine, sine = 1.0, 0.0
    with_cosine = with_sine = x.zero
    fold(x, sums)
    for season in range(len(sums)):
        with_cosine = fma(sums[season], cosine, with_cosine)
        with_sine = fma(sums[season], sine, with_sine)
        cosine, sine = turned(cosine, sine, by_cosine, by_sine)
    return with_cosine, with_sine


@jit
def _wave_products(rows: int, period: int, basis: Basis) -> tuple[float, float, float]:
    """Σ cos², Σ cos sin and Σ sin², of what the trend leaves of them."""
    by_cosine, by_sine = math.cos(2 * math.pi / period), math.sin(2 * math.pi / period)
    cycles, with_one_more = divmod(rows, period)
    cosines = mixed = sines = 0.0
    for degree in range(_TERMS):
        cosine, sine = 1.0, 0.0
        with_cosine = with_sine = 0.0
        for season in range(period):
            count = cycles + (season < with_one_more)
            middle = season + (count - 1) * period / 2 - basis.centre
            mean_square = middle * middle + period * period * (count * count - 1) / 12
            of_polynomial = count * (1.0, middle, mean_square - basis.a2)[degree]
            with_cosine += of_polynomial * cosine
            with_sine += of_polynomial * sine
            if not degree:
                cosines += count * cosine * cosine
                mixed += count * cosine * sine
                sines += count * sine * sine
            cosine, sine = turned(cosine, sine, by_cosine, by_sine)
        weight = basis.weights[degree]
        cosines -= weight * with_cosine * with_cosine
        mixed -= weight * with_cosine * with_sine
        sines -= weight * with_sine * with_sine
    return cosines, mixed, sines


@jit
def _without_wave(products: Six, columns: tuple[Span, Span, Span], basis: Basis, sums: Span) -> Six:
    """The columns' products, once a sinusoid with the period of `sums` is taken out of each."""
    now, last = _with_wave(columns[0], sums), _with_wave(columns[1], sums)
    before = _with_wave(columns[2], sums)
    cosines, mixed, sines = _wave_products(len(columns[0]), len(sums), basis)
    slope = mixed / cosines
    by_cosine = scaled(_products(now[0], last[0], before[0]), 1 / cosines)
    by_sine = _products(
        now[1] - slope * now[0], last[1] - slope * last[0], before[1] - slope * before[0]
    )
    return minus(minus(products, by_cosine), scaled(by_sine, 1 / (sines - slope * mixed)))


@jit
def smooth_season_kernel(
    series: Series, options: NoOptions, out: SmoothSeason, memory: Memory
) -> Real:
    """By the F test of a sinusoid in an AR(2) around a quadratic trend."""
    replace_outliers(series.y, series.noise, _OUTLIER_SIZE, memory.work)
    n, rows = len(series.y), len(series.y) - _LAGS
    basis, freedom = gram_basis(rows, _TERMS), rows - _TERMS - _LAGS - 2
    now, of_now = _detrended(series, 0, basis, memory.work)
    last, of_last = _detrended(series, 1, basis, memory.work)
    before, of_before = _detrended(series, 2, basis, memory.work)
    noise = fma(of_now, _ASSUMED_NOISE, rows * square(16.0 * series.noise))
    products = (
        of_now + noise,
        dot(now, last),
        dot(now, before),
        of_last + noise,
        dot(last, before),
        of_before + noise,
    )
    without = _residual_squares(products)
    most = chosen = now.zero
    for period in PERIODS:
        if n < 2 * period:
            break
        sums = memory.work[3 * rows :][:period]
        left = _residual_squares(_without_wave(products, (now, last, before), basis, sums))
        # A walk mimics a few turns far more often than the F distribution says.
        evidence = log(without / left) * (freedom / 2 * n / (n + period))
        chosen, most = where(evidence > most, period, chosen), maximum(evidence, most)
    out.period, out.evidence = chosen, most
    return now.zero + OK


_KERNEL = Kernel(smooth_season_kernel, NoOptions, SmoothSeason, lambda n, options: 4 * n)
SMOOTH_SEASON_JOB = Job(_KERNEL, NoOptions(), shortest=2 * PERIODS[0], cost=2)
