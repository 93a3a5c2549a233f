"""Learn from the dates themselves on which days, or at which hours, there is regularly nothing."""

from typing import NamedTuple

import numpy as np

from fastur._base.calendar import UNITS_IN_A_DAY, Calendar
from fastur.kernels.gaps.grid import MOST_IN_A_WEEK, find_sessions
from fastur.kernels.runtime.arrays import Flags, Integers

_MOST_HOLIDAYS = 0.07  # of the open days. Few markets close on more
_DAYS_OF_GRACE = 3  # so that a short series can have a long weekend
_LONGEST_HOLIDAY = 2  # in weeks


class Grids(NamedTuple):
    """One entry a series, in the order of `kernels.gaps.grid`, which explains them."""

    step: Integers
    phase: Integers
    closures: Integers
    strays: Integers
    gaps: Integers
    longest_gap: Integers
    in_a_week: Integers
    slows: Integers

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
