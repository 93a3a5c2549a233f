"""The augmented Dickey-Fuller test, and its GLS form by Elliott, Rothenberg and Stock (1996)."""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.autoregression import (
    Design,
    contrast,
    design_cells,
    explained_along,
    factorise,
    make_design,
    ordered_dot,
    pivot,
    regressors_used,
    residual_squares,
)
from fastur.kernels.numerics.lag_selection import MAIC, choose_lags, longest_lag
from fastur.kernels.numerics.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import shifted, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, sqrt, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR


class DickeyFullerOptions(NamedTuple):
    terms: int
    lags: int  # a number, or one of LAG_RULES
    max_lags: int
    checks_rho: bool = False  # it has a pole where the lag coefficients sum to 1
    with_f: bool = False  # for the joint kernel, which always gives phi


class DickeyFullerResults(Results):
    tau: Real
    rho: Real
    phi_all: Real  # drops yₜ₋₁ and the whole polynomial: Φ₁ and Φ₂
    phi_last: Real  # drops yₜ₋₁ and the polynomial's highest power: Φ₃
    f_last: Real  # tests that power once yₜ₋₁ is gone
    f_last_with_level: Real  # and while it stays
    lags: Count


class Fit(NamedTuple):
    """A Dickey-Fuller regression."""

    pi: Real  # the coefficient of yₜ₋₁
    variance: Real  # of pi, where the errors have variance 1
    lag_sum: Real  # of the lags' coefficients
    rss: Real
    lags: Real
    rows: Real
    freedom: Real
    status: Real


class _Search(NamedTuple):
    top: int
    lags: Real  # the order chosen
    noise: Real


@jit
def changes_of(levels: Span, out: Span) -> Span:
    now = levels[0]
    for t in range(len(levels) - 1):
        previous, now = now, levels[t + 1]
        out[t] = now - previous
    return out[: len(levels) - 1]


@inline
def noise_squares(series: Series) -> Real:
    """A residual combines several rounded values, so the floor is higher than for one."""
    return len(series.y) * square(4.0 * series.noise)


@jit
def estimate(design: Design, lags: Real, noise: Real) -> Fit:
    """From a design that is factorised for these lags."""
    level, used = design.basis.terms, regressors_used(design, lags)
    rows, rss = len(design.changes) - lags, residual_squares(design)
    collinear = lags < 0
    for column in range(level, used):
        collinear |= (lags >= column - level) & (square(pivot(design, column)) <= noise)
    status = where(rss <= noise, EXACT_FIT, where(collinear, SINGULAR, OK))
    lag_sum = explained_along(design, contrast(design, level + 1, used, used))
    weights = contrast(design, level, level + 1, used)
    pi, variance = explained_along(design, weights), ordered_dot(weights, weights)
    return Fit(pi, variance, lag_sum, rss, lags, rows, rows - (level + 1) - lags, status)


@inline
def fit_lags(design: Design, lags: Real, noise: Real) -> Fit:
    factorise(design, lags, noise)
    return estimate(design, lags, noise)


@inline
def t_ratio(pi: Real, variance: Real, rss: Real, freedom: Real) -> Real:
    return pi / sqrt(variance * rss / freedom)


@inline
def _store(fit: Fit, out: DickeyFullerResults) -> Real:
    out.tau = t_ratio(fit.pi, fit.variance, fit.rss, fit.freedom)
    out.rho = fit.rows * fit.pi / (1.0 - fit.lag_sum)
    out.nobs, out.lags = fit.rows, fit.lags
    return fit.status


@inline
def adf_design(series: Series, terms: int, top: int, work: Span) -> Design:
    """It leaves the series as it is. Its own matrices start at work[2n]."""
    y, n = series.y, len(series.y)
    levels = y
    if terms == 0:
        levels = shifted(y, series.mean, work[n:])
    elif terms > 1:  # changes no statistic, but keeps a strong trend out of the cross-products
        levels, _ = detrend(series, n, gram_basis(n, terms), work[n:])
    changes = changes_of(levels if terms else y, work)
    return make_design(levels, changes, terms, top, True, work[2 * n :])


@inline
def adf_fit(series: Series, options: DickeyFullerOptions, work: Span) -> tuple[Design, Fit]:
    terms, option, noise = options.terms, options.lags, noise_squares(series)
    top = longest_lag(len(series.y), terms, option, options.max_lags, option == MAIC)
    design = adf_design(series, terms, top, work)
    return design, fit_lags(design, choose_lags(design, option, noise, False), noise)


@jit
def _restricted_squares(
    levels: Span, changes: Span, terms: int, with_level: bool, search: _Search, work: Span
) -> Real:
    design = make_design(levels, changes, terms, search.top, with_level, work)
    factorise(design, search.lags, search.noise)
    return residual_squares(design)


@jit
def _joint_tests(
    series: Series, full: Design, lags: Real, with_f: bool, work: Span, out: DickeyFullerResults
) -> None:
    """F statistics, each from a regression with some columns left out."""
    terms, rss = full.basis.terms, residual_squares(full)
    freedom = len(full.changes) - 2.0 * lags - (terms + 1)
    changes = changes_of(series.y, full.changes)
    levels = series.y if terms > 1 else shifted(series.y, series.mean, series.y)

    search = _Search(full.max_lags, lags, noise_squares(series))
    without_both = _restricted_squares(levels, changes, terms - 1, False, search, work)
    without_any = _restricted_squares(levels, changes, 0, False, search, work)
    out.phi_all = (without_any - rss) / (terms + 1) / (rss / freedom)
    out.phi_last = (without_both - rss) / 2.0 / (rss / freedom)
    if with_f:
        without_level = _restricted_squares(levels, changes, terms, False, search, work)
        out.f_last = (without_both - without_level) / (without_level / (freedom + 1.0))
        without_power = _restricted_squares(levels, changes, terms - 1, True, search, work)
        out.f_last_with_level = (without_power - rss) / (rss / freedom)


@inline
def _test(
    series: Series, options: DickeyFullerOptions, out: DickeyFullerResults, work: Span
) -> tuple[Design, Real]:
    design, fit = adf_fit(series, options, work)
    status = _store(fit, out)
    if options.checks_rho:
        bounded = absolute(out.rho) < 1e8 * len(series.y)
        status = where((status != OK) | bounded, status, SINGULAR)
    return design, status


@jit
def adf_kernel(
    series: Series, options: DickeyFullerOptions, out: DickeyFullerResults, memory: Memory
) -> Real:
    return _test(series, options, out, memory.work)[1]


@jit
def joint_adf_kernel(
    series: Series, options: DickeyFullerOptions, out: DickeyFullerResults, memory: Memory
) -> Real:
    design, status = _test(series, options, out, memory.work)
    _joint_tests(series, design, out.lags, options.with_f, memory.work[2 * len(series.y) :], out)
    return status


@inline
def local_alternative(terms: int) -> float:
    """-c̄: against a root of 1 + c̄/n, the best possible 5% test has power one half."""
    return 7.0 if terms == 1 else 13.5


@jit
def gls_detrend(y: Span, terms: int, out: Span) -> Span:
    """Remove the level (and slope) fitted after quasi-differencing by 1 + c̄/n."""
    n = len(y)
    gap = local_alternative(terms) / n
    # The first row is left as it is. In the others, the regressors become gap and 1 + gap (t-1).
    aa, ab, bb = 1.0 + (n - 1) * gap * gap, 0.0, 0.0
    ay, by = y[0], y.zero
    for t in range(1, n):
        b = 1.0 + gap * (t - 1)
        quasi_difference = fma(y[t - 1], gap, y[t] - y[t - 1])
        ab, bb = ab + gap * b, bb + b * b
        ay, by = fma(quasi_difference, gap, ay), fma(quasi_difference, b, by)
    slope = (aa * by - ab * ay) / (aa * bb - ab * ab) if terms == 2 else y.zero
    level = (ay - ab * slope) / aa
    for t in range(n):
        out[t] = fma(slope, -t, y[t] - level)
    return out[:n]


@jit
def gls_fit(series: Series, options: DickeyFullerOptions, work: Span) -> tuple[Span, Fit]:
    """The GLS-detrended series and its regression.

    Lags are chosen on OLS residuals (Perron and Qu 2007), as in arch.
    """
    n, terms, option, noise = len(series.y), options.terms, options.lags, noise_squares(series)
    top, matrices = longest_lag(n, 0, option, options.max_lags, True), work[2 * n :]
    residuals, _ = detrend(series, n, gram_basis(n, terms), series.y)
    lags = residuals.zero + top
    if option < 0:
        design = make_design(residuals, changes_of(residuals, work), 0, top, True, matrices)
        lags = choose_lags(design, option, noise, True)
    levels = gls_detrend(residuals, terms, work[n:])
    design = make_design(levels, changes_of(levels, work), 0, top, True, matrices)
    return levels, fit_lags(design, lags, noise)


@jit
def dfgls_kernel(
    series: Series, options: DickeyFullerOptions, out: DickeyFullerResults, memory: Memory
) -> Real:
    return _store(gls_fit(series, options, memory.work)[1], out)


@jit
def dickey_fuller_work(n: int, options: DickeyFullerOptions) -> int:
    return 2 * n + design_cells(
        options.terms, longest_lag(n, 0, options.lags, options.max_lags, False)
    )


@jit
def shortest_for_adf(terms: int, lags: int) -> int:
    return max(shortest_series(terms), 2 * lags + terms + 3)


_ADF = Kernel(adf_kernel, DickeyFullerOptions, DickeyFullerResults, dickey_fuller_work)
_JOINT = Kernel(joint_adf_kernel, DickeyFullerOptions, DickeyFullerResults, dickey_fuller_work)
_DFGLS = Kernel(dfgls_kernel, DickeyFullerOptions, DickeyFullerResults, dickey_fuller_work)


def search_cost(lags: int, max_lags: int) -> int:
    return 4 + max(lags, max_lags) ** 2 // 200


def adf_job(terms: int, lags: int, max_lags: int, wanted: str = "tau") -> Job:
    """Computes at least `wanted`. Jobs that would do the same work are equal, and can be shared."""
    with_f = wanted in ("f_last", "f_last_with_level")
    with_phi = with_f or wanted in ("phi_all", "phi_last")
    checks_rho = wanted == "rho" and lags != 0
    return Job(
        _JOINT if with_phi else _ADF,
        DickeyFullerOptions(terms, lags, max_lags, checks_rho, with_f),
        shortest_for_adf(terms, lags),
        last_real=None if with_f else "phi_last" if with_phi else "rho",
        cost=search_cost(lags, max_lags),
    )


def shortest_for_gls(terms: int, lags: int) -> int:
    return max(shortest_series(terms), 2 * lags + 3, lags + terms + 3)


def dfgls_job(terms: int, lags: int, max_lags: int) -> Job:
    options, shortest = DickeyFullerOptions(terms, lags, max_lags), shortest_for_gls(terms, lags)
    return Job(_DFGLS, options, shortest, last_real="rho", cost=search_cost(lags, max_lags))
