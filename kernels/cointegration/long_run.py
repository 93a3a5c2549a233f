"""The coefficients of a cointegrating relation, with standard errors.

DOLS is Saikkonen's (1991) and Stock and Watson's (1993). FMOLS is Phillips and Hansen's (1990).
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.cointegration.covariances import covariances, prewhitened
from fastur.kernels.cointegration.levels import (
    Regression,
    Variables,
    coefficients_of,
    column,
    columns_with,
    factor_cells,
    factorise,
    last_row,
    leads_with,
    like,
    residuals_of,
    solve_backward,
    solve_forward,
    subtract_fit,
    table_cells,
    tabulate,
)
from fastur.kernels.cointegration.moments import any_collinear, cholesky
from fastur.kernels.numerics.lag_selection import AIC, penalty_growth
from fastur.kernels.numerics.series import Series, centred
from fastur.kernels.numerics.sums import (
    fill,
    partial_sums,
    shifted,
    square,
    sum_of_squared_steps,
    sum_of_squares,
)
from fastur.kernels.numerics.variance import AUTO, bartlett, fixed_bandwidth
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    any_lane,
    fma,
    largest_lane,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.records import Count, Results, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    adf_fit,
    changes_of,
    dickey_fuller_work,
    noise_squares,
    t_ratio,
)

_MOST_LAGS = 12  # of a search by default
_LEAST_FREEDOM = 10  # rows beyond the regressors
_LEAST_TAU = 0.5  # once corrected. It bounds the errors where the residuals wander
_LEAST_STUDENT = 4.0  # degrees of freedom


class LongRunOptions(NamedTuple):
    terms: int
    regressors: int
    lags: int
    max_lags: int
    leads: int
    bandwidth: int


class LongRunResults(Results):
    """Further reals have each regressor's coefficient and standard error in turn."""

    intercept: Real
    trend_slope: Real
    freedom: Real  # of the t-ratios
    lags: Count
    leads: Count


ESTIMATES_AT = 3


class _Noise(NamedTuple):
    variance: Real  # in the long run
    freedom: Real
    status: Real


@inline
def _lags_searched(n: int) -> int:
    return min(int((n + 0.5) ** (1 / 3)), _MOST_LAGS)


@jit
def _autoregressive_noise(residuals: Series, regression: Regression, work: Span) -> _Noise:
    """ω² = σ² / π², from the Dickey-Fuller regression of the residuals, whose t-ratio is τ.

    Each trend term and level takes some slow noise with it, which overstates π by 1/τ² of itself.
    So does the autoregression. And ω² is only as well known as a variance of τ²/2 points.
    """
    options = DickeyFullerOptions(0, AIC, _lags_searched(len(residuals.y)), False, False)
    fit = adf_fit(residuals, options, work)[1]
    tau = maximum(-t_ratio(fit.pi, fit.variance, fit.rss, fit.freedom), _LEAST_TAU)
    variables, columns, _, rows, _ = regression
    corrected = maximum(tau - (variables.terms + variables.number + 1) / tau, _LEAST_TAU)
    variance = rows / (rows - columns) / (fit.variance * square(corrected))
    return _Noise(variance, maximum(square(tau) / 2.0, _LEAST_STUDENT), fit.status)


@inline
def _textbook_noise(variance: Real, zero: Real) -> _Noise:
    return _Noise(variance, zero + math.inf, zero + OK)


@jit
def _for_volatility(regression: Regression, direction: Span, residuals: Span, work: Span) -> Real:
    """How much larger the noise is at the times that tell most of a coefficient."""
    fill(work[: regression.rows], 0.0)
    weights = subtract_fit(regression, direction, work[: regression.rows])[1:]
    weighted = residuals.zero
    for t in range(len(weights)):
        weighted += square(weights[t] * (residuals[t + 1] - residuals[t]))
    even = sum_of_squares(weights) * sum_of_squared_steps(residuals) / len(weights)
    return maximum(weighted / even, 1.0)


@inline
def _keep(results: Span, position: int, value: Real, wanted: Mask) -> None:
    results[position] = where(wanted, value, results[position])


@jit
def _store(
    series: Series,
    regression: Regression,
    residuals: Span,
    noise: _Noise,
    options: LongRunOptions,
    wanted: Mask,
    out: LongRunResults,
    work: Span,
) -> None:
    """The solved regression in the data's units, for the `wanted` lanes."""
    variables, columns, _, rows, factor = regression
    terms, number, zero = variables.terms, variables.number, work.zero
    coefficients, results = last_row(factor, columns), real_results(out)
    intercept = (coefficients[0] + series.mean) * series.unit if terms else zero
    for i in range(number):
        x, direction = regressor(variables.regressors, i), work[:columns]
        fill(direction, 0.0)
        direction[terms + i] = 1.0
        variance = noise.variance * sum_of_squares(solve_forward(factor, direction))
        if options.bandwidth == AUTO:
            solve_backward(factor, direction)
            variance *= _for_volatility(regression, direction, residuals, work[columns:])
        scale = series.unit / x.unit
        if terms:
            intercept -= coefficients[terms + i] * x.mean * series.unit
        _keep(results, ESTIMATES_AT + 2 * i, coefficients[terms + i] * scale, wanted)
        _keep(results, ESTIMATES_AT + 2 * i + 1, sqrt(variance) * scale, wanted)
    slope = zero
    if terms > 1:
        slope = coefficients[1] * series.unit / regressor(variables.regressors, number).unit
    out.intercept = where(wanted, intercept, out.intercept)
    out.trend_slope = where(wanted, slope, out.trend_slope)
    out.freedom = where(wanted, noise.freedom, out.freedom)
    out.nobs = where(wanted, rows, out.nobs)


@inline
def _variables(series: Series, options: LongRunOptions, memory: Memory) -> tuple[Variables, Span]:
    n, terms, number = len(series.y), options.terms, options.regressors
    regressors, work = regressors_and_work(memory, n)
    if terms == 0:
        shifted(series.y, series.mean, series.y)
    variables = tabulate(regressors, number, terms, options.leads, work)
    return variables, work[table_cells(n, terms, number) :]


@inline
def _shortest_with(options: LongRunOptions, lags: int) -> int:
    columns = columns_with(options.terms, options.regressors, lags, options.leads)
    return 1 + lags + leads_with(lags, options.leads) + columns + _LEAST_FREEDOM


@jit
def longest_lag(n: int, options: LongRunOptions) -> int:
    """The fixed lag order, or the top of the search, which by default spends half of the points."""
    if options.lags >= 0:
        return options.lags
    top, room = options.max_lags, n
    if top < 0:
        top, room = _lags_searched(n), n // 2 + _LEAST_FREEDOM
    while top > 0 and _shortest_with(options, top) > min(room, n):
        top -= 1
    return top


@inline
def _dynamic(variables: Variables, lags: int, factor: Span) -> Regression:
    columns = columns_with(variables.terms, variables.number, lags, variables.leads)
    rows = variables.length - 1 - lags - leads_with(lags, variables.leads)
    return Regression(variables, columns, 1 + lags, rows, factor)


@jit
def _chosen_lags(series: Series, variables: Variables, top: int, rule: int, work: Span) -> Real:
    """All orders on the same rows. A tie goes to the shorter."""
    regression = _dynamic(variables, top, work)
    response = series.y[regression.first :][: regression.rows]
    factorise(regression, response, noise_squares(series))
    parts, growth = last_row(work, regression.columns), penalty_growth(rule, regression.rows)
    chosen, best = work.zero, work.zero + math.inf
    for lags in range(top + 1):
        columns = _dynamic(variables, lags, work).columns
        score = sum_of_squares(parts[columns:]) * growth ** (columns - regression.columns)
        chosen, best = where(score < best, lags, chosen), minimum(score, best)
    return chosen


@jit
def dols_kernel(
    series: Series, options: LongRunOptions, out: LongRunResults, memory: Memory
) -> Real:
    variables, work = _variables(series, options, memory)
    n, status = len(series.y), work.zero + OK
    top = longest_lag(n, options)
    remaining = work.zero + top
    if options.lags < 0 and top > 0:
        remaining = _chosen_lags(series, variables, top, options.lags, work)
    out.lags = remaining
    out.leads = remaining if options.leads < 0 else work.zero + options.leads
    while any_lane(remaining >= 0):  # one fit for each order that some lane has
        lags = int(largest_lane(remaining))
        wanted = remaining == lags
        regression = _dynamic(variables, lags, work[n:])
        _, columns, first, rows, factor = regression
        response, rest = series.y[first:][:rows], factor[factor_cells(columns) :]
        found = factorise(regression, response, noise_squares(series))
        residuals = residuals_of(regression, coefficients_of(factor, columns), response, work)
        if options.bandwidth == AUTO:
            noise = _autoregressive_noise(like(series, residuals), regression, rest)
        else:
            width = fixed_bandwidth(options.bandwidth, rows)
            noise = _textbook_noise(bartlett(partial_sums(residuals, rest), width), work.zero)
        _store(series, regression, residuals, noise, options, wanted, out, rest)
        status = where(wanted, where(found == OK, noise.status, found), status)
        remaining = where(wanted, -1.0, remaining)
    return status


@jit
def _shocks_of_regressors(variables: Variables, centres: bool, shocks: Span, work: Span) -> None:
    """The changes of each regressor, once that is rid of the trend."""
    n, terms = variables.length, variables.terms
    trend = Regression(variables, terms, 0, n, work[n:])
    for i in range(variables.number):
        x = column(trend, terms + i)
        factorise(trend, x, work.zero)
        left = residuals_of(trend, coefficients_of(trend.factor, terms), x, work)
        changes = changes_of(left, shocks[i * (n - 1) :])
        if centres:  # a drift is no shock
            centred(changes, regressor(variables.regressors, i))


@jit
def fmols_kernel(
    series: Series, options: LongRunOptions, out: LongRunResults, memory: Memory
) -> Real:
    """y⁺ = y - γᵀΔx, where γ = Ωₓₓ⁻¹ Ωₓᵤ; and Xᵀy⁺ loses T (Λᵤₓ - γᵀΛₓₓ)."""
    variables, work = _variables(series, options, memory)
    y, n, terms, number = series.y, len(series.y), options.terms, options.regressors
    rows, size, columns = n - 1, number + 1, terms + number
    is_automatic, rounding = options.bandwidth == AUTO, noise_squares(series)
    shocks, modified = work[: size * rows], work[size * n :][:n]
    one_sided = work[(size + 1) * n :]
    both = one_sided[size * size :]
    factor = both[factor_cells(number) :]
    rest = factor[factor_cells(columns) :]

    _shocks_of_regressors(variables, is_automatic and terms > 0, shocks, rest)
    static = Regression(variables, columns, 0, n, factor)
    status = factorise(static, y, rounding)
    regression = Regression(variables, columns, 1, rows, factor)
    coefficients = coefficients_of(factor, columns)
    for _ in range(2 if is_automatic else 1):  # the residuals of least squares hide the bias
        residuals_of(regression, coefficients, y[1:], shocks[number * rows :])
        if is_automatic:
            prewhitened(shocks, size, one_sided, both, rest)
        else:
            covariances(shocks, size, fixed_bandwidth(options.bandwidth, rows), one_sided, both)
        whole = both[size * size - 1]
        for i in range(number):  # a straight line has no shocks but rounding errors
            rest[i] = square(4.0 * regressor(variables.regressors, i).noise)
        rest[number] = 0.0
        cholesky(both, size, rest)
        status = where((status == OK) & any_collinear(both, size, 0, size), SINGULAR, status)
        gamma, response = coefficients_of(both, number), shifted(y[1:], work.zero, modified)
        bias = rest[:columns]
        fill(bias, 0.0)
        for i in range(number):
            for t in range(rows):
                response[t] = fma(shocks[i * rows + t], -gamma[i], response[t])
            bias[terms + i] += rows * one_sided[number * size + i]
            for j in range(number):
                bias[terms + j] -= rows * gamma[i] * one_sided[i * size + j]
        found = factorise(regression, response, rounding)
        status = where(status == OK, found, status)
        solve_forward(factor, bias)
        for i in range(columns):
            coefficients[i] -= bias[i]
        solve_backward(factor, coefficients)
    residuals = residuals_of(regression, coefficients, y[1:], modified)
    noise = _textbook_noise(square(both[size * size - 1]), work.zero)  # Ωᵤᵤ - γᵀΩₓᵤ
    if is_automatic:
        of_u = _autoregressive_noise(like(series, residuals), regression, rest)
        noise = _Noise(of_u.variance * (noise.variance / whole), of_u.freedom, of_u.status)
    _store(series, regression, residuals, noise, options, work.zero == 0.0, out, rest)
    out.lags = out.leads = 0
    return where(status == OK, noise.status, status)


def _work(n: int, options: LongRunOptions) -> int:
    terms, number = options.terms, options.regressors
    columns = columns_with(terms, number, longest_lag(n, options), options.leads)
    tables = regressor_cells(n, number + 1) + table_cells(n, terms, number)
    autoregression = dickey_fuller_work(n, DickeyFullerOptions(0, AIC, _MOST_LAGS))
    return tables + (2 * number + 3) * n + 4 * factor_cells(columns) + autoregression


_RECORDS = LongRunOptions, LongRunResults
KERNELS = {
    "dols": Kernel(dols_kernel, *_RECORDS, _work),
    "fmols": Kernel(fmols_kernel, *_RECORDS, _work),
}


def long_run_job(method: str, options: LongRunOptions) -> Job:
    lags = options.lags if options.lags >= 0 else max(options.max_lags, _MOST_LAGS // 2)
    columns = columns_with(options.terms, options.regressors, lags, options.leads)
    cost = 8 + columns**2 // 8 + max(options.bandwidth, 0) * options.regressors
    shortest = _shortest_with(options, max(options.lags, 0))
    return Job(KERNELS[method], options, shortest, cost=cost, further_reals=2 * options.regressors)
