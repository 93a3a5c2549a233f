"""Whether a series has any seasonal pattern, whatever its trend."""

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import detrend, gram_basis
from fastur.kernels.numerics.prepare import Period, subtract_seasonal_means
from fastur.kernels.numerics.series import Series, centred, is_rounding_noise
from fastur.kernels.numerics.sums import dot, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.records import Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

# Two rows go to the lags, and four coefficients to the lags and the trend.
LOST_FREEDOM = 6


class PatternResults(Results):
    f_statistic: Real


@jit
def _partial_out(regressor: Span, series: Series, x: Span) -> None:
    squares = sum_of_squares(regressor)
    slope = where(is_rounding_noise(squares, len(x), series), 0.0, dot(x, regressor) / squares)
    for t in range(len(x)):
        x[t] = fma(regressor[t], -slope, x[t])


@jit
def pattern_statistic(series: Series, period: int, work: Span) -> Real:
    """The F statistic of seasonal dummies in an AR(2) around a quadratic trend.

    That model leaves something near white noise for every kind of trend up to order 2.
    The statistic has period - 1 and n - period - LOST_FREEDOM degrees of freedom.
    It overwrites the series, and needs 3n cells.
    """
    n = len(series.y)
    y, squares = detrend(series, n, gram_basis(n, 3), series.y)
    change, level, last_change = work[: n - 2], work[n:][: n - 2], work[2 * n :][: n - 2]
    without = rss = squares
    for with_dummies in range(2):
        for t in range(n - 2):
            change[t], level[t], last_change[t] = y[t + 2] - y[t + 1], y[t + 1], y[t + 1] - y[t]
        for column in (change, level, last_change):
            centred(column, series)
            if with_dummies:
                subtract_seasonal_means(column, period)
        _partial_out(level, series, last_change)
        _partial_out(level, series, change)
        _partial_out(last_change, series, change)
        without, rss = rss, sum_of_squares(change)
    ratio = (without - rss) / (period - 1) / (rss / (n - period - LOST_FREEDOM))
    ratio = where(is_rounding_noise(rss, n, series), 1e300, ratio)
    return where(is_rounding_noise(squares, n, series), 0.0, ratio)


@jit
def pattern_kernel(series: Series, options: Period, out: PatternResults, memory: Memory) -> Real:
    out.f_statistic = pattern_statistic(series, options.period, memory.work)
    return series.y.zero + OK


_KERNEL = Kernel(pattern_kernel, Period, PatternResults, lambda n, options: 3 * n)


def pattern_job(period: int) -> Job:
    return Job(_KERNEL, Period(period), max(3 * period, period + LOST_FREEDOM + 2), cost=3)
