"""Fit the corrections that a table file holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.tables.grid import FEWEST_REPS, REPS, scaled_reps
from fastur.tables.nulls import FAMILIES, Procedure
from fastur.tables.robust.draws import fit_rows, fitted_lengths, work_of_a_draw

_REPS_FACTOR = 0.1
_WORK = 2**30  # for one length at the usual replications, in the units of `Job.cost`


@dataclass(frozen=True)
class CorrectionTask:
    """Procedures at one length. It must run with the tables in use that it is to correct."""

    procedures: tuple[Procedure, ...]
    length: int
    reps: int
    seed: int
    table_reps: int
    is_quick: bool = False  # see `draw`

    @property
    def cost(self) -> float:
        return self.reps * sum(work_of_a_draw(each, self.length) + 1000 for each in self.procedures)

    def run(self) -> Floats:
        return fit_rows(self.procedures, self.length, self.reps, self.seed, self.is_quick)


def correction_reps(procedure: Procedure, length: int, base: int) -> int:
    """Halved until they are affordable, so that procedures of like cost share their draws."""
    factor = _REPS_FACTOR
    while factor * REPS > FEWEST_REPS and factor * REPS * work_of_a_draw(procedure, length) > _WORK:
        factor /= 2
    return scaled_reps(base, factor)


def correction_tasks(test: str, reps: int, seed: int) -> Iterator[CorrectionTask]:
    groups: dict[tuple[int, int, int], list[Procedure]] = defaultdict(list)
    for procedure in FAMILIES[test].corrected:
        regressors = FAMILIES[test].regressors(procedure.null)
        for length in fitted_lengths(procedure):
            groups[length, correction_reps(procedure, length, reps), regressors].append(procedure)
    for (length, count, _), procedures in sorted(groups.items()):
        yield CorrectionTask(tuple(procedures), length, count, seed, reps)


def corrections_of(
    procedures: Sequence[Procedure], done: Sequence[tuple[CorrectionTask, Floats]]
) -> dict[str, Floats]:
    """By `Procedure.name`. The tasks are in the order of their lengths."""
    rows: dict[Procedure, list[Floats]] = {each: [] for each in procedures}
    for task, fitted in done:
        for procedure, row in zip(task.procedures, fitted, strict=True):
            if procedure in rows:
                rows[procedure].append(row)
    return {procedure.name: np.array(own) for procedure, own in rows.items()}
