"""See where local times with no zone pass a change of the clocks."""

import bisect
import datetime as dt
import functools
import itertools
from typing import NamedTuple

import numpy as np

from fastur._core.calendar import HOUR
from fastur.kernels.runtime.arrays import Flags, Integers

# One zone for each set of local dates and hours at which clocks change, or once did.
_ZONES = (
    *("America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Europe/Lisbon"),
    *("Australia/Sydney", "Australia/Hobart", "Australia/Perth", "Pacific/Auckland"),
    *("America/Santiago", "America/Sao_Paulo", "America/Asuncion", "America/Montevideo"),
    *("America/Argentina/Buenos_Aires", "America/Mexico_City", "America/Havana"),
    *("Atlantic/Azores", "Europe/Moscow", "Europe/Istanbul", "Asia/Jerusalem", "Asia/Beirut"),
    *("Asia/Amman", "Asia/Tehran", "Africa/Cairo", "Africa/Windhoek", "Pacific/Fiji"),
)
_YEARS = range(1916, 2100)
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)
_CHANCE = 0.05  # that readings which are merely missing would fall on a zone's skipped hours


class _Changes(NamedTuple):
    """An entry for each change of each zone's clock."""

    zones: Integers
    starts: Integers  # of the local hour that is skipped or repeated
    shifts: Integers  # an hour, forward or back

    def take(self, chosen: Flags) -> "_Changes":
        return _Changes(*(field[chosen] for field in self))


@functools.cache
def _changes_in(year: int) -> list[tuple[int, int, int]]:
    import zoneinfo

    first = (dt.datetime(year, 1, 1, tzinfo=dt.UTC) - _EPOCH) // _MICROSECOND
    last = (dt.datetime(year + 1, 1, 1, tzinfo=dt.UTC) - _EPOCH) // _MICROSECOND
    probes = [*range(first, last, 28 * 24 * HOUR), last]
    changes = []
    for number, name in enumerate(_ZONES):
        try:
            zone = zoneinfo.ZoneInfo(name)
        except zoneinfo.ZoneInfoNotFoundError:  # the system has no database of zones
            continue
        for early, late in itertools.pairwise(probes):
            before, after = _offset(zone, early), _offset(zone, late)
            if abs(after - before) == HOUR:
                start = _moment_of_change(zone, early, late) + min(before, after)
                changes.append((number, start, after - before))
    return changes


def _offset(zone: dt.tzinfo, instant: int) -> int:
    local = (_EPOCH + instant * _MICROSECOND).astimezone(zone)
    return (local.utcoffset() or dt.timedelta()) // _MICROSECOND


def _moment_of_change(zone: dt.tzinfo, early: int, late: int) -> int:
    half_hours = range(early, late + 1, HOUR // 2)
    before = _offset(zone, early)
    return half_hours[bisect.bisect(half_hours, False, key=lambda t: _offset(zone, t) != before)]


def _changes_between(first: int, last: int) -> _Changes:
    low, high = np.array([first, last], "M8[us]").astype("M8[Y]").view(np.int64) + 1970
    years = range(max(low, _YEARS.start), min(high + 1, _YEARS.stop))
    rows = np.array([row for year in years for row in _changes_in(year)], np.int64)
    changes = _Changes(*rows.reshape(-1, 3).T)
    # A clock that was set forward at the very start or end leaves no trace.
    margins = np.where(changes.shifts > 0, HOUR // 2, 0)
    is_inside = (changes.starts + HOUR - margins >= first) & (changes.starts + margins <= last)
    return changes.take(is_inside)


def may_come_twice(local: Integers) -> Flags:
    """Which of these microseconds are in an hour that some zone repeats, or at its end."""
    changes = _changes_between(int(local.min()), int(local.max()))
    starts = np.sort(changes.starts[changes.shifts < 0])
    return starts.searchsorted(local, "right") > starts.searchsorted(local - HOUR)


def summer_offsets(local: Integers) -> Integers | None:
    """How far each time is ahead of standard time; None unless they show a change of the clocks.

    `local` are one series' microseconds, in the order in which they were read off the clock. A
    time may name the start or the end of its hour.
    """
    gaps = np.diff(local)
    step = int(np.median(gaps)) if len(gaps) > 2 else 0
    if not 0 < step < 1.25 * HOUR:
        return None
    skips = abs(gaps - step - HOUR) < step / 2
    returns = (gaps < min(step - HOUR / 2, step / 4)) & (gaps > -HOUR - step / 2)
    if not skips.any() and not returns.any():
        return None
    changes = _changes_between(int(local.min()), int(local.max()))
    forward = changes.shifts > 0
    places = _places_of(changes, local, np.flatnonzero(returns), step)
    spanned = _spans(changes, local, places, step)
    shown = spanned & np.where(forward, skips[places], returns[places])
    denied = forward & ~(spanned & (gaps[places] > HOUR + step / 2))
    scores = np.bincount(changes.zones, shown, len(_ZONES))
    scores[changes.zones[denied]] = 0
    if not scores.any():
        return None
    own = changes.zones == scores.argmax()
    evidence = shown & own
    if (gaps[places[evidence]] > 0).all():  # a clock that goes back needs no further proof
        chance = _chance_of(gaps > HOUR + step / 2, evidence & forward)
        chance *= _chance_of(returns, evidence & ~forward)
        rivals = 2 * len(np.unique(changes.starts)) / np.count_nonzero(own)
        if rivals * chance > _CHANCE:
            return None
    moves = np.zeros(len(local), np.int64)
    np.add.at(moves, places[own] + 1, changes.shifts[own])
    offsets: Integers = moves.cumsum()
    offsets -= offsets.min()
    return offsets


def _chance_of(is_alike: Flags, shown: Flags) -> float:
    """That the gaps at these changes would be of a kind, going by how many other gaps are."""
    count = np.count_nonzero(shown)
    return float(((np.count_nonzero(is_alike) - count) / len(is_alike)) ** count)


def _places_of(changes: _Changes, local: Integers, returns: Integers, step: int) -> Integers:
    """The position of the last time before each change."""
    latest = np.maximum.accumulate(local)
    slack = step // 4
    ends = np.where(changes.shifts > 0, changes.starts + HOUR // 2, changes.starts + HOUR - slack)
    places = np.clip(latest.searchsorted(ends) - 1, 0, len(local) - 2)
    if not len(returns):
        return places
    nearest = returns.take(latest[returns].searchsorted(changes.starts - slack), mode="clip")
    return np.where((changes.shifts < 0) & _spans(changes, local, nearest, step), nearest, places)


def _spans(changes: _Changes, local: Integers, places: Integers, step: int) -> Flags:
    """Whether the step from each place leaps over the skipped hour, or is within the repeated."""
    slack = step // 4
    starts, ends = changes.starts, changes.starts + HOUR
    before, after = local[places], local[places + 1]
    leaps = (before <= starts + slack) & (after >= ends - slack)
    inside = (np.minimum(before, after) >= starts - slack) & (before <= ends + slack)
    return np.where(changes.shifts > 0, leaps, inside)
