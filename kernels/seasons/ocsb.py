"""Osborn, Chui, Smith and Birchenhall (1988), with no deterministic terms.

Regress wₜ = ΔΔₘyₜ on its lags, on λ(L)Δₘyₜ₋₁ and on λ(L)Δyₜ₋ₘ, where λ(L) is the autoregression of
w alone. The statistic is the t-ratio of the last. Beside the lags of w, λ(L)Δₘyₜ₋₁ spans the same
as Δₘyₜ₋₁, so only the last is filtered.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, penalty_growth, schwert_lags
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import shifted, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, fma, largest_lane, maximum, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import changes_of, noise_squares, t_ratio

MOST_LAGS = 24
_COLUMNS = 6  # of data, besides the lags


class OcsbOptions(NamedTuple):
    period: int
    lags: int
    max_lags: int


class OcsbResults(Results):
    t: Real
    lags: Count


class _Regression(NamedTuple):
    """It grows a lag at a time. Each column is free of the lags so far, and 0 in unused rows."""

    first: Real  # each lane's first row
    noise: Real
    w: Span
    changes: Span  # Δyₜ₋ₘ
    response: Span
    seasonal: Span  # Δₘyₜ₋₁
    filtered: Span
    residuals: Span
    lagged: Span  # the lags' columns, end to end
    inverses: Span  # 1 / Σx² for each of those
    slopes: (
        Span  # a row for each lag: of the later lags on it, and of the response in its own place
    )
    coefficients: Span


class _Fit(NamedTuple):
    beta: Real
    variance: Real
    rss: Real
    full_rank: Mask


@jit
def _start(series: Series, period: int, top: int, first: Real, work: Span) -> _Regression:
    y, n = series.y, len(series.y)
    rows, changes = n - period - 1, changes_of(y, work)
    w, response, seasonal = work[n:][:rows], work[2 * n :][:rows], work[3 * n :][:rows]
    for t in range(rows):
        w[t] = changes[t + period] - changes[t]
        response[t] = where(first <= t, w[t], 0.0)
        seasonal[t] = where(first <= t, y[t + period] - y[t], 0.0)
    small = work[(_COLUMNS + top) * n :]
    return _Regression(
        first, noise_squares(series), w, changes, response, seasonal,
        work[4 * n :][:rows], work[5 * n :][:rows], work[_COLUMNS * n :],
        small[:top], small[2 * top :], small[top:][:top],
    )  # fmt: skip


@inline
def _lagged(regression: _Regression, i: int) -> Span:
    """Lag i + 1."""
    rows = len(regression.w)
    return regression.lagged[i * rows :][:rows]


@jit
def _add_lag(regression: _Regression, i: int, wanted: Mask) -> None:
    column, top = _lagged(regression, i), len(regression.inverses)
    for t in range(len(column)):
        column[t] = where(wanted & (regression.first <= t), regression.w[max(t - i - 1, 0)], 0.0)
    for j in range(i):
        slope = partial_out(_lagged(regression, j), regression.inverses[j], column)
        regression.slopes[j * top + i] = slope
    inverse = regression.inverses[i] = inverse_squares(column, regression.noise)
    regression.slopes[i * top + i] = partial_out(column, inverse, regression.response)
    partial_out(column, inverse, regression.seasonal)


@jit
def _fit(regression: _Regression, added: int, lags: Real) -> _Fit:
    changes, filtered, coefficients = (
        regression.changes,
        regression.filtered,
        regression.coefficients,
    )
    full_rank = lags >= 0
    for i in range(added - 1, -1, -1):
        slopes = regression.slopes[i * len(coefficients) :]
        coefficients[i] = slopes[i]
        for j in range(i + 1, added):
            coefficients[i] = fma(slopes[j], -coefficients[j], coefficients[i])
        full_rank &= (lags <= i) | (regression.inverses[i] > 0.0)
    for t in range(len(filtered)):
        value = changes[t]
        for i in range(min(added, t)):
            value = fma(changes[t - i - 1], -coefficients[i], value)
        filtered[t] = where(regression.first <= t, value, 0.0)
    for i in range(added):
        partial_out(_lagged(regression, i), regression.inverses[i], filtered)

    residuals = shifted(regression.response, 0.0, regression.residuals)
    inverse = inverse_squares(regression.seasonal, regression.noise)
    partial_out(regression.seasonal, inverse, filtered)
    partial_out(regression.seasonal, inverse, residuals)
    variance = inverse_squares(filtered, regression.noise)
    beta = partial_out(filtered, variance, residuals)
    full_rank &= (inverse > 0.0) & (variance > 0.0)
    return _Fit(beta, variance, sum_of_squares(residuals), full_rank)


@jit
def _choose_lags(regression: _Regression, option: int, top: int) -> Real:
    """All orders on the same rows. Only those of full rank, or that fit exactly, compete."""
    zero = regression.w.zero
    growth, factor = penalty_growth(option, len(regression.w) - top), 1.0
    chosen, best = zero, zero + math.inf
    for lags in range(top + 1):
        if lags:
            _add_lag(regression, lags - 1, zero == 0.0)
        fit = _fit(regression, lags, zero + lags)
        score = maximum(fit.rss, regression.noise) * factor
        better = (fit.full_rank | (fit.rss <= regression.noise)) & (score < best)
        chosen, best = where(better, lags, chosen), where(better, score, best)
        factor *= growth
    return chosen


@jit
def _longest_lag(n: int, options: OcsbOptions) -> int:
    """A search leaves at least half of the degrees of freedom."""
    if options.lags >= 0:
        return options.lags
    top = schwert_lags(n) if options.max_lags == DEFAULT_MAX_LAGS else options.max_lags
    return min(top, (n - options.period - 3) // 4, MOST_LAGS)


@jit
def ocsb_kernel(series: Series, options: OcsbOptions, out: OcsbResults, memory: Memory) -> Real:
    period, top = options.period, _longest_lag(len(series.y), options)
    lags = series.y.zero + top
    if options.lags < 0 and top:
        lags = _choose_lags(_start(series, period, top, lags, memory.work), options.lags, top)
    regression, added = _start(series, period, top, lags, memory.work), int(largest_lane(lags))
    for i in range(added):
        _add_lag(regression, i, lags > i)
    fit, rows = _fit(regression, added, lags), len(regression.w) - lags
    out.t = t_ratio(fit.beta, fit.variance, fit.rss, rows - lags - 2.0)
    out.nobs, out.lags = rows, lags
    return where(fit.rss <= regression.noise, EXACT_FIT, where(fit.full_rank, OK, SINGULAR))


def _work(n: int, options: OcsbOptions) -> int:
    top = _longest_lag(n, options)
    return (_COLUMNS + top) * n + top * (top + 2)


_KERNEL = Kernel(ocsb_kernel, OcsbOptions, OcsbResults, _work)


def ocsb_job(period: int, lags: int, max_lags: int) -> Job:
    top = lags if lags >= 0 else MOST_LAGS if max_lags == DEFAULT_MAX_LAGS else max_lags
    shortest = max(2 * period + 5, period + 2 * lags + 4)
    options = OcsbOptions(period, lags, max_lags)
    return Job(_KERNEL, options, shortest, cost=(top + 4) ** 2 // 3, season=period)
