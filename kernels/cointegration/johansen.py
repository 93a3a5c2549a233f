"""Johansen's (1988, 1991) reduced-rank regression.

With the factor of `moments.py`, let B be the changes' rows under the levels, divided on the left by
their own triangle. The squared singular values of B are λ / (1 - λ), for Johansen's eigenvalues λ.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import Regressors, regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.with_basis import JobWithBasis
from fastur.kernels.cointegration.moments import (
    Layout,
    System,
    any_collinear,
    cells_beyond,
    factorise_beyond,
    lags_last,
    levels_last,
    log_determinant,
)
from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.numerics.exogenous import (
    Exogenous,
    basis_in,
    leave_noise,
    orthonormal,
    remove_effects,
)
from fastur.kernels.numerics.lag_selection import BIC, DEFAULT_MAX_LAGS
from fastur.kernels.numerics.orthogonal import orthogonalise_rows
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, fill, shifted, square
from fastur.kernels.robust.summaries import SUMMARIES, Noise, summarise
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    fma,
    largest_lane,
    log,
    maximum,
    where,
)
from fastur.kernels.runtime.records import Count, Results, Several, real_results
from fastur.kernels.runtime.span import Span, floats_of
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR
from fastur.kernels.unitroot.dickey_fuller import changes_of, noise_squares

# Johansen's cases 1 to 5. An "r" restricts the last term to the cointegrating relations.
CASES = ("n", "rc", "c", "rt", "ct")
NO_TERMS, RESTRICTED_CONSTANT, CONSTANT, RESTRICTED_TREND, TREND, BY_DRIFT = range(6)
MOST_SERIES = 12
# After the named results come these, a row each, and then a row for each series in the vectors and
# in the loadings. A row has a cell for each eigenvalue.
BY_EIGENVALUE = ("eigenvalues", "trace", "max_eigen", "intercepts", "trend_slopes")
_EIGENVALUES, _TRACE, _MAX_EIGEN, _INTERCEPTS, _TREND_SLOPES, _VECTORS = range(6)
_USUAL_MOST_LAGS = 12
_PLAIN_DRIFT = 5.0  # a t-ratio
_ROWS_FOR_A_REGRESSOR = 3  # that the usual search leaves


class JohansenOptions(NamedTuple):
    series: int
    case: int
    lags: int  # a number, AIC or BIC
    max_lags: int
    is_null: bool = False  # the first series gets the strong trend that cases 3 and 5 presume
    summarises: bool = False  # the last reals are the noise summaries of each rank, with 0 last
    keeps_factor: bool = False  # the reals have `_keep_factor`'s, after the loadings
    dummies: int = 0  # further regressors, which are unrestricted
    effects: int = 0  # those of them that are taken out of the series first
    # An orthonormal basis of the regressors, their `effects`, and a basis of them less their means.
    basis: Several = ()


class JohansenResults(Results):
    trace: Real  # for rank 0
    max_eigen: Real
    persistence: Real
    lags: Count
    case: Count


NAMED_REALS = 3


@inline
def terms_of(case: int) -> int:
    return 1 if case == BY_DRIFT else (case + 1) // 2


@jit
def shortest_system(series: int, case: int, lags: int) -> int:
    """The residuals need a row for each series, and get three more."""
    return (max(lags, 0) + 1) * (series + 1) + terms_of(case) + series + 3


@jit
def _longest_lag(n: int, options: JohansenOptions) -> int:
    """The fixed lag order, or the top of the search."""
    if options.lags >= 0:
        return options.lags
    count, share = options.series, _ROWS_FOR_A_REGRESSOR
    n -= options.dummies
    if options.max_lags == DEFAULT_MAX_LAGS:
        return max(min((n - 1 - share * (count + 2)) // (share * count + 1), _USUAL_MOST_LAGS), 0)
    room = (n - shortest_system(count, options.case, 0)) // (count + 1)
    return min(options.max_lags, room)


@inline
def _member(series: Series, others: Regressors, position: int) -> Series:
    return regressor(others, position - 1) if position else series


@inline
def remove_effects_from_all(effects: Span, series: Series, others: Regressors) -> None:
    for i in range(1 + others.number if len(effects) else 0):
        remove_effects(effects, _member(series, others, i).y)


@jit
def system_of(series: Series, others: Regressors, terms: int, work: Span) -> System:
    n = len(series.y)
    count = 1 + others.number
    levels, changes, noise = work, work[(count + 1) * n :], work[(2 * count + 1) * n :]
    for i in range(count):
        own = _member(series, others, i)
        changes_of(shifted(own.y, own.mean * (terms == 0), levels[i * n :]), changes[i * n :])
        noise[i] = noise_squares(own)
    for t in range(n if terms > 1 else 0):
        levels[count * n + t] = (t - (n - 1) / 2) / n
    return System(levels, changes, noise, count, n)


@jit
def _chosen_lags(system: System, terms: int, top: int, rule: int, basis: Span, work: Span) -> Real:
    """For the VAR in levels, all orders on the same rows."""
    layout, rows = lags_last(system.series, terms, top), system.length - 1 - top
    factorise_beyond(system, layout, basis, work)
    penalty = (math.log(rows) if rule == BIC else 2.0) * system.series**2 / rows
    chosen, best = work.zero, work.zero + math.inf
    for lags in range(top + 1):
        kept = layout.lags_at + lags * system.series
        misfit = log_determinant(work, layout, kept, work[layout.size**2 :])
        # An early step is the constant on these rows, and that is no fault of any order.
        collinear = any_collinear(work, layout.size, layout.levels_at, kept)
        score = where(collinear, math.inf, misfit + penalty * lags)
        better = score < best
        chosen, best = where(better, lags, chosen), where(better, score, best)
    return chosen


@jit
def _canonical_rows(factor: Span, layout: Layout, restricted: Mask, rows: Span) -> int:
    """B, of the width that it gives. Its first column is the last deterministic term's, or zero."""
    size, changes = layout.size, layout.changes_at
    first = layout.levels_at - (layout.terms > 0)
    width = changes - first
    for i in range(size - changes):
        own = factor[(changes + i) * size :]
        inverse = 1.0 / own[changes + i]
        for column in range(width):
            rest = own[first + column]
            for j in range(i):
                rest -= own[changes + j] * rows[j * width + column]
            rows[i * width + column] = rest * inverse
        if layout.terms:
            rows[i * width] = where(restricted, rows[i * width], 0.0)
    return width


@inline
def keep(cells: Span, at: int, value: Real, wanted: Mask) -> None:
    cells[at] = where(wanted, value, cells[at])


@jit
def _relations(
    series: Series,
    others: Regressors,
    factor: Span,
    layout: Layout,
    restricted: Mask,
    wanted: Mask,
    out: Span,
) -> None:
    """The statistics, and each vector with its loadings, in the data's units."""
    count, size, n = others.number + 1, layout.size, len(series.y)
    rows = factor[size * size :]
    width = _canonical_rows(factor, layout, restricted, rows)
    orthogonalise_rows(rows, count, width)
    first, trace = layout.changes_at - width, rows.zero
    for k in range(count - 1, -1, -1):
        v = rows[k * width :][:width]
        odds = ordered_dot(v, v)
        statistic = (n - 1 - layout.lags) * log(1.0 + odds)
        trace += statistic
        keep(out, _EIGENVALUES * count + k, odds / (1.0 + odds), wanted)
        keep(out, _MAX_EIGEN * count + k, statistic, wanted)
        keep(out, _TRACE * count + k, trace, wanted)

        loadings = rows[count * width :]
        for i in range(count):
            loadings[i] = ordered_dot(v, factor[(layout.changes_at + i) * size + first :]) / odds
        for column in range(width - 1, -1, -1):  # the vector is L⁻ᵀ v
            for later in range(column + 1, width):
                v[column] -= factor[(first + later) * size + first + column] * v[later]
            v[column] /= factor[(first + column) * (size + 1)]
        scale = v[width - count] / series.unit  # makes the first entry 1
        term = where(restricted, v[0] / scale, 0.0)
        slope = term / n if layout.terms > 1 else rows.zero
        intercept = -slope * ((n - 1) / 2) if layout.terms > 1 else term
        for i in range(count):
            own = _member(series, others, i)
            weight = v[width - count + i] / own.unit / scale
            intercept -= weight * own.mean * own.unit * (layout.terms > 0)
            keep(out, (_VECTORS + i) * count + k, weight, wanted)
            keep(out, (_VECTORS + count + i) * count + k, loadings[i] * own.unit * scale, wanted)
        keep(out, _INTERCEPTS * count + k, intercept, wanted)
        keep(out, _TREND_SLOPES * count + k, slope, wanted)


@inline
def factor_size(count: int) -> int:
    return 2 * count + 1


@jit
def _keep_factor(
    series: Series, others: Regressors, factor: Span, layout: Layout, wanted: Mask, out: Span
) -> None:
    """The factor's last rows, in the data's units: the last deterministic term, levels, changes.

    Restrictions are tested on it. Without any term, the first row and column are zero.
    """
    count, n = others.number + 1, len(series.y)
    kept, first = factor_size(count), layout.levels_at - 1
    for i in range(kept):
        member = _member(series, others, (i - 1) % count)
        for j in range(kept):
            value = factor.zero
            if j <= i and (j > 0 or layout.terms > 0):
                value = factor[(first + i) * layout.size + first + j]
            if j == 0 and 0 < i <= count and layout.terms == 1:
                value += member.mean * factor[first * (layout.size + 1)]
            if i:
                value *= member.unit
            elif layout.terms > 1:
                value *= n
            keep(out, i * kept + j, value, wanted)


@jit
def _drift_statistic(factor: Span, layout: Layout, rows: int) -> Real:
    """The likelihood ratio for a constant in the VAR of the changes, with Bartlett's factor."""
    work, count = factor[layout.size**2 :], layout.size - layout.changes_at
    without = log_determinant(factor, layout, layout.terms_at, work)
    gain = without - log_determinant(factor, layout, layout.levels_at, work)
    return (rows - layout.levels_at - count / 2) * gain


@inline
def _chi_square_point(freedom: int) -> float:
    """The upper 4% point, by Wilson and Hilferty's (1931) cube."""
    variance = 2 / (9 * freedom)
    return freedom * (1 - variance + 1.7507 * math.sqrt(variance)) ** 3


@jit
def _squared_rise(factor: Span, layout: Layout, series: int, rows: int) -> Real:
    """The square of the sum of a series' changes, as the dummies leave it."""
    if not layout.terms:
        return factor.zero
    constant = factor[layout.terms_at * layout.size :][: layout.terms_at + 1]
    product = ordered_dot(constant, factor[(layout.changes_at + series) * layout.size :])
    return rows * square(product) / ordered_dot(constant, constant)


@jit
def _about_changes(system: System, factor: Span, layout: Layout, dummies: int) -> Pair:
    """The mean of 2φ / (1 - φ), where φ is the first autocorrelation of a series' changes.

    Also the greatest squared t-ratio of a series' mean change. It makes no allowance for φ, or
    growth that slows would pass for none; and a walk that drifts by chance suits case 3 as well.
    """
    n, size, summed, greatest = system.length, layout.size, factor.zero, factor.zero
    for i in range(system.series):
        now, before = factor[(layout.changes_at + i) * size :], factor[i * size :][: i + 1]
        y, squares = system.levels[i * n :], ordered_dot(now[: layout.changes_at + i + 1], now)
        steps = squares + ordered_dot(before, before) - 2.0 * ordered_dot(before, now)
        rise = square(y[n - 1] - y[layout.lags])
        if dummies:
            rise = _squared_rise(factor, layout, i, n - 1 - layout.lags)
        squares -= rise / (n - 1 - layout.lags)
        summed += 4.0 * squares / steps - 2.0
        greatest = maximum(rise / squares, greatest)
    return summed / system.series, greatest


@jit
def _summarise_ranks(
    series: Series, others: Regressors, vectors: Span, basis: Span, out: Span, work: Span
) -> None:
    """If the rank is r, the combinations from r on are the common trends. It gets their mean."""
    count, noise = others.number + 1, Noise(0, 0, True, False, True, True, False, False, 0)
    combined = work[: len(series.y)]
    for done in range(count):
        k, own = count - 1 - done, out[done * SUMMARIES :]
        size = combined.zero
        for i in range(count):
            size += absolute(vectors[i * count + k] * _member(series, others, i).unit)
        fill(combined, 0.0)
        for i in range(count):
            member = _member(series, others, i)
            weight = vectors[i * count + k] * member.unit / size
            for t in range(len(combined)):
                combined[t] = fma(member.y[t], weight, combined[t])
        if len(basis):
            leave_noise(basis, combined, work[len(combined) :])
        summarise(combined, noise, own, floats_of(combined))
        for j in range(SUMMARIES if done else 0):
            own[j] = fma(out[(done - 1) * SUMMARIES + j], float(done), own[j]) / (done + 1)


@jit
def johansen_kernel(
    series: Series, options: JohansenOptions, out: JohansenResults, memory: Memory
) -> Real:
    n, count, case, terms = len(series.y), options.series, options.case, terms_of(options.case)
    for t in range(n if options.is_null and case in (CONSTANT, TREND) else 0):
        series.y[t] += 1000.0 * (t / n - 0.5) ** terms
    others, work = regressors_and_work(memory, n)
    floats = basis_in(options.basis)
    basis = floats[: options.dummies * (n - 1)]
    effects = floats[len(basis) :][: options.effects * 2 * n]
    remove_effects_from_all(effects, series, others)
    system, factor = system_of(series, others, terms, work), work[system_cells(n, count) :]
    top, arrays = _longest_lag(n, options), real_results(out)[NAMED_REALS:]
    kept = arrays[(_VECTORS + 2 * count) * count :]
    lags, status = work.zero + top, work.zero + OK
    if options.lags < 0 and top > 0:
        lags = _chosen_lags(system, terms, top, options.lags, basis, factor)
    for order in range(int(largest_lane(lags)) + 1):
        wanted = lags == order
        if not any_lane(wanted):
            continue
        layout, own = levels_last(count, terms, order), work.zero + case
        factorise_beyond(system, layout, basis, factor)
        found = where(any_collinear(factor, layout.size, 0, layout.size), EXACT_FIT, OK)
        found = where(any_collinear(factor, layout.size, 0, layout.changes_at), SINGULAR, found)
        persistence = steepest = work.zero
        if order:
            persistence, steepest = _about_changes(system, factor, layout, options.dummies)
        if case == BY_DRIFT:  # lags can absorb a drift that is plain without them
            rows = n - 1 - order - options.dummies
            drifts = _drift_statistic(factor, layout, rows) > _chi_square_point(count)
            own = where(drifts | (steepest > _PLAIN_DRIFT**2), CONSTANT, RESTRICTED_CONSTANT)
        out.persistence = where(wanted, maximum(persistence, -1.0), out.persistence)
        restricted = (own == RESTRICTED_CONSTANT) | (own == RESTRICTED_TREND)
        _relations(series, others, factor, layout, restricted, wanted, arrays)
        if options.keeps_factor:
            _keep_factor(series, others, factor, layout, wanted, kept)
        status, out.case = where(wanted, found, status), where(wanted, own, out.case)
    out.trace, out.max_eigen = arrays[_TRACE * count], arrays[_MAX_EIGEN * count]
    out.nobs, out.lags = (n - 1) - lags, lags
    if options.summarises:
        summaries = kept[factor_size(count) ** 2 if options.keeps_factor else 0 :]
        _summarise_ranks(
            series,
            others,
            arrays[_VECTORS * count :],
            floats[len(basis) + len(effects) :],
            summaries,
            work,
        )
    return status


@inline
def system_cells(n: int, count: int) -> int:
    return (2 * count + 1) * n + count


def _work(n: int, options: JohansenOptions) -> int:
    count = options.series
    size = lags_last(count, terms_of(options.case), _longest_lag(n, options)).size
    matrices = size * (size + 1) + (count + 1) * (count + 2)
    matrices += cells_beyond(n, size, options.dummies)
    return regressor_cells(n, count - 1) + system_cells(n, count) + matrices


_JOHANSEN = Kernel(johansen_kernel, JohansenOptions, JohansenResults, _work)


def johansen_job(options: JohansenOptions, exog: Exogenous | None = None) -> Job:
    if exog is not None:
        return _job_with_exog(options, exog)
    count, lags = options.series, options.lags
    if lags < 0:
        lags = _USUAL_MOST_LAGS if options.max_lags == DEFAULT_MAX_LAGS else options.max_lags
    by_eigenvalue = _VECTORS + 2 * count + (SUMMARIES if options.summarises else 0)
    return Job(
        _JOHANSEN,
        options,
        shortest_system(count, options.case, options.lags),
        cost=2 * count + count**2 * (lags + 3) // 8 + (count * lags) ** 2 // 200,
        further_reals=by_eigenvalue * count
        + (factor_size(count) ** 2 if options.keeps_factor else 0),
    )


@functools.lru_cache(maxsize=32)
def _job_with_exog(options: JohansenOptions, exog: Exogenous) -> Job:
    plain, basis = johansen_job(options), exog.in_a_system()
    centred = orthonormal(np.vstack([np.ones(exog.length - 1), basis]))[1:]
    effects = exog.effects(terms_of(options.case), exog.are_terms)
    return JobWithBasis(
        _JOHANSEN,
        options._replace(dummies=len(basis), effects=len(effects)),
        plain.shortest + len(basis),
        cost=plain.cost + options.series * len(basis),
        further_reals=plain.further_reals,
        exog=exog,
        basis=np.concatenate([basis, effects, centred], axis=None),
    )
