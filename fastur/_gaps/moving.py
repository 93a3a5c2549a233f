"""Move some of a panel's series to other calendars."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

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
    panel: Panel, moves: Moves, arrival: Callable[[Integers, Integers, Calendar], Arrival]
) -> Panel:
    """`arrival` gets a move's series, their present ticks, and their new calendar."""
    if not moves:
        return panel
    timeline = panel.timeline
    assert timeline is not None
    lengths = panel.lengths
    starts = lengths.cumsum() - lengths
    ticks = timeline.ticks[stretches(panel.first_ticks, lengths)]
    kept = np.ones(len(ticks), bool)
    calendars = list(timeline.calendars)
    steps = np.array(timeline.steps)
    kinds = np.array(timeline.kinds)
    for rows, calendar in moves:
        points = stretches(starts[rows], lengths[rows])
        ticks[points], kept[points], steps[rows] = arrival(rows, ticks[points], calendar)
        kinds[rows] = len(calendars)
        calendars.append(calendar)
    timeline = timeline._replace(calendars=tuple(calendars), ticks=ticks, steps=steps, kinds=kinds)
    return panel.redated(kept, timeline)
