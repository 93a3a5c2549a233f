"""All the times of a call's data, and where a date, a position or a column falls among them.

A moment is a time as a float: microseconds for a date, and the position where there are no times.
"""

import datetime as dt
from typing import Any

import numpy as np

from fastur._alignment.meeting import comparable_times
from fastur._core.calendar import Calendar
from fastur._core.panel import Panel, Ragged
from fastur._core.text import time_text
from fastur._core.timeline import Timeline, stretches
from fastur._exog.reading import Column
from fastur._exog.terms import Term
from fastur._inputs.roles.headings import FIRST_YEAR, LAST_YEAR
from fastur.kernels.runtime.arrays import Floats, Integers

_LIKELY_YEARS = range(1800, LAST_YEAR + 1)
_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)


def moments_at(calendar: Calendar, ticks: Integers) -> Floats:
    """Labels that are neither dates nor numbers count by their order."""
    kind = calendar.kind
    if kind == "M":
        return calendar.instants(ticks).astype(np.float64)
    if kind == "m":
        return calendar.times(ticks).astype("m8[us]").view(np.int64).astype(np.float64)
    return (calendar.times(ticks) if kind == "f" else ticks).astype(np.float64)


def moments_of(panel: Panel, points: Integers) -> Floats:
    """Of one point in each series, or with one series, of any of its points."""
    if panel.timeline is None:
        rows = np.broadcast_to(np.arange(len(panel)), points.shape)
        return panel.as_given(rows, points).astype(np.float64)
    ticks = panel.timeline.ticks[panel.first_ticks + points]
    kinds = np.broadcast_to(panel.timeline.kinds, ticks.shape)
    moments = np.empty(len(ticks))
    for kind in np.unique(kinds):
        moments[kinds == kind] = moments_at(panel.timeline.calendars[kind], ticks[kinds == kind])
    return moments


def _a_series_for_each_calendar(panel: Panel) -> Panel:
    """With all the ticks that the panel has on it. Only its times are of use."""
    assert panel.timeline is not None
    timeline, parts = panel.timeline, []
    for kind in np.unique(timeline.kinds):
        rows = np.flatnonzero(timeline.kinds == kind)
        starts, firsts = np.unique(panel.first_ticks[rows], return_inverse=True)
        lengths = np.zeros(len(starts), np.int64)
        np.maximum.at(lengths, firsts, panel.lengths[rows])
        ticks = np.unique(timeline.ticks[stretches(starts, lengths)])
        step = int(timeline.steps[rows].min())
        parts.append(Timeline.of_one(timeline.calendars[kind], ticks, step))
    lengths = np.array([len(part.ticks) for part in parts])
    source = Ragged(np.empty(lengths.sum()), np.r_[0, lengths.cumsum()])
    return Panel(source, lengths, timeline=Timeline.joined(parts))


class Clock:
    """`moments` has each time once, in order."""

    def __init__(self, panel: Panel) -> None:
        panel = panel if panel.lengths.all() else panel.subset(np.flatnonzero(panel.lengths))
        self._times: Panel | None = None
        self._calendar: Calendar | None = None
        if panel.timeline is None or not len(panel):
            self.moments = np.arange(panel.lengths.max(initial=0), dtype=np.float64)
            self._shares_rows = bool((panel.lengths == len(self.moments)).all())
            self._shares_positions = True
            return
        self._times = times = _a_series_for_each_calendar(panel)
        self._calendar = panel.timeline.calendar(0)
        each = (
            moments_of(times.subset(np.array([row])), np.arange(length))
            for row, length in enumerate(times.lengths)
        )
        self.moments, self._firsts = np.unique(np.concatenate([*each]), return_index=True)
        self._shares_rows = True
        lasts = self.moments.take(panel.lengths - 1, mode="clip")
        self._shares_positions = bool((moments_of(panel, panel.lengths - 1) == lasts).all())

    @property
    def is_dated(self) -> bool:
        """Whether the data have times of any kind."""
        return self._calendar is not None

    def text(self, moment: float) -> str:
        if self._calendar is None or self._calendar.kind == "O":
            return f"position {self.moments.searchsorted(moment):,}"
        kind = self._calendar.kind
        return str(time_text(moment if kind == "f" else np.array(int(moment), f"{kind}8[us]")[()]))

    def moment_of(self, term: Term) -> float:
        """Of a break. One that lies outside the data gets a moment outside theirs."""
        at = term.value
        kind = self._calendar.kind if self._calendar else None
        if not len(self.moments):
            return np.inf
        if isinstance(at, dt.datetime) and kind == "M":
            return self._moment_of_date(at)
        if isinstance(at, dt.datetime) and kind == "f" and self._are_years():
            return at.year + (at.timetuple().tm_yday - 1) / 366
        if isinstance(at, dt.timedelta) and kind == "m":
            return at / _MICROSECOND
        if isinstance(at, dt.datetime | dt.timedelta):
            raise ValueError(
                f"exog {term!r} is at a time, and the data have no times of that kind: pass them"
                " with their dates, or give the position of the first point after the break"
            )
        if kind == "f" and (at >= FIRST_YEAR or self.moments[0] < FIRST_YEAR):
            return float(at)
        if kind == "M" and self._is_year(term):
            year, month = divmod(round(12 * at), 12)
            return self._moment_of_date(dt.datetime(year, month + 1, 1))
        return self._moment_at_position(term)

    def _are_years(self) -> bool:
        return bool(self.moments[-1] <= dt.MAXYEAR and self.moments[0] >= FIRST_YEAR)

    def _is_year(self, term: Term) -> bool:
        at = term.value
        if isinstance(at, int) and at < len(self.moments):
            if at in _LIKELY_YEARS:
                raise ValueError(
                    f"exog {term!r} could be at a year or at a position: write the date, as"
                    f" '{at}' or '{self.text(self.moments[at])}'"
                )
            return False
        return bool(FIRST_YEAR <= at < dt.MAXYEAR)

    def _moment_of_date(self, date: dt.datetime) -> float:
        """A date without a zone is on the data's own clock."""
        assert self._calendar is not None
        on_the_wall = (date.replace(tzinfo=None) - _EPOCH) / _MICROSECOND
        offsets, stamps = self._calendar.offsets, self._calendar.known
        if offsets is None or stamps is None:
            return on_the_wall
        if (ahead := date.utcoffset()) is not None and not self._calendar.is_wall_clock:
            return on_the_wall - ahead / _MICROSECOND
        walls = np.maximum.accumulate(self._calendar.instants(stamps) + offsets)
        return float(on_the_wall - offsets.take(walls.searchsorted(on_the_wall), mode="clip"))

    def _moment_at_position(self, term: Term) -> float:
        at = term.value
        if not isinstance(at, int) or at < 0:
            raise ValueError(f"exog {term!r} needs a date, or a whole position from 0 up")
        if not self._shares_positions:
            raise ValueError(
                f"exog {term!r} is at a position, which is another time in each of these series:"
                " give a date"
            )
        return float(self.moments[at]) if at < len(self.moments) else np.inf

    def values_of(self, column: Column, index: Any) -> Floats:
        """At each moment, with NaN where it has none. `index` is the data's pandas index."""
        values = np.array(column.panel.series(0))
        if not len(self.moments):
            return values[:0]
        if self._times is not None and column.panel.timeline is not None and len(values):
            return self._matched_by_time(column, values)
        if not self._shares_rows:
            raise ValueError(
                f"exog {column.label!r} cannot be aligned with series that differ in length and"
                " have no times: give them times, or pad them to one length with NaN"
            )
        if len(values) != len(self.moments):
            raise ValueError(
                f"exog {column.label!r} has {len(values):,} rows, and needs one for each of the"
                f" data's {len(self.moments):,} times"
            )
        if _are_at_odds(column.pandas_index, index):
            raise ValueError(
                f"exog {column.label!r} has another index than the data, so they are not aligned:"
                " match them first, or pass its values alone to go by position"
            )
        return values

    def _matched_by_time(self, column: Column, values: Floats) -> Floats:
        assert self._times is not None
        try:
            keys = comparable_times([self._times, column.panel], [])
        except ValueError as error:
            raise ValueError(
                f"exog {column.label!r} is not aligned with the data: {error}"
            ) from None
        wanted, listed = keys[self._firsts], keys[-len(values) :]
        rows = listed.searchsorted(wanted)
        matched: Floats = np.where(
            listed.take(rows, mode="clip") == wanted, values.take(rows, mode="clip"), np.nan
        )
        return matched


def _are_at_odds(index: Any, other: Any) -> bool:
    """Of two pandas indexes. Rows that are merely numbered from 0 agree with any."""
    if index is None or other is None or len(index) != len(other) or index.equals(other):
        return False
    return not any(np.array_equal(each, np.arange(len(each))) for each in (index, other))
