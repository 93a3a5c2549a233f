"""Bai and Perron's (1998) F statistics, at the dates that fit best.

For k breaks against none, with q terms in a regime, F = (S₀ - Sₖ) / k over Sₖ / (n - (k + 1) q).
The sequential statistic is the greatest F for one break inside any of the regimes of k - 1.
"""

from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.partition import (
    LONGEST,
    add_start,
    cost_of_partition,
    fit_regimes,
    gains_of_a_break,
    partition,
    plan_sizes,
    shortest_regime,
    trace_starts,
)
from fastur.kernels.breaks.removal import without_line
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, shifted, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, maximum, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, TOO_LONG
from fastur.kernels.unitroot.dickey_fuller import noise_squares

STATISTICS = ("sup", "udmax", "sequential")
SUP, UDMAX, SEQUENTIAL = range(len(STATISTICS))
_PLAIN_SHIFT = 1000.0


class SupFOptions(NamedTuple):
    terms: int  # in each regime: 1 for a mean, 2 for a line
    breaks: int
    statistic: int
    trim: float
    is_null: bool = False  # the series gets the breaks that a sequential test presumes


class SupFResults(Results):
    """A set for each break. `f` and `lags` are only in the first."""

    f: Real
    lags: Count
    start: Count  # the first point after the break; or -1


@inline
def _breaks_to_search(options: SupFOptions) -> int:
    """By dynamic programming."""
    return options.breaks - 1 if options.statistic == SEQUENTIAL else options.breaks


@inline
def _add_shifts(y: Span, count: int, h: int) -> None:
    """Where they leave a further break about the most room, so that the test holds for any dates.

    As many regimes as can have three times the shortest length share all that the others leave.
    """
    n = len(y)
    roomy = min(max((n // h - count - 1) // 2, 1), count + 1)
    packed = (count + 1 - roomy) * h
    for t in range(n):
        regime = t // h if t < packed else packed // h + (t - packed) * roomy // (n - packed)
        y[t] += _PLAIN_SHIFT * (regime % 2)


@jit
def _one_more(
    y: Span, count: int, h: int, terms: int, noise: Real, lines: Span, gains: Span
) -> Pair:
    """The greatest F inside a regime, and its date. With no room in any, they are 0 and the end."""
    n = len(y)
    best, date = y.zero, y.zero + n
    for k in range(count + 1):
        start = lines[3 * k]
        stop = lines[3 * (k + 1)] if k < count else y.zero + n
        squares = gains_of_a_break(y, start, stop, h, terms, gains)
        gain = at = y.zero
        for t in range(n):
            at = where(gains[t] > gain, t, at)
            gain = maximum(gains[t], gain)
        f = gain * (stop - start - 2 * terms) / maximum(squares - gain, 1e-15 * squares + noise)
        better = (f > best) & (squares > noise)
        best = where(better, f, best)
        date = where(better, at, date)
    return best, date


@jit
def sup_f_kernel(series: Series, options: SupFOptions, out: SupFResults, memory: Memory) -> Real:
    """It leaves the residuals in place of the series, so that a break is not taken for noise."""
    n, terms, noise = len(series.y), options.terms, noise_squares(series)
    if n > LONGEST:
        return series.y.zero + TOO_LONG
    h, most = shortest_regime(n, options.trim, terms), _breaks_to_search(options)
    y, work = shifted(series.y, 0.0, memory.work), memory.work[n:]
    if options.is_null and options.statistic == SEQUENTIAL:
        _add_shifts(y, most, h)
    without_line(y, y, terms == 2)
    plan_sizes(n, memory.plan)
    starts = partition(y, memory.plan, h, most, terms, work)
    residuals, lines = work[:n], starts[(most + 1) * (n + 1) :]
    total, best, exact = sum_of_squares(y), y.zero - 1.0, y.zero > 0.0

    for count in range(1 if options.statistic == UDMAX else options.breaks, options.breaks + 1):
        trace_starts(starts, n, min(count, most), lines)
        f = y.zero
        if options.statistic == SEQUENTIAL:
            f, date = _one_more(y, most, h, terms, noise, lines, residuals)
            add_start(date, most, lines)
        fit_regimes(y, count, terms, lines, residuals)
        left = sum_of_squares(residuals)
        exact |= left <= noise
        if options.statistic != SEQUENTIAL:
            f = maximum(total - left, 0.0) * ((n - (count + 1) * terms) / count) / left
        better = f > best
        best = where(better, f, best)
        for t in range(n):
            series.y[t] = where(better, residuals[t], series.y[t])
        for k in range(options.breaks):
            start = lines[3 * (k + 1)] if k < count else y.zero + n
            found = repetition(out, k)
            found.start = where(better, where(start < n, start, -1.0), found.start)
    out.f, out.lags = best, 0
    return where(exact, EXACT_FIT, OK)


def _work(n: int, options: SupFOptions) -> int:
    return (options.breaks + 7) * (n + 4) if n <= LONGEST else 0


_KERNEL = Kernel(sup_f_kernel, SupFOptions, SupFResults, _work, lambda n, options: 2 * n + 2)


def sup_f_job(options: SupFOptions) -> Job:
    shortest = max(12, (options.breaks + 1) * (options.terms + 2))
    searched = _breaks_to_search(options)
    by_length = cost_of_partition(options.terms, searched, options.trim) if searched > 1 else 0.0
    cost = 6 * (options.breaks + 1)
    return Job(
        _KERNEL,
        options,
        shortest,
        options.breaks,
        cost=cost,
        cost_of_length=by_length,
        longest=LONGEST,
    )
