"""The bounds test of Pesaran, Shin and Smith (2001), on the regression of `ardl.py`."""

import functools
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import Regressors, regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.with_basis import JobWithBasis
from fastur.kernels.cointegration.ardl import (
    Ardl,
    adjustment_variance,
    ardl_cells,
    choose_orders,
    f_statistic,
    fit_ardl,
    variance_of,
)
from fastur.kernels.cointegration.johansen import (
    RESTRICTED_CONSTANT,
    RESTRICTED_TREND,
    keep,
    remove_effects_from_all,
    system_cells,
    system_of,
    terms_of,
)
from fastur.kernels.cointegration.moments import System
from fastur.kernels.numerics.exogenous import Exogenous, basis_in, leave_noise
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, maximum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, Several, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

# After the named results come these, with a cell for each series. In the last two, y's cell is for
# the term that the case restricts to the relation.
BY_SERIES = ("orders", "coefficients", "errors")
_ORDERS, _COEFFICIENTS, _ERRORS = range(len(BY_SERIES))
NAMED_REALS = 4
ORDER_BASE = 32
_USUAL_MOST_LAGS = 3
_ROWS_FOR_A_REGRESSOR = 3  # that the usual search leaves
_LEAST_FREEDOM = 4


class BoundsOptions(NamedTuple):
    series: int  # y and its regressors
    case: int  # as Johansen's
    lags: int  # the greatest order less one; or AIC or BIC
    max_lags: int
    orders: int  # if they differ, as digits to ORDER_BASE with y's lowest; or else 0
    is_lower: bool  # for the lower bound's null: the regressors' steps take their place
    dummies: int = 0  # further regressors
    basis: Several = ()  # an orthonormal one of those, and then the effects of the terms among them


class BoundsResults(Results):
    f: Real
    t: Real
    f_of_regressors: Real  # their levels alone
    adjustment: Real
    lags: Count


@jit
def shortest_for_bounds(series: int, case: int, lags: int) -> int:
    return (max(lags, 0) + 1) * (series + 1) + series - 1 + terms_of(case) + _LEAST_FREEDOM


@jit
def _longest_lag(n: int, options: BoundsOptions) -> int:
    """The fixed lags, or the top of the search."""
    if options.lags >= 0:
        return options.lags
    count, share = options.series, _ROWS_FOR_A_REGRESSOR
    n -= options.dummies
    if options.max_lags == DEFAULT_MAX_LAGS:
        return max(min((n - 1 - share * 2 * count) // (share * count + 1), _USUAL_MOST_LAGS), 0)
    room = (n - shortest_for_bounds(count, options.case, 0)) // (count + 1)
    return min(options.max_lags, room)


@jit
def _replace_by_steps(x: Series) -> None:
    for t in range(len(x.y) - 1, 0, -1):
        x.y[t] -= x.y[t - 1] + x.mean


@jit
def _set_orders(
    system: System, options: BoundsOptions, orders: Span, basis: Span, work: Span
) -> None:
    top = _longest_lag(system.length, options)
    fill(orders, top + 1.0)
    if options.lags < 0 and top > 0:
        choose_orders(system, terms_of(options.case), top, options.lags, orders, basis, work)
    digits = options.orders
    for series in range(options.series if digits else 0):
        orders[series] = float(min(digits % ORDER_BASE, top + 1))
        digits //= ORDER_BASE


@jit
def _long_run(fit: Ardl, first: int, scale: Real) -> tuple[Real, Real]:
    """The sum of the coefficients times `fit.weights`, over -π; and its delta-method error."""
    adjustment, value = fit.coefficients[fit.levels_at], fit.weights.zero
    for column in range(first, len(fit.weights)):
        value -= fit.weights[column] * fit.coefficients[column] / adjustment
    fit.weights[fit.levels_at] += value
    return value * scale, sqrt(variance_of(fit, first) / (adjustment * adjustment)) * scale


@jit
def _store_relation(
    series: Series, others: Regressors, fit: Ardl, case: int, wanted: Mask, out: Span
) -> None:
    """In the data's units."""
    count, levels = others.number + 1, fit.levels_at
    for i in range(count):
        fill(fit.weights, 0.0)
        value = error = out.zero
        if i:
            fit.weights[levels + i] = 1.0
            value, error = _long_run(fit, levels, series.unit / regressor(others, i - 1).unit)
        elif case == RESTRICTED_TREND:
            fit.weights[levels - 1] = 1.0
            value, error = _long_run(fit, levels - 1, series.unit / len(series.y))
        elif case == RESTRICTED_CONSTANT:
            fit.weights[levels - 1] = 1.0
            for j in range(1, count):
                fit.weights[levels + j] = -regressor(others, j - 1).mean
            value, error = _long_run(fit, levels - 1, series.unit)
            value += series.mean * series.unit
        keep(out, _COEFFICIENTS * count + i, value, wanted)
        keep(out, _ERRORS * count + i, error, wanted)


@jit
def _leave_noise(system: System, fit: Ardl, wanted: Mask, y: Span) -> None:
    """y becomes the walk of what the regressors' current changes leave of its own."""
    n, level = system.length, y.zero
    keep(y, 0, level, wanted)
    for t in range(n - 1):
        level += system.changes[t]
        for series in range(1, system.series):
            slope = fit.coefficients[series * (fit.lags + 1)]
            level = fma(-slope, system.changes[series * n + t], level)
        keep(y, t + 1, level, wanted)


@jit
def bounds_kernel(
    series: Series, options: BoundsOptions, out: BoundsResults, memory: Memory
) -> Real:
    """It leaves the noise in place of the series, for a robust p-value to read."""
    n, count, case = len(series.y), options.series, options.case
    others, work = regressors_and_work(memory, n)
    for i in range(others.number if options.is_lower else 0):
        _replace_by_steps(regressor(others, i))
    floats = basis_in(options.basis)
    basis = floats[: options.dummies * (n - 1)]
    remove_effects_from_all(floats[len(basis) :], series, others)
    system = system_of(series, others, terms_of(case), work)
    arrays, matrices = real_results(out)[NAMED_REALS:], work[system_cells(n, count) :]
    orders = arrays[_ORDERS * count :][:count]
    _set_orders(system, options, orders, basis, matrices)
    lags, status = work.zero, work.zero + OK
    for i in range(count):
        lags = maximum(orders[i] - 1.0, lags)
    is_restricted = case in (RESTRICTED_CONSTANT, RESTRICTED_TREND)
    for order in range(_longest_lag(n, options) + 1):
        wanted = lags == order
        if not any_lane(wanted):
            continue
        fit = fit_ardl(system, terms_of(case), order, orders, basis, matrices)
        adjustment = fit.coefficients[fit.levels_at]
        first = fit.levels_at - 1 if is_restricted else fit.levels_at
        out.f = where(wanted, f_statistic(fit, first), out.f)
        out.t = where(wanted, adjustment / sqrt(adjustment_variance(fit)), out.t)
        of_regressors = f_statistic(fit, fit.levels_at + 1)
        out.f_of_regressors = where(wanted, of_regressors, out.f_of_regressors)
        out.adjustment = where(wanted, adjustment, out.adjustment)
        _store_relation(series, others, fit, case, wanted, arrays)
        _leave_noise(system, fit, wanted, series.y)
        status = where(wanted, fit.status, status)
    leave_noise(basis, series.y, work)
    out.nobs = (n - 1) - lags
    out.lags = lags
    return status


def _work(n: int, options: BoundsOptions) -> int:
    count = options.series
    matrices = ardl_cells(
        n, count, terms_of(options.case), _longest_lag(n, options), options.dummies
    )
    return regressor_cells(n, count - 1) + system_cells(n, count) + matrices


_BOUNDS = Kernel(bounds_kernel, BoundsOptions, BoundsResults, _work)


def models_searched(series: int, max_lags: int) -> int:
    top = _USUAL_MOST_LAGS if max_lags == DEFAULT_MAX_LAGS else max_lags
    return int((top + 1) ** series)


@functools.lru_cache(maxsize=64)
def bounds_job(options: BoundsOptions, exog: Exogenous | None) -> Job:
    count, lags = options.series, options.lags
    cost = 3 * count + count**2 * (max(lags, options.max_lags, _USUAL_MOST_LAGS) + 3) // 4
    if lags < 0:  # as if the series had about a hundred points
        cost += models_searched(count, options.max_lags) // 30
    shortest = shortest_for_bounds(count, options.case, lags)
    reals = len(BY_SERIES) * count
    if exog is None:
        return Job(_BOUNDS, options, shortest, cost=cost, further_reals=reals)
    basis = exog.in_a_system()
    effects = exog.effects(terms_of(options.case), exog.are_terms)
    return JobWithBasis(
        _BOUNDS,
        options._replace(dummies=len(basis)),
        shortest + len(basis),
        cost=cost + count * len(basis),
        further_reals=reals,
        exog=exog,
        basis=np.concatenate([basis, effects], axis=None),
    )
