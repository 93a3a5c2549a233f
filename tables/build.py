"""Simulate whole tables."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.numerics.distribution import KNOTS, PROBABILITIES
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.fit import fit_table
from fastur.tables.grid import Stage
from fastur.tables.nulls import FAMILIES, Null, fewest_rows, tabulated
from fastur.tables.simulate import Wanted, blocks
from fastur.tables.store import write_tables
from fastur.tables.tasks import Advance, discard_checkpoint, run_tasks

# Quantiles are taken within batches and averaged, which bounds the memory.
_BATCH = 50_000
_BATCHES_IN_A_TASK = 10
CHECKPOINT = "unfinished"


def _nulls(stage: Stage, tests: tuple[str, ...], rows: int) -> list[Null]:
    chosen = (null for test in tests if stage in FAMILIES[test].stages for null in tabulated(test))
    return [null for null in chosen if rows >= fewest_rows(null)]


@dataclass(frozen=True)
class _QuantileTask:
    stage: Stage
    tests: tuple[str, ...]
    rows: int
    seed: int
    batches: range
    batch_size: int

    @property
    def cost(self) -> float:
        passes = 20 + len(self.nodes()) / 3
        return len(self.batches) * self.batch_size * (self.rows + 40) * passes

    def nodes(self) -> list[tuple[Null, int]]:
        lags = self.stage.bandwidths(self.rows)
        return [(null, lag) for null in _nulls(self.stage, self.tests, self.rows) for lag in lags]

    def run(self) -> Floats:
        """The sum over batches of each node's quantiles."""
        lags, columns = self.stage.bandwidths(self.rows), []
        for null in _nulls(self.stage, self.tests, self.rows):
            job, walk = null.job(*lags), null.family.unit_root
            columns += [
                Wanted(job, null.result, i, self.rows + walk, walk) for i in range(len(lags))
            ]
        total = np.zeros((len(columns), KNOTS))
        values = np.empty((len(columns), self.batch_size), np.float32)
        for batch in self.batches:
            stream = (self.stage.stream, batch)
            for start, block in blocks(columns, self.rows + 1, self.batch_size, self.seed, stream):
                values[:, start : start + block.shape[1]] = block
            total += _quantiles(values)
        return total


def _quantiles(values: NDArray[np.float32]) -> Floats:
    """Of each row, at Hazen's positions, whose bias in an exponential tail is negligible."""
    values.sort(axis=1)
    usable = values.shape[1] - np.isnan(values[:, -100:]).sum(axis=1, keepdims=True)
    position = np.clip(PROBABILITIES * usable - 0.5, 0, usable - 1.001)
    below = position.astype(np.int64)
    low, high = (np.take_along_axis(values, below + i, axis=1).astype(np.float64) for i in (0, 1))
    result: Floats = low + (position - below) * (high - low)
    return result


def _batches(reps: int) -> tuple[int, int]:
    """Their number and size."""
    count = math.ceil(reps / _BATCH)
    return count, math.ceil(reps / count)


def _tasks(tests: tuple[str, ...], reps: int, seed: int) -> Iterable[_QuantileTask]:
    stages = {stage for test in tests for stage in FAMILIES[test].stages}
    for stage in sorted(stages, key=lambda stage: stage.stream):
        count, size = _batches(stage.reps(reps))
        for rows in (rows for rows in stage.lengths if _nulls(stage, tests, rows)):
            for first in range(0, count, _BATCHES_IN_A_TASK):
                batches = range(first, min(first + _BATCHES_IN_A_TASK, count))
                yield _QuantileTask(stage, tests, rows, seed, batches, size)


def build_tables(
    folder: str | os.PathLike[str],
    tests: tuple[str, ...],
    *,
    reps: int,
    seed: int,
    threads: int | None,
    advance: Advance,
    client: Any,
) -> list[Path]:
    tasks = list(_tasks(tests, reps, seed))
    results: dict[int, Floats] = {}
    checkpoint = Path(folder, CHECKPOINT)
    run_tasks(
        tasks,
        results.__setitem__,
        threads=threads,
        advance=advance,
        checkpoint=checkpoint,
        client=client,
    )

    means: dict[Null, dict[tuple[int, int], Floats]] = defaultdict(dict)
    for position, task in enumerate(tasks):  # in a fixed order, so that the sums are too
        share = results[position] / _batches(task.stage.reps(reps))[0]
        for (null, lags), quantiles in zip(task.nodes(), share, strict=True):
            means[null][task.rows, lags] = means[null].get((task.rows, lags), 0.0) + quantiles

    paths = []
    for test in tests:
        counts = {s.kind: math.prod(_batches(s.reps(reps))) for s in FAMILIES[test].stages}
        tables = {null: fit_table(null, means[null]) for null in tabulated(test)}
        paths.append(write_tables(Path(folder), test, tables, seed, counts))
    discard_checkpoint(checkpoint, tasks)
    return paths
