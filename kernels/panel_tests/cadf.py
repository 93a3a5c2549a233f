"""Pesaran's (2007) Dickey-Fuller regression with the panel's mean, and the residuals behind CD.

Δyₜ is regressed on a trend, yₜ₋₁ and lags of Δy, and on the mean's level, change and lagged
changes. The columns are partialled out in order, which leaves yₜ₋₁ and Δyₜ, the last two.
"""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.load import load_alone
from fastur.kernels.numerics.lag_selection import AIC, BIC, DEFAULT_MAX_LAGS, penalty_growth
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, square, sum_of_squares
from fastur.kernels.numerics.variance import SHORT, fixed_bandwidth
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, largest_lane, maximum, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span, keep_alive, span_of
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import noise_squares, t_ratio

BY_LENGTH = -5
CADF_RULES = {"short": BY_LENGTH, "aic": AIC, "bic": BIC}
_MOST_BY_LENGTH = 12  # each lag takes two columns as long as the series
# With fewer degrees of freedom, a t-ratio lacks the moments that its average needs.
LEAST_FREEDOM = 6
# Cross-products square the condition number, so they serve while each column keeps this share of
# its sum of squares.
_LEAST_PIVOT_SHARE = 1e-4
_SPARE = 3  # cells after each of their rows, since they are written four at a time


class CadfOptions(NamedTuple):
    terms: int
    lags: int  # a number, or one of CADF_RULES
    max_lags: int


class CadfResults(Results):
    tau: Real
    lags: Count


class _Columns(NamedTuple):
    """Each has a cell for every change, and then one for its floor of rounding noise."""

    cells: Span
    rows: int
    number: int


@inline
def _column(columns: _Columns, position: int) -> Span:
    return columns.cells[position * (columns.rows + 1) :][: columns.rows]


@inline
def _floor(columns: _Columns, position: int) -> Real:
    return columns.cells[position * (columns.rows + 1) + columns.rows]


@jit
def _append(columns: _Columns, series: Series, lag: int, lags: Real, terms: int) -> _Columns:
    """The change `lag` steps back, or for -1 the level. Zero where a lane does not use it."""
    y, out = series.y, columns.cells[columns.number * (columns.rows + 1) :]
    mean = y.zero if terms else series.mean
    for t in range(columns.rows):
        value = y[t] + mean if lag < 0 else y[t + 1 - lag] - y[t - lag] if t >= lag else y.zero
        out[t] = where((lags <= t) & (lags >= lag), value, 0.0)
    out[columns.rows] = noise_squares(series)
    return _Columns(columns.cells, columns.rows, columns.number + 1)


@jit
def _design(
    series: Series, mean: Series, with_mean: bool, terms: int, lags: Real, work: Span
) -> _Columns:
    rows = len(series.y) - 1
    for power in range(terms):  # a constant, and perhaps a slope
        out = work[power * (rows + 1) :]
        for t in range(rows):
            out[t] = where(lags <= t, t / rows if power else 1.0, 0.0)
        out[rows] = 0.0
    columns = _Columns(work, rows, terms)
    for lag in range(-1, int(largest_lane(lags)) + 1):
        if with_mean:
            columns = _append(columns, mean, lag, lags, terms)
        if lag > 0:
            columns = _append(columns, series, lag, lags, terms)
    for lag in range(-1, 1):
        columns = _append(columns, series, lag, lags, terms)
    return columns


@jit
def _eliminate(columns: _Columns, first: int, stop: int) -> Real:
    """Partial these columns out of all later ones. Gives how many explained anything new."""
    rank = columns.cells.zero
    for position in range(first, stop):
        x = _column(columns, position)
        inverse = inverse_squares(x, _floor(columns, position))
        rank += where(inverse > 0.0, 1.0, 0.0)
        for later in range(position + 1, columns.number):
            partial_out(x, inverse, _column(columns, later))
    return rank


@jit
def _best_lags(columns: _Columns, option: int, terms: int, top: int) -> Real:
    """All orders are compared on the same rows. A lag costs two coefficients."""
    level, change = _column(columns, columns.number - 2), _column(columns, columns.number - 1)
    noise, growth = _floor(columns, columns.number - 1), penalty_growth(option, columns.rows - top)
    chosen, best, factor = level.zero, level.zero + math.inf, 1.0
    for lag in range(top + 1):
        _eliminate(columns, terms + 2 * lag if lag else 0, terms + 2 * lag + 2)
        explained = square(dot(level, change)) * inverse_squares(level, noise)
        score = maximum(sum_of_squares(change) - explained, noise) * factor
        better: Mask = score < best
        chosen, best = where(better, lag, chosen), where(better, score, best)
        factor *= growth * growth
    return chosen


@jit
def _most_lags(n: int, options: CadfOptions) -> int:
    """The fixed order, or the top of the search. Python can call this too."""
    if options.lags >= 0:
        return options.lags
    top = options.max_lags
    if top == DEFAULT_MAX_LAGS:
        top = min(fixed_bandwidth(SHORT, n), _MOST_BY_LENGTH)
    return max(min(top, (n - shortest_for_cadf(options.terms, 0)) // 3), 0)


@jit
def shortest_for_cadf(terms: int, lags: int) -> int:
    return 3 * max(lags, 0) + terms + 4 + LEAST_FREEDOM


class _Fit(NamedTuple):
    """What is left of yₜ₋₁ and Δyₜ once the other columns are partialled out."""

    rank: Real  # of those others
    inverse: Real  # of the level's sum of squares
    pi: Real
    rss: Real


@jit
def _fit_by_columns(columns: _Columns) -> _Fit:
    last = columns.number - 1
    rank, level, change = (
        _eliminate(columns, 0, last - 1),
        _column(columns, last - 1),
        _column(columns, last),
    )
    inverse = inverse_squares(level, _floor(columns, last))
    pi = partial_out(level, inverse, change)
    return _Fit(rank, inverse, pi, sum_of_squares(change))


@jit
def _cross_products(columns: _Columns, out: Span) -> None:
    """The upper triangle of XᵀX. Two columns meet four at a time, which saves most of the loads."""
    size, last = columns.number, columns.number - 1
    for i in range(0, size, 2):
        u, v = _column(columns, i), _column(columns, min(i + 1, last))
        for j in range(i, size, 4):
            a, b = _column(columns, j), _column(columns, min(j + 1, last))
            c, d = _column(columns, min(j + 2, last)), _column(columns, min(j + 3, last))
            ua = ub = uc = ud = va = vb = vc = vd = u.zero
            for t in range(columns.rows):
                ua, va = fma(u[t], a[t], ua), fma(v[t], a[t], va)
                ub, vb = fma(u[t], b[t], ub), fma(v[t], b[t], vb)
                uc, vc = fma(u[t], c[t], uc), fma(v[t], c[t], vc)
                ud, vd = fma(u[t], d[t], ud), fma(v[t], d[t], vd)
            upper, lower = out[i * (size + _SPARE) + j :], out[(i + 1) * (size + _SPARE) + j :]
            upper[0], upper[1], upper[2], upper[3] = ua, ub, uc, ud
            lower[0], lower[1], lower[2], lower[3] = va, vb, vc, vd


@jit
def _fit_by_products(columns: _Columns, work: Span) -> tuple[_Fit, Mask]:
    """Twice as fast. It also gives the lanes in which it is too inexact."""
    size, width = columns.number, columns.number + _SPARE
    least, products = work[:size], work[size:]
    _cross_products(columns, products)
    for i in range(size):
        least[i] = products[i * width + i] * _LEAST_PIVOT_SHARE
    rank, inverse, pi, inexact = work.zero, work.zero, work.zero, work.zero < 0.0
    for i in range(size):
        row = products[i * width :]
        used = least[i] > 0.0  # a lag that a lane does not use is all zero
        inexact |= used & (row[i] <= maximum(least[i], _floor(columns, i)))
        if i < size - 2:
            rank += where(used, 1.0, 0.0)
        if i < size - 1:
            inverse = where(used, 1.0 / row[i], 0.0)
            pi = row[size - 1] * inverse
        for j in range(i + 1, size):
            slope = row[j] * inverse
            for k in range(j, size):
                products[j * width + k] = fma(row[k], -slope, products[j * width + k])
    return _Fit(rank, inverse, pi, products[(size - 1) * (width + 1)]), inexact


@jit
def cadf_kernel(series: Series, options: CadfOptions, out: CadfResults, memory: Memory) -> Real:
    regressors, work = regressors_and_work(memory, len(series.y))
    mean, terms, top = regressor(regressors, 0), options.terms, _most_lags(len(series.y), options)
    lags = work.zero + top
    if options.lags in (AIC, BIC):
        lags = _best_lags(_design(series, mean, True, terms, lags, work), options.lags, terms, top)
    columns = _design(series, mean, True, terms, lags, work)
    fit, inexact = _fit_by_products(columns, work[columns.number * len(series.y) :])
    rank, inverse, pi, rss = fit
    if any_lane(inexact):
        exact = _fit_by_columns(columns)
        rank, inverse = where(inexact, exact.rank, rank), where(inexact, exact.inverse, inverse)
        pi, rss = where(inexact, exact.pi, pi), where(inexact, exact.rss, rss)
    rows = columns.rows - lags
    out.tau, out.nobs, out.lags = t_ratio(pi, inverse, rss, rows - rank - 1.0), rows, lags
    collinear = (inverse == 0.0) | (rank < terms + 2 + 2.0 * lags)
    return where(rss <= noise_squares(series), EXACT_FIT, where(collinear, SINGULAR, OK))


@jit
def _cadf_work(n: int, options: CadfOptions) -> int:
    size = options.terms + 2 * _most_lags(n, options) + 4
    return regressor_cells(n, 1) + n * size + (size + 2) * (size + _SPARE)


_CADF = Kernel(cadf_kernel, CadfOptions, CadfResults, _cadf_work)


def cadf_job(options: CadfOptions) -> Job:
    cost = (2 * max(options.lags, options.max_lags, 4) + 4) ** 2 // 8
    return Job(_CADF, options, shortest_for_cadf(options.terms, options.lags), cost=cost)


@entry(array("float64"), array("int64"), INTEGER, array("float64", writable=True))
def standard_residuals(values: Floats, offsets: Integers, terms: int, out: Floats) -> None:
    """Those of each series' own Dickey-Fuller regression, with a mean square of one.

    It has the lags of the rule "short". Points that have no residual get NaN.
    """
    options = CadfOptions(terms, BY_LENGTH, DEFAULT_MAX_LAGS)
    for i in range(len(offsets) - 1):
        start, n = offsets[i], offsets[i + 1] - offsets[i]
        memory = np.empty(n + _cadf_work(n, options))
        work, lags = span_of(memory), _most_lags(n, options)
        series, _ = load_alone(span_of(values)[start:][:n], work[:n])
        columns = _design(series, series, False, terms, float(lags), work[n:])
        last = columns.number - 1
        _eliminate(columns, 0, last)
        residuals = _column(columns, last)
        scale = math.sqrt(inverse_squares(residuals, _floor(columns, last)) * (n - 1 - lags))
        for t in range(n):
            out[start + t] = residuals[t - 1] * scale if t > lags and scale > 0 else math.nan
        keep_alive(memory)
