"""Count times that have a fraction, such as 0.1, 0.2, 0.4, in steps of their even grid."""

import numpy as np

from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import array, entry, jit

ROUNDING = 1 / 3  # of a step, as by the digits that a file keeps
_DRIFT = 1.0  # in steps: the days of a leap year are shorter shares of it
_ONE_STEP = 1.6  # times the least gap, at most
_FEWEST, _FEWEST_WITH_GAPS = 3, 6
_WEEK = 7
YEARS = 1000.0, 3000.0  # between these, numbers may be decimal years


@jit
def _usual_step(times: Floats) -> float:
    """The mean of the short gaps. It is 0 unless they are at least half of all."""
    least = times[1] - times[0]
    for t in range(1, len(times)):
        least = min(least, times[t] - times[t - 1])
    total, count = 0.0, 0
    for t in range(1, len(times)):
        if times[t] - times[t - 1] < _ONE_STEP * least:
            total, count = total + (times[t] - times[t - 1]), count + 1
    return total / count if 2 * count >= len(times) - 1 else 0.0


@jit
def _closes_on_some_days(ticks: Integers) -> bool:
    counts = np.zeros(_WEEK, np.int64)
    for tick in ticks:
        counts[tick % _WEEK] += 1
    fewest = most = counts[0]
    for count in counts:
        fewest, most = min(fewest, count), max(most, count)
    return bool(most > 2 and 4 * fewest < most)


@jit
def _may_be_a_code(times: Floats, step: float) -> bool:
    """Whether years may have places for times that do not exist.

    A formula may allow every year 366 or 372 days, or 53 weeks. And until its year ends, nothing
    shows that 2019.365 numbers a day, or 2019.52 a week.
    """
    if times[0] <= YEARS[0] or times[-1] >= YEARS[1]:
        return False
    places, in_leap_years = 1 / step, 0
    for time in times:
        in_leap_years += int(time) % 4 == 0
    if 365.5 + in_leap_years / len(times) < places < 375 or 52.7 < places < 53.3:
        return True
    are_digits = abs(places - 100) < 0.1 or abs(places - 1000) < 1
    return are_digits and int(times[0]) == int(times[-1])


@jit
def _is_on_grid(times: Floats, ticks: Integers) -> bool:
    """One that lacks over a third of its places, or has weekends, is better taken in order."""
    n = len(times)
    usual = _usual_step(times) if n >= _FEWEST else 0.0
    if not (usual > 0.0 and times[-1] - times[0] < 2 * n * usual):
        return False
    if _may_be_a_code(times, usual):
        return False
    ticks[0] = 0
    for t in range(1, n):
        ticks[t] = ticks[t - 1] + int((times[t] - times[t - 1]) / usual + 0.5)
    absent, step = ticks[-1] + 1 - n, (times[-1] - times[0]) / ticks[-1]
    if absent > 0 and (n < _FEWEST_WITH_GAPS or 2 * absent > n or _closes_on_some_days(ticks)):
        return False
    before = 0.0
    for t in range(1, n):
        error = (times[t] - times[0]) / step - ticks[t]
        if not (abs(error - before) < ROUNDING and abs(error) < _DRIFT):
            return False
        before = error
    return True


@entry(
    array("float64"), array("int64"), array("int64", writable=True), array("bool", writable=True)
)
def count_on_grids(times: Floats, offsets: Integers, ticks: Integers, on_grid: Flags) -> None:
    """Each series' times rise. Its ticks mean something only if it is `on_grid`."""
    for series in range(len(on_grid)):
        start, stop = offsets[series], offsets[series + 1]
        on_grid[series] = _is_on_grid(times[start:stop], ticks[start:stop])
