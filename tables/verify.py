"""Check the tables in use against a fresh simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.lookup import quantile
from fastur.tables.nulls import Null, fewest_rows, tabulated
from fastur.tables.simulate import Wanted, blocks
from fastur.tables.tasks import Advance, run_tasks

# Series lengths. From 38 on, most lie between the simulated ones.
LENGTHS = (20, 27, 38, 61, 93, 175, 350, 900)
_STREAM = 4
_REPS_IN_A_TASK = 25_000


class TableCheck(NamedTuple):
    """How often a test at `level` rejected a true null."""

    test: str
    statistic: str
    terms: int
    length: int
    lags: int
    level: float
    rate: float
    allowed: float  # the largest distance from `level` that passes

    @property
    def passed(self) -> bool:
        return abs(self.rate - self.level) <= self.allowed


def _cases(tests: tuple[str, ...], length: int) -> Iterator[tuple[Null, int, tuple[int, ...]]]:
    """Each null with its rows, and the bandwidths that its rules give."""
    for null in (null for test in tests for null in tabulated(test)):
        rows, rules = length - null.family.unit_root, null.family.bandwidths
        lags = {rules.lags(null, option, rows) for option in rules.usual} if rules else {0}
        if rows >= fewest_rows(null):
            yield null, rows, tuple(sorted(lag for lag in lags if lag < rows - 2))


@dataclass(frozen=True)
class _RejectionTask:
    tests: tuple[str, ...]
    length: int
    seed: int
    number: int
    reps: int

    @property
    def cost(self) -> float:
        return self.reps * self.length

    def run(self) -> Floats:
        """Rejections at each of LEVELS, for each case and bandwidth."""
        columns, signs, bounds = [], [], []
        for null, rows, lags in _cases(self.tests, self.length):
            for i, lag in enumerate(lags):
                columns.append(
                    Wanted(null.job(*lags), null.result, i, self.length, null.family.unit_root)
                )
                sign = 1.0 if null.upper_tail else -1.0
                signs.append([sign])
                bounds.append([[sign * quantile(null, rows, lag, level)] for level in LEVELS])
        rejections, limits = np.zeros((len(columns), len(LEVELS))), np.array(bounds)
        for _, values in blocks(columns, self.length, self.reps, self.seed, (_STREAM, self.number)):
            rejections += ((values * signs)[:, None] > limits).sum(axis=2)
        return rejections


def check_tables(
    tests: tuple[str, ...],
    lengths: Sequence[int],
    reps: int,
    seed: int,
    threads: int | None,
    advance: Advance,
) -> list[TableCheck]:
    lengths = [n for n in dict.fromkeys(lengths) if any(_cases(tests, n))]
    tasks = [
        _RejectionTask(tests, n, seed, number, min(_REPS_IN_A_TASK, reps - start))
        for n in lengths
        for number, start in enumerate(range(0, reps, _REPS_IN_A_TASK))
    ]
    results: dict[int, Floats] = {}
    run_tasks(tasks, results.__setitem__, threads=threads, advance=advance)
    checks = []
    for n in lengths:
        rates = (
            np.sum([results[i] for i, task in enumerate(tasks) if task.length == n], axis=0) / reps
        )
        cases = [(null, lag) for null, _, lags in _cases(tests, n) for lag in lags]
        for (null, lag), row in zip(cases, rates.tolist(), strict=True):
            for level, rate in zip(LEVELS, row, strict=True):
                # Room for the tables' own error, and for chance among thousands of checks.
                allowed = level / 20 + 4.5 * math.sqrt(level * (1 - level) / reps)
                checks.append(TableCheck(*null, n, lag, level, rate, allowed))
    return checks
