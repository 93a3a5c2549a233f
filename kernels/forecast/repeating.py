"""Forecasts that repeat earlier cycles, where a fit from step to step says little of the next."""

import math

from fastur.kernels.forecast.averaging import Path
from fastur.kernels.forecast.settings import Settings
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

_SMOOTHINGS = (1.0, 0.5, 0.25)  # the share of the latest cycle, in a mean of them


@jit
def _smooth_over_cycles(y: Span, cycle: int, share: float, out: Span) -> None:
    for t in range(cycle):
        out[t] = y[t]
    for start in range(cycle, len(y), cycle):
        gain = max(share, cycle / (start + cycle))
        for t in range(start, min(start + cycle, len(y))):
            out[t] = out[t - cycle] + gain * (y[t] - out[t - cycle])


@jit
def _mean_square_error(y: Span, means: Span, lag: int) -> float:
    squares = 0.0
    for t in range(lag, len(y)):
        squares += square(y[t] - means[t - lag])
    return squares / (len(y) - lag)


@jit
def lean_on_past_cycles(y: Span, cycle: int, settings: Settings, work: Span, path: Path) -> None:
    """As far as the models are less sure than a mean of the last cycles has proved to be.

    A smooth series seems to wander without end from one half hour to the next, and yet is much
    the same a week later. It has two cycles at least. Needs n cells.
    """
    n = len(y)
    if cycle < settings.long_cycle:
        return
    means, best, first = work[:n], 1.0, math.inf
    for share in _SMOOTHINGS:
        _smooth_over_cycles(y, cycle, share, means)
        error = _mean_square_error(y, means, cycle)
        if error < first:
            best = share
            first = error
    _smooth_over_cycles(y, cycle, best, means)
    further = first  # as for a walk, until a third cycle shows otherwise
    if n >= 3 * cycle:
        second = _mean_square_error(y, means, 2 * cycle)
        further = max(second - first, settings.least_wander * first)
    lately = _mean_square_error(y[n - 2 * cycle :], means[n - 2 * cycle :], cycle)
    unrest = max(lately / first, 1.0) if first else 1.0
    for step in range(len(path.change)):
        # With a cycle to spare, so that a series which does wander is left to the models.
        proved = unrest * (first + further * (step // cycle + 1))
        if square(path.deviation[step]) > proved:
            trust = proved / square(path.deviation[step])
            repeated = means[n - cycle + step % cycle] - y[n - 1]
            path.change[step] = repeated + trust * (path.change[step] - repeated)
            path.growth[step] *= trust
            path.deviation[step] = math.sqrt(proved)
