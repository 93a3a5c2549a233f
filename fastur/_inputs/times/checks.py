"""Check series against their calendars: steps, absent dates and holidays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._core.calendar import HOUR, UNITS_IN_A_DAY, Calendar
from fastur._core.timeline import Timeline, offsets_of, stretches
from fastur._inputs.grouping import Order, Ordered, numbered
from fastur._inputs.report import Report
from fastur._inputs.times.clocks import own_times
from fastur._inputs.times.fractional import on_even_grids
from fastur._inputs.times.sessions import Grids, day_of, learned_calendar, off_their_months
from fastur._inputs.times.ticks import Times, times_of_dates
from fastur.kernels.batch.block import ROW, block_of
from fastur.kernels.batch.rows import find_steps
from fastur.kernels.gaps.grid import FIELDS, find_grids
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_LONGEST_HOLIDAY = 10  # in open days; a longer blank stretch is a gap
_MISFIT_SHARE = 1 / 8  # of its dates, a series lacks more if it is closed on other days
UNEVEN = "the times are unevenly spaced, and were taken in order"
UNEVEN_SETS = "{} set(s) of times are unevenly spaced; all but slopes take them in order"
ABSENT_DATES = "{} date(s) are missing from the calendar, and count as gaps"


def timeline_of(times: Times, offsets: Integers) -> Timeline:
    """`times` are sorted within each stretch of `offsets`."""
    timeline, lengths = _on_one_calendar(times, offsets), np.diff(offsets)
    if len(offsets) > 2 and times.calendar.unit in UNITS_IN_A_DAY:
        timeline = in_their_own_units(timeline, lengths, _misfits(timeline, lengths))
    return _on_their_own_clocks(timeline, lengths)


def _on_their_own_clocks(timeline: Timeline, lengths: Integers) -> Timeline:
    found = [
        (own, times.calendar, np.tile(times.ticks, len(own)))
        for own, times in own_times(timeline, lengths)
    ]
    found += on_even_grids(timeline, lengths)
    if not found:
        return timeline
    calendars, ticks = list(timeline.calendars), timeline.ticks.copy()
    steps, absent, kinds = (np.array(field) for field in timeline[3:])
    for own, calendar, own_ticks in found:
        ticks[stretches(timeline.starts[own], lengths[own])] = own_ticks
        times = Times(own_ticks, calendar, np.ones(len(own_ticks), bool))
        alone = _on_one_calendar(times, offsets_of(lengths[own]))
        steps[own], absent[own], kinds[own] = alone.steps, alone.absent, len(calendars)
        calendars.append(calendar)
    used, kinds = np.unique(kinds, return_inverse=True)
    return Timeline(tuple(calendars[i] for i in used), ticks, timeline.starts, steps, absent, kinds)


def _on_one_calendar(times: Times, offsets: Integers) -> Timeline:
    ticks = np.require(times.ticks, np.int64, ["C", "A"])
    steps, absent, kinds = np.zeros((3, len(offsets) - 1), np.int64)
    if times.calendar.unit != "rank":
        find_steps.call(ticks, offsets, steps, absent)
    return Timeline((times.calendar,), ticks, offsets[:-1], steps, absent, kinds)


def _recounted(calendar: Calendar, ticks: Integers, once_a_day: bool = False) -> Times:
    """On the calendar that these times would have by themselves."""
    codes, firsts = numbered(ticks)
    local, offsets = calendar.on_the_wall(ticks[firsts])
    times = times_of_dates(local, offsets, calendar.zone)
    if once_a_day and times.calendar.unit == "us":  # each series at an hour of its own
        times = times_of_dates(local.astype("datetime64[D]"))
    return times.take(codes)


def _misfits(timeline: Timeline, lengths: Integers) -> Flags:
    """The series that may keep to another calendar than the one that all their times make."""
    (shared,), _, _, steps, absent, _ = timeline
    coarser = steps > 1 if shared.has_holidays else (steps >= 23 * HOUR) & (shared.unit == "us")
    misfits: Flags = coarser | (steps == 0) | (absent > _MISFIT_SHARE * lengths)
    return misfits


def in_their_own_units(timeline: Timeline, lengths: Integers, wanted: Flags) -> Timeline:
    """Beside a daily series, a monthly one would seem uneven, and weekdays would lack weekends."""
    for kind in range(len(timeline.calendars)):
        if len(rows := np.flatnonzero(wanted & (timeline.kinds == kind) & (lengths > 2))):
            timeline = _with_recounted(timeline, lengths, rows)
    return timeline


def _with_recounted(timeline: Timeline, lengths: Integers, misfits: Integers) -> Timeline:
    """They share a calendar, and no ticks."""
    shared, calendars = timeline.calendar(misfits[0]), [*timeline.calendars]
    sizes = lengths[misfits]
    ticks, starts, steps, absent, kinds = map(np.array, timeline[1:])
    days = shared.on_the_wall(ticks[stretches(starts[misfits], sizes)])[0].astype("datetime64[D]")
    firsts, gaps = sizes.cumsum() - sizes, np.diff(days.view(np.int64), prepend=0)
    gaps[firsts] = 31
    least = np.minimum.reduceat(gaps, firsts)
    # Monthly series go together by their week of the month, and others by their days of the week.
    phase = (days[firsts] - days[firsts].astype("datetime64[M]")).astype(np.int64) // 8
    cells = 7 * np.arange(len(sizes)).repeat(sizes) + days.view(np.int64) % 7
    counts = np.bincount(cells, minlength=7 * len(sizes)).reshape(-1, 7)
    weekdays = np.packbits(4 * counts > counts.max(axis=1, keepdims=True), axis=1)[:, 0]
    sorts = np.where(least >= 23, -1 - phase, weekdays + (least > 0))
    for sort in np.unique(sorts):
        own = misfits[sorts == sort]
        rows = stretches(starts[own], lengths[own])
        times = _recounted(shared, ticks[rows], bool(least[sorts == sort].all()))
        if times.calendar.unit != shared.unit or not np.array_equal(times.ticks, ticks[rows]):
            ticks[rows], kinds[own] = times.ticks, len(calendars)
            steps[own], absent[own] = _on_one_calendar(times, np.r_[0, lengths[own].cumsum()])[3:5]
            calendars.append(times.calendar)
    return Timeline(tuple(calendars), ticks, starts, steps, absent, kinds)


def on_calendar(
    rows: Ordered,
    times: Times | None,
    blank: Flags | None,
    names: Any,
    report: Report,
    shared: Floats | None = None,
) -> tuple[Order, Integers, Timeline | None]:
    """Only a file has `blank`, for rows with no value. `names` is None where times are shared.

    The times of series that are `shared` are judged by the fullest, since they may be of several
    frequencies.
    """
    order, offsets = rows.order, rows.offsets
    if times is None:
        return order, offsets, None
    times = times.take(order)
    if blank is not None and times.calendar.unit == "D" and blank.any():
        blank = np.isnan(rows.merged(np.where(blank, np.nan, 0.0)))
        order, offsets, times = _without_holidays(order, offsets, times, blank)
    timeline = timeline_of(times, offsets)
    judged, lengths = timeline, np.diff(offsets)
    in_days = times.calendar.unit in UNITS_IN_A_DAY
    if blank is not None and shared is not None and in_days and timeline.is_broken.any():
        observed = ~np.isnan(shared[:, order])
        ticks = times.ticks[observed[observed.sum(axis=1).argmax()]] if len(shared) else times.ticks
        ticks = ticks[~off_their_months(times.calendar.times(ticks), np.array([len(ticks)]))]
        if 2 < len(ticks) < len(times.ticks):
            lengths = np.array([len(ticks)])
            judged = timeline_of(_recounted(times.calendar, ticks), np.r_[0, lengths])
    report_calendar(judged, lengths, names, report, frame=blank is None)
    return order, offsets, timeline


def _without_holidays(
    order: Order, offsets: Integers, times: Times, blank: Flags
) -> tuple[Order, Integers, Times]:
    """Leave out the blank rows of data that are closed on some days, as if they were absent."""
    rows, empty = np.arange(len(blank))[order], blank[order]
    if not times.calendar.has_holidays:
        calendar = learned_calendar("D", np.unique(times.ticks[~empty]))
        is_open = calendar.ticks_at(times.ticks)[1]
        recounted = _recounted(times.calendar, times.ticks[is_open])
        if not recounted.calendar.has_holidays:
            return order, offsets, times
        rows, empty, offsets = rows[is_open], empty[is_open], np.r_[0, is_open.cumsum()][offsets]
        times = recounted
    blanks, filled = np.flatnonzero(empty), np.r_[-1, np.flatnonzero(~empty), len(empty)]
    series, next_filled = np.searchsorted(offsets, blanks, "right"), np.searchsorted(filled, blanks)
    before, after = filled[next_filled - 1], filled[next_filled]
    inside = (before >= offsets[series - 1]) & (after < offsets[series])
    daily = _on_one_calendar(times, offsets).steps[series - 1] == 1
    kept = np.ones(len(rows), bool)
    kept[blanks[inside & daily & (after - before <= _LONGEST_HOLIDAY + 1)]] = False
    return rows[kept], np.r_[0, kept.cumsum()][offsets], times.take(kept)


def report_calendar(
    timeline: Timeline, lengths: Integers, names: Sequence[Any] | None, report: Report, frame: bool
) -> None:
    """`names` is None where all the series share their times."""
    for kind, calendar in enumerate(timeline.calendars):
        members = np.flatnonzero(timeline.kinds == kind)
        for step in np.unique(timeline.steps[members]).tolist():
            report.periods.add(12 // step if calendar.unit == "M" and step in (1, 3) else 1)
    suspects = timeline.is_broken & ((timeline.steps == 0) | (not frame))
    if not suspects.any():
        return
    grids = _grids_of_rows(timeline, lengths, suspects)
    uneven = np.flatnonzero(suspects & (grids.step == 0))
    if frame:  # with no dates or counts, so that a loop over windows shows each warning once
        if len(uneven):
            report.doubts.append(UNEVEN)
        return

    def place(series: int, tick: int) -> str:
        text = timeline.calendar(series).label(tick, int(timeline.steps[series]) or 1)
        return text if names is None else f"{text} in {names[series]!r}"

    examples = ["from " + place(i, int(timeline.ticks[timeline.starts[i]])) for i in uneven[:5]]
    report.problem(UNEVEN_SETS, examples, len(uneven))
    holidays = grids.lack_only_holidays(lengths)
    if (holidays & (grids.gaps > 0)).any():
        report.remark("holidays left out")
    holed, examples = np.flatnonzero((grids.gaps > 0) & ~holidays), []
    for i in holed[timeline.steps[holed] > 0][:5]:
        ticks, step = timeline.ticks[timeline.starts[i] :][: lengths[i]], int(timeline.steps[i])
        gaps = np.diff(ticks)
        for before in np.flatnonzero(gaps == gaps.max() if grids.closures[i] else gaps > step)[:5]:
            lacking = range(ticks[before] + step, ticks[before + 1], step)[:5]
            examples += [place(i, tick) for tick in lacking]
    for i in holed[timeline.steps[holed] == 0][:5]:
        ticks = timeline.ticks[timeline.starts[i] :][: lengths[i]]
        examples.append("after " + place(i, int(ticks[np.diff(ticks).argmax()])))
    report.problem(ABSENT_DATES, examples, int(grids.gaps[holed].sum()))


def _grids_of_rows(timeline: Timeline, lengths: Integers, wanted: Flags) -> Grids:
    """As if every row had a value. Zeros for the other series."""
    found = np.zeros((FIELDS, len(lengths)), np.int64)
    for kind, calendar in enumerate(timeline.calendars):
        if len(rows := np.flatnonzero(wanted & (timeline.kinds == kind))):
            block = block_of(np.zeros(1), 0, 0 * rows, lengths[rows])
            block.index[ROW] = rows
            moments, starts = calendar.moments(timeline.ticks), np.array(timeline.starts)
            find_grids.call(*block, moments, starts, day_of(calendar), found)
    return Grids(*found)
