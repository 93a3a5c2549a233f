"""The variance ratio of Lo and MacKinlay (1988), with overlapping sums and unbiased variances."""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import add_square, dot, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, fma, sqrt, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR


class VarianceRatioOptions(NamedTuple):
    horizon: int
    with_drift: bool
    robust: bool


class VarianceRatioResults(Results):
    z: Real
    ratio: Real
    autocorrelation: Real  # of the levels at lag 1, from von Neumann's ratio
    lags: Count


@inline
def variance_ratio_kernel(
    series: Series, options: VarianceRatioOptions, out: VarianceRatioResults, memory: Memory
) -> Real:
    y, q, rows = series.y, options.horizon, len(series.y) - 1
    drift = (y[rows] - y[0]) / rows if options.with_drift else y.zero
    level_squares = sum_of_squares(y)
    long_drift, long_squares, squares = q * drift, y.zero, y[:rows]
    for t in range(rows):  # each squared step takes the place of a point that is done with
        if t + q <= rows:
            long_squares = add_square(y[t + q] - y[t] - long_drift, long_squares)
        squares[t] = square(y[t + 1] - y[t] - drift)
    short_squares = total(squares)
    out.autocorrelation = 1.0 - 0.5 * short_squares / level_squares
    long_variance = long_squares / (float(q) * (rows - q + 1) * (1 - q / rows))
    out.ratio = long_variance / (short_squares / (rows - 1))

    variance = y.zero + 2.0 * (2 * q - 1) * (q - 1) / (3.0 * q * rows)
    if options.robust:
        variance = y.zero
        for k in range(1, q):
            variance = fma(dot(squares[k:], squares), square(2.0 * (1 - k / q)), variance)
        variance /= square(short_squares)
    out.z = (out.ratio - 1.0) / sqrt(variance)
    out.nobs, out.lags = rows, q
    status = where(variance * rows > 1e-20, OK, SINGULAR)  # no two moves lie within the horizon
    return where(is_rounding_noise(short_squares, 4.0 * rows, series), EXACT_FIT, status)


_KERNEL = Kernel(variance_ratio_kernel, VarianceRatioOptions, VarianceRatioResults)


def variance_ratio_job(horizon: int, with_drift: bool, robust: bool) -> Job:
    options = VarianceRatioOptions(horizon, with_drift, robust)
    return Job(_KERNEL, options, max(2 * horizon, 6), cost=1 + robust * horizon // 4)
