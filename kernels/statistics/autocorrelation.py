"""Sample autocorrelations, partial autocorrelations, and the counts that test for white noise."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import shortest_series
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, maximum, where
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


class WhiteNoiseOptions(NamedTuple):
    lags: int
    band: float  # its half-width in standard errors, 1/√n


class WhiteNoiseResults(Results):
    ljung_box: Real
    largest: Real  # autocorrelation, in standard errors
    lags: Count
    outside: Count  # the band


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


@jit
def white_noise_kernel(
    series: Series, options: WhiteNoiseOptions, out: WhiteNoiseResults, memory: Memory
) -> Real:
    y, n = series.y, len(series.y)
    lags = usual_lags(n) if options.lags == USUAL_LAGS else options.lags
    r = memory.work[: lags + 1]
    autocorrelations(y, r)
    weighted = largest = outside = y.zero
    for lag in range(1, lags + 1):
        weighted += square(r[lag]) / (n - lag)
        size = absolute(r[lag]) * math.sqrt(n)
        largest = maximum(size, largest)
        outside += where(size > options.band, 1.0, 0.0)
    out.ljung_box, out.largest = n * (n + 2.0) * weighted, largest
    out.lags, out.outside = lags, outside
    return y.zero + OK


def _white_noise_work(n: int, options: WhiteNoiseOptions) -> int:
    return max(options.lags, usual_lags(n)) + 1


_CORRELOGRAM = Kernel(
    correlogram_kernel,
    CorrelogramOptions,
    CorrelogramResults,
    lambda n, options: 2 * options.lags + 2,
)
_WHITE_NOISE = Kernel(white_noise_kernel, WhiteNoiseOptions, WhiteNoiseResults, _white_noise_work)


def correlogram_job(form: int, lags: int) -> Job:
    options = CorrelogramOptions(form, lags)
    return Job(_CORRELOGRAM, options, shortest_series(1), lags + 1, cost=lags // 8 + 1)


def white_noise_job(lags: int, band: float) -> Job:
    shortest = max(shortest_series(1), lags + 1)
    return Job(_WHITE_NOISE, WhiteNoiseOptions(lags, band), shortest, cost=max(lags // 8, 4))
