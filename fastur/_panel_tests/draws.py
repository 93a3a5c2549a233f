"""Draw the series and panels behind the null distributions of panel tests.

A sum over a thousand series needs each term's mean to a thousandth of its deviation, at the exact
length and lag rule. No table of lengths is that fine, so the number of draws follows the panel.
The seed is fixed, and the draws do not depend on the threads.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START, Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import REGRESSORS
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.grid import SEED
from fastur.tables.notices import announce_simulation
from fastur.tables.shocks import spliced_normals
from fastur.tables.simulate import Run, null_outputs, null_series
from fastur.tables.tasks import Advance

_SERIES_STREAM, _PANEL_STREAM = 7, 8
_POINTS_IN_A_TASK = 2**21


class Draw(NamedTuple):
    """`reps` independent series of one length, and the kernel to run on them."""

    job: Job
    length: int
    reps: int
    differences: tuple[int, ...]  # as `Null.differences`
    regressors: int = 0


def draw_series(draws: Sequence[Draw], threads: int | None, advance: Advance) -> list[Output]:
    """The kernel's results for each."""
    outputs = [draw.job.allocate(draw.reps) for draw in draws]
    tasks = [
        (draw, output, range(start, min(start + size, draw.reps)))
        for draw, output in zip(draws, outputs, strict=True)
        for size in [_series_in_a_task(draw.length)]
        for start in range(0, draw.reps, size)
    ]
    points = sum(draw.reps * draw.length for draw in draws)
    _announce(points, max((draw.job.cost for draw in draws), default=0))

    def run(task: tuple[Draw, Output, range]) -> None:
        (job, length, _, differences, regressors), output, rows = task
        stream = (_SERIES_STREAM, rows.start)
        own = [Run(job, length, differences, regressors)]
        for start, (found,) in null_outputs(own, len(rows), SEED, stream, noise=spliced_normals):
            output.put(rows.start + start + np.arange(len(found.nobs)), found)
        advance(len(rows) * length / points)

    for_each(run, tasks, threads)
    return outputs


def _announce(points: int, cost: int) -> None:
    announce_simulation("panel_test", 2 * points * (cost + 8))  # a draw costs about 8


def _series_in_a_task(length: int) -> int:
    return 8 * math.ceil(_POINTS_IN_A_TASK / length / 8)


class Spans(NamedTuple):
    """Where each series of a panel lies in time."""

    firsts: tuple[int, ...]
    lengths: tuple[int, ...]


def draw_panels(
    job: Job,
    spans: Spans,
    own_mean: bool,
    reps: int,
    threads: int | None,
    advance: Advance,
) -> Floats:
    """A row for each panel of random walks: a joint kernel's `tau` for each beside the mean.

    Without `own_mean`, the series stand for a few of very many, and the mean is another walk.
    """
    firsts, lengths = np.array(spans.firsts), np.array(spans.lengths)
    count, whole = len(firsts), int((firsts + lengths).max())
    steps = np.arange(whole)
    moving = (steps > firsts[:, None]) & (steps < (firsts + lengths)[:, None])
    moving[firsts == 0, 0] = True
    shares = moving / np.maximum(moving.sum(axis=0), 1)
    out, size = np.empty((reps, count)), 8 * math.ceil(2**17 / whole / count / 8)
    _announce(reps * count * whole, job.cost)

    def reshape(shocks: Floats) -> None:
        by_series = shocks.reshape(count + 1, -1, whole)
        if own_mean:
            by_series[count] = np.einsum("it,ipt->pt", shares, by_series[:count])
        by_series[:count] *= (steps >= firsts[:, None])[:, None]

    def run(start: int) -> None:
        panels = min(size, reps - start)
        rows, stream = (count + 1) * panels, (_PANEL_STREAM, start)
        ((_, series),) = null_series(
            {(1,)}, (rows, whole), rows, SEED, stream, reshape=reshape, noise=spliced_normals
        )
        walks = series[1,].reshape(count + 1, panels, whole)
        output = job.allocate(count * panels)
        job.run(_beside_the_last(walks, firsts, lengths), int(lengths.max()), output)
        out[start : start + panels] = output.tau.reshape(count, panels).T
        advance(panels / reps)

    for_each(run, range(0, reps, size), threads)
    return out


def _beside_the_last(walks: Floats, firsts: Integers, lengths: Integers) -> Block:
    """`walks` is by series, panel and time. The last series is each other one's regressor."""
    count, panels, whole = len(firsts), *walks.shape[1:]
    index = np.empty((REGRESSORS + 1, count * panels), np.int64)
    index[ROW], index[LENGTH] = np.arange(count * panels), lengths.repeat(panels)
    index[START] = index[ROW] * whole + firsts.repeat(panels)
    index[REGRESSORS] = (count * panels + index[ROW] % panels) * whole + firsts.repeat(panels)
    return Block(walks.reshape(-1), 1, index)
