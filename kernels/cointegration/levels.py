"""Least squares of y on a trend, on the levels of x, and on leads and lags of its changes.

The columns are in that order, so the factor of one regression holds those with fewer lags too.
"""

from typing import NamedTuple

from fastur.kernels.batch.joint import Regressors, regressor
from fastur.kernels.cointegration.moments import any_collinear, cholesky
from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, fill, shifted
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import changes_of, noise_squares

AS_MANY_AS_LAGS = -1  # an option for the leads


class Variables(NamedTuple):
    table: Span  # the powers of time, the levels and the changes, each with `length` cells
    regressors: Regressors
    number: int  # of regressors, without the clock
    length: int
    terms: int
    leads: int


class Regression(NamedTuple):
    """`factor` is lower triangular with L Lᵀ = XᵀX, and has the response as its last row."""

    variables: Variables
    columns: int  # without the response
    first: int
    rows: int
    factor: Span


@inline
def table_cells(n: int, terms: int, number: int) -> int:
    return n * (terms + 2 * number)


@inline
def factor_cells(columns: int) -> int:
    return (columns + 1) * (columns + 2)


@inline
def leads_with(lags: int, leads: int) -> int:
    return lags if leads == AS_MANY_AS_LAGS else leads


@inline
def columns_with(terms: int, number: int, lags: int, leads: int) -> int:
    return terms + number * (lags + leads_with(lags, leads) + 2)


@jit
def tabulate(regressors: Regressors, number: int, terms: int, leads: int, table: Span) -> Variables:
    """With a trend, one more regressor is the clock, which has each point's place in time."""
    n = regressors.length
    fill(table[:n], 1.0)
    for power in range(1, terms):
        clock = regressor(regressors, number).y
        for t in range(n):
            table[power * n + t] = table[(power - 1) * n + t] * (clock[t] - clock[0])
    for i in range(number):
        x = regressor(regressors, i)
        shifted(x.y, x.y.zero if terms else x.mean, table[(terms + i) * n :])
        changes_of(x.y, table[(terms + number + i) * n + 1 :])
    return Variables(table, regressors, number, n, terms, leads)


@jit
def column(regression: Regression, position: int) -> Span:
    """The changes come at t, t - 1, t + 1, t - 2 …, or with fixed leads from the last one back."""
    table, _, number, n, terms, leads = regression.variables
    start = position * n
    if position >= terms + number:
        turn, member = divmod(position - terms - number, number)
        shift = leads - turn
        if leads == AS_MANY_AS_LAGS:
            shift = -(turn + 1) // 2 if turn % 2 else turn // 2
        start = (terms + number + member) * n + shift
    return table[start + regression.first :][: regression.rows]


@jit
def factorise(regression: Regression, response: Span, noise: Real) -> Real:
    """Gives the status. `noise` is the sum of squares of the response's rounding errors."""
    variables, columns, _, _, factor = regression
    size = columns + 1
    floors = factor[size * size :][:size]
    for i in range(size):
        values = column(regression, i) if i < columns else response
        for j in range(i):
            factor[i * size + j] = dot(values, column(regression, j))
        factor[i * size + i] = dot(values, values)
    fill(floors, 0.0)
    for i in range(variables.terms, columns):
        member = (i - variables.terms) % variables.number
        floors[i] = noise_squares(regressor(variables.regressors, member))
    floors[columns] = noise
    cholesky(factor, size, floors)
    status = where(factor[size * size - 1] == 0.0, EXACT_FIT, OK)
    return where(any_collinear(factor, size, 0, columns), SINGULAR, status)


@inline
def last_row(factor: Span, columns: int) -> Span:
    """The response's component along each column's own part, and then its residual length."""
    return factor[columns * (columns + 1) :][: columns + 1]


@jit
def solve_forward(factor: Span, w: Span) -> Span:
    """Replace w by L⁻¹w."""
    size = len(w) + 1
    for i in range(len(w)):
        w[i] = (w[i] - ordered_dot(w[:i], factor[i * size :])) / factor[i * size + i]
    return w


@jit
def solve_backward(factor: Span, w: Span) -> Span:
    """Replace w by L⁻ᵀw. The last row then becomes the coefficients."""
    size = len(w) + 1
    for i in range(len(w) - 1, -1, -1):
        w[i] /= factor[i * size + i]
        for earlier in range(i):
            w[earlier] = fma(-factor[i * size + earlier], w[i], w[earlier])
    return w


@inline
def coefficients_of(factor: Span, columns: int) -> Span:
    """They take the place of the last row."""
    return solve_backward(factor, last_row(factor, columns)[:columns])


@jit
def subtract_fit(regression: Regression, coefficients: Span, values: Span) -> Span:
    for position in range(len(coefficients)):
        x, weight = column(regression, position), -coefficients[position]
        for t in range(len(x)):
            values[t] = fma(x[t], weight, values[t])
    return values


@inline
def residuals_of(regression: Regression, coefficients: Span, response: Span, out: Span) -> Span:
    return subtract_fit(regression, coefficients, shifted(response, out.zero, out))


@inline
def like(series: Series, residuals: Span) -> Series:
    return Series(residuals, residuals.zero, series.unit, series.noise, series.ahead)
