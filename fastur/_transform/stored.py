"""Recipes as a pickle holds them, in today's layout and in the earlier one."""

from typing import Any

import numpy as np

from fastur._base.calendar import Calendar
from fastur._base.periods import week_numbers
from fastur._base.timeline import Timeline
from fastur._transform.recipes import Recipes
from fastur.kernels.transform import recipe

LAYOUT = 2
# Layout 1, of release 0.2.0, has no number. It keeps one break in these columns.
_BREAK_KIND, _BREAK_AT, _BREAK_SIZE = 6, 7, 2


def as_stored(recipes: Recipes) -> dict[str, Any]:
    return {"layout": LAYOUT} | recipes._asdict()


def from_stored(state: dict[str, Any]) -> Recipes:
    layout = state.get("layout", 1)
    if layout > LAYOUT:
        raise ValueError(
            f"this Stationarizer was stored by a later fastur, in layout {layout}, and this one"
            f" reads up to {LAYOUT}: upgrade fastur"
        )
    if layout == 1:
        return _from_layout_1(state)
    return Recipes(*(state[name] for name in Recipes._fields))


def _from_layout_1(state: dict[str, Any]) -> Recipes:
    """Its break happened to any seasonal difference, which is what an EVENT_LAG of 0 says."""
    old, reals = state["counts"], state["reals"].copy()
    broken = old[:, _BREAK_KIND] > 0
    events = np.zeros((broken.sum(), recipe.EVENT_COLUMNS))
    events[:, [recipe.KIND, recipe.AT]] = old[broken][:, [_BREAK_KIND, _BREAK_AT]]
    events[:, recipe.SIZE] = reals[broken, _BREAK_SIZE]
    counts = np.zeros((len(old), recipe.COUNTS), np.int64)
    counts[:, : old.shape[1]] = old
    counts[:, recipe.EVENTS], counts[:, recipe.EVENTS_START] = broken, broken.cumsum() - broken
    reals[:, recipe.WAVE_LENGTH] = 0
    return Recipes(counts, reals, state["patterns"], events, state["history"])


def stored_timeline(state: dict[str, Any]) -> Timeline | None:
    """Release 0.2.0 had a unit and a first tick for each series, and uneven times as floats."""
    if "timeline" in state:
        return state["timeline"] and Timeline.from_plain_data(state["timeline"])
    if (old := state["calendars"]) is None:
        return None
    even, count = old["steps"] > 0, len(old["steps"])
    names = np.where(even, old["units"], np.where(old["dated"], "uneven dates", "uneven"))
    units, kinds = np.unique(names, return_inverse=True)
    distinct, ranks = np.unique(old["uneven"], return_inverse=True)
    zeros, weeks, calendars = old["zeros"], old["weeks"], []
    for unit in units.tolist():
        calendar = Calendar.stored([unit])
        if unit.startswith("uneven"):
            stamps = distinct.astype(np.int64).astype("M8[us]") if "dates" in unit else distinct
            calendar = Calendar("rank", np.arange(len(distinct)), stamps)
        elif unit.startswith("timedelta"):
            calendar = Calendar("count", np.zeros(1, np.int64), np.zeros(1, unit))
        elif weeks is not None:
            calendar, zeros = (
                Calendar("week", week_numbers(weeks, weeks), weeks),
                week_numbers(zeros, weeks),
            )
        calendars.append(calendar)
    starts = np.where(even, np.arange(count), count + old["zeros"])
    fields = np.r_[zeros, ranks], starts, old["steps"], old["holed"].astype(np.int64), kinds
    return Timeline(tuple(calendars), *fields)
