"""What a forecast should not learn from: stray values, one sudden step, and still stretches."""

import math

from fastur.kernels.forecast.sizing import Jump
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.outliers import moving_share, replace_outliers
from fastur.kernels.likelihood.posterior import SHORTEST
from fastur.kernels.likelihood.search.greedy import sudden_date
from fastur.kernels.numerics.prepare import subtract_pattern_of_changes
from fastur.kernels.numerics.sums import shifted, square, sum_of_squared_steps
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

ROUNDING = 1e-14  # of values that are at most 1
_OUTLIER_SIZE, _STANDS_OUT = settings.SETTINGS.outlier_size, settings.SETTINGS.stands_out
_LEAST_MOVES = 8  # to know what a usual one is
_ROUNDS = 6
_STILL = 3  # steps of zero in a row


@jit
def is_intermittent(y: Span) -> bool:
    """Its still stretches are then chance, as among counts with many zeros."""
    return moving_share(y, ROUNDING) < 0.5


@jit
def since_launch(y: Span) -> Span:
    """Without a still stretch at the start, if the series has been on the move ever since."""
    start = 0
    while start + 1 < len(y) and y[start + 1] == y[0]:
        start += 1
    rest = y[start + 1 :]
    if start < _STILL or len(rest) < _LEAST_MOVES:
        return y
    returns = 0
    for t in range(len(rest)):
        if rest[t] == y[0]:
            returns += 1
    return y if 4 * returns > len(rest) or is_intermittent(rest) else rest


@jit
def mark_counted(y: Span, counted: Span) -> None:
    """All steps but those of a standstill, which would pass for a perfect random walk."""
    by_chance, still = is_intermittent(y), 0
    for t in range(len(counted)):
        still = still + 1 if y[t + 1] == y[t] else 0
        counted[t] = 1.0 if by_chance or still < _STILL else 0.0


@jit
def _adjusted(y: Span, pattern: int, out: Span) -> Span:
    copy = shifted(y, 0.0, out)
    if pattern > 1:
        subtract_pattern_of_changes(copy, pattern)
    return copy


@jit
def mend_outliers(y: Span, pattern: int, work: Span) -> bool:
    """In place, and gives whether there were any. Needs 4n cells.

    `pattern` is the season's length, 1 for none, or 0 if the series is too short to tell its
    peaks from strays. The last value stays, since it may begin a new level.
    """
    n = len(y)
    if not pattern or n < SHORTEST or moving_share(y, ROUNDING) * (n - 1) < _LEAST_MOVES:
        return False
    for finished in range(_ROUNDS):
        before = _adjusted(y, pattern, work)
        after = shifted(before, 0.0, work[n:])
        if not replace_outliers(after, 100 * ROUNDING, _OUTLIER_SIZE, work[2 * n :]):
            return finished > 0
        end = n - 1 if after[n - 1] == before[n - 1] else n - 2
        largest = 0.0
        for t in range(end):
            largest = max(largest, abs(after[t] - before[t]))
        if not largest:
            return finished > 0
        # An outlier is part of the pattern, and so shows faintly in the other cycles too.
        least = 0.6 * largest if pattern > 1 and finished < _ROUNDS - 1 else 0.0
        for t in range(end):
            if abs(after[t] - before[t]) >= least:
                y[t] += after[t] - before[t]
    return True


@jit
def find_jump(y: Span, pattern: int, least_size: float, unit: float, work: Span) -> Jump:
    """In multiples of `unit`. `pattern` is as for `mend_outliers`."""
    none, n = Jump(-1, 0.0, 0.0), len(y)
    if not pattern or n < SHORTEST or is_intermittent(y):
        return none
    adjusted = _adjusted(y, pattern, work)
    date = int(sudden_date(adjusted, _STANDS_OUT))
    if date == 0:
        return none
    step = adjusted[date] - adjusted[date - 1]
    drift = (adjusted[n - 1] - adjusted[0] - step) / (n - 2)
    others = (sum_of_squared_steps(adjusted) - square(step)) / (n - 2) - square(drift)
    size = step - drift
    if pattern > 1:  # the pattern has taken a share of it, and given that to the other cycles
        cycles = (n - 2 - (date - 1) % pattern) // pattern + 1
        others -= square(size) / ((cycles - 1) * (n - 2))
        size *= cycles / (cycles - 1)
    deviation = math.sqrt(max(others, 0.0))
    if abs(size) < least_size * deviation + 100 * ROUNDING:
        return none
    return Jump(date - 1, size / unit, deviation / unit)
