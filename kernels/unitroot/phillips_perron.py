"""Phillips and Perron (1988), and its polynomial form by Ouliaris, Park and Phillips (1989)."""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import (
    basis_at,
    detrend,
    gram_basis,
    minus,
    scaled,
    shortest_series,
    subtract_trend,
    trend_of,
)
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import (
    partial_sums,
    shifted,
    square,
    sum_of_squared_steps,
    sum_of_squares,
)
from fastur.kernels.numerics.variance import TrendAndBandwidths, bandwidth, long_run_variance
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import Real, fma, sqrt, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR


class PhillipsPerronResults(Results):
    tau: Real
    rho: Real
    lags: Count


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
def phillips_perron_kernel(
    series: Series, options: TrendAndBandwidths, out: PhillipsPerronResults, memory: Memory
) -> Real:
    fit = regress(series, options.terms, series.y)
    out.nobs = len(fit.residuals)
    for i in range(len(options.bandwidths)):
        repetition(out, i).lags = bandwidth(options.bandwidths[i], fit.residuals)
    sums = partial_sums(fit.residuals, fit.residuals)
    for i in range(len(options.bandwidths)):
        own = repetition(out, i)
        variance = long_run_variance(sums, own.lags)
        own.tau = tau_statistic(fit, variance, options.terms)
        own.rho = rho_statistic(fit, variance)
    return fit.status


_KERNEL = Kernel(phillips_perron_kernel, TrendAndBandwidths, PhillipsPerronResults)


def phillips_perron_job(terms: int, *bandwidths: int) -> Job:
    options = TrendAndBandwidths(terms, bandwidths)
    return Job(_KERNEL, options, shortest_series(terms), len(bandwidths))
