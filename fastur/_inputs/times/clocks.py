"""Series whose times of day need a reading of their own: for jitter, or for summer time."""

from collections.abc import Iterator

import numpy as np

from fastur._core.calendar import HOUR, WALL_CLOCK, Calendar, Stamps
from fastur._core.timeline import Timeline, stretches
from fastur._inputs.grouping import Ordered, RepeatedTimeError, in_order
from fastur._inputs.times.grid import FEWEST_READINGS
from fastur._inputs.times.summer import may_come_twice, summer_offsets
from fastur._inputs.times.ticks import Times, times_of_dates
from fastur.kernels.runtime.arrays import Flags, Integers

_MOST_TURNS = 0.1  # share of a series' steps; with more, its rows are shuffled
_STEADY = 0.4  # share of gaps that are like the one before; for scattered times it is 0.2


def _has_times_of_day(calendar: Calendar) -> bool:
    return calendar.unit in ("us", "rank") and calendar.is_dated


def _microseconds(stamps: Stamps) -> Integers:
    return stamps.astype("M8[us]").view(np.int64)


def in_order_of_time(
    codes: Integers, times: Times | None, count: int, rule: str
) -> tuple[Times | None, Ordered]:
    """As `in_order`, but the hour that the end of summer time repeats comes after its first run.

    If there is such an hour, the times come back as an order, which `own_times` must read.
    """
    if times is None:
        return None, in_order(codes, None, count, rule)
    calendar = times.calendar
    if rule != "error" or calendar.offsets is not None or not _has_times_of_day(calendar):
        return times, in_order(codes, times.ticks, count, rule)
    most_turns = _MOST_TURNS
    try:
        rows = in_order(codes, times.ticks, count)
        if isinstance(rows.order, slice) or _is_exact(calendar):
            return times, rows
    except RepeatedTimeError:  # it is raised again below, unless the clocks explain it
        most_turns = 1
    times = _with_summer_time(codes, times, count, most_turns)
    return times, in_order(codes, times.ticks, count)


def in_repeated_hours(times: Times) -> Flags:
    """Which are local times of day that some country's clocks showed twice."""
    calendar = times.calendar
    if calendar.offsets is not None or not _has_times_of_day(calendar):
        return np.zeros(len(times.ticks), bool)
    return may_come_twice(_microseconds(calendar.times(times.ticks)))


def _is_exact(calendar: Calendar) -> bool:
    """Whether an hour that came twice would have just the same times."""
    assert calendar.stamps is not None
    return not (_microseconds(calendar.stamps) % (HOUR // 12)).any()


def _with_summer_time(codes: Integers, times: Times, count: int, most_turns: float) -> Times:
    """Looks at the series whose rows turn back, in up to this share of their steps."""
    stamps = times.calendar.times(times.ticks)
    local = _microseconds(stamps)
    grouped = in_order(codes, None, count)
    by_series = np.arange(len(local))[grouped.order]
    turns = _turns(local[by_series], grouped.offsets)
    offsets = np.zeros(len(local), np.int64)
    for series in np.flatnonzero((turns > 0) & (turns <= most_turns * np.diff(grouped.offsets))):
        rows = by_series[grouped.offsets[series] : grouped.offsets[series + 1]]
        offsets[rows] = _offsets_of_rows(local[rows])
    if not offsets.any():
        return times
    # Two series may have one standard time and two stamps, if only one keeps summer time.
    keys = 4 * (local - offsets) + offsets // HOUR
    _, firsts, ticks = np.unique(keys, return_index=True, return_inverse=True)
    calendar = Calendar("rank", np.arange(len(firsts)), stamps[firsts], zone=WALL_CLOCK)
    return times._replace(ticks=ticks, calendar=calendar)


def _turns(local: Integers, offsets: Integers) -> Integers:
    """For each series, how many of its steps go against the rest, or nowhere."""
    gaps = np.diff(local)
    counts = np.diff(offsets) - 1
    rises = _counts_within(gaps > 0, offsets[:-1], counts)
    falls = _counts_within(gaps < 0, offsets[:-1], counts)
    turns: Integers = counts - np.maximum(rises, falls)
    return turns


def _counts_within(flags: Flags, starts: Integers, lengths: Integers) -> Integers:
    totals = np.r_[0, flags.cumsum()]
    ends = totals.take(starts + np.maximum(lengths, 0), mode="clip")
    counts: Integers = ends - totals.take(starts, mode="clip")
    return counts


def _offsets_of_rows(local: Integers) -> Integers:
    """Of one series, whose rows may be oldest or newest first, sorted by the clock, or shuffled."""
    rows = np.arange(len(local))
    given = rows[::-1] if local[0] > local[-1] else rows
    offsets = np.zeros(len(local), np.int64)
    fewest = len(local)
    for order in (given, given[_with_second_runs_last(local[given])]):
        if (found := summer_offsets(local[order])) is None:
            continue
        faults = int(np.count_nonzero(np.diff(local[order] - found) <= 0))
        if faults < fewest:
            offsets[order] = found
            fewest = faults
    return offsets


def _with_second_runs_last(local: Integers) -> Integers:
    """The order of time, but with each stretch of repeated times run through twice."""
    order = np.argsort(local, kind="stable")
    keys = local[order]
    seconds = np.flatnonzero(np.diff(keys) == 0) + 1
    if not len(seconds):
        return order
    repeated = keys[seconds]
    ends = repeated[np.r_[np.diff(repeated) >= HOUR, True]]
    keys[seconds] = ends[ends.searchsorted(repeated)]
    is_second = np.isin(np.arange(len(keys)), seconds)
    return order[np.lexsort((is_second, keys))]


def own_times(timeline: Timeline, lengths: Integers) -> Iterator[tuple[Integers, Times]]:
    """The series that their calendar does not suit, with their times as they read alone.

    Series with the very same times come together.
    """
    for kind, calendar in enumerate(timeline.calendars):
        if not _has_times_of_day(calendar):
            continue
        members = np.flatnonzero((timeline.kinds == kind) & (lengths > 0))
        is_pending = calendar.unit == "rank" and calendar.is_wall_clock
        if not is_pending:
            members = _suspects(timeline, lengths, members)
        alike: dict[bytes, list[int]] = {}
        for series in members.tolist():
            ticks = timeline.ticks[timeline.starts[series] :][: lengths[series]]
            alike.setdefault(ticks.tobytes(), []).append(series)
        for key, group in alike.items():
            is_uneven = is_pending or not timeline.steps[group[0]]
            times = _read_alone(calendar, np.frombuffer(key, np.int64), is_uneven)
            if times is not None:
                yield np.array(group), times


def _suspects(timeline: Timeline, lengths: Integers, members: Integers) -> Integers:
    """Those that are uneven and yet steady, or that lack just an hour somewhere."""
    is_odd = (timeline.steps[members] == 0) | (timeline.absent[members] > 0)
    members = members[is_odd & (lengths[members] >= FEWEST_READINGS)]
    if not len(members):
        return np.empty(0, np.int64)
    calendar = timeline.calendar(members[0])
    sizes = lengths[members]
    ticks = timeline.ticks[stretches(timeline.starts[members], sizes)]
    steps = timeline.steps[members]
    starts = sizes.cumsum() - sizes
    is_ranked = calendar.unit == "rank"
    gaps = np.diff(_microseconds(calendar.times(ticks)) if is_ranked else calendar.moments(ticks))
    is_alike = (2 * gaps[1:] < 3 * gaps[:-1]) & (2 * gaps[:-1] < 3 * gaps[1:])
    is_steady = _counts_within(is_alike, starts, sizes - 2) > _STEADY * (sizes - 2)
    skips = gaps == HOUR + (steps * calendar.spacing(1)).repeat(sizes)[:-1]
    skips_an_hour = (_counts_within(skips, starts, sizes - 1) > 0) & (calendar.offsets is None)
    suspects: Integers = members[np.where(steps == 0, is_steady, skips_an_hour)]
    return suspects


def _read_alone(calendar: Calendar, ticks: Integers, is_uneven: bool) -> Times | None:
    """None if nothing would change."""
    local, offsets = calendar.on_the_wall(ticks)
    if offsets is None and (summer := summer_offsets(_microseconds(local))) is not None:
        times = times_of_dates(local, summer, WALL_CLOCK)
        if (np.diff(times.ticks) > 0).all():
            return times
    if not is_uneven:
        return None
    times = times_of_dates(local, offsets, calendar.named_zone)
    return times if (np.diff(times.ticks) > 0).all() else None
