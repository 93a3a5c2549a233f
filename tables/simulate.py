"""Draw series under the null, and run the users' own kernels on them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.block import rows_block
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.walks import accumulate_rows
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import stop_if_cancelled

_POINTS_IN_A_BLOCK = 2**16  # the steps and their walks stay in the CPU's second cache


class Wanted(NamedTuple):
    """One statistic to collect."""

    job: Job
    result: str
    repetition: int
    length: int
    random_walk: bool


class _Run(NamedTuple):
    job: Job
    length: int
    random_walk: bool


def simulate(
    columns: Sequence[Wanted], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Floats:
    """`reps` values of each column, all from the same draws of `length` normals."""
    out = np.empty((len(columns), reps))
    for start, values in blocks(columns, length, reps, seed, stream):
        out[:, start : start + values.shape[1]] = values
    return out


def blocks(
    columns: Sequence[Wanted], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Iterator[tuple[int, Floats]]:
    """The same, a block of replications at a time. The numbers depend on the arguments alone."""
    size = max(_POINTS_IN_A_BLOCK // length // 8 * 8, 8 if length <= 2**18 else 1)
    runs: dict[_Run, list[int]] = {}
    for position, column in enumerate(columns):
        runs.setdefault(_Run(column.job, column.length, column.random_walk), []).append(position)

    key = np.random.SeedSequence(seed, spawn_key=(length, *stream))
    generator = np.random.Generator(np.random.SFC64(key))
    noise, walks = np.empty((size, length)), np.empty((size, length))
    sources = {run: rows_block(walks if run.random_walk else noise, run.length) for run in runs}
    outputs = {run: run.job.allocate(size) for run in runs}
    rows = {
        run: [outputs[run].get(columns[i].result, columns[i].repetition) for i in positions]
        for run, positions in runs.items()
    }
    for start in range(0, reps, size):
        stop_if_cancelled()
        generator.standard_normal(out=noise)
        if any(run.random_walk for run in runs):
            accumulate_rows.call(noise, walks)
        values = np.empty((len(columns), size))
        for run, positions in runs.items():
            run.job.run(sources[run], run.length, outputs[run])
            values[positions] = rows[run]
        yield start, values[:, : reps - start]
