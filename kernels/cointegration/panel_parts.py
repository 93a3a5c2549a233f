"""Each unit's parts in the panel statistics of Westerlund (2007) and Pedroni (1999).

In both, a unit's rate of adjustment is cross / squares, and its t-ratio is
cross / √(variance · squares). A pooled statistic sums the parts over the units first.
"""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import Regressors, regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.cointegration.ardl import Ardl, adjustment_variance, ardl_cells, fit_ardl
from fastur.kernels.cointegration.johansen import system_cells, system_of
from fastur.kernels.cointegration.moments import System
from fastur.kernels.cointegration.residual_tests import CointegrationResults, cointegrate
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.series import Series, centred
from fastur.kernels.numerics.sums import fill, partial_sums, shifted, square
from fastur.kernels.numerics.variance import bandwidth, long_run_variance
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, sqrt, where
from fastur.kernels.runtime.records import Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    adf_fit,
    changes_of,
    dickey_fuller_work,
    noise_squares,
)
from fastur.kernels.unitroot.phillips_perron import regress

PARTS = ("cross", "squares", "variance", "rows")
_LEAST_FREEDOM = 6  # so that a t-ratio has the moments that its sum is standardised by


class PartsOptions(NamedTuple):
    terms: int
    regressors: int
    lags: int
    bandwidth: int
    is_parametric: bool  # Pedroni's ADF forms have lags, and his others a long-run variance


class WesterlundResults(Results):
    cross: Real
    squares: Real
    variance: Real
    rows: Real


class PedroniResults(CointegrationResults):
    cross: Real
    squares: Real
    variance: Real
    rows: Real


@jit
def _long_run(values: Span, option: int) -> Real:
    """It overwrites the values."""
    lags = bandwidth(option, values)
    return long_run_variance(partial_sums(values, values), lags)


@jit
def _shocks(system: System, fit: Ardl, out: Span) -> Span:
    """The errors, with all that the regressors' changes explain left in."""
    n, lags, coefficients = system.length, fit.lags, fit.coefficients
    terms, rows = fit.levels_at - fit.terms_at, n - 1 - lags
    constant = coefficients[fit.terms_at] if terms else out.zero
    shocks = shifted(system.changes[lags:][:rows], -constant, out)
    for lag in range(1, lags + 1):
        for t in range(rows):
            shocks[t] = fma(-coefficients[lag], system.changes[lags - lag + t], shocks[t])
    for series in range(system.series + 1 if terms > 1 else system.series):
        column = fit.levels_at + series if series < system.series else fit.terms_at + 1
        for t in range(rows):
            shocks[t] = fma(-coefficients[column], system.levels[series * n + lags + t], shocks[t])
    return shocks


@jit
def westerlund_kernel(
    series: Series, options: PartsOptions, out: WesterlundResults, memory: Memory
) -> Real:
    """α(1) is the ratio of the long-run deviations of the shocks and of Δy, as in xtwest."""
    n, count, terms = len(series.y), options.regressors + 1, options.terms
    others, work = regressors_and_work(memory, n)
    system = system_of(series, others, terms, work)
    orders = work[system_cells(n, count) :][:count]
    fill(orders, options.lags + 1.0)
    matrices, no_basis = work[system_cells(n, count) + count :], memory.plan[:0]
    fit = fit_ardl(system, terms, options.lags, orders, no_basis, matrices)
    of_shocks = _long_run(_shocks(system, fit, series.y), options.bandwidth)
    changes = system.changes[: n - 1]
    if terms > 1:
        centred(changes, series)
    persistence = sqrt(of_shocks / _long_run(changes, options.bandwidth))
    out.squares = square(series.unit) * fit.variance / adjustment_variance(fit)
    out.cross = fit.coefficients[fit.levels_at] * out.squares / persistence
    out.variance = square(series.unit / persistence) * fit.variance
    out.rows = fit.freedom
    return fit.status


@inline
def _changes_in_place(series: Series, terms: int) -> Span:
    changes = changes_of(series.y, series.y)
    return centred(changes, series).y if terms > 1 else changes


@jit
def _residuals_of_changes(series: Series, regressors: Regressors, terms: int) -> Span:
    """Those of Δy on Δx. It overwrites them all."""
    residuals = _changes_in_place(series, terms)
    for i in range(regressors.number):
        _changes_in_place(regressor(regressors, i), terms)
    for i in range(regressors.number):
        x = regressor(regressors, i)
        changes = x.y[:-1]
        inverse = inverse_squares(changes, noise_squares(x))
        partial_out(changes, inverse, residuals)
        for later in range(i + 1, regressors.number):
            partial_out(changes, inverse, regressor(regressors, later).y)
    return residuals


@inline
def _on_residuals(options: PartsOptions) -> DickeyFullerOptions:
    return DickeyFullerOptions(0, options.lags, 0, False, False)


@jit
def pedroni_kernel(
    series: Series, options: PartsOptions, out: PedroniResults, memory: Memory
) -> Real:
    """The parts are over L², the long-run variance of what Δx leaves of Δy."""
    regressors, work = regressors_and_work(memory, len(series.y))
    residuals, status = cointegrate(series, regressors, options.terms, out, work)
    if options.is_parametric:
        adf = adf_fit(residuals, _on_residuals(options), work)[1]
        found, rows = adf.status, adf.rows
        squares, variance = 1.0 / adf.variance, adf.rss / adf.rows
        cross = adf.pi * squares
    else:
        plain = regress(residuals, 0, work)
        found, rows = plain.status, work.zero + len(plain.residuals)
        squares, variance = plain.sxx, _long_run(plain.residuals, options.bandwidth)
        cross = plain.pi * squares - (rows * variance - plain.rss) / 2.0
    scale = _long_run(_residuals_of_changes(series, regressors, options.terms), options.bandwidth)
    out.cross = cross / scale
    out.squares = squares / scale
    out.variance = variance / scale
    out.rows = rows
    return where(status == OK, found, status)


def _westerlund_work(n: int, options: PartsOptions) -> int:
    count = options.regressors + 1
    cells = system_cells(n, count) + count + ardl_cells(n, count, options.terms, options.lags, 0)
    return regressor_cells(n, options.regressors) + cells


def _pedroni_work(n: int, options: PartsOptions) -> int:
    cells = dickey_fuller_work(n, _on_residuals(options)) + (options.regressors + 1) ** 2
    return regressor_cells(n, options.regressors) + cells


_WESTERLUND = Kernel(westerlund_kernel, PartsOptions, WesterlundResults, _westerlund_work)
_PEDRONI = Kernel(pedroni_kernel, PartsOptions, PedroniResults, _pedroni_work)


def westerlund_job(options: PartsOptions) -> Job:
    count, lags = options.regressors + 1, options.lags
    shortest = (count + 1) * (lags + 1) + count - 1 + options.terms + _LEAST_FREEDOM
    return Job(_WESTERLUND, options, shortest, cost=4 + count**2 * (lags + 3) // 4)


def pedroni_job(options: PartsOptions) -> Job:
    shortest = 2 * (options.lags + 1) + options.regressors + options.terms + _LEAST_FREEDOM
    return Job(_PEDRONI, options, shortest, cost=6 + 2 * options.regressors)
