"""The statistics of the TDT strategy: OPP and level KPSS on successive differences."""

from fastur.kernels.batch import Job, Kernel, Memory, Options
from fastur.kernels.compiler import inline
from fastur.kernels.kpss import kpss_statistic
from fastur.kernels.lanes import Real, where
from fastur.kernels.phillips_perron import regress, rho_statistic
from fastur.kernels.polynomial import MAX_TERMS, shortest_series
from fastur.kernels.series import Series, first_difference
from fastur.kernels.status import OK
from fastur.kernels.sums import partial_sums, square
from fastur.kernels.variance import SHORT, bartlett, fixed_bandwidth


@inline
def tdt_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Gives OPP's rho, then KPSS, for the series and as many differences as there is room for.

    The last result is the squared t-ratio of the first difference's mean.
    """
    status = series.y.zero + OK
    for order in range(len(memory.reals) // 2):
        if order:
            series = first_difference(series)
        n = len(series.y)
        fit = regress(series, MAX_TERMS, memory.work)
        sums = partial_sums(fit.residuals, fit.residuals)
        memory.reals[2 * order] = rho_statistic(fit, bartlett(sums, fixed_bandwidth(SHORT, n - 1)))
        sums = partial_sums(series.y, memory.work)
        variance = bartlett(sums, fixed_bandwidth(SHORT, n))
        memory.reals[2 * order + 1] = kpss_statistic(sums, variance)
        if order == 1:
            memory.reals[len(memory.reals) - 1] = n * square(series.mean) / variance
        status = where(status == OK, fit.status, status)
    return status


_KERNEL = Kernel(tdt_kernel, work=lambda n, options: n, fetches_ahead=True)


def tdt_job(differences: int) -> Job:
    shortest = shortest_series(MAX_TERMS) + differences
    return Job(_KERNEL, (), shortest, reals=2 * differences + 3)
