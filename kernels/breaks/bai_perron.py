"""Bai and Perron's (2003) regimes, and how many there are.

The count is chosen by how well an ARMA predicts what each count leaves: regimes that only follow
the swings of autocorrelated noise do not help it. Three rival accounts are scored in the same way:
a unit root, one line, and a further break nearer an end than `trim` allows.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.date_intervals import interval_of_date, long_run_factor
from fastur.kernels.breaks.partition import (
    LONGEST,
    add_start,
    cost_of_partition,
    fit_regimes,
    partition,
    plan_sizes,
    shortest_regime,
    trace_starts,
)
from fastur.kernels.breaks.removal import remove_season, remove_spikes, without_line
from fastur.kernels.breaks.surprise import MOST_LAGS, surprise
from fastur.kernels.numerics.autoregression import design_cells
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, shifted, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, maximum, minimum, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK, TOO_LONG
from fastur.kernels.unitroot.dickey_fuller import noise_squares

CHOSEN = -1
DOUBTS = ("", "unit root", "trend", "trim")
NO_DOUBT, UNIT_ROOT, TREND, TRIM = range(len(DOUBTS))
# Squares of the Dickey-Fuller test's 5% points, around a mean and around a line.
ROOT_BOUNDS = (2.86**2, 3.41**2)


class BreakOptions(NamedTuple):
    terms: int  # in each regime: 1 for a mean, 2 for a line
    breaks: int  # or CHOSEN
    most: int
    trim: float
    period: int  # of a seasonal pattern; or 0
    wave: float  # the length of a cycle that may have one; or 0
    alpha: float = 0.0  # one less the coverage of the dates' intervals; or 0 for none


class BreakResults(Results):
    """A set for each regime. The last four are only in the first."""

    level: Real  # the fit at its first point
    slope: Real
    start: Count
    earliest: Count  # the ends of the start's interval
    latest: Count
    ssr: Real
    count: Count
    doubt: Count
    harmonics: Count


@jit
def _best_near_an_end(residuals: Span, h: int, terms: int, plan: Span) -> Pair:
    """Among regimes of under h points at either end: the most squares explained, and the break."""
    n = len(residuals)
    most = at = residuals.zero
    for from_last in (False, True):
        total = moment = residuals.zero
        for size in range(1, h):
            value = residuals[n - size if from_last else size - 1]
            total += value
            moment = fma(value, size - 1, moment)
            gain = square(total) * plan[2 * size]
            if terms == 2:
                gain += square(fma(total, (1 - size) * 0.5, moment)) * plan[2 * size + 1]
            if size > terms:
                at = where(gain > most, n - size if from_last else size, at)
                most = maximum(gain, most)
    return most, at


@inline
def price_of_break(n: int, terms: int) -> float:
    """In twice the log-likelihood. Schwarz's, but no less than a short series needs."""
    return max((terms + 1) * math.log(n), 6.0 + 4.0 * terms + 60.0 * terms / n)


class _Search(NamedTuple):
    """What every fit of one series needs."""

    starts: Span  # from `partition`
    lines: Span
    residuals: Span
    scratch: Span
    noise: Real  # squares that may be rounding error alone
    weight: float  # the points that count in a likelihood


@jit
def _score(y: Span, count: int, terms: int, search: _Search) -> tuple[Real, Mask]:
    """Of the regimes that start as in `lines`, the less the better; and if they leave a walk."""
    fit_regimes(y, count, terms, search.lines, search.residuals)
    squares = sum_of_squares(search.residuals)
    free, rooted = surprise(search.residuals, search.noise, search.scratch)
    score = fma(free, search.weight, count * price_of_break(len(y), terms))
    wanders = ((rooted - free) * search.weight < ROOT_BOUNDS[terms - 1]) & (squares > search.noise)
    return where(squares <= search.noise, -1e300, score), wanders


@jit
def _backwards(search: _Search) -> Real:
    """The part of a score that the residuals give, when they are predicted from last to first."""
    n = len(search.residuals)
    for t in range(n):
        search.scratch[t] = search.residuals[n - 1 - t]
    return surprise(search.scratch[:n], search.noise, search.scratch[n:])[0] * search.weight


@jit
def _score_without_trim(
    y: Span, count: int, trimmed: Real, options: BreakOptions, search: _Search, plan: Span
) -> Real:
    """Of the regimes that just scored `trimmed`, and a short one at an end. Or else infinite."""
    n, terms, residuals = len(y), options.terms, search.residuals
    h, price = shortest_regime(n, options.trim, terms), price_of_break(n, terms)
    squares = sum_of_squares(residuals)
    gain, start = _best_near_an_end(residuals, h, terms, plan)
    worth_a_fit = (gain * n > 0.5 * price * squares) & (squares > search.noise)
    if not any_lane(worth_a_fit):
        return y.zero + math.inf
    before = _backwards(search)
    add_start(where(worth_a_fit, start, 1.0), count, search.lines)
    score, wanders = _score(y, count + 1, terms, search)
    # A prediction takes the first points as given, so it would not see that they stand apart.
    is_early = start < h
    score = where(is_early, minimum(trimmed + price + _backwards(search) - before, score), score)
    # An end that is only more volatile has not shifted.
    nearby = where(is_early, sum_of_squares(residuals[:h]), sum_of_squares(residuals[n - h :]))
    stands_out = worth_a_fit & (gain * h > price * nearby)
    # A few points are odd by chance more easily than a whole regime, so they pay more.
    return where(stands_out, where(wanders, math.inf, score + 0.5 * math.log(n)), math.inf)


@jit
def _choose(y: Span, most: int, options: BreakOptions, search: _Search, plan: Span) -> Pair:
    """The count of breaks, and the doubt."""
    n, terms, noise = len(y), options.terms, search.noise
    best = untrimmed = y.zero + math.inf
    chosen = chosen_untrimmed = y.zero
    wanders = y.zero > 0.0
    for count in range(max(options.breaks, 0), most + 1):
        trace_starts(search.starts, n, count, search.lines)
        score, leaves_a_walk = _score(y, count, terms, search)
        wanders = ((score < best) & leaves_a_walk) | ((score >= best) & wanders)
        chosen = where(score < best, count, chosen)
        best = minimum(score, best)
        score = _score_without_trim(y, count, score, options, search, plan)
        chosen_untrimmed = where(score < untrimmed, count, chosen_untrimmed)
        untrimmed = minimum(score, untrimmed)

    # Two accounts that need no break: a unit root, and for regimes that are flat, one line.
    bound = ROOT_BOUNDS[terms - 1]
    walk = fma(surprise(y, noise, search.scratch)[1], search.weight, -bound)
    without_line(y, search.residuals, True)
    line = fma(surprise(search.residuals, noise, search.scratch)[0], search.weight, math.log(n))
    line = where(sum_of_squares(search.residuals) <= noise, -1e299, line)
    rival = minimum(where(chosen > 0.0, best, best - math.log(n)), untrimmed)
    is_line = (line < minimum(rival, walk + (bound - ROOT_BOUNDS[1] + math.log(n)))) & (terms == 1)
    is_trimmed = untrimmed < minimum(best, walk)

    doubt = where(wanders | (walk < best), UNIT_ROOT, NO_DOUBT)
    doubt = where(is_line, TREND, where(is_trimmed, TRIM, doubt))
    # Breaks that only stand in for the line, or for the one beyond `trim`, are none.
    chosen = where(is_trimmed, minimum(chosen_untrimmed, chosen), chosen)
    return where(is_line, max(options.breaks, 0), chosen), doubt


@jit
def _store_intervals(
    y: Span, count: int, wanted: Mask, options: BreakOptions, search: _Search, out: BreakResults
) -> None:
    """Of the regimes that start as in `lines`."""
    n, terms, lines, residuals = len(y), options.terms, search.lines, search.residuals
    fit_regimes(y, count, terms, lines, residuals)
    factor = long_run_factor(residuals, count, terms)
    reach = shortest_regime(n, options.trim, terms)
    for k in range(1, count + 1):
        stop = lines[3 * (k + 1)] if k < count else y.zero + n
        dates = lines[3 * (k - 1)], lines[3 * k], stop
        earliest, latest = interval_of_date(
            y, residuals, dates, terms, reach, factor, options.alpha, search.scratch
        )
        regime = repetition(out, k)
        regime.earliest = where(wanted, earliest, regime.earliest)
        regime.latest = where(wanted, latest, regime.latest)


@jit
def breaks_kernel(series: Series, options: BreakOptions, out: BreakResults, memory: Memory) -> Real:
    y, n, terms, plan = series.y, len(series.y), options.terms, memory.plan
    if n > LONGEST:
        return y.zero + TOO_LONG
    work, noise = memory.work[n:], noise_squares(series)
    out.harmonics = remove_season(y, options.period, options.wave, work)
    origin, tilt = without_line(y, y, terms == 2)
    h = shortest_regime(n, options.trim, terms)
    searched = shifted(y, 0.0, memory.work)
    if options.breaks == CHOSEN:
        remove_spikes(searched, h, work)
        remove_season(searched, options.period, options.wave, work)  # what the spikes put into it

    most = min(options.most, n // h - 1)
    plan_sizes(n, plan)
    starts = partition(searched, plan, h, most, terms, work)
    residuals, lines = work[:n], starts[(most + 1) * (n + 1) :]
    weight = float(n - max(options.period, 1))
    search = _Search(starts, lines, residuals, lines[3 * (most + 2) :], noise, weight)
    chosen, doubt = _choose(searched, most, options, search, plan)
    out.count, out.doubt = chosen, doubt

    for count in range(most + 1):
        wanted = chosen == count
        if any_lane(wanted):
            trace_starts(starts, n, count, lines)
            if options.alpha:
                _store_intervals(searched, count, wanted, options, search, out)
            fit_regimes(y, count, terms, lines, residuals)
            ssr = sum_of_squares(residuals)
            out.ssr = where(wanted, where(ssr <= noise, 0.0, ssr * square(series.unit)), out.ssr)
            for k in range(count + 1):
                own, start = repetition(out, k), lines[3 * k]
                level = fma(tilt, start, lines[3 * k + 1] + origin) + series.mean
                own.start = where(wanted, start, own.start)
                own.level = where(wanted, level * series.unit, own.level)
                own.slope = where(wanted, (lines[3 * k + 2] + tilt) * series.unit, own.slope)
    return y.zero + OK


def _work(n: int, options: BreakOptions) -> int:
    return (options.most + 8) * (n + 4) + design_cells(1, MOST_LAGS) if n <= LONGEST else 0


_KERNEL = Kernel(breaks_kernel, BreakOptions, BreakResults, _work, lambda n, options: 2 * n + 2)


def breaks_job(options: BreakOptions) -> Job:
    shortest = max(12, (options.breaks + 1) * (options.terms + 1))
    cost = cost_of_partition(options.terms, options.most, options.trim)
    sets = options.most + 1
    return Job(
        _KERNEL, options, shortest, sets, cost=8 * sets, cost_of_length=cost, longest=LONGEST
    )
