"""Draw series under the null, and run the users' own kernels on them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch import Floats, Job, rows_block
from fastur.kernels.pool import stop_if_cancelled
from fastur.kernels.walks import accumulate_rows

_POINTS_IN_A_BLOCK = 2**16  # the steps and their walks stay in the CPU's second cache


class Column(NamedTuple):
    """One statistic to collect."""

    job: Job
    field: int
    length: int
    random_walk: bool


def simulate(
    columns: Sequence[Column], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Floats:
    """`reps` values of each column, all from the same draws of `length` normals."""
    out = np.empty((len(columns), reps))
    for start, values in blocks(columns, length, reps, seed, stream):
        out[:, start : start + values.shape[1]] = values
    return out


def blocks(
    columns: Sequence[Column], length: int, reps: int, seed: int, stream: tuple[int, ...]
) -> Iterator[tuple[int, Floats]]:
    """The same, a block of replications at a time. The numbers depend on the arguments alone."""
    size = max(_POINTS_IN_A_BLOCK // length // 8 * 8, 8 if length <= 2**18 else 1)
    runs: dict[tuple[Job, int, bool], list[int]] = {}
    for position, column in enumerate(columns):
        runs.setdefault((column.job, column.length, column.random_walk), []).append(position)
    fields = {run: [columns[i].field for i in positions] for run, positions in runs.items()}

    key = np.random.SeedSequence(seed, spawn_key=(length, *stream))
    generator = np.random.Generator(np.random.SFC64(key))
    noise, walks = np.empty((size, length)), np.empty((size, length))
    sources = {run: rows_block(walks if run[2] else noise, run[1]) for run in runs}
    outputs = {run: run[0].allocate(size) for run in runs}
    for start in range(0, reps, size):
        stop_if_cancelled()
        generator.standard_normal(out=noise)
        if any(random_walk for _, _, random_walk in runs):
            accumulate_rows.call(noise, walks)
        values = np.empty((len(columns), size))
        for run, positions in runs.items():
            reals, counts = outputs[run]
            run[0].run(sources[run], run[1], reals, counts)
            values[positions] = reals[fields[run]]
        yield start, values[:, : reps - start]
