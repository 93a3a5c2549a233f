"""Last values that stand far out. No later value shows what they were, so the past must tell."""

import math

from fastur.kernels.forecast.averaging import Path
from fastur.kernels.forecast.cleaning import ROUNDING, adjusted_copy, still_at_start
from fastur.kernels.forecast.settings import Settings
from fastur.kernels.likelihood.jumps import LASTING, drift_of
from fastur.kernels.numerics.sums import square, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

_NEAR = 3  # values on one side of a leap, whose median is the level there


@jit
def _level(y: Span, start: int) -> float:
    first, second, third = y[start], y[start + 1], y[start + 2]
    return max(min(first, second), min(max(first, second), third))


@jit
def pull_in_last(y: Span, pattern: int, settings: Settings, work: Span) -> bool:
    """If most earlier leaps like it came back, as after a holiday. Gives whether they did.

    In place. `pattern` is as for `mend_outliers`. Needs n cells.
    """
    last = len(y) - 1
    if not pattern or last < 4 * _NEAR * settings.least_precedents:
        return False
    x = adjusted_copy(y, pattern, work)
    drift, usual = drift_of(x), 0.0
    for t in range(len(x)):
        x[t] -= drift * t
    for t in range(_NEAR, last):
        usual += abs(x[t] - _level(x, t - _NEAR)) / (last - _NEAR)
    latest = x[last] - _level(x, last - _NEAR)
    if abs(latest) <= settings.least_leap * usual + 100 * ROUNDING:
        return False
    precedents, returns, kept = 0, 0, 0.0
    for t in range(_NEAR, last - _NEAR):
        before = _level(x, t - _NEAR)
        leap = x[t] - before
        if leap / latest > 0.5:
            share = min(max((_level(x, t + 1) - before) / leap, 0.0), 1.0)
            precedents += 1
            kept += share
            if share < 0.5:
                returns += 1
    if returns < settings.least_precedents or 3 * returns < 2 * precedents:
        return False
    y[last] -= latest * (1 - kept / precedents)
    return True


@jit
def doubt_return(leap: float, settings: Settings, path: Path) -> None:
    """Of a last value that was pulled in by this much. A holiday may go on for a few days."""
    doubt = settings.doubt_of_return * leap
    for step in range(len(path.deviation) if leap else 0):
        path.deviation[step] = math.sqrt(square(path.deviation[step]) + square(doubt))
        doubt /= 2


@jit
def _count_zeros(y: Span) -> int:
    zeros = 0
    for t in range(len(y)):
        if y[t] == 0:
            zeros += 1
    return zeros


@jit
def is_mostly_zero(y: Span) -> bool:
    """And never negative, as the sales of a slow item are."""
    for t in range(len(y)):
        if y[t] < 0:
            return False
    return 2 * _count_zeros(y) > len(y)


@jit
def _largest(y: Span) -> float:
    largest = 0.0
    for t in range(len(y)):
        largest = max(largest, y[t])
    return largest


@jit
def _is_launch(y: Span) -> bool:
    """Whether it has sold at every step since its first sale."""
    return _count_zeros(y) == still_at_start(y) and y[0] == 0


@jit
def cut_last_records(y: Span, cycle: int) -> float:
    """If last sales beat all earlier ones, and are too few to be a level, make them usual sales.

    One that has its like a cycle before is the season's. Gives by how much they beat the record.
    """
    start = len(y) - LASTING + 1
    record = _largest(y[:start])
    excess = _largest(y[start:]) - record
    if not record or excess <= 0 or _is_launch(y):
        return 0.0
    usual = total(y[:start]) / (start - _count_zeros(y[:start]))
    for t in range(start, len(y)):
        if not 0 < cycle <= t or y[t] > 2 * y[t - cycle]:
            y[t] = min(y[t], usual)
    return excess


@jit
def restrain_rate(y: Span, excess: float, path: Path) -> None:
    """Among zeros, a burst passes for a trend, and the errors for smaller than they now are.

    So the rate stays within the largest sale, and the variance grows with it, as a count's does.
    """
    last, largest, mean = y[len(y) - 1], _largest(y), total(y) / len(y)
    for step in range(len(path.change)):
        rate = min(last + path.change[step], largest)
        variance = square(path.deviation[step]) * max(rate / mean, 1.0)
        path.change[step] = rate - last
        path.deviation[step] = math.sqrt(variance + square(excess / 2))
