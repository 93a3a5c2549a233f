"""Find where later data lie on the calendars of the fitted series."""

import numpy as np

from fastur._base.arguments import MAX_LENGTH
from fastur._base.calendar import SINCE_MONDAY, Calendar, Stamps
from fastur._base.panel import Panel
from fastur._base.timeline import Timeline, stretches
from fastur._inputs.times.ticks import times_of_dates
from fastur._inputs.times.unix import dates_since_1970
from fastur._transform.recipes import Placement, Recipes
from fastur._verdicts.adjustment import groups
from fastur.kernels.runtime.arrays import Floats, Integers


def origins(panel: Panel) -> Timeline | None:
    """Its timeline with only the ticks that placing needs: the first, or all if they are uneven."""
    timeline = panel.timeline
    if timeline is None or not len(timeline.ticks):
        return None
    needed = np.where(timeline.steps > 0, 1, panel.lengths)
    shared, copies = np.unique([timeline.starts, needed], axis=1, return_inverse=True)
    ticks = timeline.ticks.take(stretches(*shared), mode="clip")
    return timeline._replace(ticks=ticks, starts=(shared[1].cumsum() - shared[1])[copies.ravel()])


def place(fitted: Timeline, panel: Panel, recipes: Recipes, rows: Integers) -> Placement:
    """`panel` has times, and its series are the fitted ones at `rows`.

    A few dates can suggest another calendar than the fitted sample did, so they are counted anew.
    """
    timeline, fitted = panel.timeline, fitted.subset(rows)
    assert timeline is not None
    starts, parts, used = np.zeros(len(rows), np.int64), [np.zeros(1, np.int64)], 1
    needed = np.flatnonzero((panel.lengths > 0) & ~recipes.idle[rows])
    zeros = np.where(fitted.steps > 0, fitted.ticks.take(fitted.starts, mode="clip"), fitted.starts)
    for group in groups(timeline.kinds[needed], fitted.kinds[needed], fitted.steps[needed] > 0):
        # Series that share both their times and their calendar are placed once.
        keys = np.column_stack([timeline.starts, panel.lengths, zeros, fitted.steps])[needed[group]]
        _, firsts, copies = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        own = needed[group[firsts]]
        parts.append(_places(fitted.subset(own), recipes.lengths[rows[own]], panel, own))
        ends = used + panel.lengths[own].cumsum()
        starts[needed[group]], used = (ends - panel.lengths[own])[copies.ravel()], int(ends[-1])
    return Placement(np.concatenate(parts), starts, np.zeros_like(starts))


def _places(fitted: Timeline, fitted_lengths: Integers, panel: Panel, own: Integers) -> Integers:
    """Of the points of the series `own`, end to end. They share a calendar, then and now."""
    assert panel.timeline is not None
    then, now, lengths = fitted.calendar(0), panel.timeline.calendar(own[0]), panel.lengths[own]
    ticks = panel.timeline.ticks[stretches(panel.timeline.starts[own], lengths)]
    firsts = lengths.cumsum() - lengths
    # A few readings may not show that their numbers are dates, though more of them do.
    if then.is_dated and now.kind == "f":
        now, ticks = _as_dates(now, ticks)
    elif now.is_dated and then.kind == "f" and not fitted.steps[0]:
        then, fitted_ticks = _as_dates(then, fitted.ticks)
        fitted = fitted._replace(ticks=fitted_ticks)
    if then.is_dated != now.is_dated:
        before, after = ("numbers", "dates") if now.is_dated else ("dates", "numbers")
        raise ValueError(
            f"series {panel.name(own[0])!r} was fitted with {before} for times, and now has {after}"
        )
    if not fitted.steps[0]:
        pairs = zip(fitted.starts, fitted_lengths, np.split(ticks, firsts[1:]), strict=True)
        beginnings = [
            _first_place(_in_order(then, fitted.ticks[start:][:n]), _in_order(now, later))
            for start, n, later in pairs
        ]
        return stretches(np.array(beginnings, np.int64), lengths)

    zeros = fitted.ticks[fitted.starts]
    if then.unit == "count" and now.unit == "week":  # the fitted codes all lay in one year
        then = then._replace(unit="week", known=zeros[:1], stamps=zeros[:1])
        zeros = then.ticks_of(Calendar("count"), zeros)[0]
    counted, exact = then.ticks_of(now, ticks)
    zeros = zeros.repeat(lengths)
    if then.unit == "D" and not then.has_holidays:  # any day may stamp a week, as it may a month
        moved = (counted + SINCE_MONDAY) % 7 - (zeros + SINCE_MONDAY) % 7
        counted = counted - moved * (fitted.steps == 7).repeat(lengths)
    places, rest = np.divmod(counted - zeros, fitted.steps.repeat(lengths))
    # A local clock goes back at the end of summer time.
    rising = np.diff(places, prepend=0) > (-then.longest_holiday if then.repeats_an_hour else 0)
    if now.is_wall_clock:
        rising[1:] |= np.diff(now.scheduled(ticks).view(np.int64)) <= 0
    rising[firsts] = True
    if len(off := np.flatnonzero(~exact | (rest != 0) | ~rising | (abs(places) > MAX_LENGTH))):
        name = panel.name(own[np.searchsorted(firsts, off[0], "right") - 1])
        raise ValueError(
            f"the time {now.times(ticks[off[:1]])[0]} of series {name!r} is not on the calendar"
            " that it was fitted with"
        )
    return places


def _as_dates(calendar: Calendar, ticks: Integers) -> tuple[Calendar, Integers]:
    """If its numbers can be seconds since 1970; or else as they are."""
    if (dates := dates_since_1970(calendar.times(ticks))) is None:
        return calendar, ticks
    times = times_of_dates(dates)
    return times.calendar, times.ticks


def _in_order(calendar: Calendar, ticks: Integers) -> Floats:
    """Numbers that compare as the times do."""
    stamps: Stamps = calendar.instants(ticks) if calendar.is_dated else calendar.times(ticks)
    if stamps.dtype.kind == "m":
        stamps = stamps.astype("m8[us]").view(np.int64)
    return stamps if stamps.dtype == object else stamps.astype(np.float64)


def _first_place(fitted: Floats, times: Floats) -> int:
    """Uneven times are taken in order, so only the first needs finding."""
    if not len(fitted):
        return 0
    return int(np.searchsorted(fitted, times[0]) - np.searchsorted(times, fitted[0]))
