"""The statistics of the TDT strategy: OPP and level KPSS on successive differences."""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import MAX_TERMS, shortest_series
from fastur.kernels.numerics.series import Series, first_difference
from fastur.kernels.numerics.sums import partial_sums, square
from fastur.kernels.numerics.variance import SHORT, bartlett, fixed_bandwidth
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, where
from fastur.kernels.runtime.records import Results, repetition
from fastur.kernels.runtime.status import OK
from fastur.kernels.unitroot.kpss import kpss_statistic
from fastur.kernels.unitroot.phillips_perron import regress, rho_statistic


class TdtOptions(NamedTuple):
    differences: int


class TdtResults(Results):
    """A set for the series, and one for each of its differences."""

    opp: Real
    kpss: Real
    mean_t_squared: Real  # of the first difference, it tests for a drift


@inline
def tdt_kernel(series: Series, options: TdtOptions, out: TdtResults, memory: Memory) -> Real:
    status = series.y.zero + OK
    for order in range(options.differences + 1):
        if order:
            series = first_difference(series)
        n, own = len(series.y), repetition(out, order)
        fit = regress(series, MAX_TERMS, memory.work)
        sums = partial_sums(fit.residuals, fit.residuals)
        own.opp = rho_statistic(fit, bartlett(sums, fixed_bandwidth(SHORT, n - 1)))
        sums = partial_sums(series.y, memory.work)
        variance = bartlett(sums, fixed_bandwidth(SHORT, n))
        own.kpss = kpss_statistic(sums, variance)
        own.mean_t_squared = n * square(series.mean) / variance
        status = where(status == OK, fit.status, status)
    return status


_KERNEL = Kernel(tdt_kernel, TdtOptions, TdtResults, lambda n, options: n, fetches_ahead=True)


def tdt_job(differences: int) -> Job:
    shortest = shortest_series(MAX_TERMS) + differences
    return Job(_KERNEL, TdtOptions(differences), shortest, differences + 1)
