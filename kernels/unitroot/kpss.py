"""Kwiatkowski, Phillips, Schmidt and Shin (1992), around a polynomial of degree 0 to 5."""

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import partial_sums, square, sum_of_squares
from fastur.kernels.numerics.variance import TrendAndBandwidths, bandwidth, long_run_variance
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK


class KpssResults(Results):
    eta: Real
    lags: Count


@inline
def kpss_statistic(sums: Span, variance: Real) -> Real:
    """Σ Sₜ² / (n² λ²), from the partial sums S of the residuals."""
    return sum_of_squares(sums) / (square(float(len(sums))) * variance)


@inline
def kpss_kernel(
    series: Series, options: TrendAndBandwidths, out: KpssResults, memory: Memory
) -> Real:
    residuals, n = series.y, len(series.y)
    status = residuals.zero + OK
    if options.terms > 1:  # a series arrives with its mean removed
        residuals, squares = detrend(series, n, gram_basis(n, options.terms), residuals)
        status = where(is_rounding_noise(squares, n, series), EXACT_FIT, OK)
    for i in range(len(options.bandwidths)):
        repetition(out, i).lags = bandwidth(options.bandwidths[i], residuals)
    sums = partial_sums(residuals, residuals)
    for i in range(len(options.bandwidths)):
        own = repetition(out, i)
        own.eta = kpss_statistic(sums, long_run_variance(sums, own.lags))
    return status


_KERNEL = Kernel(kpss_kernel, TrendAndBandwidths, KpssResults)


def kpss_job(terms: int, *bandwidths: int) -> Job:
    options = TrendAndBandwidths(terms, bandwidths)
    return Job(_KERNEL, options, shortest_series(terms), len(bandwidths))
