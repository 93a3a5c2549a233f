"""Lay series on their local clock where their daily pattern follows it, as people's days do."""

import dataclasses
from typing import NamedTuple

import numpy as np

from fastur._base.calendar import UNITS_IN_A_DAY, Calendar
from fastur._base.panel import Panel, Ragged
from fastur._base.timeline import Timeline, first_visits, stretches
from fastur._verdicts.adjustment import groups
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Flags, Integers


class LocalView(NamedTuple):
    """The hour that summer time skips is absent, and the one that it repeats is there once."""

    panel: Panel
    given: Panel
    kept: Integers | None = None  # which of the given points, end to end

    def as_given(self, rows: Integers, positions: Integers) -> Integers:
        if self.kept is None:
            return positions
        points: Integers = self.kept[_starts(self.panel)[rows] + positions]
        return points - _starts(self.given)[rows]

    def in_view(self, rows: Integers, positions: Integers) -> Integers:
        """A point that was left out stands for the one before it."""
        if self.kept is None:
            return positions
        points = self.kept.searchsorted(_starts(self.given)[rows] + positions, "right") - 1
        return points - _starts(self.panel)[rows]

    def steps_in_view(self, steps: Steps) -> Steps:
        rows = np.arange(len(steps.known))[:, None]
        return steps._replace(event_at=self.in_view(rows, steps.event_at) * (steps.event_kind > 0))


def _starts(panel: Panel) -> Integers:
    starts: Integers = panel.lengths.cumsum() - panel.lengths
    return starts


def local_view(panel: Panel, wanted: Flags | None = None) -> LocalView:
    """Of the series whose clock changes and whose pattern follows it.

    Any that are `wanted` are also laid on a clock that has not changed yet, for it may.
    """
    timeline = panel.timeline
    if timeline is None or all(calendar.offsets is None for calendar in timeline.calendars):
        return LocalView(panel, panel)
    moves: list[tuple[Integers, Calendar]] = []
    for rows in groups(timeline.kinds, timeline.steps):
        own, step = timeline.calendar(rows[0]), int(timeline.steps[rows[0]])
        rows = rows[(panel.lengths[rows] > 1) & (True if wanted is None else wanted[rows])]
        if len(rows) and (local := own.on_local_clock(step)) is not None:
            assert local.offsets is not None
            follows = np.full(len(rows), wanted is not None)
            if np.ptp(local.offsets):
                gains = np.array([_gain_of_local_clock(panel, row, step) for row in rows.tolist()])
                follows = (gains > 0) | (follows & (gains == 0))
            moves += [(rows[follows], local)] * bool(follows.any())
    return _moved(panel, timeline, moves) if moves else LocalView(panel, panel)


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


def _moved(panel: Panel, timeline: Timeline, moves: list[tuple[Integers, Calendar]]) -> LocalView:
    starts, lengths = _starts(panel), np.array(panel.lengths)
    ticks = timeline.ticks[stretches(panel.first_ticks, lengths)]
    calendars, kept = list(timeline.calendars), np.ones(len(ticks), bool)
    steps, absent, kinds = (np.array(field) for field in timeline[3:])
    for rows, local in moves:
        points, sizes = stretches(starts[rows], lengths[rows]), lengths[rows]
        own = ticks[points] = local.ticks_of(timeline.calendar(rows[0]), ticks[points])[0]
        firsts, kept[points] = sizes.cumsum() - sizes, first_visits(own, sizes)
        lengths[rows] = np.add.reduceat(kept[points].astype(np.int64), firsts)
        absent[rows] = np.maximum.reduceat(own, firsts) - own[firsts] + 1 - lengths[rows]
        steps[rows], kinds[rows] = 1, len(calendars)
        calendars.append(local)
    offsets = np.r_[0, lengths.cumsum()]
    moved = Timeline(tuple(calendars), ticks[kept], offsets[:-1], steps, absent, kinds)
    view = Panel(Ragged(panel.end_to_end()[kept], offsets), lengths, panel.names, panel.single)
    return LocalView(dataclasses.replace(view, timeline=moved), panel, np.flatnonzero(kept))
