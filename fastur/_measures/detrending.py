"""What a polynomial in time leaves of each series, beside its own rows."""

import numpy as np

from fastur._core.blocks import for_each_block, parts_of
from fastur._core.panel import Panel
from fastur._core.timeline import stretches
from fastur._engine.call import Call
from fastur._gaps.placing import JOINED, Placed, place
from fastur.kernels.batch.block import Block
from fastur.kernels.gaps.fill import detrend_observed
from fastur.kernels.measures.residuals import variance_job, write_residuals
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.runtime.status import OK


def residuals(call: Call, terms: int) -> Floats:
    """End to end, with NaN for a flagged series. The trend is fitted to observed values alone."""
    job, lengths = variance_job(terms, 0), call.panel.lengths
    out, starts = np.full(lengths.sum(), np.nan), lengths.cumsum() - lengths
    statuses = np.empty(len(lengths), np.int64)
    for rows in parts_of(lengths):
        given = call.panel.subset(rows)
        placed = place(given, call.gaps, call.threads, by_date=True)
        filled = placed.filled()
        statuses[rows] = call.run(job, filled).status
        usable = np.flatnonzero(statuses[rows] == OK)
        if placed.fates.any():
            points = stretches(starts[rows[usable]], lengths[rows[usable]])
            out[points] = _with_gaps(call, given, placed, filled, usable, terms)
        else:
            firsts = starts[rows[usable]] + filled.as_given(usable, 0 * usable)
            _write(call, filled.subset(usable), terms, firsts, out)
    call.finish(statuses, job.shortest)
    return out


def _write(call: Call, panel: Panel, terms: int, firsts: Integers, out: Floats) -> None:
    def work(block: Block) -> None:
        interruptibly(4 * block.points, write_residuals.call, *block, terms, firsts, out)

    for_each_block(panel, work, 4, call.threads, False)


def _with_gaps(
    call: Call, given: Panel, placed: Placed, filled: Panel, usable: Integers, terms: int
) -> Floats:
    """For each row of the usable series. A stray row has the trend of the place before it."""
    offsets, left = np.r_[0, filled.lengths.cumsum()], placed.panel.end_to_end()
    is_drawn = placed.drawn[usable] > 0
    _write(call, filled.subset(usable[~is_drawn]), terms, offsets[usable[~is_drawn]], left)
    interruptibly(8 * len(left), detrend_observed.call, left, offsets, usable[is_drawn], terms)
    given = given.subset(usable)
    owners, positions = usable.repeat(given.lengths), stretches(0 * usable, given.lengths)
    last = filled.lengths[owners] - 1
    points = np.clip(filled.from_given(owners, positions), 0, last)
    cells, values = offsets[owners] + points, given.end_to_end()
    stands_in = (placed.fates[owners] == JOINED) & (filled.as_given(owners, points) == positions)
    found: Floats = left[cells] + np.where(stands_in, 0.0, values - filled.end_to_end()[cells])
    return found
