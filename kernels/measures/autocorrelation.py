"""Sample autocorrelations, partial autocorrelations, and the checks for white noise.

The robust checks take the sizes of the values as given, and only their signs as random. That
allows for any course of volatility, and for heavy tails.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import shortest_series
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, maximum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

ORDINARY, PARTIAL, PARTIAL_ADJUSTED = range(3)
USUAL_LAGS = -1  # as a lags option


class CorrelogramOptions(NamedTuple):
    form: int  # ORDINARY, PARTIAL or PARTIAL_ADJUSTED
    lags: int


class CorrelogramResults(Results):
    """One for each lag from 0. It is NaN where the series is too short."""

    correlation: Real


@jit
def usual_lags(n: int) -> int:
    """⌊10 log₁₀ n⌋, at most n - 1. Python can call this too."""
    return min(int(10 * math.log10(n)), n - 1)


@jit
def autocorrelations(y: Span, out: Span) -> None:
    scale = 1.0 / sum_of_squares(y)
    out[0] = 1.0
    for lag in range(1, len(out)):
        out[lag] = dot(y[lag:], y) * scale


@jit
def durbin_levinson(r: Span, phi: Span, out: Span) -> None:
    """out[k] is the last coefficient of the Yule-Walker autoregression of order k."""
    out[0], variance = 1.0, r[0]
    for k in range(1, len(r)):
        unexplained = r[k]
        for j in range(1, k):
            unexplained = fma(-phi[j], r[k - j], unexplained)
        last = where(absolute(variance) > 1e-13, unexplained / variance, 0.0)  # or all is explained
        for j in range(1, k // 2 + 1):
            phi[j], phi[k - j] = fma(-last, phi[k - j], phi[j]), fma(-last, phi[j], phi[k - j])
        phi[k] = out[k] = last
        variance *= 1.0 - square(last)


@jit
def correlogram_kernel(
    series: Series, options: CorrelogramOptions, results: CorrelogramResults, memory: Memory
) -> Real:
    y, n, form, out = series.y, len(series.y), options.form, real_results(results)
    fill(out, math.nan)
    if form == ORDINARY:
        autocorrelations(y, out[:n])
        return y.zero + OK
    r = memory.work[: min(len(out), n // 2 + 1)]
    autocorrelations(y, r)
    if form == PARTIAL_ADJUSTED:
        for lag in range(len(r)):
            r[lag] *= n / (n - lag)
    durbin_levinson(r, memory.work[len(r) :], out)
    return y.zero + OK


_CORRELOGRAM = Kernel(
    correlogram_kernel,
    CorrelogramOptions,
    CorrelogramResults,
    lambda n, options: 2 * options.lags + 2,
)


def correlogram_job(form: int, lags: int) -> Job:
    options = CorrelogramOptions(form, lags)
    return Job(_CORRELOGRAM, options, shortest_series(1), lags + 1, cost=lags // 8 + 1)


class WhiteNoiseOptions(NamedTuple):
    lags: int
    band: float  # its half-width in standard errors
    robust: bool


class WhiteNoiseResults(Results):
    ljung_box: Real
    mean: Real  # of Ljung-Box under random signs, if `robust`
    variance: Real
    largest: Real  # autocorrelation, in standard errors
    lags: Count
    outside: Count  # the band


@inline
def _shares_of_squares(y: Span, out: Span) -> Span:
    scale = 1.0 / sum_of_squares(y)
    for t in range(len(y)):
        out[t] = square(y[t]) * scale
    return out[: len(y)]


@inline
def _sign_moments(shares: Span, lag: int, running: Span) -> tuple[Real, Real, Real]:
    """Under random signs: the variance of this lag's autocorrelation r, the variance of r², and
    the sum of the covariances of r² with the squares at all shorter lags.

    With pₜ = sharesₜ sharesₜ₊ₗ, these are Σ pₜ, 4 Σ pₛ pₜ over s < t, and 4 Σ pₛ pₜ over
    0 < t - s < lag: four points that make two pairs at this lag also make two at lag t - s.
    """
    total = pairs = near_pairs = shares.zero
    for t in range(len(shares) - lag):
        product = shares[t] * shares[t + lag]
        running[t] = total
        pairs = fma(product, total, pairs)
        near_pairs = fma(product, total - running[max(t + 1 - lag, 0)], near_pairs)
        total += product
    return total, 4.0 * pairs, 4.0 * near_pairs


@jit
def white_noise_kernel(
    series: Series, options: WhiteNoiseOptions, out: WhiteNoiseResults, memory: Memory
) -> Real:
    y, n = series.y, len(series.y)
    lags = usual_lags(n) if options.lags == USUAL_LAGS else options.lags
    r, work = memory.work[: lags + 1], memory.work[lags + 1 :]
    autocorrelations(y, r)
    shares = _shares_of_squares(y, work) if options.robust else y
    weighted = mean = variance = largest = outside = y.zero
    earlier_weights = 0.0
    for lag in range(1, lags + 1):
        weighted += square(r[lag]) / (n - lag)
        size = absolute(r[lag]) * math.sqrt(n)
        if options.robust:
            of_r, of_square, with_shorter = _sign_moments(shares, lag, work[n:])
            weight = n * (n + 2.0) / (n - lag)
            # The shorter lags' weights differ so little that their mean serves for each.
            shorter_weight = earlier_weights / max(lag - 1, 1)
            mean += weight * of_r
            variance += weight * (weight * of_square + 2.0 * shorter_weight * with_shorter)
            earlier_weights += weight
            # No less than the usual error: rare events that never meet at this lag have none.
            size = absolute(r[lag]) / sqrt(maximum(of_r, 1 / n))
        largest = maximum(size, largest)
        outside += where(size > options.band, 1.0, 0.0)
    out.ljung_box = n * (n + 2.0) * weighted
    out.mean, out.variance = mean, variance
    out.largest, out.outside = largest, outside
    out.lags = lags
    return y.zero + OK


def _white_noise_work(n: int, options: WhiteNoiseOptions) -> int:
    return max(options.lags, usual_lags(n)) + 1 + (2 * n if options.robust else 0)


_WHITE_NOISE = Kernel(white_noise_kernel, WhiteNoiseOptions, WhiteNoiseResults, _white_noise_work)


def white_noise_job(options: WhiteNoiseOptions) -> Job:
    shortest = max(shortest_series(1), options.lags + 1)
    cost = max(options.lags // 8, 4) * (4 if options.robust else 1)
    return Job(_WHITE_NOISE, options, shortest, cost=cost)
