"""Each series on the calendar that its own values keep to, whatever its neighbours have."""

import numpy as np

from fastur._core.blocks import for_each_block, groups
from fastur._core.calendar import NO_TIMES, UNITS_IN_A_DAY, Calendar
from fastur._core.panel import Panel
from fastur._core.timeline import Timeline, stretches
from fastur._gaps.moving import Arrival, Moves, moved
from fastur._inputs.times.checks import in_their_own_units
from fastur._inputs.times.sessions import Grids, day_of, off_their_months, sessions_of
from fastur.kernels.gaps import grid
from fastur.kernels.runtime.arrays import Flags, Integers


def grids_of(panel: Panel, threads: int | None) -> Grids:
    """Of series that have times."""
    assert panel.timeline is not None
    found = np.zeros((grid.FIELDS, len(panel)), np.int64)
    for rows in groups(panel.timeline.kinds):
        found[:, rows] = _on_one_calendar(panel.part(rows), threads)
    return Grids(*found)


def _on_one_calendar(panel: Panel, threads: int | None) -> Integers:
    timeline = panel.own_timeline()
    assert timeline is not None
    calendar, found = timeline.calendar(0), np.zeros((grid.FIELDS, len(panel)), np.int64)
    moments = np.require(calendar.moments(timeline.ticks), np.int64, ["C", "A"])
    arguments = moments, np.ascontiguousarray(timeline.starts), day_of(calendar), found
    for_each_block(panel, lambda block: grid.find_grids.call(*block, *arguments), 4, threads, False)
    return found


def may_be_coarser(timeline: Timeline, grids: Grids, is_mostly_blank: Flags) -> Flags:
    """Whether each series, by itself, might be counted in days or months where its rows are not."""
    day = np.array([UNITS_IN_A_DAY.get(own.unit, 0) for own in timeline.calendars])[timeline.kinds]
    is_weekly = (grids.step == 7) & (grids.strays == 0)
    is_sparse = np.where(day == 1, (grids.spacing > 4) & ~is_weekly, grids.spacing >= 0.9 * day)
    coarser: Flags = (day > 0) & (is_mostly_blank | is_sparse)
    return coarser


def _off_their_months(panel: Panel, wanted: Flags) -> Flags:
    """Of a panel whose ticks are end to end."""
    assert panel.timeline is not None
    strays = np.zeros(panel.lengths.sum(), bool)
    for members in groups(panel.timeline.kinds[wanted]):
        rows = np.flatnonzero(wanted)[members]
        lengths = panel.lengths[rows]
        points = stretches(panel.first_ticks[rows], lengths)
        days = panel.timeline.calendar(rows[0]).on_the_wall(panel.timeline.ticks[points])[0]
        strays[points] = off_their_months(days, lengths)
    return strays


def in_own_units(panel: Panel, wanted: Flags) -> Panel:
    """A monthly series among daily rows is counted in months, as it would be without its NaN."""
    if panel.timeline is None or not wanted.any():
        return panel
    kept = ~(np.isnan(panel.end_to_end()) & wanted.repeat(panel.lengths))
    ticks = panel.timeline.ticks[stretches(panel.first_ticks, panel.lengths)]
    observed = panel.redated(kept, panel.timeline._replace(ticks=ticks))
    if (strays := _off_their_months(observed, wanted)).any():
        assert observed.timeline is not None
        observed = observed.redated(~strays, observed.timeline)
    assert observed.timeline is not None
    observed.timeline = in_their_own_units(observed.timeline, observed.lengths, wanted)
    return observed


def on_grids(panel: Panel, grids: Grids, wanted: Flags) -> Panel:
    """The `wanted` series on their grids. One that moves loses its strays and its NaN."""
    timeline = panel.timeline
    assert timeline is not None
    moves: Moves = []
    chosen = np.flatnonzero(wanted & (grids.step > 0))
    closes = grids.closures != 0
    keys = timeline.kinds, grids.closures, grids.step * closes, grids.phase * closes
    for members in groups(*(key[chosen] for key in keys)):
        rows = chosen[members]
        given = timeline.calendar(rows[0])
        own = _own_calendar(panel, int(rows[0]), bool(closes[rows[0]]))
        if own is given:
            steps = 1 if own.has_holidays else grids.step[rows]
            rows = rows[(grids.strays[rows] > 0) | (timeline.steps[rows] != steps)]
        if own is not None and len(rows):
            moves.append((rows, own))

    def arrival(rows: Integers, ticks: Integers, calendar: Calendar) -> Arrival:
        moments = timeline.calendar(rows[0]).moments(ticks)
        ticks, is_open = calendar.ticks_at(moments)
        kept = ~np.isnan(panel.subset(rows).end_to_end()) & is_open
        if (grids.step[rows] > 1).any() and grids.strays[rows].any():
            step = grids.step[rows].repeat(panel.lengths[rows])
            kept &= moments % step == grids.phase[rows].repeat(panel.lengths[rows])
        return Arrival(ticks, kept, 1 if calendar.has_holidays else grids.step[rows])

    return moved(panel, moves, arrival, reads_values=True)


def _own_calendar(panel: Panel, row: int, closes: bool) -> Calendar | None:
    """The given one itself if that is right, and None if it cannot be changed."""
    assert panel.timeline is not None
    given = panel.timeline.calendar(row)
    if not closes:
        if given.sessions is None:
            return given
        # Its moments are on a local clock, where those of one that never closes are in UTC.
        is_local = given.unit == "us" and given.offsets is not None
        return None if is_local else _with_sessions(given, None)
    moments = given.moments(panel.ticks(row)[~np.isnan(panel.series(row))])
    sessions = sessions_of(moments, day_of(given))
    if given.sessions is not None and not len(given.extra):
        assert sessions is not None
        if np.array_equal(sessions, given.sessions):
            return given
    return _with_sessions(given, sessions)


def _with_sessions(given: Calendar, sessions: Integers | None) -> Calendar:
    own = given._replace(sessions=sessions, extra=NO_TIMES)
    if given.known is None or given.stamps is None:
        return own
    known, is_open = own.ticks_at(given.moments(given.known))
    offsets = None if given.offsets is None else given.offsets[is_open]
    return own._replace(known=known[is_open], stamps=given.stamps[is_open], offsets=offsets)
