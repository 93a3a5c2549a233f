"""Bai and Perron (2003): the regimes with the least squared error, by dynamic programming.

A regime's fit follows from running sums, so memory is linear in the length. The count is chosen by
how well an ARMA predicts what each count leaves: regimes that only follow the swings of
autocorrelated noise do not help it.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.autoregression import (
    Design,
    design_cells,
    explained,
    factorise,
    make_design,
    residual_squares,
)
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, any_lane, fma, log, maximum, minimum, where
from fastur.kernels.runtime.records import Count, Results, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK, TOO_LONG
from fastur.kernels.statistics.breaks.removal import remove_season, without_line
from fastur.kernels.statistics.dickey_fuller import changes_of, noise_squares

LONGEST = 100_000
CHOSEN = -1
DOUBTS = ("", "unit root", "trend")
NO_DOUBT, UNIT_ROOT, TREND = range(len(DOUBTS))
MOST_LAGS, THETAS = 3, (0.5, 0.75)
_POINTS_FOR_THETA = 20  # times 1 / (1 - θ): with fewer, a shift cannot be told from a walk in noise
_BACKCAST = 24  # the points from which a moving average gets its start
# Squares of the Dickey-Fuller test's 5% points, around a mean and around a line.
ROOT_BOUNDS = (2.86**2, 3.41**2)


class BreakOptions(NamedTuple):
    terms: int  # in each regime: 1 for a mean, 2 for a line
    breaks: int  # or CHOSEN
    most: int
    trim: float
    period: int  # of a seasonal pattern; or 0
    wave: float  # the length of a cycle that may have one; or 0


class BreakResults(Results):
    """A set for each regime. The last four are only in the first."""

    level: Real  # the fit at its first point
    slope: Real
    start: Count
    ssr: Real
    count: Count
    doubt: Count
    harmonics: Count


@inline
def shortest_regime(n: int, options: BreakOptions) -> int:
    return max(int(n * options.trim + 1e-9), options.terms + 1)


@inline
def _explained(sums: Span, plan: Span, start: int, stop: int, terms: int) -> Real:
    """The squares that a mean, or a line, explains from `start` up to `stop`."""
    total, shares = sums[2 * stop] - sums[2 * start], plan[2 * (stop - start) :]
    if terms == 1:
        return total * total * shares[0]
    moment = fma(total, (1 - start - stop) * 0.5, sums[2 * stop + 1] - sums[2 * start + 1])
    return fma(moment * moment, shares[1], total * total * shares[0])


@jit
def _partition(sums: Span, plan: Span, h: int, most: int, terms: int, work: Span) -> Span:
    """Row k has, for the first j points in k + 1 regimes, where the last best starts."""
    n = len(sums) // 2 - 1
    best, starts = work[: n + 1], work[n + 1 :]
    for stop in range(h, n + 1):
        best[stop] = _explained(sums, plan, 0, stop, terms)
    for k in range(1, most + 1):
        stop = n
        while stop >= (k + 1) * h:  # downwards, so that `best` still has those of k - 1 breaks
            top, at = sums.zero - math.inf, sums.zero
            for start in range(k * h, stop - h + 1):
                gain = best[start] + _explained(sums, plan, start, stop, terms)
                top, at = maximum(gain, top), where(gain > top, start, at)
            best[stop], starts[k * (n + 1) + stop] = top, at
            stop = 0 if k == most else min(stop - 1, n - h)
    return starts


@jit
def _fit(y: Span, starts: Span, count: int, terms: int, lines: Span, residuals: Span) -> None:
    """`lines` gets each regime's start, level and slope."""
    n, stop = len(y), y.zero + len(y)
    for k in range(count, -1, -1):
        start = total = moment = y.zero
        for t in range(n + 1 if k else 0):
            start = where(stop == t, starts[k * (n + 1) + t], start)
        size = stop - start
        centre = start + 0.5 * (size - 1.0)
        for t in range(n):
            value = where((start <= t) & (stop > t), y[t], 0.0)
            total, moment = total + value, fma(value, t - centre, moment)
        mean, slope = total / size, moment * (12.0 * (terms - 1)) / (size * (square(size) - 1.0))
        for t in range(n):
            residuals[t] = where(stop > t, y[t] - fma(slope, t - centre, mean), residuals[t])
        lines[3 * k], lines[3 * k + 1] = start, fma(slope, start - centre, mean)
        lines[3 * k + 2], stop = slope, start


@inline
def _with_moving_average(x: Span, theta: float, first: int) -> Pair:
    """The squared errors of an ARMA(1, 1) from row `first` on; and with a unit root."""
    z = sz = sd = szz = szd = sdd = x.zero
    for t in range(min(len(x), _BACKCAST) - 1, -1, -1):
        z = fma(z, theta, x[t])
    for t in range(len(x)):
        if t == first + 1:
            sz = sd = szz = szd = sdd = x.zero
        d = fma(z, theta - 1, x[t])
        sz, sd, szz, szd, sdd = sz + z, sd + d, fma(z, z, szz), fma(z, d, szd), fma(d, d, sdd)
        z = fma(z, theta, x[t])
    share = -1 / (len(x) - 1 - first)
    zz, zd, dd = fma(sz * share, sz, szz), fma(sz * share, sd, szd), fma(sd * share, sd, sdd)
    return dd - square(zd) / maximum(zz, 1e-300), dd


@inline
def _with_lags(design: Design, noise: Real) -> Real:
    top, n = design.max_lags, len(design.levels)
    factorise(design, noise * 0.0 + top, noise)
    squares, least, price = residual_squares(design), noise + math.inf, n ** (1 / n)
    for lag in range(top, -1, -1):
        least = minimum(squares * price**lag, least)
        squares += square(explained(design, 1 + lag))
    return least


@jit
def _surprise(residuals: Span, noise: Real, work: Span) -> Pair:
    """The log of the squared errors of the ARMA that Schwarz's rule likes; and with a unit root."""
    n = len(residuals)
    top, price = min(MOST_LAGS, n // 25), n ** (1 / n)
    own = make_design(residuals, changes_of(residuals, work), 1, top, True, work[n:])
    free = _with_lags(own, noise)
    walk = _with_lags(Design(own[0], own[1], own[2], top, False, *own[5:]), noise)
    for theta in THETAS:
        if theta <= 1 - _POINTS_FOR_THETA / n:
            squares = _with_moving_average(residuals, theta, top)
            free, walk = minimum(squares[0] * price, free), minimum(squares[1] * price, walk)
    return log(maximum(free, noise)), log(maximum(walk, noise))


@inline
def price_of_break(n: int, terms: int) -> float:
    """In twice the log-likelihood. Schwarz's, but no less than a short series needs."""
    return max((terms + 1) * math.log(n), 6.0 + 4.0 * terms + 60.0 * terms / n)


@jit
def breaks_kernel(series: Series, options: BreakOptions, out: BreakResults, memory: Memory) -> Real:
    y, n, terms, work, plan = series.y, len(series.y), options.terms, memory.work, memory.plan
    if n > LONGEST:
        return y.zero + TOO_LONG
    out.harmonics = remove_season(y, options.period, options.wave, work)
    origin, tilt = without_line(y, y, terms == 2)
    h, noise = shortest_regime(n, options), noise_squares(series)
    most, sums = min(options.most, n // h - 1), work[: 2 * n + 2]
    fill(sums[:2], 0.0)
    for t in range(n):
        sums[2 * t + 2], sums[2 * t + 3] = sums[2 * t] + y[t], fma(y[t], t, sums[2 * t + 1])
        plan[2 * t + 2], plan[2 * t + 3] = 1 / (t + 1), 12 / max((t + 1.0) * t * (t + 2.0), 1.0)
    starts = _partition(sums, plan, h, most, terms, work[2 * n + 2 :])
    residuals, lines = work[:n], starts[(most + 1) * (n + 1) :]
    scratch = lines[3 * (most + 1) :]

    weight, price = float(n - max(options.period, 1)), price_of_break(n, terms)
    best, bound = y.zero + math.inf, ROOT_BOUNDS[terms - 1]
    wanders = y.zero > 0.0
    for count in range(max(options.breaks, 0), most + 1):
        _fit(y, starts, count, terms, lines, residuals)
        ssr, (surprise, rooted) = sum_of_squares(residuals), _surprise(residuals, noise, scratch)
        score = fma(surprise, weight, count * price)
        score = where(ssr <= noise, -1e300, score)
        better = score < best
        if any_lane(better):
            pull = (rooted - surprise) * weight
            wanders = (better & (pull < bound) & (ssr > noise)) | (wanders & (score >= best))
            best, out.count = minimum(score, best), where(better, count, out.count)
            out.ssr = where(better, where(ssr <= noise, 0.0, ssr * square(series.unit)), out.ssr)
            for k in range(count + 1):
                own, start = repetition(out, k), lines[3 * k]
                level = fma(tilt, start, lines[3 * k + 1] + origin) + series.mean
                own.start = where(better, start, own.start)
                own.level = where(better, level * series.unit, own.level)
                own.slope = where(better, (lines[3 * k + 2] + tilt) * series.unit, own.slope)

    # Two accounts that need no break: a unit root, and for regimes that are flat, one line.
    walk = fma(_surprise(y, noise, scratch)[1], weight, -bound)
    without_line(y, residuals, True)
    line = fma(_surprise(residuals, noise, scratch)[0], weight, math.log(n))
    line = where(sum_of_squares(residuals) <= noise, -1e299, line)
    rival = where(out.count > 0.0, best, best - math.log(n))
    is_line = (line < minimum(rival, walk + (bound - ROOT_BOUNDS[1] + math.log(n)))) & (terms == 1)
    out.doubt = where(is_line, TREND, where(wanders | (walk < best), UNIT_ROOT, NO_DOUBT))
    return y.zero + OK


def _work(n: int, options: BreakOptions) -> int:
    return (options.most + 5) * (n + 4) + design_cells(1, MOST_LAGS) if n <= LONGEST else 0


_KERNEL = Kernel(breaks_kernel, BreakOptions, BreakResults, _work, lambda n, options: 2 * n + 2)


def breaks_job(options: BreakOptions) -> Job:
    shortest = max(12, (options.breaks + 1) * (options.terms + 1))
    cost = options.terms * min(options.most, 1 / max(3 * options.trim, 0.01)) / 10
    sets = options.most + 1
    return Job(
        _KERNEL, options, shortest, sets, cost=8 * sets, cost_of_length=cost, longest=LONGEST
    )
