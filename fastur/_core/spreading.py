"""Copy series into a cell for each of their places."""

import dataclasses
from typing import Any

import numpy as np

from fastur._core.blocks import distinct, for_each_block
from fastur._core.calendar import NO_TIMES
from fastur._core.panel import Panel, Ragged, Trace
from fastur._core.timeline import offsets_of
from fastur.kernels.batch.block import Block
from fastur.kernels.gaps import places
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.pool import interruptibly


def spread_out(
    panel: Panel, sizes: Integers, by_time: Flags, treatments: Integers | int, threads: int | None
) -> Panel:
    """Each series in `sizes` cells. `kernels.gaps.places` names the treatments of its gaps."""
    timeline = panel.timeline
    offsets = offsets_of(sizes)
    plan = np.zeros((places.PLAN_ROWS, len(panel)), np.int64)
    plan[places.OUT_START] = offsets[:-1]
    plan[places.TREATMENT] = treatments
    plan[places.OUT_TICK] = -1
    ticks = new_ticks = tick_starts = NO_TIMES
    if timeline is not None:
        plan[places.FIRST_TICK] = panel.first_ticks
        plan[places.STEP] = timeline.steps * by_time
        ticks = np.require(timeline.ticks, np.int64, ["C", "A"])
        writers, copies = _sharing_ticks(ticks, plan, sizes)
        plan[places.OUT_TICK, writers] = sizes[writers].cumsum() - sizes[writers]
        tick_starts = plan[places.OUT_TICK, writers[copies]]
        new_ticks = np.empty(sizes[writers].sum(), np.int64)
    values = np.empty(offsets[-1])
    sources: Any = np.empty(offsets[-1], np.int32)  # fresh memory takes longer than filling it

    def work(block: Block) -> None:
        arguments = *block, ticks, plan, values, sources, new_ticks
        interruptibly(4 * block.points, places.lay_out.call, *arguments)

    for_each_block(panel, work, 4, threads, False)
    spread = Panel(Ragged(values, offsets), sizes, panel.names, panel.single, skips=0 * sizes)
    spread.trace = Trace(panel, offsets[:-1], sources)
    if timeline is not None:
        timeline = timeline._replace(ticks=new_ticks, starts=tick_starts)
        spread.timeline = timeline._replace(absent=timeline.spans(tick_starts, sizes) - sizes)
    return spread


def _sharing_ticks(ticks: Integers, plan: Integers, sizes: Integers) -> tuple[Integers, Integers]:
    """As `distinct`, of the ticks that the series will have."""
    firsts = plan[places.FIRST_TICK]
    is_even = (plan[places.STEP] > 0) & (sizes > 0)
    sources = np.where(plan[places.TREATMENT] < places.CLOSE, firsts, -1 - np.arange(len(sizes)))
    sources[is_even] = ticks[firsts[is_even]]
    return distinct(sizes, plan[places.STEP], sources)


def with_absent_dates(panel: Panel, holidays: bool = True) -> Panel:
    """With a row of NaN wherever a regular calendar has a date that it lacked, or a holiday."""
    timeline = panel.timeline
    if timeline is None or not timeline.absent.any():
        return panel
    wanted = np.array([holidays or not calendar.has_holidays for calendar in timeline.calendars])
    holed = (timeline.absent > 0) & wanted[timeline.kinds] & (panel.lengths > 0)
    if not holed.any():
        return panel
    sizes = np.where(holed, timeline.spans(panel.first_ticks, panel.lengths), panel.lengths)
    spread = spread_out(panel, sizes, holed, places.KEEP_ROWS, 1)
    return dataclasses.replace(spread, skips=None, trace=None)  # these rows now count as given
