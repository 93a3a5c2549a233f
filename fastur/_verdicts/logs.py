"""Whether a series is better described by its logarithm, and the panel with logs taken."""

import dataclasses

import numpy as np

from fastur._core.blocks import POINTS_IN_A_PART
from fastur._core.panel import Panel, Ragged, Source
from fastur._engine.call import Call
from fastur._gaps.placing import Placed
from fastur.kernels.batch.block import Block
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.scale import copy_logged, scale_job
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly


@dataclasses.dataclass(slots=True)
class _Logged:
    """The chosen series' logarithms, taken a block at a time."""

    panel: Panel
    chosen: Flags

    def block(self, rows: Integers) -> Block:
        block = self.panel.block(rows)
        values = np.empty(block.points)
        interruptibly(4 * len(values), copy_logged.call, *block, self.chosen[rows], values)
        return Block(values, 1, block.index)


def with_logs(panel: Panel, chosen: Flags) -> Panel:
    if not chosen.any():
        return panel
    source: Source = _Logged(panel, chosen)
    if (lengths := panel.lengths).sum() <= POINTS_IN_A_PART:  # taken once, for every kernel
        source = Ragged(source.block(np.arange(len(panel))).values, np.append(0, lengths.cumsum()))
    return panel.with_source(source)


def logged(placed: Placed, chosen: Flags, like: Placed | None = None) -> Placed:
    """`like` has the logs of at least these series."""
    if not chosen.any():
        return placed
    return placed.with_panel(with_logs(placed.panel, chosen), chosen, like)


def prefers_log(call: Call, placed: Placed, cycles: Floats) -> tuple[Flags, Placed | None]:
    """By the likelihood of an AR(4) of the differences on each scale, with the Jacobian.

    Gaps are filled on each scale by itself, so that neither is favoured. If there were any, it
    also gives the logs, whose draws need not be made again.
    """
    job = scale_job(settings.SETTINGS.paired_from)
    plain, prefers = call.run(job, placed.filled(cycles)), np.zeros(len(call.panel), bool)
    may_have_logs = (plain.minimum > 0) | (placed.drawn > 0)  # a draw may be negative
    if not len(rows := np.flatnonzero(may_have_logs)):
        return prefers, None
    if placed.fates.any():
        in_logs = logged(placed, may_have_logs)
        panel = in_logs.filled(cycles).subset(rows)
    else:
        in_logs, panel = None, with_logs(placed.panel.subset(rows), may_have_logs[rows])
    logs = call.run(job, panel)
    gain = np.log(plain.deviation[rows]) - np.log(logs.deviation) - logs.mean
    prefers[rows] = logs.freedom * gain > settings.SETTINGS.gain_of_logs
    return prefers, in_logs
