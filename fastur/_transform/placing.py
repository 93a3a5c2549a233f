"""Find where later data lie on the calendars of the fitted series."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.arguments import MAX_LENGTH
from fastur._core.blocks import groups
from fastur._core.calendar import SINCE_MONDAY, Calendar, Stamps
from fastur._core.panel import Panel
from fastur._core.text import about_series
from fastur._core.timeline import Timeline, stretches
from fastur._engine.call import Call
from fastur._gaps.local_clock import on_local_clock
from fastur._gaps.placing import on_own_calendars
from fastur._inputs.grouping import numbered
from fastur._inputs.times.ticks import decimal_months, dotted_months, times_in_order, times_of_dates
from fastur._inputs.times.unix import dates_since_1970
from fastur._transform.recipes import Placement, Recipes
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

OUT_OF_TURN = -(2**62)  # a place among uneven times that have not been kept


def on_fitted_calendars(call: Call, steps: Steps, by_clock: bool) -> tuple[Panel, Steps]:
    """The series on their own calendars, and their events among those points.

    Only a season needs stray rows left out, or the local clock. Without `by_clock`, as for the
    published strategies, it goes by the order of the hours.
    """
    is_seasonal = (steps.season > 0) | (steps.wave > 0)
    view = on_own_calendars(call.panel, call.surveyed(), call.gaps, steps.known, is_seasonal)
    view = on_local_clock(view, (steps.season > 0) & by_clock, ahead=True)
    happens, points = steps.event_kind > 0, np.zeros_like(steps.event_at)
    points[happens] = view.from_given(np.nonzero(happens)[0], steps.event_at[happens])
    return view, steps._replace(event_at=points)


def origins(panel: Panel) -> Timeline | None:
    """Its timeline with only the ticks that placing needs: the first, or all if they are uneven."""
    timeline = panel.timeline
    if timeline is None or not len(timeline.ticks):
        return None
    needed = np.where(timeline.steps > 0, 1, panel.lengths)
    shared, copies = np.unique([timeline.starts, needed], axis=1, return_inverse=True)
    ticks = timeline.ticks.take(stretches(*shared), mode="clip")
    if panel.trace is not None:  # undated data cannot be told where rows were left out
        rows = np.arange(len(panel))
        left_out = panel.as_given(rows, np.maximum(panel.lengths - 1, 0)) + 1 - panel.lengths
        timeline = timeline._replace(absent=timeline.absent + left_out)
    return timeline._replace(ticks=ticks, starts=(shared[1].cumsum() - shared[1])[copies.ravel()])


class _Seen(NamedTuple):
    """An entry for each series."""

    lengths: Integers  # of the fitted sample
    next_places: Integers
    last_times: NDArray[Any]  # NaN until it is updated
    needs_count: Flags  # its recipe goes by its place on a grid of fractions


def place(
    fitted: Timeline, panel: Panel, recipes: Recipes, rows: Integers, last_times: NDArray[Any]
) -> Placement:
    """`panel` has times, and its series are the fitted ones at `rows`, with these `last_times`.

    A few dates can suggest another calendar than the fitted sample did, so they are counted anew.
    """
    timeline, fitted = panel.timeline, fitted.subset(rows)
    assert timeline is not None
    starts, parts, used = np.zeros(len(rows), np.int64), [np.zeros(1, np.int64)], 1
    exact, has_strays = [np.ones(1, bool)], False
    needed = np.flatnonzero((panel.lengths > 0) & ~recipes.idle[rows])
    zeros = np.where(fitted.steps > 0, fitted.ticks.take(fitted.starts, mode="clip"), fitted.starts)
    is_apart = (fitted.steps == 0) & (last_times == last_times)
    zeros = np.where(is_apart, -1 - rows, zeros)
    needs_count = fitted.are_in("fraction") & recipes.timed[rows]
    sorts = timeline.kinds, fitted.kinds, fitted.steps > 0, needs_count
    for group in groups(*(sort[needed] for sort in sorts)):
        # Series that share both their times and their calendar are placed once.
        keys = np.column_stack([timeline.starts, panel.lengths, zeros, fitted.steps])[needed[group]]
        _, firsts, copies = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        own = needed[group[firsts]]
        extents = recipes.lengths[rows[own]], recipes.next_places[rows[own]]
        seen = _Seen(*extents, last_times[own], needs_count[own])
        places, are_exact = _places(fitted.subset(own), seen, panel, own)
        parts.append(places)
        exact.append(np.ones(len(places), bool) if are_exact is None else are_exact)
        has_strays |= are_exact is not None
        ends = used + panel.lengths[own].cumsum()
        starts[needed[group]], used = (ends - panel.lengths[own])[copies.ravel()], int(ends[-1])
    are_exact = np.concatenate(exact) if has_strays else None
    return Placement(np.concatenate(parts), starts, np.zeros_like(starts), are_exact)


def _places(
    fitted: Timeline, seen: _Seen, panel: Panel, own: Integers
) -> tuple[Integers, Flags | None]:
    """Of the points of the series `own`, end to end. They share a calendar, then and now.

    A time that is off the calendar gets the place before it.
    """
    assert panel.timeline is not None
    then, now, lengths = fitted.calendar(0), panel.timeline.calendar(own[0]), panel.lengths[own]
    ticks = panel.timeline.ticks[stretches(panel.timeline.starts[own], lengths)]
    firsts = lengths.cumsum() - lengths
    # A few readings may not show that their numbers are dates, though more of them do.
    if then.is_dated and now.kind == "f":
        now, ticks = as_dates(now, ticks, then)
    elif now.is_dated and then.unit == "fraction":
        if (numbers := as_numbers(now, ticks)) is not None:
            ticks, now, *_ = times_in_order(numbers, np.ones(len(numbers), bool))
    elif now.is_dated and then.kind == "f" and not fitted.steps[0]:
        then, fitted_ticks = as_dates(then, fitted.ticks, now)
        fitted = fitted._replace(ticks=fitted_ticks)
    if then.is_dated != now.is_dated:
        before, after = ("numbers", "dates") if now.is_dated else ("dates", "numbers")
        raise ValueError(
            f"series {panel.name(own[0])!r} was fitted with {before} for times, and now has {after}"
        )
    if not fitted.steps[0]:
        beginnings = []
        for i, later in enumerate(np.split(ticks, firsts[1:])):
            sample = _in_order(then, fitted.ticks[fitted.starts[i] :][: seen.lengths[i]])
            end = int(seen.next_places[i])
            beginnings.append(_first_place(sample, _in_order(now, later), seen.last_times[i], end))
        return stretches(np.array(beginnings, np.int64), lengths), None

    zeros = fitted.ticks[fitted.starts]
    if then.unit == "count" and now.unit == "week":  # the fitted codes all lay in one year
        then = then._replace(unit="week", known=zeros[:1], stamps=zeros[:1])
        zeros = then.ticks_of(Calendar("count"), zeros)[0]
    codes, distinct = numbered(ticks)  # a long table has each date many times
    counted, exact = then.ticks_of(now, ticks[distinct])
    counted, exact = counted[codes], exact[codes]
    if seen.needs_count[0] and then.grid.leaps_too_far(counted):
        raise ValueError(
            f"the times of series {panel.name(own[0])!r} leap too far to count"
            " the steps, whose length is known only roughly: pass the rows in between too, or fit"
            " again with recipes=diagnosis_"
        )
    zeros = zeros.repeat(lengths)
    if then.unit == "D" and not then.has_holidays:  # any day may stamp a week, as it may a month
        moved = (counted + SINCE_MONDAY) % 7 - (zeros + SINCE_MONDAY) % 7
        counted = counted - moved * (fitted.steps == 7).repeat(lengths)
    if then.has_holidays:
        counted = counted - ~exact
    places, rest = np.divmod(counted - zeros, fitted.steps.repeat(lengths))
    if len(far := np.flatnonzero(abs(places) > MAX_LENGTH)):
        series = np.searchsorted(firsts, far[0], "right") - 1
        raise off_calendar(panel, int(own[series]), int(far[0] - firsts[series]))
    exact &= rest == 0
    repeats = np.diff(places, prepend=0) <= 0
    repeats[firsts] = False
    if exact.all() and not repeats.any():
        return places, None
    if then.unit in ("M", "D") and now.is_dated:  # of several days, the one that stamps the place
        shares = repeats | np.roll(repeats, -1)
        stamps = then.times(counted - rest.astype(np.int64))
        exact &= ~shares | (stamps == now.times(ticks))
    elif then.unit != "us":  # only a clock goes back
        exact &= ~repeats
    return places, exact


def off_calendar(panel: Panel, row: int, point: int) -> ValueError:
    times = panel.times(row)
    assert times is not None
    return ValueError(
        f"the time {times[point]} of series {panel.name(row)!r} is not on the calendar that it was"
        " fitted with"
    )


def as_dates(calendar: Calendar, ticks: Integers, dated: Calendar) -> tuple[Calendar, Integers]:
    """If its numbers can be seconds since 1970, or months such as 202001; or else as they are.

    They may be years with a fraction if `dated` was read from those, and so has no stamps.
    """
    numbers = calendar.times(ticks)
    if dated.unit == "M" and dated.stamps is None and len(numbers):
        counted = dotted_months(numbers, dated.dotted) if dated.dotted else decimal_months(numbers)
        if counted is not None:
            return dated, counted
    dates = dates_since_1970(numbers)
    years, months = np.divmod(numbers, 100)
    if ((years >= 1000) & (years < 3000) & np.isin(months, range(1, 13))).all():
        dates = ((years - 1970) * 12 + months - 1).astype(np.int64).astype("M8[M]").astype("M8[D]")
    if dates is None:
        return calendar, ticks
    times = times_of_dates(dates)
    return times.calendar, times.ticks


def as_numbers(calendar: Calendar, ticks: Integers) -> Floats | None:
    """Also of a few decimal years that looked like months. None for any other dates."""
    if calendar.unit == "M" and calendar.stamps is None:
        return 1970 + ticks / 12
    return calendar.times(ticks) if calendar.kind == "f" else None


def _in_order(calendar: Calendar, ticks: Integers) -> Floats:
    """Numbers that compare as the times do."""
    stamps: Stamps = calendar.instants(ticks) if calendar.is_dated else calendar.times(ticks)
    if stamps.dtype.kind == "m":
        stamps = stamps.astype("m8[us]").view(np.int64)
    return stamps if stamps.dtype == object else stamps.astype(np.float64)


def _first_place(sample: Floats, times: Floats, last_time: Any, end: int) -> int:
    """Uneven times are taken in order, so only the first needs finding. It may be OUT_OF_TURN."""
    if not len(sample):
        return 0
    if last_time == last_time and times[0] > sample[-1]:
        seen = int(np.searchsorted(times, last_time, "right"))
        return end - seen if not seen or times[seen - 1] == last_time else OUT_OF_TURN
    return int(np.searchsorted(sample, times[0]) - np.searchsorted(times, sample[0]))


def about_turns(panel: Panel, rows: Integers) -> str:
    fault = "have uneven times, which are taken in order, so rows must follow the last one seen"
    return about_series([*map(panel.name, rows.tolist())], fault)


def moments_of(other: Timeline, timeline: Timeline, lengths: Integers) -> NDArray[Any]:
    """The times end to end, as `last_times` has them. They compare with those of `other`."""
    moments: NDArray[Any] = np.empty(lengths.sum())
    starts = lengths.cumsum() - lengths
    for rows in groups(timeline.kinds, other.kinds):
        calendar = timeline.calendar(rows[0])
        ticks = timeline.ticks[stretches(timeline.starts[rows], lengths[rows])]
        if other.calendar(rows[0]).is_dated and calendar.kind == "f":
            calendar, ticks = as_dates(calendar, ticks, other.calendar(rows[0]))
        ordered = _in_order(calendar, ticks)
        moments = moments.astype(np.result_type(moments, ordered), copy=False)
        moments[stretches(starts[rows], lengths[rows])] = ordered
    return moments
