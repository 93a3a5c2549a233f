"""The times of the steps to come, on each series' own calendar."""

import datetime as dt
import zoneinfo
from typing import NamedTuple

import numpy as np

from fastur._core.blocks import groups
from fastur._core.calendar import Calendar, Stamps, no_time
from fastur._core.panel import Panel
from fastur._core.timeline import Timeline
from fastur.kernels.runtime.arrays import Flags, Integers

_NO_NUMBER = np.iinfo(np.int64).min  # among whole times, until it is known that one is lacking


class Clock(NamedTuple):
    """The zone that a frame's times are given in, or "" for none."""

    zone: str = ""
    is_local: bool = False  # the times are days on its clock, and not moments in UTC


def _zone_of(calendar: Calendar) -> zoneinfo.ZoneInfo | None:
    """None also where the input had only offsets, which say nothing of the changes to come."""
    try:
        return zoneinfo.ZoneInfo(calendar.named_zone)
    except (KeyError, ValueError, OSError):
        return None


def _is_in_utc(calendar: Calendar) -> bool:
    has_zone = calendar.offsets is not None and not calendar.is_wall_clock
    return has_zone and calendar.unit in ("us", "rank")


def clock_of(timeline: Timeline | None) -> Clock:
    if timeline is None:
        return Clock()
    zones = {_zone_of(calendar) for calendar in timeline.calendars}
    zone = zones.pop() if len(zones) == 1 else None
    in_utc = {_is_in_utc(calendar) for calendar in timeline.calendars}
    if in_utc == {True}:
        return Clock(zone.key if zone else "UTC")
    return Clock(zone.key, is_local=True) if zone and in_utc == {False} else Clock()


def _offsets(times: Stamps, zone: dt.tzinfo, are_local: bool) -> Stamps:
    """How far the zone is ahead of UTC. For times that Python cannot hold it is NaT."""
    distinct, places = np.unique(times.astype("M8[us]"), return_inverse=True)
    offsets = np.full(len(distinct), "NaT", "m8[us]")
    for i, time in enumerate(distinct.tolist()):
        if isinstance(time, dt.datetime) and dt.MINYEAR < time.year < dt.MAXYEAR:
            aware = time.replace(tzinfo=zone if are_local else dt.UTC)
            offsets[i] = (aware if are_local else aware.astimezone(zone)).utcoffset()
    return offsets[places].reshape(times.shape)


def in_utc(local: Stamps, zone: str) -> Stamps:
    instants: Stamps = local - _offsets(local, zoneinfo.ZoneInfo(zone), are_local=True)
    return instants.astype(np.result_type(local, "M8[s]"))


def _after(calendar: Calendar, ticks: Integers) -> Stamps:
    """NaT for a date that is beyond its type, as those in nanoseconds are after 2262."""
    if calendar.stamps is not None and calendar.stamps.dtype == "M8[ns]":
        coarser = calendar._replace(stamps=calendar.stamps.astype("M8[us]"))
        times = _after(coarser, ticks)
        return np.where(times < np.datetime64("2262-04-11"), times, np.datetime64("NaT"))
    if calendar.has_holidays and _is_in_utc(calendar) and _zone_of(calendar):
        return in_utc(calendar.on_the_wall(ticks)[0], calendar.zone)  # it opens by the local clock
    return calendar.times(ticks)


def times_ahead(given: Timeline, panel: Panel, is_known: Flags, horizon: int) -> Stamps:
    """A row for each series of `panel`, which has no NaN at its ends and came from `given`."""
    timeline = panel.timeline
    assert timeline is not None
    empty = np.empty(0, np.int64)
    dtype = np.result_type(*(calendar.times(empty) for calendar in given.calendars))
    dtype = np.dtype(np.int64) if dtype.kind in "iu" else dtype
    none = no_time(dtype, _NO_NUMBER if dtype.kind == "i" else np.nan)
    times = np.full((len(panel), horizon), none, dtype)
    rows = np.flatnonzero(is_known & (panel.lengths > 0) & (timeline.steps > 0))
    lasts = timeline.ticks[(panel.first_ticks + panel.lengths - 1)[rows]]
    for members in groups(timeline.kinds[rows], timeline.steps[rows]):
        first = rows[members[0]]
        if (calendar := timeline.calendar(first)).unit != "rank":
            distinct, places = np.unique(lasts[members], return_inverse=True)
            ticks = distinct[:, None] + timeline.steps[first] * np.arange(1, horizon + 1)
            times[rows[members]] = _after(calendar, ticks.ravel()).reshape(ticks.shape)[places]
    return times


def with_nan_for_no_number(times: Stamps) -> Stamps:
    """Whole numbers stay whole if every series has them."""
    if times.dtype.kind != "i" or (times[:, 0] != _NO_NUMBER).all():
        return times
    return np.where(times == _NO_NUMBER, np.nan, times)


def about_early_ends(panel: Panel, origins: Integers, firsts: Stamps, is_ok: Flags) -> list[str]:
    """A warning, if forecasts begin at a time for which another series already has a value."""
    if len(panel) < 2 or firsts.dtype == object or (firsts == firsts[0]).all():
        return []
    lasts = panel.times_at(origins)
    assert lasts is not None
    early = np.flatnonzero(is_ok & (firsts <= np.fmax.reduce(lasts)))
    if not len(early):
        return []
    return [
        f"{len(early):,} series, such as {panel.name(int(early[0]))!r}, end before the others, and"
        " their forecasts begin earlier: add forecasts up by their times, and not by their steps"
    ]


def steps_by_local_clock(local: Panel, times: Stamps) -> Integers | None:
    """How many steps ahead each time is, for series that follow a clock which may change.

    None if every series' times are 1, 2, 3 and so on ahead.
    """
    timeline, steps = local.timeline, None
    assert timeline is not None
    for rows in groups(timeline.kinds):
        calendar = timeline.calendar(rows[0])
        if not calendar.repeats_an_hour or (zone := _zone_of(calendar)) is None:
            continue
        if steps is None:
            steps = np.tile(np.arange(1, times.shape[1] + 1), (len(times), 1))
        lasts = timeline.ticks[(local.first_ticks + local.lengths - 1)[rows]]
        on_the_wall = times[rows] + _offsets(times[rows], zone, are_local=False)
        spans = on_the_wall - calendar.on_the_wall(lasts)[0][:, None]
        counted = np.rint(spans / np.timedelta64(calendar.spacing(1), "us"))
        steps[rows] = np.where(np.isnan(counted), steps[rows], np.maximum(counted, 1))
    return steps
