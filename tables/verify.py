"""Check the tables in use against a fresh simulation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastur.kernels.numerics.distribution import LEVELS, ROWS
from fastur.kernels.numerics.variance import BANDWIDTH_RULES
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.chosen import rung_file, table_file
from fastur.tables.grid import REPS
from fastur.tables.lookup import procedure_quantile
from fastur.tables.nulls import (
    FAMILIES,
    Null,
    Procedure,
    fewest_rows,
    procedure_reps,
    tabulated,
    tabulated_procedures,
)
from fastur.tables.robust.build import correction_reps
from fastur.tables.robust.draws import draw
from fastur.tables.robust.lookup import robust_tail
from fastur.tables.rung_tasks import rung_reps, tabulated_rungs
from fastur.tables.simulate import Wanted, simulate
from fastur.tables.tasks import Advance, run_tasks

# Series lengths. From 38 on, most lie between the simulated ones.
LENGTHS = (20, 27, 38, 61, 93, 175, 350, 900)
_STREAM = 4
_REPS_IN_A_TASK = 25_000
_ROBUST_STREAM = 10
_CORRECTED = ", corrected"
_ROBUST_SHARE, _FEWEST_ROBUST = 0.2, 1000  # of the replications
_SLACK, _ROBUST_SLACK = 0.05, 0.2  # as shares of the level. Corrections have fewer lengths
_ROBUST_LEAST = 0.5  # of the level. A correction lowers a critical value only so far
_SMOOTH_FROM = 100  # observations. Under it, the lags that a search can afford change in jumps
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
        How far `rate` may lie from `level`, and whether it lies within that. A robust rate may also
        lie that far below half the level.
    pvalues
        "finite" for a table, on Gaussian white noise; "robust" for its correction, on series that
        each have their own autocorrelation and volatility.

    Examples
    --------
    >>> import fastur
    >>> check = fastur.verify_tables(tests=["kpss"], lengths=[50], reps=2000)[0]
    >>> check.test, check.length, check.passed
    ('kpss', 50, True)
    """

    test: str
    statistic: str  # followed by any further options, as numbers, by ", rung", and by _CORRECTED
    terms: int
    length: int
    lags: int | str  # a number, or the name of a rule
    level: float
    rate: float
    allowed: float  # the largest distance from `level` that passes

    @property
    def pvalues(self) -> str:
        """The kind that was checked."""
        return "robust" if self.statistic.endswith(_CORRECTED) else "finite"

    @property
    def passed(self) -> bool:
        """Whether `rate` is near enough to `level`."""
        least = self.level * (_ROBUST_LEAST if self.pvalues == "robust" else 1)
        return least - self.allowed <= self.rate <= self.level + self.allowed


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


def _can_check(procedure: Procedure, length: int) -> bool:
    job = procedure.job
    return length >= job.shortest and job.cost_of_length * length**2 < _MOST_SEARCH


def _spans(table: Floats | None, rows: int) -> bool:
    return table is not None and table[0, ROWS] <= rows <= table[-1, ROWS]


def _cases(tests: tuple[str, ...], length: int) -> Iterator[_Case]:
    for test in tests:
        for null in tabulated(test):
            yield from _stage_cases(null, length)
        for each in tabulated_procedures(test):
            if _can_check(each, length) and each.name in table_file(test).procedures:
                reps = procedure_reps(each.null, REPS, length)
                yield _Case(Wanted(each.null, each.job, length), each, reps)
        for each in tabulated_rungs(test):
            rows = rung_file(test).procedures.get(each.name)
            if _spans(rows, length - each.null.lost) and _can_check(each, length):
                reps = procedure_reps(each.null, round(REPS * FAMILIES[test].rungs.share), length)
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


def _corrected(test: str, lengths: Sequence[int]) -> dict[int, list[Procedure]]:
    """By the length to check them at, which for a short series is the nearest fitted one."""
    found: dict[int, list[Procedure]] = defaultdict(list)
    stored = table_file(test).corrections | rung_file(test).corrections
    for each in (*FAMILIES[test].corrected, *FAMILIES[test].rungs.corrected):
        if each.name not in stored:
            continue
        fitted = stored[each.name][:, ROWS]
        checked = {
            n if n >= _SMOOTH_FROM else int(fitted[np.abs(fitted - n).argmin()])
            for n in lengths
            if n >= fitted[0] and _can_check(each, n)
        }
        for length in sorted(checked):
            found[length].append(each)
    return found


@dataclass(frozen=True)
class _RobustTask:
    procedures: tuple[Procedure, ...]
    length: int
    seed: int
    reps: int

    @property
    def cost(self) -> float:
        return self.reps * self.length

    def run(self) -> Floats:
        """The share rejected at each of LEVELS, for each procedure."""
        rates = {}
        for each, drawn in draw(self.procedures, self.length, self.reps, self.seed, _ROBUST_STREAM):
            pvalues = robust_tail(each, *drawn)[0]
            rates[each] = np.mean(pvalues[~np.isnan(pvalues)] < np.c_[list(LEVELS)], axis=1)
        return np.array([rates[each] for each in self.procedures])

    def checks(self, rates: Floats) -> Iterator[TableCheck]:
        for each, row in zip(self.procedures, rates.tolist(), strict=True):
            is_rung = each in each.null.family.rungs.procedures
            fitted = (rung_reps if is_rung else correction_reps)(each, self.length, REPS)
            for level, rate in zip(LEVELS, row, strict=True):
                allowed = _allowed(level, _ROBUST_SLACK, self.reps, fitted)
                yield TableCheck(*_described(each, self.length, _CORRECTED), level, rate, allowed)


def _described(
    procedure: Procedure, length: int, suffix: str = ""
) -> tuple[str, str, int, int, int | str]:
    null, lags, max_lags = procedure
    rules = null.family.lags.rules if null.family.lags else BANDWIDTH_RULES
    names = {code: name for name, code in rules.items()}
    statistic = " ".join(map(str, (null.statistic, *null.variant)))
    if procedure in null.family.rungs.procedures:
        statistic += f", rung {max_lags}" if procedure.searches and max_lags >= 0 else ", rung"
    return null.test, statistic + suffix, null.terms, length, names.get(lags, lags)


def _allowed(level: float, slack: float, reps: int, table_reps: int) -> float:
    """Room for the tables' own error, and for chance among thousands of checks."""
    return slack * level + 4.5 * math.sqrt(level * (1 - level) * (1 / reps + 1 / table_reps))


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
    robust_reps = max(round(reps * _ROBUST_SHARE), _FEWEST_ROBUST)
    robust = [
        _RobustTask(tuple(procedures), n, seed, robust_reps)
        for test in tests
        for n, procedures in _corrected(test, lengths).items()
    ]
    results: dict[int, Floats] = {}
    run_tasks([*tasks, *robust], results.__setitem__, threads=threads, advance=advance)
    checks = []
    for n in lengths:
        rates = (
            np.sum([results[i] for i, task in enumerate(tasks) if task.length == n], axis=0) / reps
        )
        for case, row in zip(_cases(tests, n), rates.tolist(), strict=True):
            for level, rate in zip(LEVELS, row, strict=True):
                allowed = _allowed(level, _SLACK, reps, case.table_reps)
                checks.append(TableCheck(*_described(case.procedure, n), level, rate, allowed))
    for position, task in enumerate(robust, len(tasks)):
        checks += task.checks(results[position])
    return checks
