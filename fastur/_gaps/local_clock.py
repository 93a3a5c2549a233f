"""Lay series on their local clock where their daily pattern follows it, as people's days do."""

import numpy as np

from fastur._core.blocks import groups
from fastur._core.calendar import UNITS_IN_A_DAY, Calendar
from fastur._core.panel import Panel
from fastur._core.timeline import first_visits
from fastur._gaps.moving import Arrival, Moves, moved
from fastur.kernels.runtime.arrays import Flags, Integers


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
                gains = np.array([_gain_of_local_clock(panel, row, step) for row in rows.tolist()])
                follows = (gains > 0) | (follows & (gains == 0))
            if follows.any():
                moves.append((rows[follows], local))

    def arrival(rows: Integers, ticks: Integers, local: Calendar) -> Arrival:
        ticks = local.ticks_of(timeline.calendar(rows[0]), ticks)[0]
        return Arrival(ticks, first_visits(ticks, panel.lengths[rows]), 1)

    return moved(panel, moves, arrival)


def _gain_of_local_clock(panel: Panel, row: int, step: int) -> float:
    """How much more of the changes' variance the local time of day explains than UTC's."""
    assert panel.timeline is not None
    ticks = panel.ticks(row)
    offsets = panel.timeline.calendar(row).on_the_wall(ticks)[1]
    with np.errstate(all="ignore"):
        changes = np.diff(panel.series(row))
        known, explained = np.isfinite(changes), []
        if offsets is None or not np.ptp(offsets) or not known.any():
            return 0.0
        for clock in (ticks + offsets, ticks):
            times = clock[1:][known] % UNITS_IN_A_DAY["us"] // step
            sums, counts = np.bincount(times, changes[known]), np.bincount(times)
            explained.append((sums * sums / np.maximum(counts, 1)).sum())
        return float(np.nan_to_num(explained[0] - explained[1]))
