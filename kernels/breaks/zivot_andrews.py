"""Zivot and Andrews (1992): the least Dickey-Fuller t-ratio over the dates of one break.

One regression without a break serves every date. A dummy that starts at a date has, as its
cross-products, sums over the rows from there on, so these grow by one row a date. Adding it to the
regression then takes a few operations, by Frisch, Waugh and Lovell.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.autoregression import (
    Design,
    contrast,
    data_row,
    design_cells,
    explained_along,
    ordered_dot,
    regressors_used,
    solve,
)
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, MAIC, choose_lags, longest_lag
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, maximum, minimum, where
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
    on_level: Real  # the coefficient of yₜ₋₁ in its own regression on those regressors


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
    # A slope alone bends one point earlier than a level shifts, as in statsmodels and arch.
    trimmed = int(n * options.trim)
    earliest, latest = trimmed + options.level, n - 1 - trimmed + options.level
    freedom = fit.freedom - options.level - options.slope
    least, exact = work.zero + math.inf, work.zero > 0.0
    out.break_at = -1
    for t in range(n - 2, max(earliest - 2, 0), -1):  # row t explains point t + 1
        data_row(design, t, fit.lags, used, row)
        row[used] -= explained_along(design, solve(design, 0, row[:used]))
        for j in range(used + 1):
            steps[j] += row[j]
            ramps[j] += steps[j]
        if t + 1 > latest:
            continue
        count = float(n - 1 - t)
        pi, variance, rss = fit.pi, fit.variance, fit.rss
        step, kept = _dummy(steps, count, weights), work.zero + 1.0
        if options.level:
            kept = step.squares / count
            pi, variance, rss = _adding(step, pi, variance, rss)
        if options.slope:
            ramp_sum = count * (count + 1) / 2
            ramp_squares = ramp_sum * (2 * count + 1) / 3
            ramp = _dummy(ramps, ramp_squares, weights)
            if options.level:
                ramp = _beyond(ramp, step, ramp_sum - ordered_dot(steps[:used], ramps))
            kept = minimum(ramp.squares / ramp_squares, kept)
            pi, variance, rss = _adding(ramp, pi, variance, rss)
        # The less of a dummy is its own, the more its rounding error counts.
        usable = (fit.lags < t) & (kept > _LOST)
        exact |= usable & (rss <= maximum(maximum(_ROUNDING / kept, _LOST) * fit.rss, noise))
        tau = t_ratio(pi, variance, rss, freedom)
        lower = usable & (tau <= least)
        least, out.break_at = where(lower, tau, least), where(lower, t + 1, out.break_at)
    out.tau = least
    return where(exact, EXACT_FIT, where(least < math.inf, OK, SINGULAR))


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


_KERNEL = Kernel(zivot_andrews_kernel, ZivotAndrewsOptions, ZivotAndrewsResults, _work)


def zivot_andrews_job(options: ZivotAndrewsOptions) -> Job:
    shortest = max(12, 2 * options.lags + _TERMS + options.level + options.slope + 3)
    cost = 16 + search_cost(options.lags, options.max_lags) + max(options.lags, 0) ** 2 // 4
    return Job(_KERNEL, options, shortest, cost=cost)
