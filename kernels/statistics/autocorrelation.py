"""Sample autocorrelations and partial autocorrelations."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import shortest_series
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, where
from fastur.kernels.runtime.records import Results, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

ORDINARY, PARTIAL, PARTIAL_ADJUSTED = range(3)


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
def _durbin_levinson(r: Span, phi: Span, out: Span) -> None:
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
    _durbin_levinson(r, memory.work[len(r) :], out)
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
