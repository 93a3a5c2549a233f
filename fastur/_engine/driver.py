"""Run a kernel over a panel: blocks, threads and progress."""

import dataclasses
from collections.abc import Callable

import numpy as np

from fastur._base.panel import Mended, Panel
from fastur._base.progress import progress_bar
from fastur.kernels.batch.block import LENGTH, Block
from fastur.kernels.batch.gaps import FLAG, measure
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.pool import for_each
from fastur.kernels.runtime.status import MAY_COME_OF_GAPS

# Large enough to hide Python's share, small enough for Ctrl-C and for a converted copy.
_POINTS_IN_A_BLOCK = 2**20
_LONGEST_IN_COMPANY = 2**20  # a longer series is a block by itself
_SAMPLE = 32


def for_each_block(
    panel: Panel, work: Callable[[Block], object], cost: int, threads: int | None, progress: bool
) -> None:
    """Blocks follow the order of length, so that series of equal length can share lanes."""
    lengths, count = panel.lengths, len(panel)
    if count == 0:
        return
    budget, order = _POINTS_IN_A_BLOCK // cost, None
    if lengths.strides == (0,) or lengths.min() == lengths.max():
        starts = list(range(0, count, _series_in_a_block(int(lengths[0]), budget)))
    else:
        order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")
        starts, position = [], 0
        while position < count:
            starts.append(position)
            size = _series_in_a_block(int(lengths[order[position]]), budget)
            position += _series_in_a_block(
                int(lengths[order[min(position + size, count) - 1]]), budget
            )
    bounds = list(zip(starts, [*starts[1:], count], strict=True))

    with progress_bar(progress) as advance:

        def one_block(bound: tuple[int, int]) -> None:
            work(panel.block(np.arange(*bound) if order is None else order[slice(*bound)]))
            advance((bound[1] - bound[0]) / count)

        for_each(one_block, bounds, threads)


def _series_in_a_block(length: int, budget: int) -> int:
    if length > _LONGEST_IN_COMPANY:
        return 1
    return max(budget // (length + 16) // 8, 1) * 8


def without_gaps(panel: Panel, policy: int, threads: int | None) -> Panel:
    """The panel trimmed and mended, with the lengths that leaves."""
    extents = np.empty((3, len(panel)), np.int64)
    for_each_block(panel, lambda block: measure.call(*block, policy, extents), 1, threads, False)
    skips, trimmed, mended = extents
    skips += 0 if panel.skips is None else panel.skips
    panel = dataclasses.replace(panel, lengths=trimmed, skips=skips)
    if policy == FLAG:
        return panel
    return Panel(Mended(panel, policy), mended, panel.names, panel.single, skips=0 * skips)


def _is_padded(panel: Panel) -> bool:
    sample = panel.subset(np.arange(_SAMPLE) * (len(panel) // _SAMPLE))
    return bool((without_gaps(sample, FLAG, 1).lengths < sample.lengths).sum() > _SAMPLE / 4)


def run(job: Job, panel: Panel, gaps: int, threads: int | None, progress: bool) -> Output:
    """The job's results for every series.

    Most panels have no NaN, so only a sample is searched for them first. Series that turn out
    to have some get a second pass.
    """
    if len(panel) > _SAMPLE**2 and panel.skips is None and _is_padded(panel):
        panel = without_gaps(panel, gaps, threads)
    output = job.allocate(len(panel))
    if (values := panel.lone_values()) is not None:
        flagged = job.run_alone(values, output)
    else:
        tallies = []

        def work(block: Block) -> None:
            tallies.append(job.run(block, int(block.index[LENGTH].max()), output))

        cost = job.cost_at(int(panel.lengths.max(initial=0))) if job.cost_of_length else job.cost
        for_each_block(panel, work, cost, threads, progress)
        flagged = any(tallies)
    if flagged and panel.skips is None:
        again = np.flatnonzero(np.isin(output.status, MAY_COME_OF_GAPS))
        if len(again):
            rest = without_gaps(panel.subset(again), gaps, threads)
            output.put(again, run(job, rest, gaps, threads, progress))
    return output
