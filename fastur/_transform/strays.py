"""Run recipes over rows that share a place: a stray Saturday, or an hour that comes twice.

One row stands for each place. Any other keeps its distance from that one, on the recipe's scale.
"""

from typing import Any

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._transform.placing import off_calendar
from fastur._transform.recipes import Placement, Recipes
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.transform.apply import UNDO
from fastur.kernels.transform.recipe import LOGGED

_MOST_STRAYS = 0.05  # of a series' values. More are another calendar
_FEWEST_FOR_A_STRAY = 12
_WEEKEND = 2  # rows that are never too many, where the calendar closes


def run_with_strays(
    recipes: Recipes,
    panel: Panel,
    rows: Integers,
    placement: Placement,
    closes: Flags,
    task: int,
    **options: Any,
) -> tuple[Floats, Integers]:
    """As `Recipes.run`. `closes` says whose calendar has closed times."""
    assert placement.are_exact is not None
    lengths, given = panel.lengths, panel.end_to_end()
    owners, is_busy = np.arange(len(rows)).repeat(lengths), ~recipes.idle[rows]
    own = stretches(placement.starts, lengths * is_busy)
    places, are_exact = stretches(0 * lengths, lengths), np.ones(len(given), bool)
    places[is_busy[owners]] = placement.places[own]
    are_exact[is_busy[owners]] = placement.are_exact[own]
    _check_few(panel, owners, ~np.isnan(given), are_exact, closes)

    order = np.lexsort([~are_exact, np.isnan(given), places, owners])
    opens = (np.diff(places[order], prepend=0) != 0) | (np.diff(owners[order], prepend=-1) != 0)
    leaders, leader_of = order[opens], np.empty(len(given), np.int64)
    leader_of[order] = opens.cumsum() - 1
    sizes = np.bincount(owners[leaders], minlength=len(rows))
    offsets = np.r_[0, sizes.cumsum()]
    part = Placement(np.r_[places[leaders], 0], offsets[:-1], placement.shifts)
    series = Panel(Ragged(given[leaders], offsets), sizes)
    found, mishaps = recipes.run(series, rows, part, task=task, **options)

    values, others = found[leader_of], order[~opens]
    stray, leader = given[others], given[leaders[leader_of[others]]]
    is_logged = recipes.counts[rows[owners[others]], LOGGED] != 0
    with np.errstate(all="ignore"):
        if task == UNDO:
            in_logs = values[others] * np.exp(stray - leader)
        else:
            in_logs = values[others] + np.log(stray / leader)
        values[others] = np.where(is_logged, in_logs, values[others] + (stray - leader))
    values[others[np.isinf(values[others])]] = np.nan
    values[np.isnan(given) & ~are_exact] = np.nan
    return values, mishaps


def _check_few(
    panel: Panel, owners: Integers, observed: Flags, are_exact: Flags, closes: Flags
) -> None:
    strays = np.bincount(owners, observed & ~are_exact, len(panel))
    counts = np.bincount(owners, observed, len(panel))
    allowed = np.maximum(
        _MOST_STRAYS * counts, np.where(closes, _WEEKEND, counts >= _FEWEST_FOR_A_STRAY)
    )
    if len(too_many := np.flatnonzero(strays > allowed)):
        row = int(too_many[0])
        raise off_calendar(panel, row, int(np.argmax((observed & ~are_exact)[owners == row])))
