"""Lay series on their local clock where their daily pattern follows it, as people's days do."""

import numpy as np

from fastur._core.blocks import for_each_block, groups
from fastur._core.calendar import UNITS_IN_A_DAY, Calendar
from fastur._core.panel import Panel
from fastur._core.timeline import first_visits
from fastur._gaps.moving import Arrival, Moves, moved
from fastur._inputs.grouping import numbered
from fastur.kernels.batch.block import Block
from fastur.kernels.gaps.clock import gains_of_local_clock
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly


def on_local_clock(panel: Panel, eligible: Flags, ahead: bool = False) -> Panel:
    """The hour that summer time skips is absent, and the one that it repeats is there once.

    With `ahead`, series are also laid on a clock that has not changed yet, for it may.
    """
    timeline = panel.timeline
    if timeline is None or all(calendar.offsets is None for calendar in timeline.calendars):
        return panel
    moves: Moves = []
    for rows in groups(timeline.kinds, timeline.steps):
        own, step = timeline.calendar(rows[0]), int(timeline.steps[rows[0]])
        rows = rows[(panel.lengths[rows] > 1) & eligible[rows]]
        if len(rows) and (local := own.on_local_clock(step)) is not None:
            assert local.offsets is not None
            follows = np.full(len(rows), ahead)
            if np.ptp(local.offsets):
                gains = _gains(panel.subset(rows), step)
                follows = (gains > 0) | (follows & (gains == 0))
            if follows.any():
                moves.append((rows[follows], local))

    def arrival(rows: Integers, ticks: Integers, local: Calendar) -> Arrival:
        codes, firsts = numbered(ticks)
        ticks = local.ticks_of(timeline.calendar(rows[0]), ticks[firsts])[0][codes]
        return Arrival(ticks, first_visits(ticks, panel.lengths[rows]), 1)

    return moved(panel, moves, arrival)


def _gains(panel: Panel, step: int) -> Floats:
    """Of the local clock, for series that share a calendar and a step."""
    assert panel.timeline is not None
    calendar = panel.timeline.calendar(0)
    assert calendar.known is not None
    assert calendar.offsets is not None
    changes = np.flatnonzero(np.diff(calendar.offsets)) + 1
    ends = np.append(calendar.known[changes], np.iinfo(np.int64).max)
    clock = ends, calendar.offsets[np.append(0, changes)], step, UNITS_IN_A_DAY["us"] // step
    times = [np.ascontiguousarray(each) for each in (panel.timeline.ticks, panel.first_ticks)]
    gains = np.empty(len(panel))

    def work(block: Block) -> None:
        interruptibly(4 * block.points, gains_of_local_clock.call, *block, *times, *clock, gains)

    for_each_block(panel, work, 4, 1, False)
    return gains
