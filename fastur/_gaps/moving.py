"""Move some of a panel's series to other calendars."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from fastur._core.blocks import distinct
from fastur._core.calendar import Calendar
from fastur._core.panel import Panel
from fastur._core.timeline import stretches
from fastur.kernels.runtime.arrays import Flags, Integers

Moves: TypeAlias = list[tuple[Integers, Calendar]]  # series on one calendar, and their new one


class Arrival(NamedTuple):
    """Some series on their new calendar. Their points are end to end."""

    ticks: Integers
    kept: Flags
    steps: Integers | int


def moved(
    panel: Panel,
    moves: Moves,
    arrival: Callable[[Integers, Integers, Calendar], Arrival],
    reads_values: bool = False,
) -> Panel:
    """`arrival` gets a move's series, their present ticks, and their new calendar.

    Unless it `reads_values`, it gets only one of the series that share their ticks.
    """
    if not moves:
        return panel
    timeline = panel.timeline
    assert timeline is not None
    steps = np.array(timeline.steps)
    kinds = np.array(timeline.kinds)
    for number, (rows, _) in enumerate(moves):
        kinds[rows] = len(timeline.calendars) + number
    leaders = copies = np.arange(len(panel))
    if not reads_values:
        leaders, copies = distinct(kinds, panel.lengths, panel.first_ticks)
    lengths = panel.lengths[leaders]
    starts = lengths.cumsum() - lengths
    ticks = timeline.ticks[stretches(panel.first_ticks[leaders], lengths)]
    kept = np.ones(len(ticks), bool)
    for rows, calendar in moves:
        chosen = np.flatnonzero(np.bincount(copies[rows]))
        is_all = len(chosen) == len(leaders)
        points = slice(None) if is_all else stretches(starts[chosen], lengths[chosen])
        found = arrival(leaders[chosen], ticks[points], calendar)
        ticks[points] = found.ticks
        kept[points] = found.kept
        steps[rows] = np.broadcast_to(found.steps, len(chosen))[chosen.searchsorted(copies[rows])]
    calendars = *timeline.calendars, *(calendar for _, calendar in moves)
    timeline = timeline._replace(calendars=calendars, ticks=ticks, steps=steps, kinds=kinds)
    return panel.redated(kept, timeline, starts[copies])
