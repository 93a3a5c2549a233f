"""How often to difference a series, so that its trend does not swamp its seasons."""

import functools
import math

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.prepare import Period, subtract_seasonal_means
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.status import OK

MOST_DIFFERENCES = 2
_BEYOND_CHANCE = 2.5  # standard errors


class TrendingResults(Results):
    differences: Count


@jit
def trending_kernel(series: Series, options: Period, out: TrendingResults, memory: Memory) -> Real:
    """For as long as that lowers the variance about the seasonal means.

    A difference doubles the variance of white noise, give or take 2 / √freedom.
    """
    y, period = series.y, options.period
    freedom = len(y) - period
    most = min(2 - 2 * _BEYOND_CHANCE / math.sqrt(freedom), 1.0)
    subtract_seasonal_means(y, period)
    least = sum_of_squares(y) / freedom
    chosen = y.zero
    for order in range(1, MOST_DIFFERENCES + 1):
        for t in range(len(y) - 1):
            y[t] = y[t + 1] - y[t]
        y = y[: len(y) - 1]
        subtract_seasonal_means(y, period)
        variance = sum_of_squares(y) / (freedom - order)
        least = where(is_rounding_noise(least * freedom, len(y), series), 0.0, least)
        lowers = (chosen == order - 1) & (variance < most * least)
        chosen, least = where(lowers, order, chosen), where(lowers, variance, least)
    out.differences = chosen
    return y.zero + OK


_KERNEL = Kernel(trending_kernel, Period, TrendingResults)


@functools.lru_cache(maxsize=32)
def trending_job(period: int) -> Job:
    return Job(_KERNEL, Period(period), 3 * period, season=period)
