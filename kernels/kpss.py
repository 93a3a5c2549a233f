"""Kwiatkowski, Phillips, Schmidt and Shin (1992), around a polynomial of degree 0 to 5."""

from fastur.kernels.batch import LAGS, Job, Kernel, Memory, Options
from fastur.kernels.compiler import inline
from fastur.kernels.lanes import Real, where
from fastur.kernels.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.series import Series, is_rounding_noise
from fastur.kernels.span import Span
from fastur.kernels.status import EXACT_FIT, OK
from fastur.kernels.sums import partial_sums, square, sum_of_squares
from fastur.kernels.variance import bandwidth, long_run_variance


@inline
def kpss_statistic(sums: Span, variance: Real) -> Real:
    """Σ Sₜ² / (n² λ²), from the partial sums S of the residuals."""
    return sum_of_squares(sums) / (square(float(len(sums))) * variance)


@inline
def kpss_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: trend terms, then bandwidths. Gives the statistic and the lags for each."""
    residuals, n, terms = series.y, len(series.y), options[0]
    status = residuals.zero + OK
    if terms > 1:  # a series arrives with its mean removed
        residuals, squares = detrend(series, n, gram_basis(n, terms), residuals)
        status = where(is_rounding_noise(squares, n, series), EXACT_FIT, OK)
    for i in range(len(options) - 1):
        memory.counts[LAGS + i] = bandwidth(options[1 + i], residuals)
    sums = partial_sums(residuals, residuals)
    for i in range(len(options) - 1):
        memory.reals[i] = kpss_statistic(sums, long_run_variance(sums, memory.counts[LAGS + i]))
    return status


_KERNEL = Kernel(kpss_kernel)


def kpss_job(terms: int, *bandwidths: int) -> Job:
    count = len(bandwidths)
    return Job(_KERNEL, (terms, *bandwidths), shortest_series(terms), reals=count, counts=count)
