"""Tests on the residuals of y on x: Engle and Granger (1987), Phillips and Ouliaris (1990)."""

from dataclasses import replace
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import (
    Regressors,
    keep_scales,
    regressor,
    regressor_cells,
    regressors_and_work,
)
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.cointegration.moments import LEAST_UNEXPLAINED
from fastur.kernels.numerics.autoregression import in_levels, regressors_used
from fastur.kernels.numerics.half_life import half_life
from fastur.kernels.numerics.largest_root import largest_root
from fastur.kernels.numerics.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import partial_sums, shifted, square, sum_of_squares
from fastur.kernels.numerics.variance import bandwidth, long_run_variance
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, maximum, sqrt, where
from fastur.kernels.runtime.records import (
    COMMON_COUNTS,
    Count,
    Results,
    fields_of,
    real_results,
    results_in,
)
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    adf_fit,
    dickey_fuller_work,
    noise_squares,
    search_cost,
    shortest_for_adf,
    t_ratio,
)
from fastur.kernels.unitroot.phillips_perron import regress

SLOPES = ("slope", "slope_2", "slope_3", "slope_4", "slope_5")
MAX_REGRESSORS = len(SLOPES)


class CointegrationOptions(NamedTuple):
    terms: int
    regressors: int
    lags: int
    max_lags: int


class CointegrationResults(Results):
    tau: Real
    rho: Real  # Phillips and Ouliaris' alone
    persistence: Real  # Engle and Granger's alone: the largest root of their autoregression
    half_life: Real  # theirs too
    explained: Real  # the regressors' sum of squares over the residuals'
    intercept: Real
    slope: Real
    slope_2: Real
    slope_3: Real
    slope_4: Real
    slope_5: Real
    lags: Count
    is_reversed: Count  # by `either_way_kernel`


_SLOPES_AT = list(CointegrationResults.__annotations__).index(SLOPES[0])
_REALS = len(fields_of(CointegrationResults).reals)
_COUNTS = COMMON_COUNTS + len(fields_of(CointegrationResults).counts)
_CELLS = MAX_REGRESSORS * (MAX_REGRESSORS + 1)


@jit
def _remove_trend(series: Series, terms: int) -> Real:
    """In place. Gives the trend's first value, in the data's own units."""
    y = series.y
    first = y[0] + series.mean
    if terms == 0:
        shifted(y, series.mean, y)
    elif terms > 1:  # a series arrives with its mean removed
        detrend(series, len(y), gram_basis(len(y), terms), y)
    return (first - y[0]) * series.unit


@jit
def cointegrate(
    series: Series, regressors: Regressors, terms: int, out: CointegrationResults, work: Span
) -> tuple[Series, Real]:
    """The residuals of the series on a trend and the regressors, and their status."""
    y, number, slopes = series.y, regressors.number, real_results(out)[_SLOPES_AT:]
    levels, overlaps = work[:number], work[number:]
    intercept, status = _remove_trend(series, terms), y.zero + OK
    for i in range(number):
        levels[i] = _remove_trend(regressor(regressors, i), terms)
    whole = sum_of_squares(y)

    for i in range(number):  # modified Gram-Schmidt
        x = regressor(regressors, i)
        floor = noise_squares(x)
        for earlier in range(i):
            inherited = noise_squares(regressor(regressors, earlier))
            floor += square(overlaps[earlier * number + i]) * inherited
        inverse = inverse_squares(x.y, floor)
        status = where(inverse == 0.0, SINGULAR, status)
        slopes[i] = partial_out(x.y, inverse, y)
        for later in range(i + 1, number):
            overlaps[i * number + later] = partial_out(x.y, inverse, regressor(regressors, later).y)

    noise = series.noise
    for i in range(number - 1, -1, -1):
        x = regressor(regressors, i)
        for earlier in range(i):
            slopes[earlier] -= overlaps[earlier * number + i] * slopes[i]
        noise += absolute(slopes[i]) * x.noise
        slopes[i] *= series.unit / x.unit
        intercept -= slopes[i] * levels[i]

    residuals, rss = Series(y, y.zero, series.unit, noise, series.ahead), sum_of_squares(y)
    out.intercept = intercept
    out.explained = whole / rss - 1.0
    out.is_reversed = 0
    exact = rss <= maximum(noise_squares(residuals), LEAST_UNEXPLAINED * whole)
    return residuals, where(exact, EXACT_FIT, status)


@inline
def _on_residuals(options: CointegrationOptions) -> DickeyFullerOptions:
    return DickeyFullerOptions(0, options.lags, options.max_lags, False, False)


@jit
def engle_granger_kernel(
    series: Series, options: CointegrationOptions, out: CointegrationResults, memory: Memory
) -> Real:
    regressors, work = regressors_and_work(memory, len(series.y))
    residuals, status = cointegrate(series, regressors, options.terms, out, work)
    design, fit = adf_fit(residuals, _on_residuals(options), work)
    autoregression = in_levels(design, regressors_used(design, fit.lags), design.scratch)
    out.persistence = largest_root(autoregression, design.products)
    out.half_life = half_life(autoregression, out.persistence, design.products)
    out.tau, out.rho = t_ratio(fit.pi, fit.variance, fit.rss, fit.freedom), 0.0
    out.nobs, out.lags = fit.rows, fit.lags
    return where(status == OK, fit.status, status)


@inline
def _copied(series: Series, cells: Span) -> Series:
    y = cells[: len(series.y)]
    for t in range(len(y)):
        y[t] = series.y[t]
    return Series(y, series.mean, series.unit, series.noise, series.ahead)


@jit
def either_way_kernel(
    series: Series, options: CointegrationOptions, out: CointegrationResults, memory: Memory
) -> Real:
    """Each of two series on the other. The lower tau is kept, with its regression's residuals."""
    n = len(series.y)
    regressors, work = regressors_and_work(memory, n)
    spare = work[len(work) - (n + _REALS + _COUNTS) :]
    other = results_in(CointegrationResults, spare[n:][:_REALS], spare[n + _REALS :])
    second = _copied(regressor(regressors, 0), spare)
    keep_scales(_copied(series, work), work)
    rest = Memory(work, memory.plan, 1, memory.members, memory.given)
    backwards = engle_granger_kernel(second, options, other, rest)
    forwards = engle_granger_kernel(series, options, out, memory)

    taken = other.tau < out.tau
    kept, offered = real_results(out), real_results(other)
    for field in range(len(kept)):
        kept[field] = where(taken, offered[field], kept[field])
    out.nobs = where(taken, other.nobs, out.nobs)
    out.lags = where(taken, other.lags, out.lags)
    out.is_reversed = where(taken, 1.0, 0.0)
    for t in range(n):
        series.y[t] = where(taken, second.y[t], series.y[t])
    return maximum(forwards, backwards)


@jit
def phillips_ouliaris_kernel(
    series: Series, options: CointegrationOptions, out: CointegrationResults, memory: Memory
) -> Real:
    """Zα = n z and Zt = z √Σu²ₜ₋₁ / λ, where z = π - n (λ² - γ₀) / (2 Σu²ₜ₋₁).

    Unlike Phillips and Perron's, these variances are over n, and not over the n - 1 rows.
    """
    regressors, work = regressors_and_work(memory, len(series.y))
    residuals, status = cointegrate(series, regressors, options.terms, out, work)
    fit, n = regress(residuals, 0, work), len(residuals.y)
    out.nobs, out.lags = n - 1, bandwidth(options.lags, fit.residuals)
    sums = partial_sums(fit.residuals, fit.residuals)
    variance = long_run_variance(sums, out.lags) * ((n - 1) / n)
    z = fit.pi - (n * variance - fit.rss) / (2.0 * fit.sxx)
    out.tau, out.rho = z * sqrt(fit.sxx / variance), n * z
    out.persistence = out.half_life = 0.0
    return where(status == OK, fit.status, status)


def _regression_work(n: int, options: CointegrationOptions) -> int:
    return regressor_cells(n, options.regressors) + max(_CELLS, n)


def _search_work(n: int, options: CointegrationOptions) -> int:
    return _regression_work(n, options) + dickey_fuller_work(n, _on_residuals(options))


def _either_way_work(n: int, options: CointegrationOptions) -> int:
    return _search_work(n, options) + regressor_cells(n, 1) + n + _REALS + _COUNTS


_RECORDS = CointegrationOptions, CointegrationResults
_ENGLE_GRANGER = Kernel(engle_granger_kernel, *_RECORDS, _search_work)
_EITHER_WAY = Kernel(either_way_kernel, *_RECORDS, _either_way_work)
_PHILLIPS_OULIARIS = Kernel(phillips_ouliaris_kernel, *_RECORDS, _regression_work)


def _job(kernel: Kernel, options: CointegrationOptions, shortest: int, cost: int) -> Job:
    terms, number = options.terms, options.regressors
    shortest = max(shortest, shortest_series(terms + number))
    return Job(kernel, options, shortest, last_real=SLOPES[number - 1], cost=cost + number)


def engle_granger_job(options: CointegrationOptions) -> Job:
    lags, max_lags = options.lags, options.max_lags
    return _job(_ENGLE_GRANGER, options, shortest_for_adf(0, lags), search_cost(lags, max_lags))


def either_way_job(options: CointegrationOptions) -> Job:
    job = engle_granger_job(options)
    return replace(job, kernel=_EITHER_WAY, cost=2 * job.cost)


def phillips_ouliaris_job(options: CointegrationOptions) -> Job:
    return _job(_PHILLIPS_OULIARIS, options, options.lags + 2, 1)
