"""Check the tables in use against a fresh simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch import Floats
from fastur.kernels.canova_hansen import DEFAULT_LAGS, seasonal_bandwidth
from fastur.kernels.distribution import LEVELS
from fastur.kernels.variance import LONG, SHORT, SQRT, fixed_bandwidth
from fastur.tables.lookup import quantile
from fastur.tables.nulls import Null, fewest_rows, tabulated
from fastur.tables.simulate import Column, blocks
from fastur.tables.tasks import Advance, run_tasks

# Series lengths. From 38 on, most lie between the simulated ones.
LENGTHS = (20, 27, 38, 61, 93, 175, 350, 900)
_STREAM = 4
_REPS_IN_A_TASK = 25_000


class Check(NamedTuple):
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
        rows, lags = length - null.family.unit_root, {0}
        if null.test == "canova_hansen":
            lags = {seasonal_bandwidth(DEFAULT_LAGS, rows, null.terms)}
        elif null.family.has_bandwidth:
            lags |= {fixed_bandwidth(rule, rows) for rule in (SHORT, LONG, SQRT)}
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
                    Column(null.job(*lags), null.field(i), self.length, null.family.unit_root)
                )
                signs.append([1.0 if null.upper_tail else -1.0])
                bounds.append(
                    [[signs[-1][0] * quantile(null, rows, lag, level)] for level in LEVELS]
                )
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
) -> list[Check]:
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
                checks.append(Check(*null, n, lag, level, rate, allowed))
    return checks
