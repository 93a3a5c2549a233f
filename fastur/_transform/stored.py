"""Recipes as a pickle holds them, in today's layout and in the earlier one."""

from typing import Any

import numpy as np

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
