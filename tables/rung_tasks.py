"""The lengths at which a family's rungs are simulated, and the tasks that fit them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fastur.kernels.numerics.distribution import ROWS
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.calibration import LONGEST_CALIBRATED, measured_levels
from fastur.tables.chosen import table_file
from fastur.tables.grid import scaled_reps
from fastur.tables.nulls import FAMILIES, Procedure, tabulated_procedures
from fastur.tables.robust.build import CorrectionTask, correction_reps
from fastur.tables.robust.draws import fitted_lengths
from fastur.tables.rungs import ample_length

_CORRECTION_SHARE = 0.03  # which gives as many draws as a fit on demand has
# The same for all rungs, so that they share their draws.
_LENGTHS = (
    *(10, 11, 12, 14, 16, 18, 20, 23, 26, 30, 34, 39, 45, 52, 62, 75, 90, 110),
    *(140, 180, 240, 320, 450, 650, 1000),
)
_LEAST_GROWTH = 1.15  # from one length of a correction to the next


def _joined(rung: Procedure, short: Iterable[int], long: Iterable[int]) -> list[int]:
    """Before `ample_length`, a search would need every length, so it is left to be simulated."""
    ample = ample_length(rung)
    before = [] if rung.searches else [n for n in short if n < ample]
    return [*before, ample, *(n for n in long if n > ample)]


def _within_reach(rung: Procedure, lengths: Iterable[int]) -> list[int]:
    return [n for n in lengths if n <= rung.null.family.rungs.longest]


def table_lengths(rung: Procedure) -> list[int]:
    if rung.count_of_lags is None:
        return _within_reach(rung, rung.lengths)
    return _within_reach(rung, _joined(rung, rung.lengths_on_demand, _LENGTHS))


def correction_lengths(rung: Procedure) -> list[int]:
    usual = fitted_lengths(rung)
    if rung.count_of_lags is None:
        return _within_reach(rung, usual)
    ample = ample_length(rung)
    kept: list[int] = []
    for length in _joined(rung, usual, usual):
        if not kept or length == ample or length >= _LEAST_GROWTH * kept[-1]:
            kept.append(length)
    return _within_reach(rung, kept)


def tabulated_rungs(test: str) -> list[Procedure]:
    """Those whose finite p-values no other table gives."""
    family = FAMILIES[test]
    if family.lags is None or family.finite_tail:
        return []
    return [
        rung
        for rung in family.rungs.procedures
        if family.depends_on(rung.lags) and rung not in tabulated_procedures(test)
    ]


def rung_reps(rung: Procedure, length: int, base: int) -> int:
    """Behind one row of its correction."""
    return min(correction_reps(rung, length, base), scaled_reps(base, _CORRECTION_SHARE))


def rung_correction_tasks(test: str, reps: int, seed: int) -> Iterator[CorrectionTask]:
    groups: dict[tuple[int, int, int], list[Procedure]] = defaultdict(list)
    for rung in FAMILIES[test].rungs.corrected:
        for length in correction_lengths(rung):
            count = rung_reps(rung, length, reps)
            groups[length, count, FAMILIES[test].regressors(rung.null)].append(rung)
    for (length, count, _), rungs in sorted(groups.items()):
        yield CorrectionTask(tuple(rungs), length, count, seed, reps, is_quick=True)


@dataclass(frozen=True)
class CalibrationTask:
    """A rule that takes its bandwidth from the data. It must run with its tables in use."""

    procedure: Procedure
    table_seed: int
    table_reps: int

    cost = 3e9

    def run(self) -> Floats:
        null = self.procedure.null
        table = table_file(null.test).tables[null]
        lengths = np.unique(table[table[:, ROWS] <= LONGEST_CALIBRATED, ROWS]).tolist()
        return np.array([[n, 0.0, *measured_levels(self.procedure, table, n)] for n in lengths])


def calibration_tasks(test: str, reps: int, seed: int) -> Sequence[CalibrationTask]:
    family = FAMILIES[test]
    from_data = family.bandwidths.from_data if family.bandwidths else ()
    usual = (*family.corrected, *family.rungs.corrected)
    return [CalibrationTask(each, seed, reps) for each in usual if each.lags in from_data]
