"""Transform the rows that follow, and move on past them."""

import copy
import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.blocks import groups
from fastur._core.panel import Panel
from fastur._core.text import about_series
from fastur._core.timeline import Timeline, stretches
from fastur._engine.call import Call
from fastur._transform.fitted import NOT_FITTED, Fitted
from fastur._transform.leaps import Arrival, Spans
from fastur._transform.placing import about_turns, as_numbers, moments_of
from fastur._transform.recipes import Placement
from fastur._transform.remembering import NewRows
from fastur._transform.undated import Undated
from fastur._transform.uneven_leaps import far_rows, without_refuted_leaps
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.transform.apply import UPDATE

_REFUTED = (
    "have gone on from before a far row{}, so that row is forgotten: if it was right, pass it again"
)
# Each has a place for the two times of a Spans.
_LEAPS = (
    "have a row far beyond the one before, as from {0} to {1}: if that is a mistake, the true rows"
    " will undo it"
)
_STOP_SHORT = (
    "have rows that stop before the last one seen, as at {0} before {1}: if these are late or"
    " revised, pass the later ones again for their new differences"
)


def updated(
    fitted: Fitted, call: Call, data: Any, known: Flags, names: Any, start: int | None
) -> tuple[Floats, Fitted]:
    """The call's new values end to end, and a copy of `fitted` that has seen its rows."""
    panel = call.panel
    rows = fitted.rows_of(panel, may_be_new=True)
    is_fitted = rows != NOT_FITTED
    _report_comings_and_goings(call, rows, names)
    values = np.full(panel.lengths.sum(), np.nan)
    part = _only(call, is_fitted)
    if not part.panel.lengths.any():
        return values, fitted
    fitted, refuted = without_refuted_leaps(fitted, part.panel, rows[is_fitted], call.threads)
    if len(refuted):
        call.notes.append(about_series(names[refuted].tolist(), _REFUTED.format("")))
    placement = _placed(fitted, part, rows[is_fitted], data, start)
    if start is None and len(late := _out_of_turn(fitted, part.panel, rows[is_fitted], placement)):
        if len(late) == np.count_nonzero(part.panel.lengths):
            raise ValueError(about_turns(part.panel, late))
        call.report_flagged(f"{about_turns(part.panel, late)}; these rows are left out")
        is_fitted[np.flatnonzero(is_fitted)[late]] = False
        part = _only(call, is_fitted)
        placement = _placed(fitted, part, rows[is_fitted], data, start)
    rows = rows[is_fitted]
    blank = fitted.without_recipes(part, rows, known)
    found, moved = _run_and_moved(fitted, part, rows, placement, names)
    found[blank.repeat(part.panel.lengths)] = np.nan
    values[is_fitted.repeat(panel.lengths)] = found
    return values, moved


def _only(call: Call, is_kept: Flags) -> Call:
    """It shares the notes."""
    part, panel = copy.copy(call), call.panel
    if not is_kept.all():
        part.panel = panel.subset(np.flatnonzero(is_kept))
        part.panel.names = [*map(panel.name, np.flatnonzero(is_kept).tolist())]
        part.panel.origin = panel.origin
    return part


def _out_of_turn(fitted: Fitted, panel: Panel, rows: Integers, placement: Placement) -> Integers:
    """The series with uneven times whose rows do not follow the last one."""
    if fitted.timeline is None or panel.timeline is None:
        return rows[:0]
    recipes = fitted.recipes
    is_uneven = (fitted.timeline.steps[rows] == 0) & ~recipes.idle[rows] & (panel.lengths > 0)
    return np.flatnonzero(is_uneven & (placement.firsts < recipes.next_places[rows]))


def _report_comings_and_goings(call: Call, rows: Integers, names: Any) -> None:
    """Neither is an error, whatever `errors` says."""
    panel, is_fitted = call.panel, rows != NOT_FITTED
    copies = np.bincount(rows[is_fitted], minlength=len(names))
    if (copies > 1).any():
        raise ValueError(about_series(names[copies > 1].tolist(), "have rows in several places"))
    if call.errors == "ignore":
        return
    if new := [*map(panel.name, np.flatnonzero(~is_fitted).tolist())]:
        fault = "have not been fitted, so the results are NaN: fit again with recipes=diagnosis_"
        call.notes.append(about_series(new, fault))
    copies[rows[is_fitted & (panel.lengths == 0)]] = 0
    if gone := names[copies == 0].tolist():
        call.notes.append(about_series(gone, "have no rows in this update"))


def _placed(fitted: Fitted, call: Call, rows: Integers, data: Any, start: int | None) -> Placement:
    panel, recipes = call.panel, fitted.recipes
    ends = recipes.next_places[rows]
    if start is not None:
        return fitted.place_from(start, panel)
    if (placement := fitted.place_by_time(panel, rows)) is not None:
        return placement
    if fitted.timeline is not None and not recipes.idle[rows].all():
        raise ValueError("the fitted series had times, so an update needs them too, or else start")
    if (shift := fitted.shift_of_row_numbers(panel, data)) > 0:
        return Placement.consecutive(panel.lengths, np.full(len(rows), shift))
    if Undated(panel, recipes, rows, transformed=False).repeats_latest():
        raise ValueError(
            "the rows have no times, and repeat values that were seen last: pass only new rows, or"
            f" pass start, the place of the first. The next new row's is {ends.max()}"
        )
    return Placement.consecutive(panel.lengths, ends)


def _run_and_moved(
    fitted: Fitted, call: Call, rows: Integers, placement: Placement, names: Any
) -> tuple[Floats, Fitted]:
    if not len(busy := np.flatnonzero(~fitted.recipes.idle[rows] & (call.panel.lengths > 0))):
        return fitted.run(call, rows, placement, UPDATE), fitted
    panel = call.panel.subset(busy)
    points = stretches(placement.starts[busy], panel.lengths)
    places = placement.places[points] + placement.shifts[busy].repeat(panel.lengths)
    gives_way = np.zeros(len(places), bool)
    if placement.are_exact is not None:
        gives_way = ~placement.are_exact[points]
    new = NewRows(rows[busy], panel.lengths, panel.end_to_end(), places, gives_way)
    moments = _moments(fitted, panel, new)
    if moments is not None:
        new = new._replace(gives_way=gives_way | _in_repeated_hour(fitted, new, moments))

    arrival = Arrival.of(new, fitted.recipes, fitted.leaps)
    before = dataclasses.replace(fitted, recipes=arrival.recipes(call.threads))
    values = before.run(call, rows, placement, UPDATE)
    far_places, befores = far_rows(fitted, panel, new, moments)
    recipes, leaps, new_leaps = arrival.taken_in(far_places, call.threads)

    lasts = new.lengths.cumsum() - 1
    last_seen = before.recipes.next_places[new.rows] - 1
    is_behind = places[lasts] < last_seen
    short = is_behind & recipes.differenced[new.rows] & ~new.gives_way[lasts]
    for spans, text in (
        (arrival.refuted, _REFUTED.format(", as with {0} after {1}")),
        (_beyond_holidays(fitted, new_leaps), _LEAPS),
        (Spans(new.rows[short], places[lasts[short]], last_seen[short]), _STOP_SHORT),
    ):
        if len(spans.rows):
            times = (fitted.time_at(spans.rows[0], at[0]) for at in (spans.earlier, spans.later))
            call.notes.append(about_series(names[spans.rows].tolist(), text.format(*times)))

    last_times = fitted.last_times
    if moments is not None:
        last_times = fitted.last_times_of(np.arange(len(recipes.counts))).astype(moments.dtype)
        last_times[new.rows[~is_behind]] = moments[lasts[~is_behind]]
    timeline = _with_grids_extended(fitted.timeline, panel, new)
    return values, dataclasses.replace(
        fitted,
        recipes=recipes,
        timeline=timeline,
        last_times=last_times,
        leaps=leaps,
        times_before_leaps=befores,
    )


def _with_grids_extended(timeline: Timeline | None, panel: Panel, new: NewRows) -> Timeline | None:
    """Rounded times give a step only roughly, so a grid of fractions learns the later ones."""
    if timeline is None or panel.timeline is None:
        return timeline
    if not len(wanted := np.flatnonzero(timeline.are_in("fraction")[new.rows])):
        return timeline
    calendars, ends = list(timeline.calendars), new.lengths.cumsum()
    zeros, steps = timeline.ticks.take(timeline.starts, mode="clip"), timeline.steps
    for group in groups(timeline.kinds[new.rows[wanted]]):
        own = wanted[group]
        lasts = zeros[new.rows[own]] + new.places[ends[own] - 1] * steps[new.rows[own]]
        farthest = int(own[lasts.argmax()])
        times = as_numbers(panel.timeline.calendar(farthest), panel.ticks(farthest))
        if times is None:
            continue
        row = new.rows[farthest]
        points = slice(ends[farthest] - new.lengths[farthest], ends[farthest])
        ticks = zeros[row] + new.places[points] * steps[row]
        exact = ~new.gives_way[points]
        kind = timeline.kinds[row]
        calendars[kind] = calendars[kind].extended(ticks[exact], times[exact])
    return timeline._replace(calendars=tuple(calendars))


def _moments(fitted: Fitted, panel: Panel, new: NewRows) -> NDArray[Any] | None:
    """The rows' times, if any series needs more than their places."""
    if fitted.timeline is None or panel.timeline is None:
        return None
    timeline = fitted.timeline.subset(new.rows)
    if timeline.steps.all() and not _clock_goes_back(timeline).any():
        return None
    return moments_of(timeline, panel.timeline, panel.lengths)


def _clock_goes_back(timeline: Timeline) -> Flags:
    return np.array([calendar.repeats_an_hour for calendar in timeline.calendars])[timeline.kinds]


def _in_repeated_hour(fitted: Fitted, new: NewRows, moments: NDArray[Any]) -> Flags:
    """The hour that comes twice is no revision."""
    assert fitted.timeline is not None
    if not (goes_back := _clock_goes_back(fitted.timeline)[new.rows]).any():
        return np.zeros(len(moments), bool)
    seen = np.where(goes_back, fitted.last_times_of(new.rows), np.nan).repeat(new.lengths)
    return np.asarray((moments > seen) & (new.places < fitted.recipes.next_places[new.owners]))


def _beyond_holidays(fitted: Fitted, leaps: Spans) -> Spans:
    if fitted.timeline is None:
        return leaps
    holidays = np.array([calendar.longest_holiday for calendar in fitted.timeline.calendars])
    is_longer = leaps.later - leaps.earlier - 1 > holidays[fitted.timeline.kinds[leaps.rows]]
    return Spans(*(field[is_longer] for field in leaps))
