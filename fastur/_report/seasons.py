"""Take each series' season out before its tests, to which a season looks like a return."""

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._engine.call import Call
from fastur._seasons.adjustment import Seasons
from fastur._seasons.cycles import FEWEST_CYCLES_UNASKED, unasked_periods
from fastur._seasons.finding import likely_seasons
from fastur._seasons.kinds import MOVING_SEASON
from fastur.kernels.likelihood import settings
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.seasons.stl import keep_seasonal_parts


def seasonally_adjusted(call: Call, period: int | None) -> tuple[Panel, dict[int, str]]:
    """The call's series, and by their rows the seasons that were taken out."""
    given = call.panel
    periods = unasked_periods(given) if period is None else np.full(len(given), period)
    if not (periods > 1).any():
        return given, {}
    filled = call.placed(by_date=True).filled(np.outer(periods, [1.0, 0.0, 0.0]))
    has_room = (periods > 1) & (filled.lengths >= FEWEST_CYCLES_UNASKED * periods)
    seasons, level = Seasons.none(len(given)), settings.SETTINGS.level_of_season
    for each in np.unique(periods[has_room]).tolist():
        rows = np.flatnonzero(has_room & (periods == each))
        seasons.put(rows, likely_seasons(call, filled.subset(rows), each, level))
    if not len(rows := np.flatnonzero(seasons.removed_period)):
        return given, {}
    values, offsets = given.end_to_end(), np.r_[0, given.lengths.cumsum()]
    points = stretches(offsets[rows], given.lengths[rows])
    values[points] -= _seasonal_parts(given.subset(rows), filled.subset(rows), seasons.subset(rows))
    kinds = np.where(seasons.kind == MOVING_SEASON, "changing", "fixed")
    words = {row: f"{periods[row]}, {kinds[row]}" for row in rows.tolist()}
    return given.with_source(Ragged(values, offsets)), words


def _seasonal_parts(given: Panel, filled: Panel, seasons: Seasons) -> Floats:
    """At each point of the series as given."""
    parts, offsets = filled.end_to_end(), np.r_[0, filled.lengths.cumsum()]
    are_changing = (seasons.kind == MOVING_SEASON).astype(np.int64)
    arguments = offsets, seasons.period, are_changing, parts
    interruptibly(8 * len(parts), keep_seasonal_parts.call, *arguments)
    owners = np.arange(len(given)).repeat(given.lengths)
    points = filled.from_given(owners, stretches(0 * given.lengths, given.lengths))
    found: Floats = parts[offsets[owners] + np.clip(points, 0, filled.lengths[owners] - 1)]
    return found
