"""Tests that come close to the most power possible, from a series detrended by GLS.

They are the point-optimal test of Elliott, Rothenberg and Stock (1996), and the M tests of Ng and
Perron (2001). Both take the long-run variance from a Dickey-Fuller regression.
"""

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import add_square, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, sqrt, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.status import OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    Fit,
    adf_fit,
    dickey_fuller_work,
    gls_detrend,
    gls_fit,
    local_alternative,
    search_cost,
    shortest_for_adf,
    shortest_for_gls,
)


class NgPerronResults(Results):
    mza: Real
    mzt: Real
    msb: Real
    mpt: Real
    lags: Count


class PointOptimalResults(Results):
    pt: Real
    lags: Count


@inline
def _long_run_variance(fit: Fit, divisor: Real) -> tuple[Real, Real]:
    """s² = σ² / (1 - the sum of the lag coefficients)², and a status that flags its pole."""
    gap = 1.0 - fit.lag_sum
    status = where((fit.status == OK) & (absolute(gap) < 1e-8), SINGULAR, fit.status)
    return fit.rss / divisor / square(gap), status


@jit
def ng_perron_kernel(
    series: Series, options: DickeyFullerOptions, out: NgPerronResults, memory: Memory
) -> Real:
    y, fit = gls_fit(series, options, memory.work)
    n, c = len(y), local_alternative(options.terms)
    variance, status = _long_run_variance(fit, fit.rows)
    kappa, end = sum_of_squares(y[: n - 1]) / square(float(n)), square(y[n - 1]) / n
    out.mza = (end - variance) / (2.0 * kappa)
    out.msb = sqrt(kappa / variance)
    out.mzt = out.mza * out.msb
    out.mpt = (c * c * kappa + (c if options.terms == 1 else 1.0 + c) * end) / variance
    out.nobs, out.lags = fit.rows, fit.lags
    return status


@jit
def point_optimal_kernel(
    series: Series, options: DickeyFullerOptions, out: PointOptimalResults, memory: Memory
) -> Real:
    """(S(ᾱ) - ᾱ S(1)) / s², where S(a) is the GLS residual sum of squares for a root of a."""
    n, terms = len(series.y), options.terms
    _, fit = adf_fit(series, options, memory.work)
    variance, status = _long_run_variance(fit, fit.freedom)
    y, root = gls_detrend(series.y, terms, memory.work), 1.0 - local_alternative(terms) / n
    drift = (y[n - 1] - y[0]) / (n - 1) if terms == 2 else y.zero
    under_alternative, under_null = square(y[0]), y.zero
    for t in range(1, n):
        under_alternative = add_square(fma(y[t - 1], -root, y[t]), under_alternative)
        under_null = add_square(y[t] - y[t - 1] - drift, under_null)
    out.pt = (under_alternative - root * under_null) / variance
    out.nobs, out.lags = fit.rows, fit.lags
    return status


_NG_PERRON = Kernel(ng_perron_kernel, DickeyFullerOptions, NgPerronResults, dickey_fuller_work)
_POINT_OPTIMAL = Kernel(
    point_optimal_kernel, DickeyFullerOptions, PointOptimalResults, dickey_fuller_work
)


def ng_perron_job(terms: int, lags: int, max_lags: int) -> Job:
    options = DickeyFullerOptions(terms, lags, max_lags)
    return Job(_NG_PERRON, options, shortest_for_gls(terms, lags), cost=search_cost(lags, max_lags))


def point_optimal_job(terms: int, lags: int, max_lags: int) -> Job:
    options, shortest = DickeyFullerOptions(terms, lags, max_lags), shortest_for_adf(terms, lags)
    return Job(_POINT_OPTIMAL, options, shortest, cost=search_cost(lags, max_lags))
