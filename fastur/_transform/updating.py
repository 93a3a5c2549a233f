"""Transform the rows that follow, and move on past them."""

import copy
import dataclasses
from typing import Any

import numpy as np

from fastur._core.text import about_series
from fastur._core.timeline import stretches
from fastur._engine.call import Call
from fastur._transform.fitted import NOT_FITTED, Fitted
from fastur._transform.placing import moments_of, out_of_turn
from fastur._transform.recipes import Placement
from fastur._transform.remembering import NewRows, moved_on
from fastur._transform.undated import Undated
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.transform.apply import UPDATE


def updated(
    fitted: Fitted, call: Call, data: Any, known: Flags, names: Any, start: int | None
) -> tuple[Floats, Fitted]:
    """The call's new values end to end, and a copy of `fitted` that has seen its rows."""
    panel = call.panel
    rows = fitted.rows_of(panel, may_be_new=True)
    is_fitted = rows != NOT_FITTED
    _report_comings_and_goings(call, rows, names)
    part, rows = copy.copy(call), rows[is_fitted]
    if not is_fitted.all():
        part.panel = panel.subset(np.flatnonzero(is_fitted))
        part.panel.names = [*map(panel.name, np.flatnonzero(is_fitted).tolist())]
        part.panel.origin = panel.origin
    values = np.full(panel.lengths.sum(), np.nan)
    if not part.panel.lengths.any():
        return values, fitted
    blank = fitted.without_recipes(part, rows, known)
    placement = _placed(fitted, part, rows, data, start)
    found = fitted.run(part, rows, placement, UPDATE)
    found[blank.repeat(part.panel.lengths)] = np.nan
    values[is_fitted.repeat(panel.lengths)] = found
    return values, _after(fitted, part, rows, placement)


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
        assert fitted.timeline is not None
        is_uneven = (fitted.timeline.steps[rows] == 0) & ~recipes.idle[rows] & (panel.lengths > 0)
        if len(late := np.flatnonzero(is_uneven & (placement.firsts < ends))):
            raise out_of_turn(panel, int(late[0]))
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


def _after(fitted: Fitted, call: Call, rows: Integers, placement: Placement) -> Fitted:
    recipes = fitted.recipes
    if not len(busy := np.flatnonzero(~recipes.idle[rows] & (call.panel.lengths > 0))):
        return fitted
    panel, rows = call.panel.subset(busy), rows[busy]
    lengths = panel.lengths
    lasts = lengths.cumsum() - 1
    points = stretches(placement.starts[busy], lengths)
    places = placement.places[points] + placement.shifts[busy].repeat(lengths)
    gives_way = np.zeros(len(places), bool)
    if placement.are_exact is not None:
        gives_way = ~placement.are_exact[points]
    ends = recipes.next_places[rows]

    last_times = fitted.last_times
    if fitted.timeline is not None and panel.timeline is not None:
        timeline = fitted.timeline.subset(rows)
        goes_back = np.array([calendar.repeats_an_hour for calendar in timeline.calendars])
        goes_back = goes_back[timeline.kinds]
        if goes_back.any() or not timeline.steps.all():
            moments, before = moments_of(timeline, panel), fitted.last_times_of(rows)
            if goes_back.any():  # the hour that comes twice is no revision
                is_later = moments > np.where(goes_back, before, np.nan).repeat(lengths)
                gives_way |= is_later & (places < ends.repeat(lengths))
            last_times = fitted.last_times_of(np.arange(len(recipes.counts))).astype(moments.dtype)
            moves = places[lasts] + 1 >= ends
            last_times[rows[moves]] = moments[lasts[moves]]

    stops_short = recipes.differenced[rows] & (places[lasts] + 1 < ends) & ~gives_way[lasts]
    if names := [*map(call.panel.name, busy[stops_short].tolist())]:
        fault = "have rows that stop before the last one seen"
        remedy = "if these are late or revised, pass the later ones again for their new differences"
        call.notes.append(f"{about_series(names, fault)}: {remedy}")
    new = NewRows(rows, lengths, panel.end_to_end(), places, gives_way)
    recipes = moved_on(recipes, new, call.threads)
    return dataclasses.replace(fitted, recipes=recipes, last_times=last_times)
