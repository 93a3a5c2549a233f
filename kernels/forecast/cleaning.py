"""What a forecast should not learn from: stray values, sudden steps, and still stretches."""

import math

from fastur.kernels.forecast.sizing import Jump
from fastur.kernels.likelihood.outliers import moving_share, replace_outliers
from fastur.kernels.likelihood.search.greedy import sudden_date
from fastur.kernels.likelihood.settings import SETTINGS, SHORTEST
from fastur.kernels.numerics.prepare import subtract_pattern_of_changes
from fastur.kernels.numerics.sums import shifted, square, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

ROUNDING = 1e-14  # of values that are at most 1
_OUTLIER_SIZE, _STANDS_OUT = SETTINGS.outlier_size, SETTINGS.stands_out
_LEAST_MOVES = 8  # to know what a usual one is
_ROUNDS = 6
_MOST_JUMPS, _STEPS_FOR_A_JUMP = 4, 10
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
def _kept_share(pattern: int, n: int) -> float:
    """Of a leap, in the adjusted series. The pattern takes the rest, and gives it to each cycle."""
    return 1 - pattern / n if pattern > 1 else 1.0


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
                y[t] += (after[t] - before[t]) / _kept_share(pattern, n)
    return True


@jit
def _standing_out(steps: Span, dates: Span) -> int:
    """How many steps are far beyond all the rest. `dates` gets those of the largest, in order."""
    for rank in range(len(dates)):
        largest = -1.0
        for t in range(len(steps)):
            if abs(steps[t]) > largest and not _is_among(t, dates[:rank]):
                largest = abs(steps[t])
                dates[rank] = t
    for count in range(len(dates) - 1, 0, -1):
        if abs(steps[int(dates[count - 1])]) > _STANDS_OUT * abs(steps[int(dates[count])]):
            return count
    return 0


@jit
def _is_among(t: int, dates: Span) -> bool:
    found = False
    for i in range(len(dates)):
        found |= dates[i] == t
    return found


@jit
def take_out_jumps(y: Span, pattern: int, least_size: float, steps: Span, work: Span) -> Jump:
    """Make the `steps` of y usual where it jumps, but for the latest jump, which is given back.

    `pattern` is as for `mend_outliers`. Needs 2n cells.
    """
    n = len(steps)
    if not sum_of_squares(steps[: n - 1]):  # the very first move
        return Jump(n - 1, steps[n - 1], 0.0)
    if not pattern or len(y) < SHORTEST or is_intermittent(y):
        return Jump(-1, 0.0, 0.0)
    adjusted = _adjusted(y, pattern, work)
    sudden, drift = sudden_date(adjusted, _STANDS_OUT), (adjusted[n] - adjusted[0]) / n
    for t in range(n):
        adjusted[t] = adjusted[t + 1] - adjusted[t] - drift
    moves, dates = adjusted[:n], work[len(y) :][: min(n // _STEPS_FOR_A_JUMP, _MOST_JUMPS) + 1]
    if sudden:  # what follows it at once is part of the same event
        dates[0] = sudden - 1
        dates = dates[:1]
    else:
        dates = dates[: _standing_out(moves, dates)]
    squares, drift, others = sum_of_squares(moves), 0.0, n - len(dates)
    for i in range(len(dates)):
        squares -= square(moves[int(dates[i])])
        drift -= moves[int(dates[i])] / others
    kept = _kept_share(pattern, n)
    for i in range(len(dates)):
        squares -= square(moves[int(dates[i])]) * (1 / kept - 1)
    deviation = math.sqrt(max(squares / others - square(drift), 0.0))
    latest = Jump(-1, 0.0, 0.0)
    for t in range(n if len(dates) else 0):
        size = (moves[t] - drift) / kept
        if _is_among(t, dates) and abs(size) > least_size * deviation + 100 * ROUNDING:
            if latest.at >= 0:
                steps[latest.at] -= latest.size
            latest = Jump(t, size, deviation)
    return latest
