"""The one model of time: which moments a series can have, counted as whole ticks."""

import contextlib
import datetime as dt
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur._core.fractions import Grid
from fastur._core.periods import codes_after, days_by_rule, last_days, week_numbers
from fastur.kernels.runtime.arrays import Flags, Integers

Stamps: TypeAlias = NDArray[Any]  # datetime64 for dates; numbers for years and counts

HOUR = 3_600_000_000  # in microseconds
UNITS_IN_A_DAY = {"D": 1, "us": 24 * HOUR}
DAYS_IN_A_YEAR = 365.25
# Weeks are counted from 1 January 1970, a Thursday.
MONDAY_TO_FRIDAY = np.array([0, 1, 4, 5, 6])
SINCE_MONDAY = 3  # days, on that Thursday
NO_TIMES = np.empty(0, np.int64)
WALL_CLOCK = "wall clock"  # in place of a zone
_HOUR = np.timedelta64(1, "h")
_LATEST = 1 / 50  # of a step: how far later times may be off the grid of punctual ones
_DAYS_OF_HOLIDAY = 4  # that a transform bridges without a word
_SPANS = {  # longest first
    "M": {12: "year", 3: "quarter", 1: "month"},
    "D": {7: "week", 1: "day"},
    "week": {1: "week"},
    "us": {24 * HOUR: "day", HOUR: "hour", 6 * 10**7: "minute", 10**6: "second", 1: "microsecond"},
}
_LEAST_CYCLE = 4  # points in a year, for it to have a wave


def kind_of(stamps: Stamps) -> str:
    """Times of two kinds cannot be compared."""
    return "f" if stamps.dtype.kind in "iu" else stamps.dtype.kind


def no_time(dtype: np.dtype[Any], number: float) -> Any:
    """What stands for no time among those of this type; `number` if they are numbers."""
    return {"m": "NaT", "M": "NaT", "O": None}.get(dtype.kind, number)


def _divided(numbers: Integers, divisor: int) -> tuple[Integers, Integers]:
    """`np.divmod`, which lacks the quick way that `//` has for one divisor."""
    whole = numbers // divisor
    return whole, numbers - whole * divisor


class Calendar(NamedTuple):
    """`unit` is "M", "D", "us", "week" for codes such as 201152, "count", "fraction" for the step
    of numbers such as 0.1, 0.2 and 0.4, or "rank" for an order.

    `known` are the input's ticks in order, and `stamps` its own times for them, such as months'
    last days, or readings that are a second off their grid. Without them, a tick stands for the
    start of its unit.

    With `sessions`, only those moments of each week are open, and the `extra` ones. Ticks count
    open moments, and one without a value is a holiday and no gap.

    With `offsets` the times had a zone, and each is how far a known tick's clock was ahead of UTC.
    Days, months and sessions are counted on that clock. Other times of day are counted in UTC,
    where summer time leaves no gap, and all times of day have their stamps in UTC.

    If the `zone` is WALL_CLOCK the times had none, but showed summer time. Standard time then
    takes the part of UTC, except that the stamps are the local ones as given.
    """

    unit: str
    known: Integers | None = None
    stamps: Stamps | None = None
    sessions: Integers | None = None
    extra: Integers = NO_TIMES
    offsets: Integers | None = None
    zone: str = ""
    dotted: int = 0  # the parts of a year, if its months were written as 2012.01 or 2012.1

    @property
    def kind(self) -> str:
        """Whether its times are dates ("M"), durations ("m"), numbers ("f") or objects ("O")."""
        return kind_of(self.times(NO_TIMES))

    @property
    def is_dated(self) -> bool:
        return self.kind == "M"

    @property
    def is_wall_clock(self) -> bool:
        return self.zone == WALL_CLOCK

    @property
    def named_zone(self) -> str:
        """The zone that the input had, if any."""
        return "" if self.is_wall_clock else self.zone

    @property
    def grid(self) -> Grid:
        """Of the unit "fraction"."""
        assert self.known is not None
        assert self.stamps is not None
        return Grid(self.known, self.stamps)

    @property
    def is_punctual(self) -> bool:
        """Whether its times of day, or its durations, were given exactly on their grid."""
        if self.stamps is not None and self.kind == "m":
            return bool((self.stamps.view(np.int64) == self.known).all())
        if self.unit != "us" or self.known is None:
            return True
        return bool((self.scheduled(self.known) == self.stamps).all())

    @property
    def _straddles_midnight(self) -> bool:
        """Whether some of its days were stamped just before they began."""
        if self.unit != "D" or self.known is None or self.stamps is None:
            return False
        early = self._starts(self.known) - self.stamps
        return bool(((early > 0 * _HOUR) & (early <= _HOUR)).any())

    @property
    def has_holidays(self) -> bool:
        return self.sessions is not None

    @property
    def repeats_an_hour(self) -> bool:
        """Whether it never closes, and is counted on a clock that summer time may change."""
        if self.sessions is None:
            return False
        return len(self.sessions) * self.spacing(1) == 7 * UNITS_IN_A_DAY[self.unit]

    @property
    def in_a_day(self) -> int:
        """The most sessions that a day has."""
        assert self.sessions is not None
        return int(np.bincount(self.sessions // UNITS_IN_A_DAY[self.unit]).max())

    @property
    def longest_holiday(self) -> int:
        """In ticks. A calendar that never closes has only the hour that summer time skips."""
        if self.repeats_an_hour:
            return self.in_a_day // 24
        return _DAYS_OF_HOLIDAY * self.in_a_day if self.has_holidays else 0

    def spacing(self, step: int) -> int:
        """A step in the unit, where nothing is closed in between."""
        if self.sessions is None or self.unit == "D":
            return step
        return step * int(np.diff(self.sessions).min(initial=UNITS_IN_A_DAY["us"]))

    def ticks_at(self, moments: Integers) -> tuple[Integers, Flags]:
        """The ticks of these numbers of the unit, and whether each is open."""
        if self.sessions is None:
            return moments, np.ones(len(moments), bool)
        weeks, within = _divided(moments, 7 * UNITS_IN_A_DAY[self.unit])
        places = self.sessions.searchsorted(within)
        is_open = self.sessions.take(places, mode="clip") == within
        if len(self.extra):
            earlier = self.extra.searchsorted(moments)
            is_open |= self.extra.take(earlier, mode="clip") == moments
            places += earlier
        return weeks * len(self.sessions) + places, is_open

    def moments(self, ticks: Integers) -> Integers:
        """The inverse of `ticks_at`."""
        if self.sessions is None:
            return ticks
        of_extra = self.ticks_at(self.extra)[0] if len(self.extra) else NO_TIMES
        in_sessions = ticks - of_extra.searchsorted(ticks) if len(of_extra) else ticks
        weeks, places = _divided(in_sessions, len(self.sessions))
        moments: Integers = weeks * (7 * UNITS_IN_A_DAY[self.unit]) + self.sessions[places]
        if len(of_extra):
            is_extra = np.isin(ticks, of_extra)
            moments[is_extra] = self.extra[of_extra.searchsorted(ticks[is_extra])]
        return moments

    def _starts(self, ticks: Integers) -> Stamps:
        if self.unit == "M":
            return ticks.astype("datetime64[M]").astype("datetime64[D]")
        dated = self.unit in UNITS_IN_A_DAY
        return self.moments(ticks).astype(f"datetime64[{self.unit}]") if dated else ticks

    def _nearest(self, ticks: Integers) -> Integers:
        assert self.known is not None
        return np.maximum(self.known.searchsorted(ticks, side="right") - 1, 0)

    def times(self, ticks: Integers) -> Stamps:
        """A tick that the input lacked gets a time by the rule of those that it had."""
        if self.known is None or self.stamps is None or not len(self.known):
            return self._starts(ticks)
        nearest = self._nearest(ticks)
        times: Stamps = self.stamps[nearest]
        if not (new := self.known[nearest] != ticks).any():
            return times
        earlier = self.known[nearest[new]]
        if self.unit == "week":
            times[new] = codes_after(times[new], ticks[new] - earlier, self.stamps)
        elif self.unit == "fraction":
            times[new] = self.grid.after(times[new], ticks[new] - earlier)
        elif self.unit == "M":
            times[new] = self._in_months(times[new], ticks[new])
        elif self.unit == "us":
            times[new] = self.scheduled(ticks[new])
        elif self._straddles_midnight:
            times[new] = self._starts(ticks[new])
        else:
            times[new] += self._starts(ticks[new]) - self._starts(earlier)
        return times

    def extended(self, ticks: Integers, stamps: Stamps) -> "Calendar":
        """A grid that also knows those of these rising ticks that are beyond its own."""
        known, own = self.grid
        later = ticks > known[-1]
        return self._replace(known=np.r_[known, ticks[later]], stamps=np.r_[own, stamps[later]])

    def _in_months(self, earlier: Stamps, months: Integers) -> Stamps:
        """At the hours of the `earlier` times, and on their days if no rule gives others."""
        assert self.stamps is not None
        earlier_days = earlier.astype("M8[D]")
        days = days_by_rule(self.stamps.astype("M8[D]"), months)
        if days is None:
            same_day = self._starts(months) + (earlier_days - earlier.astype("M8[M]"))
            days = np.minimum(same_day, last_days(months))
        times: Stamps = days + (earlier - earlier_days)
        return times

    def scheduled(self, ticks: Integers) -> Stamps:
        """Times of day as `times` has them, but exactly on their grid."""
        starts = self._starts(ticks)
        if self.offsets is None or self.is_wall_clock == self.has_holidays:
            return starts  # ticks and stamps are on the same clock
        offsets = self.offsets[self._nearest(ticks)].astype("m8[us]")
        times: Stamps = starts + offsets if self.is_wall_clock else starts - offsets
        return times

    def on_the_wall(self, ticks: Integers) -> tuple[Stamps, Integers | None]:
        """The times as a local clock showed them, and their offsets if they had any."""
        if self.offsets is None:
            return self.times(ticks), None
        offsets = self.offsets[self._nearest(ticks)]
        in_utc = self.unit in ("us", "rank") and not self.is_wall_clock
        return self.times(ticks) + (offsets if in_utc else 0 * offsets).astype("m8[us]"), offsets

    def instants(self, ticks: Integers) -> Integers:
        """In microseconds. Times without a zone are taken for UTC."""
        local, offsets = self.on_the_wall(ticks)
        return local.astype("M8[us]").view(np.int64) - (0 if offsets is None else offsets)

    def label(self, tick: int, step: int = 1) -> str:
        if self.unit == "M" and step % 3 == 0:
            year = str(1970 + tick // 12)
            return year if step % 12 == 0 else f"{year}Q{tick % 12 // 3 + 1}"
        if self.unit == "M":
            return str(np.int64(tick).astype("datetime64[M]"))
        ticks = np.array([tick])
        if self.unit == "fraction":
            return f"{self.times(ticks)[0]:.8g}"
        if self.unit == "us" and (self.offsets is None or self.is_wall_clock):
            return str(self.times(ticks).astype("M8[us]")[0]).removesuffix(".000000")
        shown = self.times if self.unit == "week" else self._starts
        return str(shown(ticks)[0]).removesuffix(".000000")

    def step_in_words(self, step: int) -> str:
        """As it follows "per": "quarter", "5 minutes", "open day"."""
        if self.unit == "D" and self.has_holidays:
            return "open day"
        if self.unit == "fraction":
            return f"{step * self.grid.step:.3g} units of time"
        length, names = self.spacing(step), _SPANS.get(self.unit, {1: "unit of time"})
        size = next(each for each in names if not length % each)
        count, name = length // size, names[size]
        head, of, tail = name.partition(" of ")
        return name if count == 1 else f"{count} {head}s{of}{tail}"

    def cycles(self, step: int) -> tuple[int, int, float]:
        """The steps in the shortest cycle, in a week of several days, and in a year.

        The first two are whole numbers above 1. Any is 0 where there is no such cycle.
        """
        if step <= 0:
            return 0, 0, 0.0
        day, year = UNITS_IN_A_DAY.get(self.unit, 0), {"M": 12, "week": 52}.get(self.unit, 0)
        week, short = 7 * day, day if self.unit == "us" else 7 * day or year
        if self.sessions is not None:
            in_days = np.unique(self.sessions // day, return_counts=True)[1]
            week = len(self.sessions)
            short = int(in_days[0]) if in_days.min() == in_days.max() > 1 else week
        in_a_year = (year or week * DAYS_IN_A_YEAR / 7) * (1 / step)
        smooth = in_a_year if in_a_year >= _LEAST_CYCLE else 0.0
        span = 364 if step % 7 == 0 and short == week == 7 else short
        if span % step or span <= step:
            return 0, 0, smooth
        return span // step, week // step if week > short and week % step == 0 else 0, smooth

    def on_local_clock(self, step: int) -> "Calendar | None":
        """These times of day counted on their own clock; None if it does not keep to their step."""
        if self.offsets is None or self.known is None or self.stamps is None:
            return None
        continuous = self.unit == "us" and self.sessions is None and self.zone != "UTC"
        local = self.known + self.offsets
        if not continuous or not step or HOUR % step or (np.diff(local) % step).any():
            return None
        sessions = np.arange(local[0] % step, 7 * UNITS_IN_A_DAY["us"], step)
        calendar = self._replace(sessions=sessions)
        known, firsts = np.unique(calendar.ticks_at(local)[0], return_index=True)
        return calendar._replace(
            known=known, stamps=self.stamps[firsts], offsets=self.offsets[firsts]
        )

    def ticks_of(self, other: "Calendar", ticks: Integers) -> tuple[Integers, Flags]:
        """Where another calendar's ticks fall on this one, and whether each really is on it."""
        if not self.is_dated:
            return self._ticks_of_numbers(other.times(ticks))
        times = self._on_own_clock(other, ticks)
        if self.unit == "D" and (self._straddles_midnight or other._straddles_midnight):
            times = times + _HOUR
        moments = times.astype(f"datetime64[{self.unit}]").view(np.int64)
        return self.ticks_at(self._on_own_grid(moments) if self.unit == "us" else moments)

    def _on_own_clock(self, other: "Calendar", ticks: Integers) -> Stamps:
        """Another calendar's times, on the clock that this one's ticks are counted on."""
        local, offsets = other.on_the_wall(ticks)
        if other.is_wall_clock and not self.is_wall_clock:
            return local
        instants = other.instants(ticks)
        if self.unit == "us" and self.sessions is None:
            if self.is_wall_clock and offsets is None:
                assert self.stamps is not None
                assert self.offsets is not None
                following = np.maximum.accumulate(self.stamps).searchsorted(local)
                instants = instants - self.offsets.take(following, mode="clip")
            return instants.astype("M8[us]")
        if offsets is None or self.offsets is None or self.is_wall_clock:
            return local
        return (instants + self._offsets_at(instants, offsets, other.zone)).astype("M8[us]")

    def _on_own_grid(self, moments: Integers) -> Integers:
        """Those that are near it. Any is near enough if the known times were off it too."""
        if self.known is None or len(self.known) < 2:
            return moments
        own = self.moments(self.known)
        step = int(np.gcd.reduce(np.diff(own)))
        errors = (moments - own[0] + step // 2) % step - step // 2
        if not errors.any():
            return moments
        is_near = (abs(errors) <= _LATEST * step) | (not self.is_punctual)
        return np.where(is_near, moments - errors, moments)

    def _offsets_at(self, instants: Integers, given: Integers, zone: str) -> Integers:
        """This calendar's, at instants that came with those of some zone."""
        assert self.offsets is not None
        if self.zone and self.zone != zone:
            import zoneinfo

            with contextlib.suppress(KeyError, ValueError, OSError, OverflowError):
                own = zoneinfo.ZoneInfo(self.zone)
                distinct, places = np.unique(instants, return_inverse=True)
                times = distinct.astype("M8[us]").tolist()
                found = [t.replace(tzinfo=dt.UTC).astimezone(own).utcoffset() for t in times]
                return np.array(found, "m8[us]").view(np.int64)[places]
        # More than summer time could explain is another zone.
        return np.where(abs(given - self.offsets[-1]) <= HOUR, given, self.offsets[-1])

    def _ticks_of_numbers(self, stamps: Stamps) -> tuple[Integers, Flags]:
        if self.unit == "fraction":
            return self.grid.ticks_at(stamps)
        own = self.times(NO_TIMES).dtype
        numbers = stamps.astype(own).view(np.int64) if own.kind == "m" else stamps
        whole = numbers.astype(np.int64)
        exact: Flags = whole == numbers
        if self.unit != "week":
            return self._on_own_grid(whole) if own.kind == "m" else whole, exact
        assert self.known is not None
        assert self.stamps is not None
        # A new 53rd week among the known ones would move those after it.
        seen = np.r_[self.stamps, whole[(whole < self.stamps[0]) | (whole > self.stamps[-1])]]
        ticks = week_numbers(whole, seen) - week_numbers(self.stamps[:1], seen) + self.known[0]
        return ticks, exact & (whole % 100 <= 53)
