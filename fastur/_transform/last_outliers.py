"""Outliers that end a series. Its differences have their leap and not the way back.

So they would tilt the recipe's sizes, and every forecast would start from them.
"""

from typing import NamedTuple

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._gaps.placing import trimmed
from fastur._transform.recipes import Placement, Recipes, estimate_sizes, unfitted
from fastur._transform.remembering import FEWEST_LATEST, NewRows, moved_on, value_stops
from fastur._verdicts.outliers import is_out_of_scale
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.transform import apply, memory, recipe


class LastOutliers(NamedTuple):
    """An entry for each. One that an update has revised no longer has this value."""

    rows: Integers
    places: Integers
    values: Floats


NO_OUTLIERS = LastOutliers(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def learn_without_last_outliers(
    panel: Panel, steps: Steps, outlier_at: Integers | None, threads: int | None
) -> tuple[Recipes, LastOutliers]:
    """As `learn`. `outlier_at` has a row of positions for each series, padded with -1."""
    recipes = unfitted(panel, steps)
    last = NO_OUTLIERS
    if outlier_at is not None and len(rows := np.nonzero(outlier_at >= 0)[0]):
        places = panel.places(rows, panel.from_given(rows, outlier_at[outlier_at >= 0]))
        last = _at_the_end(recipes, rows, places, threads)
    cells = recipes.counts[last.rows, recipe.HISTORY_START] + last.places
    recipes.history[cells] = np.nan
    estimate_sizes(recipes, threads)
    recipes.history[cells] = last.values
    return recipes, last


def _at_the_end(
    recipes: Recipes, rows: Integers, places: Integers, threads: int | None
) -> LastOutliers:
    """Those that are out of scale, and after which no other value comes."""
    series, owners = np.unique(rows, return_inverse=True)
    sample = recipes.sample(series)
    values = sample.end_to_end()
    offsets = np.r_[0, sample.lengths.cumsum()]
    outliers = values[offsets[owners] + places]
    values[offsets[owners] + places] = np.nan
    others = trimmed(Panel(Ragged(values, offsets), sample.lengths), threads)
    assert others.skips is not None
    lasts = others.skips + others.lengths - 1
    stays = ~is_out_of_scale(outliers, values[offsets[:-1] + lasts][owners])
    np.maximum.at(lasts, owners[stays], places[stays])
    is_last = places > lasts[owners]
    return LastOutliers(rows[is_last], places[is_last], outliers[is_last])


def with_estimates_at_the_end(
    recipes: Recipes, outliers: LastOutliers, threads: int | None
) -> tuple[Recipes, Integers]:
    """In place of last values that are outliers or have no log. Also gives whose those are."""
    stops = value_stops(recipes)
    counts = np.zeros(len(stops), np.int64)
    rows = np.flatnonzero(recipes.differenced & (recipes.ends[:, memory.LATEST_COUNT] > 0))
    cells = recipes.ends[:, memory.LATEST_START] + recipes.ends[:, memory.LATEST_COUNT]
    cells += recipes.reaches
    for back in range(1, FEWEST_LATEST):
        set_aside = np.full(len(stops), np.nan)
        is_here = outliers.places == stops[outliers.rows] - back
        set_aside[outliers.rows[is_here]] = outliers.values[is_here]
        values = recipes.latest[cells[rows] - back]
        has_no_log = (recipes.counts[rows, recipe.LOGGED] != 0) & (values <= 0)
        rows = rows[has_no_log | (values == set_aside[rows])]
        if not len(rows):
            break
        counts[rows] = back
    if not len(rows := np.flatnonzero(counts)):
        return recipes, rows
    lengths = counts[rows]
    firsts = stops[rows] - lengths
    means = recipes.reals[rows, recipe.MEAN] * recipes.counts[rows, recipe.KEEPS_MEAN]
    usual = Panel(Ragged(means.repeat(lengths), np.r_[0, lengths.cumsum()]), lengths)
    placement = Placement.consecutive(lengths, firsts)
    estimates = recipes.run(usual, rows, placement, task=apply.UNDO, threads=threads)[0]
    gives_way = np.zeros(len(estimates), bool)
    revised = NewRows(rows, lengths, estimates, stretches(firsts, lengths), gives_way)
    return moved_on(recipes, revised, threads), rows
