"""The error-correction form of an autoregressive distributed lag model, and its orders.

Δy[t] is regressed on a trend, on y[t-1] and x[t-1], and on changes: for an order p of y, its last
p - 1; for an order q of a regressor, the current one and the last q - 1. A regressor of order 0 has
x[t] alone. Series 0 of the `System` is y, and `lags` is the greatest order less one. A
`basis` of further regressors, which may be empty, is partialled out of every column.
"""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.cointegration.moments import (
    Layout,
    System,
    cell_of,
    cells_beyond,
    change_column,
    cholesky,
    lags_last,
    products_beyond,
)
from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.numerics.lag_selection import penalty_growth
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, any_lane, fma, maximum, where
from fastur.kernels.runtime.span import Span, keep_alive, span_of
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR


class Ardl(NamedTuple):
    """A fitted model. Its columns are the changes, the trend's terms, the levels, and Δy[t]."""

    factor: Span  # L, with L Lᵀ = XᵀX. A column that the orders leave out is zero
    size: int
    lags: int
    terms_at: int
    levels_at: int
    coefficients: Span
    weights: Span  # scratch for `variance_of`
    freedom: Real
    variance: Real  # of the errors
    status: Real


@inline
def _columns(count: int, terms: int, lags: int) -> int:
    return count * (lags + 2) + terms + 1


@jit
def ardl_cells(n: int, count: int, terms: int, lags: int, dummies: int) -> int:
    """For `choose_orders` or `fit_ardl`. Python can call this too."""
    size = _columns(count, terms, lags)
    return (count + 1) * size * (size + 2) + cells_beyond(n, size, dummies)


@jit
def _gather(products: Span, layout: Layout, sources: Span, out: Span) -> None:
    size = len(sources)
    for i in range(size):
        for j in range(i + 1):
            out[i * size + j] = products[cell_of(layout, int(sources[i]), int(sources[j]))]


@inline
def _eliminate(matrix: Span, size: int, column: int, floor: Real) -> None:
    """Partial a column out of the later ones."""
    pivot = matrix[column * (size + 1)]
    inverse = where(pivot > floor, 1.0 / pivot, 0.0)
    for i in range(column + 1, size):
        row = matrix[i * size :]
        share = -row[column] * inverse
        for j in range(column + 1, i + 1):
            row[j] = fma(share, matrix[j * size + column], row[j])


@inline
def _copy_from(matrix: Span, size: int, first: int, out: Span) -> None:
    for i in range(first, size):
        for j in range(first, i + 1):
            out[i * size + j] = matrix[i * size + j]


@jit
def choose_orders(
    system: System, terms: int, lags: int, rule: int, orders: Span, basis: Span, work: Span
) -> None:
    """The best of all combinations of orders from 1 to lags + 1, on the rows that they share.

    They are counted through like the digits of a number. Each series has its own matrix, from which
    the lags of the series before it are gone, so a step eliminates only one column.
    """
    count = system.series
    layout = lags_last(count, terms, lags)
    size, first = layout.size, layout.lags_at + count - 1
    cells = size * size
    floors, matrices = work[:size], work[size:]
    positions = np.empty(size, np.int64)
    sources = span_of(positions)
    for column in range(layout.lags_at):
        sources[column] = column
    for series in range(count):
        sources[layout.lags_at + series - 1 if series else size - 1] = layout.changes_at + series
        for lag in range(lags):
            sources[first + series * lags + lag] = change_column(system, layout, series, lag + 1)
    least, _ = products_beyond(system, layout, basis, matrices[cells:])
    _gather(matrices[cells:], layout, sources, matrices)
    for column in range(size):
        floors[column] = least[int(sources[column])]
    keep_alive(positions)
    for column in range(first):
        _eliminate(matrices, size, column, floors[column])

    growth = penalty_growth(rule, system.length - 1 - lags)
    whole_growth = growth**lags
    taken = np.zeros(count, np.int64)
    best, penalty, series = work.zero + math.inf, 1.0, 0
    fill(orders, 1.0)
    while series >= 0:
        for later in range(series + 1, count):
            before = matrices[(later - 1) * cells :]
            _copy_from(before, size, first + later * lags, before[cells:])
        score = maximum(matrices[count * cells - 1], floors[size - 1]) * penalty
        better = score < best
        if any_lane(better):
            best = where(better, score, best)
            for each in range(count):
                orders[each] = where(better, taken[each] + 1.0, orders[each])
        series = count - 1
        while series >= 0 and taken[series] == lags:
            taken[series] = 0
            penalty /= whole_growth
            series -= 1
        if series >= 0:
            column = first + series * lags + taken[series]
            _eliminate(matrices[series * cells :], size, column, floors[column])
            taken[series] += 1
            penalty *= growth


@jit
def _use_current_level(products: Span, layout: Layout, series: int, share: Real) -> None:
    """x[t] = x[t-1] + Δx[t], in the lanes whose `share` is 1."""
    level, change = layout.levels_at + series, layout.changes_at + series
    products[cell_of(layout, level, level)] += share * products[cell_of(layout, level, change)]
    for column in range(layout.size):
        if column != level:
            products[cell_of(layout, level, column)] += (
                share * products[cell_of(layout, change, column)]
            )
    products[cell_of(layout, level, level)] += share * products[cell_of(layout, level, change)]


@jit
def fit_ardl(system: System, terms: int, lags: int, orders: Span, basis: Span, work: Span) -> Ardl:
    """On all the rows that `lags` allow. Change `lag` of a series is at series (lags + 1) + lag."""
    count = system.series
    layout, size = lags_last(count, terms, lags), _columns(count, terms, lags)
    terms_at = count * (lags + 1)
    levels_at, last = terms_at + terms, size - 1
    floors, coefficients, factor = work[:size], work[size:][:last], work[2 * size :]
    products = factor[size * size :]
    least, rank = products_beyond(system, layout, basis, products)
    positions = np.empty(size, np.int64)
    sources = span_of(positions)
    for column in range(terms + count):
        sources[terms_at + column] = column
        floors[terms_at + column] = least[column]
    for series in range(count):
        if any_lane(orders[series] == 0.0):
            _use_current_level(products, layout, series, where(orders[series] == 0.0, 1.0, 0.0))
        floor = least[layout.changes_at + series]
        for lag in range(lags + 1):
            column = series * (lags + 1) + lag
            sources[column] = change_column(system, layout, series, lag)
            floors[column] = where(orders[series] > lag, floor, math.inf)
    sources[last], floors[last] = sources[0], floors[0]
    floors[0] = math.inf  # Δy[t] is no regressor
    _gather(products, layout, sources, factor)
    keep_alive(positions)
    cholesky(factor, size, floors)

    freedom = (system.length - 1 - lags) - rank
    status = work.zero + OK
    for column in range(last - 1, -1, -1):  # solve Lᵀ β = the last row
        pivot, rest = factor[column * (size + 1)], factor[last * size + column]
        for later in range(column + 1, last):
            rest = fma(-factor[later * size + column], coefficients[later], rest)
        coefficients[column] = where(pivot > 0.0, rest / pivot, 0.0)
        is_used = floors[column] < math.inf
        freedom -= where(is_used, 1.0, 0.0)
        status = where(is_used & (pivot == 0.0), SINGULAR, status)
    status = where(factor[last * (size + 1)] == 0.0, EXACT_FIT, status)
    variance = square(factor[last * (size + 1)]) / freedom
    weights = floors[:last]
    return Ardl(
        factor, size, lags, terms_at, levels_at, coefficients, weights, freedom, variance, status
    )


@jit
def variance_of(fit: Ardl, first: int) -> Real:
    """Of the sum of the coefficients from `first` on, times `fit.weights`, which it overwrites."""
    weights = fit.weights[first:]
    for j in range(len(weights)):
        row = fit.factor[(first + j) * fit.size + first :]
        weights[j] = (weights[j] - ordered_dot(weights[:j], row)) / row[j]
    return fit.variance * ordered_dot(weights, weights)


@inline
def adjustment_variance(fit: Ardl) -> Real:
    """That of the coefficient of y[t-1]."""
    fill(fit.weights, 0.0)
    fit.weights[fit.levels_at] = 1.0
    return variance_of(fit, fit.levels_at)


@inline
def f_statistic(fit: Ardl, first: int) -> Real:
    """Of the columns from `first` on."""
    last = fit.size - 1
    explained = fit.factor[last * fit.size :][first:last]
    return ordered_dot(explained, explained) / (fit.variance * (last - first))
