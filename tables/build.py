"""Simulate whole tables."""

import math
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.numerics.distribution import KNOTS, PROBABILITIES
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.atomic import atomic_write
from fastur.tables.chosen import forget_tables, using
from fastur.tables.fit import fit_table, with_straight_tails
from fastur.tables.grid import PROCEDURE_STREAM, REPS, Stage, limit_length
from fastur.tables.nulls import (
    FAMILIES,
    Null,
    Procedure,
    fewest_rows,
    procedure_reps,
    tabulated,
    tabulated_limits,
    tabulated_procedures,
)
from fastur.tables.robust.build import correction_tasks, corrections_of
from fastur.tables.rung_tasks import (
    calibration_tasks,
    rung_correction_tasks,
    table_lengths,
    tabulated_rungs,
)
from fastur.tables.simulate import Wanted, blocks
from fastur.tables.store import RUNGS, add_corrections, table_path, write_tables
from fastur.tables.tasks import Advance, Task, discard_checkpoint, run_tasks

# Quantiles are taken within batches and averaged, which bounds the memory.
_BATCH = 50_000
_BATCHES_IN_A_TASK = 10
CHECKPOINT = "unfinished"
_FEWEST_FOR_RUNGS = REPS  # with fewer, a simulation on demand is more accurate than they would be


def _nulls(stage: Stage, tests: tuple[str, ...], rows: int) -> list[Null]:
    chosen = (null for test in tests for null in tabulated(test) if stage in null.stages)
    return [null for null in chosen if rows >= fewest_rows(null)]


class _Batches(NamedTuple):
    """Some of the `total` batches behind a row of a table."""

    seed: int
    stream: int
    numbers: range
    total: int
    size: int

    def summed_quantiles(self, columns: Sequence[Wanted], length: int) -> Floats:
        """Of each column."""
        summed = np.zeros((len(columns), KNOTS))
        values = np.empty((len(columns), self.size), np.float32)
        for batch in self.numbers:
            for start, block in blocks(columns, length, self.size, self.seed, (self.stream, batch)):
                values[:, start : start + block.shape[1]] = block
            for column, row in zip(columns, values, strict=True):
                row[:] = column.null.folded(row)
            summed += _quantiles(values)
        return summed


@dataclass(frozen=True)
class _QuantileTask:
    """A stage's statistics on one number of rows, for each bandwidth."""

    stage: Stage
    tests: tuple[str, ...]
    rows: int
    batches: _Batches

    @property
    def cost(self) -> float:
        passes = 20 + len(self.nodes()) / 3
        return len(self.batches.numbers) * self.batches.size * (self.rows + 40) * passes

    def nodes(self) -> list[tuple[Null, int]]:
        lags = self.stage.bandwidths(self.rows)
        return [(null, lag) for null in _nulls(self.stage, self.tests, self.rows) for lag in lags]

    def run(self) -> Floats:
        lags, columns = self.stage.bandwidths(self.rows), []
        for null in _nulls(self.stage, self.tests, self.rows):
            job = null.job(*lags)
            columns += [Wanted(null, job, self.rows + null.lost, i) for i in range(len(lags))]
        return self.batches.summed_quantiles(
            columns, max(self.rows + 1, *(c.length for c in columns))
        )


@dataclass(frozen=True)
class _ProcedureTask:
    """Procedures on series of one length."""

    procedures: tuple[Procedure, ...]
    length: int
    is_limit: bool
    batches: _Batches

    @property
    def cost(self) -> float:
        runs = {(column.job, column.length) for column in self.columns()}
        passes = 8 + sum(job.cost_at(length) for job, length in runs)
        longest = max(length for _, length in runs)
        return len(self.batches.numbers) * self.batches.size * (longest + 40) * passes

    def columns(self) -> list[Wanted]:
        length = math.inf if self.is_limit else self.length
        chosen = (each.simulated_as(length) for each in self.procedures)
        return [Wanted(each.null, each.job, own) for each, own in chosen]

    def run(self) -> Floats:
        columns = self.columns()
        return self.batches.summed_quantiles(columns, max(column.length for column in columns))


def _quantiles(values: NDArray[np.float32]) -> Floats:
    """Of each row, at Hazen's positions, whose bias in an exponential tail is negligible."""
    values.sort(axis=1)
    usable = values.shape[1] - np.isnan(values[:, -100:]).sum(axis=1, keepdims=True)
    position = np.clip(PROBABILITIES * usable - 0.5, 0, usable - 1.001)
    below = position.astype(np.int64)
    low, high = (np.take_along_axis(values, below + i, axis=1).astype(np.float64) for i in (0, 1))
    result: Floats = low + (position - below) * (high - low)
    return result


def _shape(reps: int) -> tuple[int, int]:
    """The number of batches, and their size."""
    count = math.ceil(reps / _BATCH)
    return count, math.ceil(reps / count)


def _in_tasks(reps: int, seed: int, stream: int) -> Iterator[_Batches]:
    count, size = _shape(reps)
    for first in range(0, count, _BATCHES_IN_A_TASK):
        numbers = range(first, min(first + _BATCHES_IN_A_TASK, count))
        yield _Batches(seed, stream, numbers, count, size)


def _stage_tasks(tests: tuple[str, ...], reps: int, seed: int) -> Iterator[_QuantileTask]:
    stages = {stage for test in tests for stage in FAMILIES[test].stages}
    for stage in sorted(stages, key=lambda stage: (stage.stream, stage.lengths)):
        for rows in (rows for rows in stage.lengths if _nulls(stage, tests, rows)):
            for batches in _in_tasks(stage.reps(reps), seed, stage.stream):
                yield _QuantileTask(stage, tests, rows, batches)


def _procedure_tasks(test: str, reps: int, seed: int) -> Iterator[_ProcedureTask]:
    lengths = {procedure: procedure.lengths for procedure in tabulated_procedures(test)}
    return _tasks_at(lengths, tabulated_limits(test), reps, seed)


def _tasks_at(
    lengths: Mapping[Procedure, Sequence[int]], limits: Sequence[Null], reps: int, seed: int
) -> Iterator[_ProcedureTask]:
    groups: dict[tuple[int, bool, int], list[Procedure]] = defaultdict(list)
    for procedure, its_lengths in lengths.items():
        for length in its_lengths:
            groups[length, False, procedure_reps(procedure.null, reps, length)].append(procedure)
    for null in limits:
        length = limit_length(null.job(0).shortest)
        groups[length, True, procedure_reps(null, reps, length)].append(Procedure(null, 0))
    for (length, is_limit, count), procedures in sorted(groups.items()):
        for batches in _in_tasks(count, seed, PROCEDURE_STREAM):
            yield _ProcedureTask(tuple(procedures), length, is_limit, batches)


def _stage_tables(done: Iterable[tuple[_QuantileTask, Floats]]) -> dict[Null, Floats]:
    means: dict[Null, dict[tuple[int, int], Floats]] = defaultdict(dict)
    for task, summed in done:
        for (null, lags), share in zip(task.nodes(), summed / task.batches.total, strict=True):
            means[null][task.rows, lags] = means[null].get((task.rows, lags), 0.0) + share
    return {null: fit_table(null, quantiles) for null, quantiles in means.items()}


def _procedure_tables(
    done: Iterable[tuple[_ProcedureTask, Floats]], reps: int
) -> dict[Procedure, Floats]:
    """A limit is the one row of its null's procedure with no lags."""
    means: dict[Procedure, dict[tuple[float, int], Floats]] = defaultdict(dict)
    for task, summed in done:
        for each, share in zip(task.procedures, summed / task.batches.total, strict=True):
            rows = math.inf if task.is_limit else task.length - each.null.lost
            key = rows, procedure_reps(each.null, reps, task.length)
            means[each][key] = means[each].get(key, 0.0) + share
    return {
        each: np.array(
            [
                [rows, 0.0, *with_straight_tails(quantiles, count)]
                for (rows, count), quantiles in sorted(by_rows.items())
            ]
        )
        for each, by_rows in means.items()
    }


def _replications(test: str, reps: int) -> dict[str, int]:
    counts = {stage.kind: stage.reps(reps) for stage in FAMILIES[test].stages}
    if own := [procedure_reps(each.null, reps) for each in tabulated_procedures(test)]:
        counts["with_lags"] = max(own)
        counts |= {"long_cycles": min(own)} if min(own) < max(own) else {}
    return {kind: math.prod(_shape(count)) for kind, count in counts.items()}


class _RungWork:
    """The tasks behind one test's file of rungs."""

    def __init__(self, test: str, reps: int, seed: int) -> None:
        self._test = test
        self._seed = seed
        self._reps = round(reps * FAMILIES[test].rungs.share)
        lengths = {rung: table_lengths(rung) for rung in tabulated_rungs(test)}
        self._tables = list(_tasks_at(lengths, (), self._reps, seed))
        self._fits = list(rung_correction_tasks(test, reps, seed))
        self._calibrations = calibration_tasks(test, reps, seed)
        self.tasks: list[Task] = [*self._tables, *self._fits, *self._calibrations]

    def complete(
        self, run: Callable[[Sequence[Task], Any], list[Floats]], client: Any, scratch: Path
    ) -> Path:
        """Write the file among the rungs of `scratch`, which has the test's own tables."""
        done = zip(self._tables, run(self._tables, client), strict=True)
        tables = {each.name: rows for each, rows in _procedure_tables(done, self._reps).items()}
        sizes = [task.batches.total * task.batches.size for task in self._tables]
        counts = {"with_lags": max(sizes)} if sizes else {}
        (folder := scratch / RUNGS).mkdir(exist_ok=True)
        draft = write_tables(folder, self._test, {}, tables, self._seed, counts)
        forget_tables()  # which may include that this file was absent
        with using(scratch):
            fitted = list(zip(self._fits, run(self._fits, None), strict=True))
            measured = zip(self._calibrations, run(self._calibrations, None), strict=True)
        corrections = corrections_of(FAMILIES[self._test].rungs.corrected, fitted)
        calibrations = {task.procedure.name: rows for task, rows in measured}
        return add_corrections(draft, folder, corrections, calibrations)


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
    staged = list(_stage_tasks(tests, reps, seed))
    whole = [task for test in tests for task in _procedure_tasks(test, reps, seed)]
    tasks: list[Task] = [*staged, *whole]
    fits = [task for test in tests for task in correction_tasks(test, reps, seed)]
    with_rungs = tests if reps >= _FEWEST_FOR_RUNGS else ()
    rungs = [work for test in with_rungs if (work := _RungWork(test, reps, seed)).tasks]
    every = [*tasks, *fits, *(task for work in rungs for task in work.tasks)]
    checkpoint = Path(folder, CHECKPOINT)
    cost = sum(task.cost for task in every)

    def run(own: Sequence[Task], client: Any) -> list[Floats]:
        """In the order of the tasks, so that sums have a fixed order too."""
        results: dict[int, Floats] = {}
        part = sum(task.cost for task in own) / cost
        run_tasks(
            own,
            results.__setitem__,
            threads=threads,
            advance=lambda share: advance(share * part),
            checkpoint=checkpoint,
            client=client,
        )
        return [results[i] for i in range(len(own))]

    ordered = run(tasks, client)
    tables = _stage_tables(zip(staged, ordered, strict=False))
    procedures = _procedure_tables(zip(whole, ordered[len(staged) :], strict=True), reps)
    with tempfile.TemporaryDirectory() as scratch:
        drafts = {}
        for test in tests:
            own = {null: tables[null] for null in tabulated(test)}
            with_lags = {p.name: table for p, table in procedures.items() if p.null.test == test}
            counts = _replications(test, reps)
            drafts[test] = write_tables(Path(scratch), test, own, with_lags, seed, counts)
        with using(Path(scratch)):  # which a cluster's workers cannot read
            fitted = list(zip(fits, run(fits, None), strict=True))
        ladders = [work.complete(run, client, Path(scratch)) for work in rungs]
        for test in tests:  # those of an earlier run do not suit the new tables
            table_path(Path(folder, RUNGS), test).unlink(missing_ok=True)
        paths = [
            add_corrections(draft, Path(folder), corrections_of(FAMILIES[test].corrected, fitted))
            for test, draft in drafts.items()
        ]
        for ladder in ladders:
            Path(folder, RUNGS).mkdir(exist_ok=True)
            with atomic_write(Path(folder, RUNGS, ladder.name)) as file:
                file.write(ladder.read_bytes())
    discard_checkpoint(checkpoint, every)
    return paths
