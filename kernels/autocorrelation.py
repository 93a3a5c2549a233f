"""Sample autocorrelations, partial autocorrelations, and the counts that test for white noise."""

import math

from fastur.kernels.batch import LAGS, Job, Kernel, Memory, Options
from fastur.kernels.compiler import jit
from fastur.kernels.lanes import Real, absolute, fma, maximum, where
from fastur.kernels.polynomial import shortest_series
from fastur.kernels.series import Series
from fastur.kernels.span import Span
from fastur.kernels.status import OK
from fastur.kernels.sums import dot, fill, square, sum_of_squares

ORDINARY, PARTIAL, PARTIAL_ADJUSTED = range(3)
DEFAULT_LAGS = -1
# Rows of the white-noise results.
LJUNG_BOX, LARGEST = range(2)
OUTSIDE = LAGS + 1
# Options are integers, so the band's half-width comes in these units.
_BAND_UNIT = 2.0**-50


@jit
def usual_lags(n: int) -> int:
    """⌊10 log₁₀ n⌋, at most n - 1. Python can call this too."""
    return min(int(10 * math.log10(n)), n - 1)


@jit
def _autocorrelations(y: Span, out: Span) -> None:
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
def correlogram_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: ORDINARY or a partial form, lags. Lags that the series is too short for get NaN."""
    y, n, form, out = series.y, len(series.y), options[0], memory.reals
    fill(out, math.nan)
    if form == ORDINARY:
        _autocorrelations(y, out[:n])
        return y.zero + OK
    r = memory.work[: min(len(out), n // 2 + 1)]
    _autocorrelations(y, r)
    if form == PARTIAL_ADJUSTED:
        for lag in range(len(r)):
            r[lag] *= n / (n - lag)
    _durbin_levinson(r, memory.work[len(r) :], out)
    return y.zero + OK


@jit
def white_noise_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: lags, band. LARGEST and the band are in standard errors, 1/√n."""
    y, n = series.y, len(series.y)
    lags = usual_lags(n) if options[0] == DEFAULT_LAGS else options[0]
    r = memory.work[: lags + 1]
    _autocorrelations(y, r)
    weighted = largest = outside = y.zero
    for lag in range(1, lags + 1):
        weighted += square(r[lag]) / (n - lag)
        size = absolute(r[lag]) * math.sqrt(n)
        largest = maximum(size, largest)
        outside += where(size > options[1] * _BAND_UNIT, 1.0, 0.0)
    memory.reals[LJUNG_BOX], memory.reals[LARGEST] = n * (n + 2.0) * weighted, largest
    memory.counts[LAGS], memory.counts[OUTSIDE] = lags, outside
    return y.zero + OK


def _white_noise_work(n: int, options: Options) -> int:
    return max(options[0], usual_lags(n)) + 1


_CORRELOGRAM = Kernel(correlogram_kernel, lambda n, options: 2 * options[1] + 2)
_WHITE_NOISE = Kernel(white_noise_kernel, _white_noise_work)


def correlogram_job(form: int, lags: int) -> Job:
    return Job(_CORRELOGRAM, (form, lags), shortest_series(1), lags + 1, cost=lags // 8 + 1)


def white_noise_job(lags: int, band: float) -> Job:
    options, shortest = (lags, round(band / _BAND_UNIT)), max(shortest_series(1), lags + 1)
    return Job(_WHITE_NOISE, options, shortest, reals=2, counts=2, cost=max(lags // 8, 4))
