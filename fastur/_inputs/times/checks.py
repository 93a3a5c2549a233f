"""Check series against their calendars: steps, absent dates and holidays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._base.timeline import Timeline, stretches
from fastur._inputs.grouping import Order, numbered
from fastur._inputs.report import Report
from fastur._inputs.times.calendar import Times, times_of_dates
from fastur.kernels.batch.rows import find_steps
from fastur.kernels.runtime.arrays import Flags, Integers

_MICROSECONDS_IN_23_HOURS = 23 * 3600 * 10**6
_LONGEST_HOLIDAY = 10  # in weekdays; a longer blank stretch is a gap


def timeline_of(times: Times, offsets: Integers) -> Timeline:
    """`times` are sorted within each stretch of `offsets`."""
    timeline = _on_one_clock(times, offsets)
    if len(offsets) > 2 and times.clock.unit in ("us", "D", "B"):
        return _on_their_own_clocks(timeline, np.diff(offsets))
    return timeline


def _on_one_clock(times: Times, offsets: Integers) -> Timeline:
    ticks = np.require(times.ticks, np.int64, ["C", "A"])
    steps, absent, kinds = np.zeros((3, len(offsets) - 1), np.int64)
    if times.clock.unit != "rank":
        find_steps.call(ticks, offsets, steps, absent)
    return Timeline((times.clock,), ticks, offsets[:-1], steps, absent, kinds)


def _on_their_own_clocks(timeline: Timeline, lengths: Integers) -> Timeline:
    """Beside a daily series, a monthly one would seem uneven, and weekdays would lack weekends."""
    (clock,), ticks, starts, steps, absent, kinds = timeline
    daily = (steps >= _MICROSECONDS_IN_23_HOURS) & (clock.unit == "us")
    misfits = np.flatnonzero((daily | (steps == 0) | (4 * absent > lengths)) & (lengths > 2))
    if not len(misfits):
        return timeline
    sizes, clocks, ticks = lengths[misfits], [clock], ticks.copy()
    days = clock.times(ticks[stretches(starts[misfits], sizes)]).astype("datetime64[D]")
    firsts, gaps = sizes.cumsum() - sizes, np.diff(days.view(np.int64), prepend=0)
    gaps[firsts] = 31
    least, weekdays = (
        np.minimum.reduceat(gaps, firsts),
        np.minimum.reduceat(np.is_busday(days), firsts),
    )
    phase = (days[firsts] - days[firsts].astype("datetime64[M]")).astype(np.int64) // 8
    sorts = np.select([least >= 23, least > 0], [3 + phase, 1 + weekdays])
    for sort in np.unique(sorts[sorts > 0]):
        own = misfits[sorts == sort]
        rows = stretches(starts[own], lengths[own])
        codes, distinct = numbered(ticks[rows])
        times = times_of_dates(clock.times(ticks[rows[distinct]])).take(codes)
        if times.clock.unit != clock.unit:
            ticks[rows], kinds[own] = times.ticks, len(clocks)
            steps[own], absent[own] = _on_one_clock(times, np.r_[0, lengths[own].cumsum()])[3:5]
            clocks.append(times.clock)
    return Timeline(tuple(clocks), ticks, starts, steps, absent, kinds)


def without_holidays(
    order: Order, offsets: Integers, times: Times, blank: Flags | None
) -> tuple[Order, Integers, Times]:
    """Leave out the blank rows of business-day data, as if they were absent.

    `times` are already in `order`, and `blank` is not.
    """
    if blank is None or times.clock.unit not in ("B", "D") or not blank.any():
        return order, offsets, times
    rows, empty, result = np.arange(len(blank))[order], blank[order], (order, offsets, times)
    if times.clock.unit == "D":
        dates = times.clock.times(times.ticks)
        weekdays = np.is_busday(dates.astype("datetime64[D]"))
        if weekdays.all() or not empty[~weekdays].all():
            return result
        times = times_of_dates(dates[weekdays])
        if times.clock.unit != "B":
            return result
        rows, empty, offsets = rows[weekdays], empty[weekdays], np.r_[0, weekdays.cumsum()][offsets]
    blanks, filled = np.flatnonzero(empty), np.r_[-1, np.flatnonzero(~empty), len(empty)]
    series, next_filled = np.searchsorted(offsets, blanks, "right"), np.searchsorted(filled, blanks)
    before, after = filled[next_filled - 1], filled[next_filled]
    inside = (before >= offsets[series - 1]) & (after < offsets[series])
    daily = _on_one_clock(times, offsets).steps[series - 1] == 1
    kept = np.ones(len(rows), bool)
    kept[blanks[inside & daily & (after - before <= _LONGEST_HOLIDAY + 1)]] = False
    return rows[kept], np.r_[0, kept.cumsum()][offsets], times.take(kept)


def report_calendar(
    timeline: Timeline, lengths: Integers, names: Sequence[Any] | None, report: Report, frame: bool
) -> None:
    """`names` is None where all the series share their times."""
    for kind in range(len(timeline.clocks)):
        _report_clock(timeline, kind, lengths, names, report, frame)


def _report_clock(
    timeline: Timeline,
    kind: int,
    lengths: Integers,
    names: Sequence[Any] | None,
    report: Report,
    frame: bool,
) -> None:
    clocks, ticks, starts, steps, absent, kinds = timeline
    clock, members = clocks[kind], kinds == kind
    absent = absent * members
    if clock.unit == "M":
        report.periods |= {
            12 // step if step in (1, 3) else 1 for step in set(steps[members].tolist())
        }
    elif members.any():
        report.periods.add(1)
    if clock.unit == "rank" or (steps.all() and not absent.any()):
        return

    def place(series: int, text: str) -> str:
        return text if names is None else f"{text} in {names[series]!r}"

    uneven = np.flatnonzero((steps == 0) & members)
    examples = [place(i, "from " + clock.label(int(ticks[starts[i]]))) for i in uneven[:5]]
    report.problem(
        "{} set(s) of times are unevenly spaced, and were taken in order", len(uneven), examples
    )
    examples = []
    for i in np.flatnonzero(absent)[:5]:
        own, step = ticks[starts[i] :][: lengths[i]], int(steps[i])
        for before in np.flatnonzero(np.diff(own) > step)[:5]:
            lacking = range(own[before] + step, own[before + 1], step)[:5]
            examples += [place(i, clock.label(tick, step)) for tick in lacking]
    fate = "the values around them were taken as neighbours" if frame else "count as gaps"
    template = "{} date(s) are missing from the calendar, and " + fate
    if clock.unit == "B":
        template = "{} weekday(s) are missing, and were taken for holidays"
    report.problem(template, int(absent.sum()), examples)
