"""Draw series under the null, and run the users' own kernels on them."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.block import Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import joint_rows_block
from fastur.kernels.numerics.walks import accumulate_rows
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import interruptibly, stop_if_cancelled
from fastur.tables.nulls import Null

_POINTS_IN_A_BLOCK = 2**16  # the steps and their walks stay in the CPU's second cache


class Wanted(NamedTuple):
    """One statistic to collect."""

    null: Null
    job: Job
    length: int
    repetition: int = 0


class _Run(NamedTuple):
    job: Job
    length: int
    differences: tuple[int, ...]
    regressors: int


def _block_size(length: int) -> int:
    return max(_POINTS_IN_A_BLOCK // length // 8 * 8, 8 if length <= 2**18 else 1)


def null_series(
    processes: Set[tuple[int, ...]],
    length: int,
    reps: int,
    seed: int,
    stream: tuple[int, ...],
    regressors: int = 0,
) -> Iterator[tuple[int, dict[tuple[int, ...], Floats]]]:
    """Blocks of at least `reps` series in all, each with the number of its first.

    A block has an array for each `Null.differences` in `processes`, all made from the same draws.
    The next block overwrites them. The numbers depend on the arguments alone. Each regressor
    adds as many rows again, from a stream of its own.
    """
    size = _block_size(length)
    streams = [stream, *((*stream, 1 + number) for number in range(regressors))]
    keys = (np.random.SeedSequence(seed, spawn_key=(length, *own)) for own in streams)
    generators = [np.random.Generator(np.random.SFC64(key)) for key in keys]
    series = {lags: np.empty((size * len(streams), length)) for lags in ((), *processes)}

    def draw() -> None:
        for number, generator in enumerate(generators):
            generator.standard_normal(out=series[()][number * size :][:size])
        for lags, walks in series.items():
            for i, lag in enumerate(lags):
                accumulate_rows.call(walks if i else series[()], lag, walks)

    for start in range(0, reps, size):
        stop_if_cancelled()
        interruptibly(4 * series[()].size, draw)
        yield start, series


def blocks(
    columns: Sequence[Wanted], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Iterator[tuple[int, Floats]]:
    """`reps` values of each column, a block at a time, all from the same draws."""
    size = _block_size(length)
    runs: dict[_Run, list[int]] = {}
    for position, column in enumerate(columns):
        null = column.null
        run = _Run(column.job, column.length, null.differences, null.family.regressors(null))
        runs.setdefault(run, []).append(position)
    outputs = {run: run.job.allocate(size) for run in runs}
    rows = {
        run: [outputs[run].get(columns[i].null.result, columns[i].repetition) for i in positions]
        for run, positions in runs.items()
    }
    sources: dict[_Run, Block] = {}
    processes, most = {run.differences for run in runs}, max(run.regressors for run in runs)
    for start, series in null_series(processes, length, reps, seed, stream, most):
        sources = sources or {
            run: joint_rows_block(series[run.differences], size, run.length, run.regressors)
            for run in runs
        }
        values = np.empty((len(columns), size))
        for run, positions in runs.items():
            run.job.run(sources[run], run.length, outputs[run])
            values[positions] = rows[run]
        yield start, values[:, : reps - start]


def simulate(
    columns: Sequence[Wanted], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Floats:
    """All the blocks, joined."""
    out = np.empty((len(columns), reps))
    for start, values in blocks(columns, length, reps, seed, stream):
        out[:, start : start + values.shape[1]] = values
    return out
