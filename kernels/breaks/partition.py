"""Bai and Perron (2003): the regimes with the least squared error, by dynamic programming.

A regime's fit follows from running sums, so memory is linear in the length.
"""

import math

from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, minimum, where
from fastur.kernels.runtime.span import Span

LONGEST = 100_000


@inline
def shortest_regime(n: int, trim: float, terms: int) -> int:
    return max(int(n * trim + 1e-9), terms + 1)


@inline
def _explained(sums: Span, plan: Span, start: int, stop: int, terms: int) -> Real:
    """The squares that a mean, or a line, explains from `start` up to `stop`."""
    total, shares = sums[3 * stop] - sums[3 * start], plan[2 * (stop - start) :]
    if terms == 1:
        return total * total * shares[0]
    moment = fma(total, (1 - start - stop) * 0.5, sums[3 * stop + 1] - sums[3 * start + 1])
    return fma(moment * moment, shares[1], total * total * shares[0])


@inline
def _sum_outwards(y: Span, first: int, shared: tuple[int, int], terms: int, sums: Span) -> None:
    """Running sums from `first` on, for the regimes that hold both the `shared` points.

    They are of d, t d and d², where d is the deviation from the level or line of those points,
    and are zero at the former. Sums over the whole series would lose a small shift in the
    rounding of a huge one.
    """
    anchor, other = shared
    slope = (y[other] - y[anchor]) * ((terms - 1) / (other - anchor))
    fill(sums[3 * anchor :][:3], 0.0)
    for t in range(anchor, len(y)):
        d, own = fma(slope, anchor - t, y[t] - y[anchor]), sums[3 * t :]
        own[3], own[4], own[5] = own[0] + d, fma(d, t, own[1]), fma(d, d, own[2])
    for t in range(anchor - 1, first - 1, -1):
        d, own = fma(slope, anchor - t, y[t] - y[anchor]), sums[3 * t :]
        own[0], own[1], own[2] = own[3] - d, fma(d, -t, own[4]), own[5] - d * d


@jit
def partition(y: Span, plan: Span, h: int, most: int, terms: int, work: Span) -> Span:
    """Row k has, for the first j points in k + 1 regimes, where the last best starts."""
    n = len(y)
    sums, least, starts = work[: 3 * n + 3], work[3 * n + 3 :], work[4 * n + 4 :]
    _sum_outwards(y, 0, (0, h - 1), terms, sums)
    for stop in range(h, n + 1):
        least[stop] = sums[3 * stop + 2] - _explained(sums, plan, 0, stop, terms)
    for k in range(1, most + 1):
        stop = n
        summed = n + 1  # the sums serve the stops from here up
        while stop >= (k + 1) * h:  # downwards, so that `least` still has those of k - 1 breaks
            if stop < summed:
                summed = stop + 1 - h // 2
                _sum_outwards(y[:stop], k * h, (stop - h, summed - 1), terms, sums)
                for start in range(k * h, stop - h + 1):
                    sums[3 * start + 2] -= least[start]
            top, at = sums.zero - math.inf, sums.zero
            for start in range(k * h, stop - h + 1):
                gain = sums[3 * start + 2] + _explained(sums, plan, start, stop, terms)
                top, at = maximum(gain, top), where(gain > top, start, at)
            least[stop], starts[k * (n + 1) + stop] = sums[3 * stop + 2] - top, at
            stop = 0 if k == most else min(stop - 1, n - h)
    return starts


@jit
def plan_sizes(n: int, plan: Span) -> None:
    """The inverse squares of a constant and of time, for each size."""
    for t in range(n):
        plan[2 * t + 2], plan[2 * t + 3] = 1 / (t + 1), 12 / max((t + 1.0) * t * (t + 2.0), 1.0)


@jit
def trace_starts(starts: Span, n: int, count: int, lines: Span) -> None:
    """`lines` has each regime's start, level and slope. This gives it the best starts."""
    stop = lines.zero + n
    for k in range(count, 0, -1):
        start = lines.zero
        for t in range(n + 1):
            start = where(stop == t, starts[k * (n + 1) + t], start)
        lines[3 * k] = stop = start
    lines[0] = 0.0


@inline
def _line_between(y: Span, start: Real, stop: Real, terms: int) -> tuple[Real, Real, Real]:
    """Its mean, its slope, and the time at which it has that mean."""
    total = moment = y.zero
    size = stop - start
    centre = start + 0.5 * (size - 1.0)
    for t in range(len(y)):
        value = where((start <= t) & (stop > t), y[t], 0.0)
        total, moment = total + value, fma(value, t - centre, moment)
    slope = moment * (12.0 * (terms - 1)) / maximum(size * (square(size) - 1.0), 1.0)
    return total / size, slope, centre


@jit
def fit_regimes(y: Span, count: int, terms: int, lines: Span, residuals: Span) -> None:
    """From its starts, `lines` gets the levels and slopes."""
    n, stop = len(y), y.zero + len(y)
    for k in range(count, -1, -1):
        start = lines[3 * k]
        mean, slope, centre = _line_between(y, start, stop, terms)
        for t in range(n):
            residuals[t] = where(stop > t, y[t] - fma(slope, t - centre, mean), residuals[t])
        lines[3 * k + 1], lines[3 * k + 2] = fma(slope, start - centre, mean), slope
        stop = start


@inline
def add_start(start: Real, count: int, lines: Span) -> None:
    """In order, among those of `count` breaks."""
    for k in range(1, count + 1):
        lines[3 * k], start = minimum(lines[3 * k], start), maximum(lines[3 * k], start)
    lines[3 * (count + 1)] = start


@jit
def gains_of_a_break(y: Span, start: Real, stop: Real, h: int, terms: int, gains: Span) -> Real:
    """The squares that one regime leaves from `start` up to `stop`.

    gains[t] is what a break at t explains of them; or -∞, if it leaves a part under h points.
    """
    mean, slope, centre = _line_between(y, start, stop, terms)
    total = moment = squares = y.zero  # of the residuals before t. Those of all are 0.
    for t in range(len(y)):
        before, after = t - start, stop - t
        gain = square(total) * (stop - start) / (before * after)
        if terms == 2:
            early = fma(total, 0.5 * (1.0 - before), moment)
            late = fma(total, before + 0.5 * (after - 1.0), -moment)
            gain += 12.0 * square(early) / (before * (square(before) - 1.0))
            gain += 12.0 * square(late) / (after * (square(after) - 1.0))
        gains[t] = where((before >= h) & (after >= h), gain, -math.inf)
        residual = where((start <= t) & (stop > t), y[t] - fma(slope, t - centre, mean), 0.0)
        total += residual
        moment = fma(residual, before, moment)
        squares = fma(residual, residual, squares)
    return squares


def cost_of_partition(terms: int, most: int, trim: float) -> float:
    """As `Job.cost_of_length`."""
    return terms * min(most, 1 / max(3 * trim, 0.01)) / 10
