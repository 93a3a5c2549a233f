"""Hylleberg, Engle, Granger and Yoo (1990), for any period m.

Their regression of Δₘyₜ on m filtered levels and p lags is an autoregression of order m + p, and so
is the Dickey-Fuller regression with m - 1 + p lags. That one is fitted. Each hypothesis says that
its polynomial φ(z) = (1 - z)(1 - Σ γⱼzʲ) - πz is zero at some of the m-th roots of 1.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.autoregression import (
    Design,
    design_cells,
    explained_along,
    make_design,
    ordered_dot,
    regressors_used,
    solve,
)
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, best_order, schwert_lags
from fastur.kernels.numerics.prepare import PATTERN_OF_CHANGES, Preparation, prepare
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.seasonal_dummies import dummy_cells, factorise_by_season
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.unitroot.dickey_fuller import adf_design, estimate, noise_squares, t_ratio

_FEWEST_SPARE_ROWS = 4


class HegyOptions(NamedTuple):
    period: int
    terms: int  # with dummies, at least the constant
    dummies: bool
    harmonic: int  # the one to test alone, or 0
    lags: int
    max_lags: int


class HegyResults(Results):
    zero: Real  # t for the root 1
    seasonal: Real  # F for all the other roots
    every: Real  # F for all m
    harmonic: Real  # F for a complex pair, or t for the root -1
    lags: Count


@inline
def _add_column(design: Design, lag: int, weight: Real, vector: Span) -> None:
    """Add a multiple of Δyₜ₋ₗ, or for lag -1 of yₜ₋₁, as its row of the factor.

    Those rows have the same products with each other as the columns of data have.
    """
    terms = design.basis.terms
    column = design.size - 1 if lag == 0 else terms + max(lag, 0)
    for k in range(terms, column + 1):
        vector[k] = fma(design.factor[column * design.size + k], weight, vector[k])


@jit
def _restricted_squares(
    design: Design, lags: Real, period: int, noise: Real, work: Span
) -> tuple[Real, Real]:
    """Of Δₘyₜ on its lags alone, and on those and the sum of the last m levels."""
    size, used = design.size, regressors_used(design, lags)
    most = used - design.basis.terms - period
    fill(work[: (most + 2) * size], 0.0)
    response, level_sum = work[:size], work[(most + 1) * size :][:size]
    for i in range(most + 1):
        for lag in range(i, i + period):
            _add_column(design, lag, where(lags >= period - 1 + i, 1.0, 0.0), work[i * size :])
    for k in range(used, size - 1):  # the factor holds nothing for lags that no lane uses
        response[k] = 0.0
    _add_column(design, -1, work.zero + period, level_sum)
    for lag in range(1, period):
        _add_column(design, lag, work.zero + (lag - period), level_sum)

    for i in range(1, most + 1):
        lagged = work[i * size :][:size]
        inverse = inverse_squares(lagged, noise)
        partial_out(lagged, inverse, response)
        for later in range(i + 1, most + 2):
            partial_out(lagged, inverse, work[later * size :])
    without_levels = sum_of_squares(response)
    partial_out(level_sum, inverse_squares(level_sum, noise), response)
    return without_levels, sum_of_squares(response)


@inline
def _part_of_phi(design: Design, angle: float, phase: float, weights: Span) -> Real:
    """-Re(φ(z) exp(i phase)) for z = exp(i angle). Its variance is σ² Σ weights²."""
    level = design.basis.terms
    fill(weights[:level], 0.0)
    weights[level] = math.cos(angle + phase)
    for j in range(1, len(weights) - level):
        weights[level + j] = math.cos(j * angle + phase) - math.cos((j + 1) * angle + phase)
    constant = math.cos(phase) - math.cos(angle + phase)
    return explained_along(design, solve(design, level, weights)) - constant


@jit
def _harmonic(
    design: Design, lags: Real, options: HegyOptions, rss: Real, freedom: Real, work: Span
) -> Real:
    used, angle = regressors_used(design, lags), 2 * math.pi * options.harmonic / options.period
    first, second = work[:used], work[used:][:used]
    real, variance = _part_of_phi(design, angle, 0.0, first), ordered_dot(first, first)
    if 2 * options.harmonic == options.period:
        return t_ratio(real, variance, rss, freedom)
    imaginary = _part_of_phi(design, angle, math.pi / 2, second)
    share = ordered_dot(first, second) / variance
    for j in range(used):
        second[j] = fma(first[j], -share, second[j])
    gain = square(real) / variance + square(imaginary - share * real) / ordered_dot(second, second)
    return gain / 2.0 / (rss / freedom)


@jit
def _spare_rows(n: int, options: HegyOptions) -> int:
    """The residual degrees of freedom with no lags. Each lag takes two."""
    return n - 2 * options.period - options.terms - options.dummies * (options.period - 1)


@jit
def _longest_lag(n: int, options: HegyOptions) -> int:
    if options.lags >= 0:
        return options.lags
    if options.max_lags == DEFAULT_MAX_LAGS:
        return min(schwert_lags(n), _spare_rows(n, options) // 4)
    return min(options.max_lags, (_spare_rows(n, options) - 1) // 2)


@jit
def _own_cells(size: int, period: int) -> int:
    return max(dummy_cells(size, period), (size - period + 1) * size)


@jit
def hegy_kernel(series: Series, options: HegyOptions, out: HegyResults, memory: Memory) -> Real:
    n, period, terms, zero = len(series.y), options.period, options.terms, series.y.zero
    seasons, noise = period if options.dummies else 1, noise_squares(series)
    if options.dummies:  # changes no statistic, but keeps a strong pattern out of XᵀX
        series, _ = prepare(series, Preparation(period, PATTERN_OF_CHANGES, 0, 0))
    top = period - 1 + _longest_lag(n, options)
    own = _own_cells(terms + top + 2, period)
    scratch, work = memory.work[:own], memory.work[own:]
    design, lags = adf_design(series, terms, top, work), zero + top
    if options.lags < 0 and top >= period:
        factorise_by_season(design, lags, noise, seasons, scratch)
        lags = best_order(design, options.lags, noise, False, period - 1, seasons - 1)
        design = make_design(design.levels, design.changes, terms, top, True, work[2 * n :])
    factorise_by_season(design, lags, noise, seasons, scratch)
    fit = estimate(design, lags, noise)
    rss, freedom = fit.rss, fit.freedom - (seasons - 1)

    without_levels, without_seasonal = _restricted_squares(design, lags, period, noise, scratch)
    out.zero = t_ratio(fit.pi, fit.variance, rss, freedom)
    out.seasonal = (without_seasonal - rss) / (period - 1) / (rss / freedom)
    out.every = (without_levels - rss) / period / (rss / freedom)
    out.harmonic = (
        _harmonic(design, lags, options, rss, freedom, scratch) if options.harmonic else zero
    )
    out.nobs, out.lags = fit.rows, lags - (period - 1)
    return fit.status


def _work(n: int, options: HegyOptions) -> int:
    top = options.period - 1 + _longest_lag(n, options)
    own = _own_cells(options.terms + top + 2, options.period)
    return own + 2 * n + design_cells(options.terms, top)


_KERNEL = Kernel(hegy_kernel, HegyOptions, HegyResults, _work)


def hegy_job(options: HegyOptions) -> Job:
    shortest = max(_FEWEST_SPARE_ROWS, 2 * options.lags + 1) - _spare_rows(0, options)
    columns = options.period + max(options.lags, options.max_lags, 8)
    return Job(_KERNEL, options, shortest, cost=columns + columns**2 // 100, season=options.period)
