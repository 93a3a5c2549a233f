"""Check the tables in use against a fresh simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.chosen import table_file
from fastur.tables.grid import REPS
from fastur.tables.lookup import procedure_quantile
from fastur.tables.nulls import (
    Null,
    Procedure,
    fewest_rows,
    procedure_reps,
    tabulated,
    tabulated_procedures,
)
from fastur.tables.simulate import Wanted, simulate
from fastur.tables.tasks import Advance, run_tasks

# Series lengths. From 38 on, most lie between the simulated ones.
LENGTHS = (20, 27, 38, 61, 93, 175, 350, 900)
_STREAM = 4
_REPS_IN_A_TASK = 25_000
_MOST_SEARCH = 2**20  # for one series. Beyond it, checking a search of all pairs takes minutes


class TableCheck(NamedTuple):
    """One row of `verify_tables`: how often a test rejected a true null hypothesis.

    Attributes
    ----------
    test, statistic, terms, length, lags
        What was checked. `terms` counts the trend's terms, and `length` the observations.
    level, rate
        The significance level, and the share of series that were rejected at it.
    allowed, passed
        How far `rate` may lie from `level`, and whether it lies within that.

    Examples
    --------
    >>> import fastur
    >>> check = fastur.verify_tables(tests=["kpss"], lengths=[50], reps=2000)[0]
    >>> check.test, check.length, check.passed
    ('kpss', 50, True)
    """

    test: str
    statistic: str  # followed by any further options, as numbers
    terms: int
    length: int
    lags: int | str  # a number, or the name of a rule
    level: float
    rate: float
    allowed: float  # the largest distance from `level` that passes

    @property
    def passed(self) -> bool:
        """Whether `rate` is within `allowed` of `level`."""
        return abs(self.rate - self.level) <= self.allowed


Check = TableCheck  # its name in pickles of release 0.1.0


class _Case(NamedTuple):
    wanted: Wanted
    procedure: Procedure
    table_reps: int  # behind the shipped table, whose own error is allowed for


def _stage_cases(null: Null, length: int) -> Iterator[_Case]:
    """One for each bandwidth that its rules give."""
    rows, rules = length - null.lost, null.family.bandwidths
    if rows < fewest_rows(null) or null not in table_file(null.test).tables:
        return
    options = {rules.lags(null, option, rows) for option in rules.usual} if rules else {0}
    lags = sorted(lag for lag in options if lag < rows - 2)
    reps = min(stage.reps(REPS) for stage in null.stages)
    for i, lag in enumerate(lags):
        yield _Case(Wanted(null, null.job(*lags), length, i), Procedure(null, lag), reps)


def _cases(tests: tuple[str, ...], length: int) -> Iterator[_Case]:
    for test in tests:
        for null in tabulated(test):
            yield from _stage_cases(null, length)
        for each in tabulated_procedures(test):
            fits = (
                length >= each.job.shortest and each.job.cost_of_length * length**2 < _MOST_SEARCH
            )
            if fits and each.name in table_file(test).procedures:
                reps = procedure_reps(each.null, REPS, length)
                yield _Case(Wanted(each.null, each.job, length), each, reps)


def _bounds(procedure: Procedure, length: int) -> list[float]:
    """Its critical values at LEVELS."""
    null = procedure.null
    lags = procedure.lags if null.family.bandwidths else 0
    return [procedure_quantile(procedure, length - null.lost, lags, level) for level in LEVELS]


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
        """Rejections at each of LEVELS, for each case."""
        cases = list(_cases(self.tests, self.length))
        columns = [case.wanted for case in cases]
        values = simulate(columns, self.length, self.reps, self.seed, (_STREAM, self.number))
        rejections = np.empty((len(cases), len(LEVELS)))
        for case, row, counts in zip(cases, values, rejections, strict=True):
            null, bounds = case.wanted.null, np.c_[_bounds(case.procedure, self.length)]
            counts[:] = (null.folded(row) > bounds if null.upper_tail else row < bounds).sum(axis=1)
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
        for case, row in zip(_cases(tests, n), rates.tolist(), strict=True):
            null, lags, _ = case.procedure
            statistic = " ".join(map(str, (null.statistic, *null.variant)))
            rules = null.family.lags.rules if null.family.lags else {}
            names = {code: name for name, code in rules.items()}
            for level, rate in zip(LEVELS, row, strict=True):
                # Room for the tables' own error, and for chance among thousands of checks.
                variance = level * (1 - level) * (1 / reps + 1 / case.table_reps)
                allowed = level / 20 + 4.5 * math.sqrt(variance)
                described = (null.test, statistic, null.terms, n, names.get(lags, lags))
                checks.append(TableCheck(*described, level, rate, allowed))
    return checks
