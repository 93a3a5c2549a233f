"""Draw series under the null, and run the users' own kernels on them."""

from collections.abc import Callable, Iterator, Sequence, Set
from typing import NamedTuple, TypeAlias

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import joint_rows_block
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.walks import accumulate_rows
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import interruptibly, stop_if_cancelled
from fastur.tables.nulls import Null

_POINTS_IN_A_BLOCK = 2**16  # the steps and their walks stay in the CPU's second cache

# Changes a block of white shocks in place, before they are summed. A row is a series.
Reshape: TypeAlias = Callable[[Floats], object]
# Gives shocks of this shape, in place of white Gaussian ones. A row is a series.
Shocks: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], Floats]


class Wanted(NamedTuple):
    """One statistic to collect."""

    null: Null
    job: Job
    length: int
    repetition: int = 0


class Run(NamedTuple):
    """A job, and the series to run it on."""

    job: Job
    length: int
    differences: tuple[int, ...]  # as `Null.differences`
    regressors: int = 0

    @classmethod
    def of(cls, null: Null, job: Job, length: int) -> "Run":
        family = null.family
        return cls(family.under_the_null(job), length, null.differences, family.regressors(null))


def block_size(length: int) -> int:
    return max(_POINTS_IN_A_BLOCK // length // 8 * 8, 8 if length <= 2**18 else 1)


def null_series(
    processes: Set[tuple[int, ...]],
    shape: tuple[int, int],
    reps: int,
    seed: int,
    stream: tuple[int, ...],
    regressors: int = 0,
    reshape: Reshape | None = None,
    noise: Shocks | None = None,
) -> Iterator[tuple[int, dict[tuple[int, ...], Floats]]]:
    """Blocks of this shape, with at least `reps` series in all, each with the number of its first.

    A block has an array for each `Null.differences` in `processes`, all made from the same draws.
    The next block overwrites them. The numbers depend on the arguments alone. Each regressor
    adds as many rows again, from a stream of its own.
    """
    size, length = shape
    streams = [stream, *((*stream, 1 + number) for number in range(regressors))]
    keys = (np.random.SeedSequence(seed, spawn_key=(length, *own)) for own in streams)
    generators = [np.random.Generator(np.random.SFC64(key)) for key in keys]
    shocks = np.empty((size * len(streams), length))
    in_place = len(processes) == 1  # no other process needs the shocks
    series = {lags: shocks if in_place or not lags else np.empty_like(shocks) for lags in processes}

    def draw() -> None:
        for number, generator in enumerate(generators):
            rows = shocks[number * size :][:size]
            if noise is None:
                generator.standard_normal(out=rows)
            else:
                rows[:] = noise(generator, shape)
        if reshape:
            reshape(shocks)
        for lags, walks in series.items():
            for i, lag in enumerate(lags):
                accumulate_rows.call(walks if i else shocks, lag, walks)

    for start in range(0, reps, size):
        stop_if_cancelled()
        interruptibly(4 * shocks.size, draw)
        yield start, series


def null_outputs(
    runs: Sequence[Run],
    reps: int,
    seed: int,
    stream: tuple[int, ...],
    reshape: Reshape | None = None,
    length: int | None = None,
    noise: Shocks | None = None,
) -> Iterator[tuple[int, list[Output]]]:
    """Each run's results on the same `reps` draws, by blocks, with the number of a block's first.

    The draws have `length` points, by default those of the longest run. `reshape` gets
    `block_size(length)` rows, and as many again for each regressor, even in the last block.
    """
    length = length or max(run.length for run in runs)
    size = block_size(length)
    processes = {run.differences for run in runs}
    most = max(run.regressors for run in runs)
    drawn = null_series(processes, (size, length), reps, seed, stream, most, reshape, noise)
    for start, series in drawn:
        count = min(size, reps - start)
        outputs = [run.job.allocate(count) for run in runs]
        for run, output in zip(runs, outputs, strict=True):
            block = joint_rows_block(series[run.differences], size, run.length, run.regressors)
            wanted = np.ascontiguousarray(block.index[:, :count])
            run.job.run(block._replace(index=wanted), run.length, output)
        yield start, outputs


def blocks(
    columns: Sequence[Wanted],
    length: int,
    reps: int,
    seed: int,
    stream: tuple[int, ...],
    noise: Shocks | None = None,
) -> Iterator[tuple[int, Floats]]:
    """`reps` values of each column, a block at a time, all from the same draws."""
    needed = [Run.of(column.null, column.job, column.length) for column in columns]
    runs = list(dict.fromkeys(needed))
    places = [runs.index(run) for run in needed]
    for start, outputs in null_outputs(runs, reps, seed, stream, length=length, noise=noise):
        values = [
            outputs[place].get(column.null.result, column.repetition)
            for column, place in zip(columns, places, strict=True)
        ]
        yield start, np.array(values, np.float64)


def simulate(
    columns: Sequence[Wanted],
    length: int,
    reps: int,
    seed: int,
    stream: tuple[int, ...],
    noise: Shocks | None = None,
) -> Floats:
    """All the blocks, joined."""
    out = np.empty((len(columns), reps))
    for start, values in blocks(columns, length, reps, seed, stream, noise):
        out[:, start : start + values.shape[1]] = values
    return out
