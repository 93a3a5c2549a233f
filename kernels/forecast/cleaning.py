"""What a forecast should not learn from: stray values, sudden steps, and still stretches."""

import math

from fastur.kernels.forecast.settings import Settings
from fastur.kernels.forecast.sizing import Jump
from fastur.kernels.likelihood.jumps import LASTING, sudden_date
from fastur.kernels.likelihood.outliers import moving_share, replace_outliers
from fastur.kernels.likelihood.settings import SETTINGS, SHORTEST
from fastur.kernels.numerics.prepare import subtract_pattern_of_changes
from fastur.kernels.numerics.sums import fill, shifted, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

ROUNDING = 1e-14  # of values that are at most 1
_OUTLIER_SIZE, _STANDS_OUT = SETTINGS.outlier_size, SETTINGS.stands_out
_LEAST_MOVES = 8  # to know what a usual one is
_ROUNDS = 6
_MOST_JUMPS, _STEPS_FOR_A_JUMP = 4, 10
_LEAST_WIDTH = 7  # values in a mean that shows a shift
_STILL = 3  # steps of zero in a row


@jit
def is_intermittent(y: Span) -> bool:
    """Its still stretches are then chance, as among counts with many zeros."""
    return moving_share(y, ROUNDING) < 0.5


@jit
def still_at_start(y: Span) -> int:
    """How many values in a row are the first."""
    count = 1
    while count < len(y) and y[count] == y[0]:
        count += 1
    return count


@jit
def since_launch(y: Span) -> Span:
    """Without a still stretch at the start, if the series has been on the move ever since."""
    start = still_at_start(y)
    rest = y[start:]
    if start <= _STILL or len(rest) < _LEAST_MOVES:
        return y
    returns = 0
    for t in range(len(rest)):
        if rest[t] == y[0]:
            returns += 1
    return y if 4 * returns > len(rest) or is_intermittent(rest) else rest


@jit
def mark_counted(y: Span, counted: Span) -> None:
    """All steps but those of a past standstill, which would pass for a perfect random walk."""
    by_chance, still = is_intermittent(y), 0
    for t in range(len(counted)):
        still = still + 1 if y[t + 1] == y[t] else 0
        counted[t] = 1.0 if by_chance or still < _STILL else 0.0
    fill(counted[len(counted) - still :], 1.0)


@jit
def adjusted_copy(y: Span, pattern: int, out: Span) -> Span:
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
        before = adjusted_copy(y, pattern, work)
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
def _is_seasonal(y: Span, pattern: int, t: int, size: float) -> bool:
    """Whether a step stands out only because the season has changed, or has failed to come."""
    step = y[t + 1] - y[t]
    nearest = abs(step)
    for twin in (t - pattern, t + pattern):
        if 0 <= twin < len(y) - 1:
            nearest = min(nearest, abs(step - (y[twin + 1] - y[twin])))
    return nearest < abs(size) / 4


@jit
def _mean_from(sums: Span, t: int, count: int) -> float:
    return (sums[t + count] - sums[t]) / count


@jit
def _shift_in_noise(y: Span, pattern: int, settings: Settings, work: Span) -> Jump:
    """One that stands out in the changes since a cycle before, though its step may not.

    In a long sample the models that return to the old level would outweigh it for weeks.
    Needs n cells.
    """
    width = pattern * ((_LEAST_WIDTH - 1) // pattern + 1)
    if len(y) < max(settings.long_sample, _STEPS_FOR_A_JUMP * width):
        return Jump(-1, 0.0, 0.0)
    n = len(y) - width
    usual = (total(y[n:]) - total(y[:width])) / n
    sums = work[: n + 1]
    sums[0] = 0.0
    for t in range(n):
        sums[t + 1] = sums[t] + (y[t + width] - y[t] - usual)
    date, count, best, others = 0, width, 0.0, 0.0
    for t in range(n - LASTING + 1):
        seen = min(width, n - t)
        evidence = square(_mean_from(sums, t, seen)) * seen
        if evidence > best:
            date = t
            count = seen
            best = evidence
    for t in range(n - count + 1):
        if abs(t - date) >= width:
            others = max(others, abs(_mean_from(sums, t, count)))
    rise = _mean_from(sums, date, count)
    if date < width or abs(rise) <= settings.least_shift * others + 1e4 * ROUNDING:
        return Jump(-1, 0.0, 0.0)
    at_once = _mean_from(sums, date, 2) - _mean_from(sums, date - 2, 2)
    return Jump(date + width - 1, rise, 0.0) if at_once / rise > 0.5 else Jump(-1, 0.0, 0.0)


@jit
def take_out_jumps(y: Span, pattern: int, settings: Settings, steps: Span, work: Span) -> Jump:
    """Make the `steps` of y usual where it jumps, but for the latest jump, which is given back.

    `pattern` is as for `mend_outliers`. Needs 2n cells.
    """
    n = len(steps)
    if not sum_of_squares(steps[: n - 1]):  # the very first move
        return Jump(n - 1, steps[n - 1], 0.0)
    if not pattern or len(y) < SHORTEST or is_intermittent(y):
        return Jump(-1, 0.0, 0.0)
    shift = _shift_in_noise(y, pattern, settings, work)
    adjusted = adjusted_copy(y, pattern, work)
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
    if shift.at >= 0 and not _is_among(shift.at, dates):
        return Jump(shift.at, shift.size, deviation)
    latest = Jump(-1, 0.0, 0.0)
    for t in range(n if len(dates) else 0):
        size = (moves[t] - drift) / kept
        if _is_among(t, dates) and abs(size) > settings.least_jump * deviation + 100 * ROUNDING:
            if pattern > 1 and _is_seasonal(y, pattern, t, size):
                continue
            if latest.at >= 0:
                steps[latest.at] -= latest.size
            latest = Jump(t, size, deviation)
    return latest
