"""Codes for a year and its week, such as 201152 and then 201201."""

import numpy as np

from fastur._base.timeline import Clock, Stamps
from fastur.kernels.runtime.arrays import Integers


class WeekClock(Clock):
    """Counts weeks without a break, and shows them as the input's codes."""

    def times(self, ticks: Integers) -> Stamps:
        codes = super().times(ticks)
        if self.known is None or self.stamps is None:
            return codes
        nearest = np.maximum(np.searchsorted(self.known, ticks, side="right") - 1, 0)
        year, week = np.divmod(self.stamps[nearest], 100)
        ahead = ticks - self.known[nearest]
        years, weeks = np.divmod(np.minimum(week, 52) + ahead - 1, 52)
        return np.where(ahead == 0, codes, 100 * (year + years) + weeks + 1)

    def label(self, tick: int, step: int = 1) -> str:
        return str(self.times(np.array([tick]))[0])


def week_numbers(codes: Integers, seen: Integers) -> Integers:
    """Counted on from year to year. A year has a 53rd week only if that is among `seen`."""
    years, weeks = np.divmod(codes, 100)
    long_years = np.unique(seen[seen % 100 == 53]) // 100
    numbers: Integers = 52 * years + weeks + np.searchsorted(long_years, years)
    return numbers


def counted_weeks(codes: Integers) -> tuple[Integers, Clock] | None:
    """None unless they leap at a year's end, where a count would pass through 201160."""
    years, weeks = np.divmod(codes, 100)
    if not len(codes) or weeks.min() < 1 or not 52 <= weeks.max() <= 53 or years.min() < 1:
        return None
    known, rows = np.unique(codes, return_index=True)
    if not np.ptp(years) or np.mean(np.diff(known) == 1) < 0.5:
        return None
    ticks = week_numbers(codes, known)
    ticks += known[0] - ticks.min()
    return ticks, WeekClock("count", ticks[rows], known)
