"""Zivot and Andrews (1992): the least Dickey-Fuller t-ratio over the dates of one break.

One regression without a break serves every date. A dummy that starts at a date has, as its
cross-products, sums over the rows from there on, so these grow by one row a date. Adding it to the
regression then takes a few operations, by Frisch, Waugh and Lovell.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.by_date import BY_DATE, USUAL_MAX_LAGS
from fastur.kernels.numerics.autoregression import (
    Design,
    contrast,
    data_row,
    design_cells,
    explained_along,
    ordered_dot,
    pivot,
    regressors_used,
    solve,
)
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, MAIC, choose_lags, longest_lag
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, maximum, minimum, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import (
    Fit,
    adf_design,
    fit_lags,
    noise_squares,
    search_cost,
    t_ratio,
)

_TERMS = 2  # a constant and a slope, whatever breaks
_LOST = 1e-10  # what is left of a sum of squares below this share of it may be rounding error
_ROUNDING = 1e-13  # the relative error of a dummy's cross-products, generously
_SIGNIFICANT = 1.6  # the t-ratio of a last lag that the paper keeps
_POINTS_FOR_A_LAG = 5


class ZivotAndrewsOptions(NamedTuple):
    level: bool  # whether it breaks
    slope: bool
    lags: int
    max_lags: int
    trim: float


class ZivotAndrewsResults(Results):
    tau: Real
    lags: Count
    break_at: Count


class _Dummy(NamedTuple):
    """A dummy, beyond what the regressors so far explain of it."""

    squares: Real
    with_residuals: Real  # its product with them
    on_level: Real  # the coefficient of yₜ₋₁, or of the last lag, in its regression on them


@inline
def _dummy(sums: Span, squares: float, weights: Span) -> _Dummy:
    """`sums` are its products with the orthonormal regressors, and then with the residuals."""
    own = sums[: len(weights)]
    return _Dummy(squares - ordered_dot(own, own), sums[len(own)], ordered_dot(weights, own))


@inline
def _adding(dummy: _Dummy, pi: Real, variance: Real, rss: Real) -> tuple[Real, Real, Real]:
    inverse = 1.0 / dummy.squares
    coefficient = dummy.with_residuals * inverse
    return (
        pi - coefficient * dummy.on_level,
        variance + square(dummy.on_level) * inverse,
        rss - coefficient * dummy.with_residuals,
    )


@inline
def _beyond(dummy: _Dummy, other: _Dummy, product: Real) -> _Dummy:
    share = product / other.squares
    return _Dummy(
        dummy.squares - share * product,
        dummy.with_residuals - share * other.with_residuals,
        dummy.on_level - share * other.on_level,
    )


@inline
def _add_row(design: Design, t: int, lags: Real, row: Span, steps: Span, ramps: Span) -> None:
    """Make `steps` and `ramps` the sums of the dummies that start in row t."""
    used = len(row) - 1
    data_row(design, t, lags, used, row)
    row[used] -= explained_along(design, solve(design, 0, row[:used]))
    for j in range(used + 1):
        steps[j] += row[j]
        ramps[j] += steps[j]


class _Estimate(NamedTuple):
    """One coefficient, in the regression with the dummies of a date."""

    value: Real
    variance: Real
    rss: Real
    kept: Real  # the least share of a dummy that the other regressors leave


@inline
def _with_dummies(
    plain: _Estimate,
    weights: Span,
    steps: Span,
    ramps: Span,
    count: float,
    options: ZivotAndrewsOptions,
) -> _Estimate:
    """`weights` are the coefficient's `contrast`. The dummies last for `count` rows."""
    value, variance, rss, kept = plain
    step = _dummy(steps, count, weights)
    if options.level:
        kept = step.squares / count
        value, variance, rss = _adding(step, value, variance, rss)
    if options.slope:
        ramp_sum = count * (count + 1) / 2
        ramp_squares = ramp_sum * (2 * count + 1) / 3
        ramp = _dummy(ramps, ramp_squares, weights)
        if options.level:
            ramp = _beyond(ramp, step, ramp_sum - ordered_dot(steps[: len(weights)], ramps))
        kept = minimum(ramp.squares / ramp_squares, kept)
        value, variance, rss = _adding(ramp, value, variance, rss)
    return _Estimate(value, variance, rss, kept)


@inline
def _is_exact(found: _Estimate, fit: Fit, noise: Real) -> Mask:
    """The less of a dummy is its own, the more its rounding error counts."""
    return found.rss <= maximum(maximum(_ROUNDING / found.kept, _LOST) * fit.rss, noise)


@inline
def _rows_of_dates(n: int, options: ZivotAndrewsOptions) -> tuple[int, int]:
    """The first and the last in which a dummy may start. Row t explains point t + 1.

    A slope alone bends one point earlier than a level shifts, as in statsmodels and arch.
    """
    trimmed = int(n * options.trim)
    return max(trimmed + options.level - 1, 1), n - 2 - trimmed + options.level


@jit
def _search_dates(
    design: Design,
    fit: Fit,
    options: ZivotAndrewsOptions,
    noise: Real,
    work: Span,
    out: ZivotAndrewsResults,
) -> Real:
    n, used = len(design.levels), regressors_used(design, fit.lags)
    weights = contrast(design, _TERMS, _TERMS + 1, used)
    row, steps, ramps = work[: used + 1], work[used + 1 :], work[2 * (used + 1) :]
    fill(work[: 3 * (used + 1)], 0.0)
    earliest, latest = _rows_of_dates(n, options)
    plain = _Estimate(fit.pi, fit.variance, fit.rss, work.zero + 1.0)
    freedom = fit.freedom - options.level - options.slope
    least, exact = work.zero + math.inf, work.zero > 0.0
    out.break_at = -1
    for t in range(n - 2, earliest - 1, -1):
        _add_row(design, t, fit.lags, row, steps, ramps)
        if t > latest:
            continue
        pi = _with_dummies(plain, weights, steps, ramps, float(n - 1 - t), options)
        usable = (fit.lags < t) & (pi.kept > _LOST)
        exact |= usable & _is_exact(pi, fit, noise)
        tau = t_ratio(pi.value, pi.variance, pi.rss, freedom)
        lower = usable & (tau <= least)
        least, out.break_at = where(lower, tau, least), where(lower, t + 1, out.break_at)
    out.tau = least
    return where(exact, EXACT_FIT, where(least < math.inf, OK, SINGULAR))


@jit
def _try_order(
    design: Design,
    fit: Fit,
    options: ZivotAndrewsOptions,
    noise: Real,
    work: Span,
    taus: Span,
    orders: Span,
) -> Mask:
    """It replaces the shorter orders at each date where its last lag is significant.

    Gives whether some date fits exactly.
    """
    n, lags = len(design.levels), design.max_lags
    used = _TERMS + 1 + lags
    weights = contrast(design, _TERMS, _TERMS + 1, used)
    row, steps, ramps = work[: used + 1], work[used + 1 :], work[2 * (used + 1) :]
    of_last = work[3 * (used + 1) :][:used]  # the last lag's `contrast`
    fill(work[: 4 * (used + 1)], 0.0)
    of_last[used - 1] = 1.0 / pivot(design, used - 1)
    plain = _Estimate(fit.pi, fit.variance, fit.rss, work.zero + 1.0)
    plain_last = _Estimate(
        explained_along(design, of_last), square(of_last[used - 1]), fit.rss, plain.kept
    )
    earliest, latest = _rows_of_dates(n, options)
    freedom = fit.freedom - options.level - options.slope
    exact = fit.status == EXACT_FIT
    for t in range(n - 2, max(earliest, lags + 1) - 1, -1):
        _add_row(design, t, fit.lags, row, steps, ramps)
        if t > latest:
            continue
        pi = _with_dummies(plain, weights, steps, ramps, float(n - 1 - t), options)
        chosen = (fit.status == OK) & (pi.kept > _LOST)
        exact |= chosen & _is_exact(pi, fit, noise)
        if lags:
            last = _with_dummies(plain_last, of_last, steps, ramps, float(n - 1 - t), options)
            chosen &= square(last.value) * freedom > _SIGNIFICANT**2 * last.variance * last.rss
        taus[t] = where(chosen, t_ratio(pi.value, pi.variance, pi.rss, freedom), taus[t])
        orders[t] = where(chosen, fit.lags, orders[t])
    return exact


@jit
def _longest_lag(n: int, options: ZivotAndrewsOptions) -> int:
    """As for ADF, but leaving room for the dummies. By default a short series keeps more."""
    top = longest_lag(n, _TERMS, options.lags, options.max_lags, options.lags == MAIC)
    if options.lags < 0 and options.max_lags == DEFAULT_MAX_LAGS:
        top = min(top, n // 4)
    return longest_lag(n, _TERMS + options.level + options.slope, options.lags, top, False)


@jit
def zivot_andrews_kernel(
    series: Series, options: ZivotAndrewsOptions, out: ZivotAndrewsResults, memory: Memory
) -> Real:
    """Lags are chosen once, without a break."""
    top, noise = _longest_lag(len(series.y), options), noise_squares(series)
    own = 3 * (_TERMS + top + 2)
    design = adf_design(series, _TERMS, top, memory.work[own:])
    fit = fit_lags(design, choose_lags(design, options.lags, noise, False), noise)
    status = _search_dates(design, fit, options, noise, memory.work[:own], out)
    out.nobs, out.lags = fit.rows, fit.lags
    return where(fit.status == OK, status, fit.status)


def _work(n: int, options: ZivotAndrewsOptions) -> int:
    top = longest_lag(n, 0, options.lags, options.max_lags, False)
    return 2 * n + design_cells(_TERMS, top) + 3 * (_TERMS + top + 2)


@inline
def _longest_by_date(n: int, options: ZivotAndrewsOptions) -> int:
    top = options.max_lags
    if top == DEFAULT_MAX_LAGS:
        top = min(USUAL_MAX_LAGS, n // _POINTS_FOR_A_LAG)
    return longest_lag(n, _TERMS + options.level + options.slope, BY_DATE, top, False)


@jit
def by_date_kernel(
    series: Series, options: ZivotAndrewsOptions, out: ZivotAndrewsResults, memory: Memory
) -> Real:
    """Each date has lags of its own, as in the paper."""
    n, noise, zero = len(series.y), noise_squares(series), series.y.zero
    top = _longest_by_date(n, options)
    taus, orders, work = memory.work[:n], memory.work[n:][:n], memory.work[2 * n :]
    fill(taus, math.inf)
    fill(orders, 0.0)
    exact = zero > 0.0
    for lags in range(top + 1):
        design = adf_design(series, _TERMS, lags, work[4 * (_TERMS + top + 2) :])
        fit = fit_lags(design, zero + lags, noise)
        exact |= _try_order(design, fit, options, noise, work, taus, orders)
    least = zero + math.inf
    row = order = zero
    for t in range(n):
        lower = taus[t] < least
        least = where(lower, taus[t], least)
        row = where(lower, t, row)
        order = where(lower, orders[t], order)
    out.tau = least
    out.break_at = row + 1.0
    out.lags = order
    out.nobs = (n - 1) - order
    return where(exact, EXACT_FIT, where(least < math.inf, OK, SINGULAR))


def _work_by_date(n: int, options: ZivotAndrewsOptions) -> int:
    top = _longest_by_date(n, options)
    return 4 * n + design_cells(_TERMS, top) + 4 * (_TERMS + top + 2)


_KERNEL = Kernel(zivot_andrews_kernel, ZivotAndrewsOptions, ZivotAndrewsResults, _work)
_BY_DATE_KERNEL = Kernel(by_date_kernel, ZivotAndrewsOptions, ZivotAndrewsResults, _work_by_date)


def zivot_andrews_job(options: ZivotAndrewsOptions) -> Job:
    shortest = max(12, 2 * options.lags + _TERMS + options.level + options.slope + 3)
    if options.lags == BY_DATE:
        orders = 1 + (USUAL_MAX_LAGS if options.max_lags == DEFAULT_MAX_LAGS else options.max_lags)
        return Job(_BY_DATE_KERNEL, options, shortest, cost=orders * (16 + orders**2 // 12))
    cost = 16 + search_cost(options.lags, options.max_lags) + max(options.lags, 0) ** 2 // 4
    return Job(_KERNEL, options, shortest, cost=cost)
