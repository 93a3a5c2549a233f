"""ADF, Phillips-Perron and KPSS with a user's own deterministic regressors.

The two regressions of changes get each regressor xₜ and also xₜ₋₁, since under a unit root a shift
in the level is a pulse in the changes. For a step, that is Perron's (1989) innovational outlier.
Each kernel leaves the series' noise in its place, for the summaries of a robust p-value.
"""

import functools
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.with_basis import JobWithBasis
from fastur.kernels.numerics.autoregression import (
    LEAST_PIVOT_SHARE,
    Design,
    add_early_rows,
    column_at,
    data_row,
    design_cells,
    factor_by_cholesky,
    factor_by_rotations,
    make_design,
    regressors_used,
)
from fastur.kernels.numerics.exogenous import (
    Exogenous,
    basis_in,
    fitted_values,
    leave_noise,
    partial_out_basis,
    remove_basis,
    remove_effects,
)
from fastur.kernels.numerics.lag_selection import MAIC, best_order, longest_lag
from fastur.kernels.numerics.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.numerics.projection import inverse_squares, partial_out
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, lagged_products, partial_sums, shifted, sum_of_squares
from fastur.kernels.numerics.variance import bandwidth, long_run_variance
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, any_lane, fma, largest_lane, maximum, where
from fastur.kernels.runtime.records import Several
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import (
    changes_of,
    estimate,
    noise_squares,
    search_cost,
    shortest_for_adf,
    t_ratio,
)
from fastur.kernels.unitroot.kpss import KpssResults, kpss_statistic
from fastur.kernels.unitroot.phillips_perron import (
    PhillipsPerronResults,
    Regression,
    rho_statistic,
    tau_statistic,
)


class ExogOptions(NamedTuple):
    terms: int
    lags: int  # or the bandwidth
    max_lags: int
    size: int  # of the basis, which has the polynomial too
    removes_effects: bool = False
    basis: Several = ()  # and after it any `effects` to remove


class _Partial(NamedTuple):
    """A Dickey-Fuller regression without deterministic columns, and what takes those out of it."""

    design: Design
    basis: Span
    size: int
    shared: Span  # XᵀX and then the basis' products with X, on the rows of the longest lag
    work: Span


@inline
def _without_effects(series: Series, options: ExogOptions) -> Span:
    """Take any effects out of the series, and give the basis for its changes."""
    floats, cells = basis_in(options.basis), options.size * (len(series.y) - 1)
    remove_effects(floats[cells:], series.y)
    return floats[:cells]


@jit
def _levels(series: Series, terms: int, out: Span) -> Span:
    """Removing the trend changes no statistic, but keeps a strong one out of the products."""
    if terms == 0:
        return shifted(series.y, series.mean, out)
    return detrend(series, len(series.y), gram_basis(len(series.y), terms), out)[0]


@jit
def _note_shared(partial: _Partial) -> None:
    design, shared = partial.design, partial.shared
    size, top, rows = design.size, design.max_lags, len(design.changes)
    for cell in range(size * size):
        shared[cell] = design.products[cell]
    regressor, by_lag = partial.work[:rows], design.scratch[: top + 1]
    for i in range(partial.size):
        for t in range(rows):
            regressor[t] = partial.basis[i * rows + t]
        sums = shared[(size + i) * size :]
        lagged_products(regressor, design.changes, top, by_lag)
        sums[0] = dot(regressor[top:], design.levels[top:])
        sums[size - 1] = by_lag[0]
        for lag in range(1, top + 1):
            sums[lag] = by_lag[lag]


@jit
def _factorise(partial: _Partial, lags: Real, noise: Real) -> Real:
    """As `factorise`, beyond the basis. Gives the rank that the basis has on these rows."""
    design, basis, count = partial.design, partial.basis, partial.size
    size, rows, used = design.size, len(design.changes), regressors_used(design, lags)
    sums, factor = partial.work[: count * size], partial.work[count * size :]
    for cell in range(size * size):
        design.products[cell] = partial.shared[cell]
    for cell in range(count * size):
        sums[cell] = partial.shared[size * size + cell]
    add_early_rows(design, lags, used)
    for t in range(int(-largest_lane(-lags)), design.max_lags):
        data_row(design, t, lags, used, design.scratch)
        for position in range(used + 1):
            for i in range(count):
                cell = i * size + column_at(design, position, used)
                sums[cell] = fma(design.scratch[position], basis[i * rows + t], sums[cell])
    # A large break leaves its rounding error in what remains of the products.
    least = maximum(noise, LEAST_PIVOT_SHARE * design.products[size * size - 1])
    rank = partial_out_basis(basis, count, lags, sums, size, design.products, factor)
    inexact = factor_by_cholesky(design, lags, used, least)
    if any_lane(inexact):
        effects = factor[count * count :][: (used + 1) * rows]
        for position in range(used + 1):
            column = sums[column_at(design, position, used) :]
            fitted_values(basis, count, column, size, factor, effects[position * rows :])
        factor_by_rotations(design, lags, used, effects, inexact)
    return rank


@inline
def _longest_lag(n: int, options: ExogOptions) -> int:
    return longest_lag(n, options.size, options.lags, options.max_lags, options.lags == MAIC)


@jit
def adf_exog_kernel(
    series: Series, options: ExogOptions, out: PhillipsPerronResults, memory: Memory
) -> Real:
    n, count, noise = len(series.y), options.size, noise_squares(series)
    top, basis = _longest_lag(n, options), _without_effects(series, options)
    levels = _levels(series, options.terms, memory.work)
    changes = changes_of(levels, memory.work[n:])
    design = make_design(levels, changes, 0, top, True, memory.work[2 * n :])
    shared = memory.work[2 * n + design_cells(0, top) :]
    partial = _Partial(design, basis, count, shared, shared[(top + 2 + count) * (top + 2) :])
    _note_shared(partial)
    lags = levels.zero + top
    rank = _factorise(partial, lags, noise)
    if options.lags < 0 and top > 0:
        lags = best_order(design, options.lags, noise, False, 0, int(largest_lane(rank)))
        rank = _factorise(partial, lags, noise)
    fit = estimate(design, lags, noise)
    out.tau = t_ratio(fit.pi, fit.variance, fit.rss, fit.freedom - rank)
    out.rho = fit.rows * fit.pi / (1.0 - fit.lag_sum)
    out.nobs, out.lags = fit.rows, lags
    leave_noise(basis, series.y, memory.work)
    return fit.status


def _adf_work(n: int, options: ExogOptions) -> int:
    top, count = _longest_lag(n, options), options.size
    size = top + 2
    return (2 + size) * n + design_cells(0, top) + (size + count) ** 2


@jit
def pp_exog_kernel(
    series: Series, options: ExogOptions, out: PhillipsPerronResults, memory: Memory
) -> Real:
    n, basis, noise = len(series.y), _without_effects(series, options), noise_squares(series)
    levels = _levels(series, options.terms, memory.work)
    residuals, lagged = changes_of(levels, memory.work[n:]), levels[: n - 1]
    remove_basis(basis, residuals)
    remove_basis(basis, lagged)
    inverse = inverse_squares(lagged, noise)
    pi = partial_out(lagged, inverse, residuals)
    rss = sum_of_squares(residuals)
    status = where(rss <= noise, EXACT_FIT, where(inverse == 0.0, SINGULAR, OK))
    fit = Regression(pi, 1.0 / inverse, rss, residuals, status)
    out.nobs, out.lags = n - 1, bandwidth(options.lags, residuals)
    variance = long_run_variance(partial_sums(residuals, residuals), out.lags)
    out.tau = tau_statistic(fit, variance, options.size)
    out.rho = rho_statistic(fit, variance)
    leave_noise(basis, series.y, memory.work)
    return status


@jit
def kpss_exog_kernel(
    series: Series, options: ExogOptions, out: KpssResults, memory: Memory
) -> Real:
    residuals = series.y
    remove_basis(basis_in(options.basis), residuals)
    out.lags = bandwidth(options.lags, residuals)
    sums = partial_sums(residuals, memory.work)
    out.eta = kpss_statistic(sums, long_run_variance(sums, out.lags))
    return where(sum_of_squares(residuals) <= noise_squares(series), EXACT_FIT, OK)


_ADF = Kernel(adf_exog_kernel, ExogOptions, PhillipsPerronResults, _adf_work)
_PP = Kernel(pp_exog_kernel, ExogOptions, PhillipsPerronResults, lambda n, options: 2 * n)
_KPSS = Kernel(kpss_exog_kernel, ExogOptions, KpssResults, lambda n, options: n)


@functools.lru_cache(maxsize=16)
def adf_exog_job(
    exog: Exogenous, terms: int, lags: int, max_lags: int, removes_effects: bool = False
) -> Job:
    """Only with `removes_effects` does the statistic not depend on a shift's size or speed."""
    basis = exog.with_changes(terms)
    floats = np.append(basis, exog.effects(terms, removes_effects))
    options = ExogOptions(terms, lags, max_lags, len(basis), removes_effects)
    cost = search_cost(lags, max_lags) + 2 * len(basis)
    return JobWithBasis(
        _ADF, options, shortest_for_adf(len(basis), lags), cost=cost, exog=exog, basis=floats
    )


@functools.lru_cache(maxsize=16)
def pp_exog_job(exog: Exogenous, terms: int, lags: int, removes_effects: bool = False) -> Job:
    basis = exog.with_changes(terms)
    floats = np.append(basis, exog.effects(terms, removes_effects))
    options = ExogOptions(terms, lags, 0, len(basis), removes_effects)
    return JobWithBasis(
        _PP, options, shortest_series(len(basis)), cost=1 + len(basis), exog=exog, basis=floats
    )


@functools.lru_cache(maxsize=16)
def kpss_exog_job(exog: Exogenous, terms: int, lags: int) -> Job:
    basis = exog.in_levels(terms)
    options = ExogOptions(terms, lags, 0, len(basis))
    return JobWithBasis(
        _KPSS,
        options,
        shortest_series(len(basis)),
        cost=1 + len(basis) // 2,
        exog=exog,
        basis=basis,
    )
