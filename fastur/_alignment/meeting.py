"""Where series that have times meet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur._core.calendar import HOUR, SINCE_MONDAY, Calendar
from fastur._core.panel import Panel
from fastur.kernels.gaps.fractions import ROUNDING
from fastur.kernels.runtime.arrays import Integers

_SECOND = 10**6
_SAME_STEP = 1.01  # clocks that run a little fast or slow still have one frequency


class _Series(NamedTuple):
    calendar: Calendar
    ticks: Integers
    step: int  # 0 if it is uneven, or has one point

    @property
    def spacing(self) -> float:
        """Its step, in a unit that series of its kind share."""
        if self.calendar.unit == "fraction":
            return self.step * self.calendar.grid.step
        if self.calendar.kind != "m":
            return self.calendar.spacing(self.step)
        step = np.array(self.step, self.calendar.times(self.ticks[:0]).dtype)
        return float(step / np.timedelta64(1, "s"))


def comparable_times(panels: Sequence[Panel], notes: list[str]) -> Integers:
    """A number for each point, in the order of time, that is equal where two series meet."""
    series = [
        _Series(panel.timeline.calendar(row), ticks, int(step) if len(ticks) > 1 else 0)
        for panel in panels
        if panel.timeline
        for row, step in enumerate(panel.timeline.steps)
        if len(ticks := panel.ticks(row))
    ]
    if not series:
        return np.empty(0, np.int64)
    calendars = list({id(own.calendar): own.calendar for own in series}.values())
    if len({calendar.kind for calendar in calendars}) > 1:
        raise ValueError(
            "some series have dates and others have numbers or labels for their times, so they"
            " cannot be aligned: give them all the same kind, or pass arrays to go by position"
        )
    units = {calendar.unit.replace("week", "count") for calendar in calendars}
    of_each_step = {(id(own.calendar), own.step): own for own in series if own.step}
    steps = {own.spacing for own in of_each_step.values()}
    if len(units - {"rank"}) > 1 or (steps and max(steps) > _SAME_STEP * min(steps)):
        notes.append(
            "the series have different frequencies, and meet only at the times that they share;"
            " bring them to one frequency first"
        )
    if units == {"M"}:  # a month's first day meets its last, and so do a quarter's or a year's
        span = int(max(steps)) if steps in ({3}, {12}) else 1
        return _in_spans([own.ticks for own in series], span)
    if units == {"D"}:
        return _days(series, 7 if steps == {7} else 1)
    if units == {"us"}:
        return _times_of_day(series, calendars, int(max(steps)) if len(steps) == 1 else 0)
    stamps = [own.calendar.times(own.ticks) for own in series]
    if any(calendar.is_wall_clock for calendar in calendars):
        stamps = [_with_second_runs_after(own.astype("M8[us]").view(np.int64)) for own in stamps]
    distinct, ranks = np.unique(np.concatenate(stamps), return_inverse=True)
    if "fraction" in units and steps:
        are_apart = np.diff(distinct, prepend=distinct[0]) > ROUNDING * min(steps)
        merged = are_apart.cumsum()[ranks]
        ends = np.cumsum([len(own) for own in stamps])[:-1]
        if np.delete(np.diff(merged), ends - 1).all():  # no series has two times in one
            ranks = merged
    return ranks.astype(np.int64)


def _in_spans(times: list[Integers], span: int) -> Integers:
    """Counted in spans of this length, unless a series has two times in one."""
    if span > 1 and all(np.diff(own // span).all() for own in times):
        return np.concatenate(times) // span
    return np.concatenate(times)


def _days(series: list[_Series], span: int) -> Integers:
    days = [own.calendar.moments(own.ticks) for own in series]
    if any(own.calendar.offsets is not None for own in series):
        instants = np.concatenate([own.calendar.instants(own.ticks) for own in series])
        # One instant on two dates is one set of times, shown in two zones.
        if len(np.unique(instants)) < np.unique([instants, np.concatenate(days)], axis=1).shape[1]:
            return instants
    return _in_spans([own + SINCE_MONDAY for own in days], span)


def _times_of_day(series: list[_Series], calendars: list[Calendar], step: int) -> Integers:
    """With one `step` for all, one that is out of phase meets the first at its nearest times."""
    if len({own.offsets is None or own.is_wall_clock for own in calendars}) > 1:
        raise ValueError(
            "some series' times of day have a zone and others have none, so they cannot be aligned:"
            " give them all a zone, with tz_localize() or replace_time_zone()"
        )
    parts = [own.calendar.scheduled(own.ticks).view(np.int64) for own in series]
    if step:
        phase = next(part[0] for part, own in zip(parts, series, strict=True) if own.step)
        for i, own in enumerate(series):
            # Summer time changes the phase of a longer step on a local clock.
            if own.step and (own.calendar.offsets is None or not HOUR % step):
                parts[i] = parts[i] - ((parts[i][0] - phase + step // 2) % step - step // 2)
    if any(own.is_wall_clock for own in calendars):
        parts = [_with_second_runs_after(part) for part in parts]
    return np.concatenate(parts)


def _with_second_runs_after(local: Integers) -> Integers:
    """The hour that comes twice is squeezed in, the second time, just after its first run."""
    latest = np.maximum.accumulate(local)
    is_second = np.r_[False, local[1:] <= latest[:-1]]
    return np.where(is_second, latest + 1 + (local - latest + HOUR) // _SECOND, local)
