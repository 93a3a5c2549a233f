"""How months and weeks are named: by a day that keeps to a rule, or by a code such as 201152."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.runtime.arrays import Integers

Days = NDArray[Any]

_DAY = np.timedelta64(1, "D")
_SUNDAY = 3  # days after Thursday 1 January 1970
_MONDAY = 4
_KEPT = 0.75  # share of the dates that keep to a rule; holidays move the rest


def last_days(months: Integers) -> Days:
    days: Days = (months + 1).astype("M8[M]").astype("M8[D]") - _DAY
    return days


def days_by_rule(days: Days, months: Integers) -> Days | None:
    """The dates in these months by the rule that `days` keep to best; None if they keep to none."""
    own = days.astype("M8[M]").view(np.int64)
    day_of_month = _commonest((days - days.astype("M8[M]")).view(np.int64))
    weekday = _commonest(days.view(np.int64) % 7)
    week = _commonest((days - days.astype("M8[M]")).view(np.int64) // 7)
    by_rule = _by_each_rule(np.r_[own, months], day_of_month, week, weekday)
    shares = np.mean(by_rule[:, : len(own)] == days, axis=1)
    return by_rule[shares.argmax(), len(own) :] if shares.max() >= _KEPT else None


def _commonest(numbers: Integers) -> int:
    return int(np.bincount(numbers).argmax())


def _by_each_rule(months: Integers, day_of_month: int, week: int, weekday: int) -> Days:
    """A row for each rule, the plainest first. All three numbers count from 0."""
    firsts = months.astype("M8[M]").astype("M8[D]")
    lasts = last_days(months)
    fixed = np.minimum(firsts + day_of_month * _DAY, lasts)
    to_weekday = (weekday - firsts.view(np.int64)) % 7
    since_weekday = (lasts.view(np.int64) - weekday) % 7
    rules = [
        lasts,
        fixed,
        np.busday_offset(lasts, 0, "backward"),
        np.busday_offset(firsts, 0, "forward"),
        lasts - since_weekday * _DAY,  # such as the last Friday
        firsts + (to_weekday + 7 * min(week, 3)) * _DAY,  # such as the third Friday
        np.busday_offset(fixed, 0, "modifiedfollowing"),
        np.busday_offset(fixed, 0, "modifiedpreceding"),
    ]
    return np.array(rules)


def week_numbers(codes: Integers, seen: Integers) -> Integers:
    """Counted on from year to year. A year has a week 53, or 00, only if that is among `seen`.

    Week 00 is the end of the week in which the year before ended. So it takes the place of week
    52, unless that is seen too.
    """
    years, weeks = np.divmod(codes, 100)
    long_years = np.unique(seen[seen % 100 == 53]) // 100
    zeros = np.unique(seen[seen % 100 == 0])
    early_years = zeros[np.isin(zeros - 48, seen) | np.isin(zeros - 47, seen)] // 100
    added = long_years.searchsorted(years) + early_years.searchsorted(years, "right")
    numbers: Integers = 52 * years + weeks + added
    return numbers


def codes_after(codes: Integers, weeks: Integers, seen: Integers) -> Integers:
    """So many weeks after each. Years have 52, unless `seen` has a week 00, as strftime gives."""
    if not (seen % 100 == 0).any():
        years, within = np.divmod(np.minimum(codes % 100, 52) + weeks - 1, 52)
        later: Integers = 100 * (codes // 100 + years) + within + 1
        return later
    first_year = int(seen[0]) // 100 - 1970 + min(int(weeks.min()), 0) // 52
    last_year = int(seen[-1]) // 100 - 1970 + max(int(weeks.max()), 0) // 52 + 1
    bounds = last_days(12 * np.array([first_year, last_year + 1]) - 1).view(np.int64) + 1
    listed = []
    for start in (_SUNDAY, _MONDAY):
        daily = _codes_of_days(np.arange(*bounds), start)
        # One day of each week dates it; or days were summed by code, so a week may have two.
        listed += [*(daily[weekday::7] for weekday in range(7)), np.unique(daily)]
    within_sample = [own[(own >= seen[0]) & (own <= seen[-1])] for own in listed]
    best = listed[int(np.argmin([len(np.setxor1d(own, seen)) for own in within_sample]))]
    return best.take(best.searchsorted(codes) + weeks, mode="clip")


def _codes_of_days(days: Integers, start: int) -> Integers:
    """As %Y%U or %Y%W writes them, by the day on which a week starts."""
    years = days.astype("M8[D]").astype("M8[Y]")
    day_of_year = days - years.astype("M8[D]").view(np.int64)
    weeks = (day_of_year + 7 - (days - start) % 7) // 7
    codes: Integers = 100 * (years.view(np.int64) + 1970) + weeks
    return codes
