"""Draw series under the null, and run the users' own kernels on them."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.block import Block, rows_block
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.walks import accumulate_rows
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import stop_if_cancelled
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


def _block_size(length: int) -> int:
    return max(_POINTS_IN_A_BLOCK // length // 8 * 8, 8 if length <= 2**18 else 1)


def null_series(
    processes: Set[tuple[int, ...]], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Iterator[tuple[int, dict[tuple[int, ...], Floats]]]:
    """Blocks of at least `reps` series in all, each with the number of its first.

    A block has an array for each `Null.differences` in `processes`, all made from the same draws.
    The next block overwrites them. The numbers depend on the arguments alone.
    """
    size = _block_size(length)
    key = np.random.SeedSequence(seed, spawn_key=(length, *stream))
    generator = np.random.Generator(np.random.SFC64(key))
    series = {lags: np.empty((size, length)) for lags in ((), *processes)}
    for start in range(0, reps, size):
        stop_if_cancelled()
        generator.standard_normal(out=series[()])
        for lags, walks in series.items():
            for i, lag in enumerate(lags):
                accumulate_rows.call(walks if i else series[()], lag, walks)
        yield start, series


def blocks(
    columns: Sequence[Wanted], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Iterator[tuple[int, Floats]]:
    """`reps` values of each column, a block at a time, all from the same draws."""
    size = _block_size(length)
    runs: dict[_Run, list[int]] = {}
    for position, column in enumerate(columns):
        run = _Run(column.job, column.length, column.null.differences)
        runs.setdefault(run, []).append(position)
    outputs = {run: run.job.allocate(size) for run in runs}
    rows = {
        run: [outputs[run].get(columns[i].null.result, columns[i].repetition) for i in positions]
        for run, positions in runs.items()
    }
    sources: dict[_Run, Block] = {}
    for start, series in null_series({run.differences for run in runs}, length, reps, seed, stream):
        sources = sources or {run: rows_block(series[run.differences], run.length) for run in runs}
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
