"""Run a kernel over a panel, and again over the series that turn out to have gaps."""

import numpy as np

from fastur._core.blocks import for_each_block, map_parts, parts_of
from fastur._core.panel import Panel
from fastur._gaps.placing import completed, trimmed
from fastur.kernels.batch.block import LENGTH, ROW, Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import MAY_COME_OF_GAPS, NAMES

_SAMPLE = 32
_MAY_COME_OF_GAPS = np.array([code in MAY_COME_OF_GAPS for code in range(len(NAMES))])


def _is_padded(panel: Panel) -> bool:
    sample = panel.subset(np.arange(_SAMPLE) * (len(panel) // _SAMPLE))
    return bool((trimmed(sample, 1).lengths < sample.lengths).sum() > _SAMPLE / 4)


def run_as_it_is(job: Job, panel: Panel, threads: int | None, progress: bool = False) -> Output:
    """A series with any NaN is flagged."""
    output = job.allocate(len(panel))
    fill_in(job, panel, None, output, threads, progress)
    return output


def fill_in(
    job: Job, panel: Panel, rows: Integers | None, out: Output, threads: int | None, progress: bool
) -> None:
    """The results of the series at these rising positions, or of all."""
    part = panel if rows is None else panel.part(rows)

    def work(block: Block) -> None:
        if rows is not None:
            block.index[ROW] = rows[block.index[ROW]]
        job.run(block, int(block.index[LENGTH].max()), out)

    if part.single:
        job.run_alone(np.ascontiguousarray(part.series(0)), out)
    else:
        cost = job.cost_at(int(part.lengths.max(initial=0))) if job.cost_of_length else job.cost
        for_each_block(part, work, cost, threads, progress)


def run(job: Job, panel: Panel, policy: int, threads: int | None, progress: bool) -> Output:
    """The job's results for every series. A trimmed panel has had its gaps seen to already.

    Most panels have no NaN, so only a sample is searched for them first.
    """
    if panel.skips is not None:
        return run_as_it_is(job, panel, threads, progress)
    again = panel.off_calendar()
    if (values := panel.lone_values()) is not None:
        output = job.allocate(1)
        if not job.run_alone(values, output):
            return output
    elif len(again):
        output = job.allocate(len(panel))
        if len(again) < len(panel):
            rest = np.delete(np.arange(len(panel)), again)
            output.put(rest, run(job, panel.subset(rest), policy, threads, progress))
        _run_completed(job, panel, again, output, policy, threads, progress)
        return output
    else:
        is_padded = len(panel) > _SAMPLE**2 and _is_padded(panel)
        first = trimmed(panel, threads) if is_padded else panel
        output = run_as_it_is(job, first, threads, progress)
    if output.status.any():
        again = _MAY_COME_OF_GAPS[output.status].nonzero()[0]
        _run_completed(job, panel, again, output, policy, threads, progress)
    return output


def _run_completed(
    job: Job,
    panel: Panel,
    rows: Integers,
    output: Output,
    policy: int,
    threads: int | None,
    progress: bool,
) -> None:
    """A part at a time, since each is a copy."""

    def run_part(part: Integers, shown: bool) -> None:
        placed = completed(panel.subset(rows[part]), policy, threads, job.season)
        found = run_as_it_is(job, placed.panel, threads, shown)
        found.gaps = placed.gaps
        output.put(rows[part], found)

    if len(rows):
        map_parts(run_part, parts_of(panel.lengths[rows]), progress)
