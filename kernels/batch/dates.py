"""Tell in one pass that dates need no sorting, and leave no hole in their calendar."""

import numpy as np

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit

_NOT_A_TIME = -(2**63)
_FRIDAY = 1  # days after Thursday 1 January 1970
_SHORTEST_MONTH = 23  # in days, between dates that keep to one week of their months
_LONGEST_STEP = 120  # in months
_DAYS_FROM_MARCH = np.array([31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31])
_FEWEST_BUSINESS_DAYS = 6  # fewer are read as plain days


@inline
def _month_and_day(days: int) -> tuple[int, int]:
    """Months count from March of the year 0, so that a leap day is the last of its year."""
    era, day = divmod(days + 719_468, 146_097)
    year = (day - day // 1460 + day // 36_524 - day // 146_096) // 365
    day -= 365 * year + year // 4 - year // 100
    month = (5 * day + 2) // 153
    return 12 * (400 * era + year) + month, day - (153 * month + 2) // 5


@inline
def _days_in(year: int, month: int) -> int:
    if month < 11:
        return int(_DAYS_FROM_MARCH[month])
    return 28 + ((year + 1) % 4 == 0 and ((year + 1) % 100 != 0 or (year + 1) % 400 == 0))


@jit
def _even_step(ticks: Integers) -> int:
    step, even = ticks[1] - ticks[0], True
    for t in range(1, len(ticks)):
        even &= (ticks[t] - ticks[t - 1] == step) & (ticks[t] > ticks[t - 1])
    return max(step, 0) if even else 0


@inline
def _are_evenly_spaced(ticks: Integers, day: int) -> bool:
    step = _even_step(ticks)
    return step > 0 and (step < day or step % day == 0)


@jit
def _are_business_days(ticks: Integers, day: int) -> bool:
    weekday = ticks[0] // day % 7
    if len(ticks) < _FEWEST_BUSINESS_DAYS or weekday in (_FRIDAY + 1, _FRIDAY + 2):
        return False
    for t in range(1, len(ticks)):
        step = 3 if weekday == _FRIDAY else 1
        if ticks[t] - ticks[t - 1] != step * day or ticks[t] < ticks[t - 1]:
            return False
        weekday = weekday + step if weekday < 6 else 0
    return True


@jit
def _are_months(ticks: Integers, day: int) -> bool:
    """Equally many months apart, and all in the same week of their months."""
    before = ticks[0] // day
    month, earliest = _month_and_day(before)
    latest, step = earliest, _month_and_day(ticks[1] // day)[0] - month
    if not 0 < step <= _LONGEST_STEP:
        return False
    start, (year, month) = before - earliest, divmod(month, 12)
    for t in range(1, len(ticks)):
        for _ in range(step):
            start += _days_in(year, month)
            year, month = (year, month + 1) if month < 11 else (year + 1, 0)
        days = ticks[t] // day
        if days - before < _SHORTEST_MONTH or not 0 <= days - start < _days_in(year, month):
            return False
        before, earliest, latest = days, min(earliest, days - start), max(latest, days - start)
    return bool(latest - earliest < 7)


@entry(array("int64"))
def even_step(ticks: Integers) -> int:
    """The one by which they all rise, or 0."""
    return _even_step(ticks) if len(ticks) > 1 and ticks[0] != _NOT_A_TIME else 0


@entry(array("int64"), INTEGER)
def is_plain_calendar(ticks: Integers, day: int) -> bool:
    """`day` is the ticks in a day. False says only that the dates need a closer look."""
    if len(ticks) < 2 or ticks[0] == _NOT_A_TIME:
        return False
    return (
        _are_evenly_spaced(ticks, day) or _are_business_days(ticks, day) or _are_months(ticks, day)
    )
