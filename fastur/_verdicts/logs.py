"""Whether a series is better described by its logarithm, and the panel with logs taken."""

import dataclasses
from typing import NamedTuple, TypeAlias

import numpy as np

from fastur._core.blocks import POINTS_IN_A_PART
from fastur._core.panel import Panel, Ragged, Source
from fastur._core.timeline import offsets_of
from fastur._engine.call import Call
from fastur._gaps.placing import Placed
from fastur.kernels.batch.block import Block
from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.scale import SCALE_JOB, copy_rescaled, most_strays
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly

Points: TypeAlias = tuple[Integers, Integers]  # the series of each, and its place there
NO_POINTS: Points = np.zeros(0, np.int64), np.zeros(0, np.int64)


@dataclasses.dataclass(slots=True)
class _Rescaled:
    """The chosen series' logarithms, taken a block at a time."""

    panel: Panel
    bridged: Flags  # whose few values of zero or less are first put in line with their neighbours
    logged: Flags

    def block(self, rows: Integers) -> Block:
        block = self.panel.block(rows)
        values, choices = np.empty(block.points), (self.bridged[rows], self.logged[rows])
        interruptibly(4 * len(values), copy_rescaled.call, *block, *choices, values)
        return Block(values, 1, block.index)


def _rescaled(panel: Panel, bridged: Flags, logged: Flags, is_kept: bool = True) -> Panel:
    source: Source = _Rescaled(panel, bridged, logged)
    lengths = panel.lengths
    if is_kept and lengths.sum() <= POINTS_IN_A_PART:  # taken once, for every kernel
        source = Ragged(source.block(np.arange(len(panel))).values, offsets_of(lengths))
    return panel.with_source(source)


def logged(placed: Placed, chosen: Flags, bridges: bool) -> Placed:
    if not chosen.any():
        return placed
    is_kept = not np.count_nonzero(placed.drawn)  # or else the filled series are
    return placed.with_panel(_rescaled(placed.panel, chosen & bridges, chosen, is_kept))


class Preference(NamedTuple):
    for_logs: Flags
    strays: Points  # the values that have no log


def prefers_log(call: Call, placed: Placed) -> Preference:
    """By the likelihood of an AR(4) of the differences on each scale, with the Jacobian.

    Gaps are patched on each scale by itself, so that neither is favoured.
    """
    plain, prefers = call.run(SCALE_JOB, placed.patched()), np.zeros(len(call.panel), bool)
    allowed = most_strays(placed.panel.lengths) + placed.drawn  # a patch may be negative
    may_have_logs = _varies_enough(plain) & (plain.strays <= allowed)
    rows = may_have_logs.nonzero()[0]
    if not len(rows):
        return Preference(prefers, NO_POINTS)
    part = placed if len(rows) == len(prefers) else placed.subset(rows)
    panel = logged(part, may_have_logs[rows], bridges=True).patched()
    logs, deviations = call.run(SCALE_JOB, panel), plain.deviation[rows]
    prefers[rows] = _logs_gain(deviations, logs)

    series, points = _without_logs(placed.panel, (prefers & (plain.strays > 0)).nonzero()[0])
    if len(series):  # a stray value is far larger on the plain scale
        doubtful = np.unique(series)
        part, every = placed.subset(doubtful), np.ones(len(doubtful), bool)
        part = part.with_panel(_rescaled(part.panel, every, ~every))
        plain = call.run(SCALE_JOB, part.patched())
        among = np.searchsorted(rows, doubtful)
        deviations[among] = plain.deviation
        prefers[doubtful] = _varies_enough(plain) & _logs_gain(deviations, logs)[among]
    return Preference(prefers, (series, points))


def _varies_enough(plain: Output) -> Flags:
    """Over a narrow range a logarithm is a straight line, and could only make noise less skewed."""
    varies: Flags = (plain.mean > 0) & (plain.spread > settings.SETTINGS.least_spread * plain.mean)
    return varies


def _logs_gain(plain_deviation: Floats, logs: Output) -> Flags:
    gain = logs.freedom * (np.log(plain_deviation) - np.log(logs.deviation) - logs.mean)
    gains: Flags = gain > settings.SETTINGS.gain_of_logs
    return gains


def _without_logs(panel: Panel, rows: Integers) -> Points:
    """The series and the point of each value of zero or less in these."""
    if not len(rows):
        return NO_POINTS
    part = panel.subset(rows)
    cells, ends = np.flatnonzero(part.end_to_end() <= 0), part.lengths.cumsum()
    among = np.searchsorted(ends, cells, "right")
    return rows[among], cells - (ends - part.lengths)[among]
