"""The augmented Dickey-Fuller test, and its GLS form by Elliott, Rothenberg and Stock (1996)."""

from fastur.kernels.autoregression import (
    Design,
    contrast,
    design_cells,
    explained,
    factorise,
    make_design,
    pivot,
    residual_squares,
)
from fastur.kernels.batch import LAGS, NOBS, Job, Kernel, Memory, Options
from fastur.kernels.compiler import inline, jit
from fastur.kernels.lag_selection import MAIC, choose_lags, longest_lag
from fastur.kernels.lanes import Real, absolute, fma, sqrt, where
from fastur.kernels.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.series import Series
from fastur.kernels.span import Span
from fastur.kernels.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.sums import shifted, square

# Rows of the results. Those after RHO are computed only if there is room for them.
TAU, RHO, PHI_ALL, PHI_LAST, F_LAST, F_LAST_WITH_LEVEL = range(6)


@jit
def _changes(levels: Span, out: Span) -> Span:
    for t in range(len(levels) - 1):
        out[t] = levels[t + 1] - levels[t]
    return out[: len(levels) - 1]


@inline
def _noise(series: Series) -> Real:
    """A residual combines several rounded values, so the floor is higher than for one."""
    return len(series.y) * square(4.0 * series.noise)


@jit
def _estimate(design: Design, lags: Real, noise: Real, memory: Memory) -> Real:
    """Store tau and rho, and give the status."""
    level, used = design.basis.terms, factorise(design, lags, noise)
    rows, rss = len(design.changes) - lags, residual_squares(design)
    pi = variance = lag_sum = lags * 0.0
    collinear = lags < 0
    weights = contrast(design, level, level + 1, used)
    for column in range(level, used):
        pi = fma(weights[column], explained(design, column), pi)
        variance = fma(weights[column], weights[column], variance)
        collinear |= (lags >= column - level) & (square(pivot(design, column)) <= noise)
    weights = contrast(design, level + 1, used, used)
    for column in range(level + 1, used):
        lag_sum = fma(weights[column], explained(design, column), lag_sum)
    memory.reals[TAU] = pi / sqrt(variance * rss / (rows - (level + 1) - lags))
    memory.reals[RHO] = rows * pi / (1.0 - lag_sum)
    memory.counts[NOBS], memory.counts[LAGS] = rows, lags
    return where(rss <= noise, EXACT_FIT, where(collinear, SINGULAR, OK))


@jit
def _joint_tests(series: Series, full: Design, lags: Real, work: Span, out: Span) -> None:
    """F statistics, each from a regression with some columns left out.

    PHI_ALL drops yₜ₋₁ and the whole polynomial (Φ₁, Φ₂), and PHI_LAST yₜ₋₁ and its highest
    power (Φ₃). F_LAST tests that power once yₜ₋₁ is gone, and F_LAST_WITH_LEVEL while it stays.
    """
    terms, rss = full.basis.terms, residual_squares(full)
    freedom = len(full.changes) - 2.0 * lags - (terms + 1)
    changes = _changes(series.y, full.changes)
    levels = series.y if terms > 1 else shifted(series.y, series.mean, series.y)
    for field in range(PHI_ALL, len(out)):
        kept = 0 if field == PHI_ALL else terms if field == F_LAST else terms - 1
        design = make_design(levels, changes, kept, full.max_lags, field == F_LAST_WITH_LEVEL, work)
        factorise(design, lags, _noise(series))
        out[field] = residual_squares(design)
    if len(out) > F_LAST:
        out[F_LAST] = (out[PHI_LAST] - out[F_LAST]) / (out[F_LAST] / (freedom + 1.0))
        out[F_LAST_WITH_LEVEL] = (out[F_LAST_WITH_LEVEL] - rss) / (rss / freedom)
    out[PHI_ALL] = (out[PHI_ALL] - rss) / (terms + 1) / (rss / freedom)
    out[PHI_LAST] = (out[PHI_LAST] - rss) / 2.0 / (rss / freedom)


@jit
def adf_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: trend terms, lags, max_lags, and a fourth if rho is to be checked."""
    y, n, terms, option = series.y, len(series.y), options[0], options[1]
    levels, work = y, memory.work[2 * n :]
    if terms == 0:
        levels = shifted(y, series.mean, memory.work[n:])
    elif terms > 1:  # changes no statistic, but keeps a strong trend out of the cross-products
        levels, _ = detrend(series, n, gram_basis(n, terms), memory.work[n:])
    changes = _changes(levels if terms else y, memory.work)
    top = longest_lag(n, terms, option, options[2], option == MAIC)
    design = make_design(levels, changes, terms, top, True, work)
    lags = choose_lags(design, option, _noise(series), False)
    status = _estimate(design, lags, _noise(series), memory)
    if len(options) > 3:  # rho is wanted, and has a pole where the lag coefficients sum to 1
        status = where((status > OK) | (absolute(memory.reals[RHO]) < 1e8 * n), status, SINGULAR)
    if len(memory.reals) > PHI_ALL:
        _joint_tests(series, design, lags, work, memory.reals)
    return status


@jit
def _gls_detrend(y: Span, terms: int, out: Span) -> Span:
    """Remove the level (and slope) fitted after quasi-differencing by 1 + c̄/n."""
    n = len(y)
    gap = (7.0 if terms == 1 else 13.5) / n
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
def dfgls_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options as for ADF. Lags are chosen on OLS residuals (Perron and Qu 2007), as in arch."""
    n, terms, option = len(series.y), options[0], options[1]
    top, work = longest_lag(n, 0, option, options[2], True), memory.work[2 * n :]
    residuals, _ = detrend(series, n, gram_basis(n, terms), series.y)
    lags = residuals.zero + top
    if option < 0:
        design = make_design(residuals, _changes(residuals, memory.work), 0, top, True, work)
        lags = choose_lags(design, option, _noise(series), True)
    levels = _gls_detrend(residuals, terms, memory.work[n:])
    design = make_design(levels, _changes(levels, memory.work), 0, top, True, work)
    return _estimate(design, lags, _noise(series), memory)


@jit
def dickey_fuller_work(n: int, options: Options) -> int:
    return 2 * n + design_cells(options[0], longest_lag(n, 0, options[1], options[2], False))


@jit
def shortest_for_adf(terms: int, lags: int) -> int:
    return max(shortest_series(terms), 2 * lags + terms + 3)


_ADF, _DFGLS = Kernel(adf_kernel, dickey_fuller_work), Kernel(dfgls_kernel, dickey_fuller_work)


def _cost(lags: int, max_lags: int) -> int:
    return 4 + max(lags, max_lags) ** 2 // 200


def adf_job(terms: int, lags: int, max_lags: int, field: int = TAU) -> Job:
    """Computes at least `field`. Jobs that would do the same work are equal, and can be shared."""
    last = RHO if field <= RHO else PHI_LAST if field <= PHI_LAST else F_LAST_WITH_LEVEL
    options = (terms, lags, max_lags) + (1,) * (field == RHO and lags != 0)
    return Job(
        _ADF,
        options,
        shortest_for_adf(terms, lags),
        reals=last + 1,
        counts=1,
        cost=_cost(lags, max_lags),
    )


def dfgls_job(terms: int, lags: int, max_lags: int) -> Job:
    shortest = max(shortest_series(terms), 2 * lags + 3, lags + terms + 3)
    return Job(
        _DFGLS, (terms, lags, max_lags), shortest, reals=2, counts=1, cost=_cost(lags, max_lags)
    )
