"""What one series adds to the pooled regression of Levin, Lin and Chu (2002).

e and v are Δyₜ and yₜ₋₁ with the trend and the lags partialled out, over the standard error of the
series' own Dickey-Fuller regression.
"""

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import detrend, gram_basis
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import partial_sums
from fastur.kernels.numerics.variance import bartlett
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, sqrt
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    adf_fit,
    changes_of,
    dickey_fuller_work,
    search_cost,
    shortest_for_adf,
)


class PooledParts(Results):
    ev: Real  # Σ e v
    vv: Real
    ee: Real
    deviations: Real  # the long-run standard deviation of Δy over the short-run one
    lags: Count


@jit
def pooled_parts_kernel(
    series: Series, options: DickeyFullerOptions, out: PooledParts, memory: Memory
) -> Real:
    _, fit = adf_fit(series, options, memory.work)
    variance, n = fit.rss / fit.freedom, len(series.y)
    out.vv = 1.0 / (fit.variance * variance)
    out.ev = fit.pi * out.vv
    out.ee = fit.freedom + fit.pi * out.ev
    out.nobs, out.lags = fit.rows, fit.lags

    changes = changes_of(series.y, memory.work)
    if options.terms:
        differenced = Series(changes, changes.zero, series.unit, series.noise, series.ahead)
        detrend(differenced, n - 1, gram_basis(n - 1, options.terms), changes)
    window = min(round(3.21 * n ** (1 / 3)), n - 2)
    out.deviations = sqrt(bartlett(partial_sums(changes, changes), window) / variance)
    return fit.status


_KERNEL = Kernel(pooled_parts_kernel, DickeyFullerOptions, PooledParts, dickey_fuller_work)


def pooled_parts_job(terms: int, lags: int, max_lags: int) -> Job:
    options = DickeyFullerOptions(terms, lags, max_lags)
    return Job(_KERNEL, options, shortest_for_adf(terms, lags), cost=search_cost(lags, max_lags))
