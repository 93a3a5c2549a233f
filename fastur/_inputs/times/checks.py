"""Check series against their calendars: steps, absent dates and holidays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._base.calendar import HOUR, UNITS_IN_A_DAY, Calendar
from fastur._base.timeline import Timeline, stretches
from fastur._inputs.grouping import Order, Ordered, numbered
from fastur._inputs.report import Report
from fastur._inputs.times.clocks import own_times
from fastur._inputs.times.sessions import learned_calendar
from fastur._inputs.times.ticks import Times, times_of_dates
from fastur.kernels.batch.rows import find_steps
from fastur.kernels.runtime.arrays import Flags, Integers

_LONGEST_HOLIDAY = 10  # in open days; a longer blank stretch is a gap
_MISFIT_SHARE = 1 / 8  # of its dates, a series lacks more if it is closed on other days
_UNEVEN = "the times are unevenly spaced, and were taken in order"
_MISSING = (
    "dates are missing from the calendar, and the values around them were taken as neighbours;"
    " give each such date a row with NaN, which is then a gap like any other"
)
_HOLIDAYS = "were taken for holidays, though they are many"


def timeline_of(times: Times, offsets: Integers) -> Timeline:
    """`times` are sorted within each stretch of `offsets`."""
    timeline = _on_one_calendar(times, offsets)
    if len(offsets) > 2 and times.calendar.unit in UNITS_IN_A_DAY:
        timeline = _on_their_own_calendars(timeline, np.diff(offsets))
    return _on_their_own_clocks(timeline, np.diff(offsets))


def _on_their_own_clocks(timeline: Timeline, lengths: Integers) -> Timeline:
    if not (found := list(own_times(timeline, lengths))):
        return timeline
    calendars, ticks = list(timeline.calendars), timeline.ticks.copy()
    steps, absent, kinds = (np.array(field) for field in timeline[3:])
    for own, times in found:
        ticks[stretches(timeline.starts[own], lengths[own])] = np.tile(times.ticks, len(own))
        alone = _on_one_calendar(times, np.array([0, len(times.ticks)]))
        steps[own], absent[own], kinds[own] = alone.steps, alone.absent, len(calendars)
        calendars.append(times.calendar)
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


def _on_their_own_calendars(timeline: Timeline, lengths: Integers) -> Timeline:
    """Beside a daily series, a monthly one would seem uneven, and weekdays would lack weekends."""
    (shared,), ticks, starts, steps, absent, kinds = timeline
    coarser = steps > 1 if shared.has_holidays else (steps >= 23 * HOUR) & (shared.unit == "us")
    misfits = np.flatnonzero(
        (coarser | (steps == 0) | (absent > _MISFIT_SHARE * lengths)) & (lengths > 2)
    )
    if not len(misfits):
        return timeline
    sizes, calendars, ticks = lengths[misfits], [shared], ticks.copy()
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
    rows: Ordered, times: Times | None, blank: Flags | None, names: Any, report: Report
) -> tuple[Order, Integers, Timeline | None]:
    """Only a file has `blank`, for rows with no value. `names` is None where times are shared."""
    order, offsets = rows.order, rows.offsets
    if times is None:
        return order, offsets, None
    times = times.take(order)
    if blank is not None and times.calendar.unit == "D" and blank.any():
        blank = np.isnan(rows.merged(np.where(blank, np.nan, 0.0)))
        order, offsets, times = _without_holidays(order, offsets, times, blank)
    timeline = timeline_of(times, offsets)
    report_calendar(timeline, np.diff(offsets), names, report, frame=blank is None)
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
    ordered = np.array([calendar.unit == "rank" for calendar in timeline.calendars])[timeline.kinds]
    uneven = np.flatnonzero((timeline.steps == 0) & ~ordered)
    holed = _with_missing_dates(timeline, lengths)
    if frame:  # with no dates or counts, so that a loop over windows shows each warning once
        report.doubts += [_UNEVEN] * bool(len(uneven)) + [_MISSING] * bool(len(holed))
        return

    def place(series: int, tick: int) -> str:
        text = timeline.calendar(series).label(tick, int(timeline.steps[series]) or 1)
        return text if names is None else f"{text} in {names[series]!r}"

    examples = ["from " + place(i, int(timeline.ticks[timeline.starts[i]])) for i in uneven[:5]]
    template = "{} set(s) of times are unevenly spaced, and were taken in order"
    report.problem(template, examples, len(uneven))
    closes = np.array([calendar.has_holidays for calendar in timeline.calendars])[timeline.kinds]
    if np.count_nonzero(timeline.absent * closes) > np.count_nonzero(closes[holed]):
        report.remark("holidays left out")
    for own, fate in ((holed[~closes[holed]], "count as gaps"), (holed[closes[holed]], _HOLIDAYS)):
        examples = []
        for i in own[:5]:
            ticks, step = timeline.ticks[timeline.starts[i] :][: lengths[i]], int(timeline.steps[i])
            gaps = np.diff(ticks)
            for before in np.flatnonzero(gaps == gaps.max() if closes[i] else gaps > step)[:5]:
                lacking = range(ticks[before] + step, ticks[before + 1], step)[:5]
                examples += [place(i, tick) for tick in lacking]
        template = "{} date(s) are missing from the calendar, and " + fate
        report.problem(template, examples, int(timeline.absent[own].sum()))


def _with_missing_dates(timeline: Timeline, lengths: Integers) -> Integers:
    """The series that lack more than ordinary holidays."""
    holed = timeline.absent > 0
    for kind, calendar in enumerate(timeline.calendars):
        rows = np.flatnonzero(holed & (timeline.kinds == kind))
        if calendar.has_holidays and len(rows):
            most = _LONGEST_HOLIDAY * calendar.in_a_day
            leaps = np.flatnonzero(np.diff(timeline.ticks) > most + 1)
            ends = timeline.starts[rows], timeline.starts[rows] + lengths[rows] - 1
            holed[rows] = leaps.searchsorted(ends[0]) < leaps.searchsorted(ends[1])
            holed[rows] |= timeline.absent[rows] > _MISFIT_SHARE * lengths[rows] + most
    return np.flatnonzero(holed)
