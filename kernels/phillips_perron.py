"""Phillips and Perron (1988), and its polynomial form by Ouliaris, Park and Phillips (1989)."""

from typing import NamedTuple

from fastur.kernels.batch import LAGS, NOBS, Job, Kernel, Memory, Options
from fastur.kernels.compiler import inline
from fastur.kernels.lanes import Real, fma, sqrt, where
from fastur.kernels.polynomial import (
    basis_at,
    detrend,
    gram_basis,
    minus,
    scaled,
    shortest_series,
    subtract_trend,
    trend_of,
)
from fastur.kernels.series import Series, is_rounding_noise
from fastur.kernels.span import Span
from fastur.kernels.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.sums import partial_sums, shifted, square, sum_of_squared_steps, sum_of_squares
from fastur.kernels.variance import bandwidth, long_run_variance


class Regression(NamedTuple):
    """Δyₜ on a polynomial and yₜ₋₁."""

    pi: Real  # the coefficient of yₜ₋₁
    sxx: Real  # the sum of squares of detrended yₜ₋₁
    rss: Real
    residuals: Span
    status: Real


@inline
def regress(series: Series, terms: int, work: Span) -> Regression:
    rows = len(series.y) - 1
    basis = gram_basis(rows, terms)
    if terms == 0:
        x = shifted(series.y, series.mean, work)
        sxx = sum_of_squares(x[:rows])
    else:
        x, sxx = detrend(series, rows, basis, work)
    first, last = x[0], x[rows]
    collinear = is_rounding_noise(sxx, rows, series)
    # Σ xₜ₋₁ Δxₜ, by summing xₜ² = xₜ₋₁² + 2 xₜ₋₁ Δxₜ + Δxₜ².
    sxd = 0.5 * ((last - first) * (last + first) - sum_of_squared_steps(x))
    pi = where(collinear, 0.0, sxd / sxx)
    # xₜ₋₁ is orthogonal to every polynomial, so only the two ends of Δx project on them.
    ends = minus(scaled(basis_at(basis, rows - 1), last), scaled(basis_at(basis, -1), first))
    trend, residuals = trend_of(basis, ends), x[:rows]
    constant = trend[0] if terms == 1 else x.zero
    now = first
    for t in range(rows):
        previous, now = now, x[t + 1]
        residuals[t] = fma(previous, -pi, now - previous) - constant
    rss = (
        subtract_trend(residuals, basis, trend, residuals)
        if terms > 1
        else sum_of_squares(residuals)
    )
    status = where(is_rounding_noise(rss, rows, series), EXACT_FIT, where(collinear, SINGULAR, OK))
    return Regression(pi, sxx, rss, residuals, status)


@inline
def rho_statistic(fit: Regression, variance: Real) -> Real:
    """Tπ - T² (λ² - γ₀) / (2 Sxx)."""
    rows = float(len(fit.residuals))
    return rows * fit.pi - square(rows) * (variance - fit.rss / rows) / (2.0 * fit.sxx)


@inline
def tau_statistic(fit: Regression, variance: Real, terms: int) -> Real:
    """t √(γ₀/λ²) - T (λ² - γ₀) / (2 λ √Sxx)."""
    rows = len(fit.residuals)
    gamma0 = fit.rss / rows
    t = fit.pi * sqrt(fit.sxx * (rows - terms - 1) / fit.rss)
    correction = rows * (variance - gamma0) / (2.0 * sqrt(variance * fit.sxx))
    return t * sqrt(gamma0 / variance) - correction


@inline
def phillips_perron_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: trend terms, then bandwidths. Gives tau, rho and the lags for each."""
    terms = options[0]
    fit = regress(series, terms, series.y)
    memory.counts[NOBS] = len(fit.residuals)
    for i in range(len(options) - 1):
        memory.counts[LAGS + i] = bandwidth(options[1 + i], fit.residuals)
    sums = partial_sums(fit.residuals, fit.residuals)
    for i in range(len(options) - 1):
        variance = long_run_variance(sums, memory.counts[LAGS + i])
        memory.reals[2 * i] = tau_statistic(fit, variance, terms)
        memory.reals[2 * i + 1] = rho_statistic(fit, variance)
    return fit.status


_KERNEL = Kernel(phillips_perron_kernel)


def phillips_perron_job(terms: int, *bandwidths: int) -> Job:
    count = len(bandwidths)
    return Job(_KERNEL, (terms, *bandwidths), shortest_series(terms), reals=2 * count, counts=count)
