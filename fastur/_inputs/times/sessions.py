"""Learn from the dates themselves on which days, or at which hours, there is regularly nothing."""

from typing import NamedTuple

import numpy as np

from fastur._core.calendar import UNITS_IN_A_DAY, Calendar, Stamps
from fastur.kernels.gaps.grid import MOST_IN_A_WEEK, find_sessions
from fastur.kernels.runtime.arrays import Flags, Integers

_MOST_HOLIDAYS = 0.07  # of the open days. Few markets close on more
_DAYS_OF_GRACE = 3  # so that a short series can have a long weekend
_LONGEST_HOLIDAY = 2  # in weeks
_DAYS_IN_A_MONTH = 30.5
SHORTEST_MONTH = 23  # in days, between dates that keep to one week of their months
_MOST_CLOSE_PAIRS = 0.1  # of a monthly series' steps; a stray makes two


class Grids(NamedTuple):
    """One entry a series, in the order of `kernels.gaps.grid`, which explains them."""

    step: Integers
    phase: Integers
    closures: Integers
    strays: Integers
    gaps: Integers
    longest_gap: Integers
    in_a_week: Integers
    changes_rate: Integers
    spacing: Integers

    def lack_only_holidays(self, observed: Integers) -> Flags:
        most = _MOST_HOLIDAYS * (observed + self.gaps) + _DAYS_OF_GRACE * self.in_a_week / 5
        are_short = self.longest_gap <= _LONGEST_HOLIDAY * self.in_a_week
        holidays: Flags = (self.closures != 0) & (self.gaps <= most) & are_short
        return holidays


def day_of(calendar: Calendar) -> int:
    """In its unit; 0 where no closures can be seen, as when a zone's times are counted in UTC."""
    is_in_utc = calendar.unit == "us" and calendar.offsets is not None and not calendar.has_holidays
    return 0 if is_in_utc else UNITS_IN_A_DAY.get(calendar.unit, 0)


def sessions_of(moments: Integers, day: int) -> Integers | None:
    """The open moments of each week, unless all are."""
    room = np.empty(7 if day == 1 else MOST_IN_A_WEEK, np.int64)
    count = find_sessions.call(np.require(moments, np.int64, ["C", "A"]), day, room)
    return room[:count].copy() if count else None


def learned_calendar(unit: str, moments: Integers) -> Calendar:
    """`moments` rise, and are in the unit."""
    calendar = Calendar(unit, sessions=sessions_of(moments, UNITS_IN_A_DAY[unit]))
    return calendar._replace(extra=moments[~calendar.ticks_at(moments)[1]])


def off_their_months(times: Stamps, lengths: Integers) -> Flags:
    """The few times of monthly series that fall between their months, as a latest value may."""
    days, owners = times.astype("M8[D]"), np.arange(len(lengths)).repeat(lengths)
    angles = 2 * np.pi * (days - days.astype("M8[M]")).astype(float) / _DAYS_IN_A_MONTH
    is_close = (np.diff(days).astype(int) < SHORTEST_MONTH) & (np.diff(owners) == 0)
    pairs, strays = np.flatnonzero(is_close), np.zeros(len(days), bool)
    counts = np.bincount(owners[pairs], minlength=len(lengths))
    pairs = pairs[(counts <= _MOST_CLOSE_PAIRS * lengths)[owners[pairs]]]
    # Of each pair, the one that is further from the series' usual day of the month.
    nearness = np.zeros(len(days))
    for side in (np.cos(angles), np.sin(angles)):
        nearness += side * np.bincount(owners, side)[owners]
    strays[pairs + (np.diff(nearness)[pairs] < 0)] = True
    return strays
