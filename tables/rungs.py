"""Distributions and corrections for lag options that have no table, read off a ladder of others.

A family's rungs are procedures with 1, 2, 4, 8 and more lags, or with searches that go so far. A
number of lags between two rungs gets the rows between theirs. That holds while a series has
observations to spare, so a shorter one is still simulated.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fastur.kernels.numerics.distribution import ROWS
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.chosen import cached_by_folder, rung_file, table_file
from fastur.tables.nulls import Procedure
from fastur.tables.store import TableFile

AMPLE_FOR_A_LAG = 3  # observations
_WIDEST_GAP = 2  # between two rungs, as a ratio
_REACH = 1.25  # no length this near the last of the rungs' is worth a simulation


def ample_length(procedure: Procedure) -> int:
    """From this length on, one lag more changes the distribution only a little."""
    count = procedure.count_of_lags or 0
    return max(AMPLE_FOR_A_LAG * (count + 2), math.ceil(1.5 * procedure.roomy))


@cached_by_folder(1024)
def quantiles_on_rungs(procedure: Procedure) -> dict[float, Floats]:
    """Rows of its table, by their regression rows. Each lag takes as much from those."""
    return _on_rungs(procedure, lambda file: file.procedures, procedure.null.lost, float)


@cached_by_folder(1024)
def corrections_on_rungs(procedure: Procedure) -> dict[float, Floats]:
    """Rows of its correction, by their lengths. Each lag leaves a share of the autocorrelation."""
    return _on_rungs(procedure, lambda file: file.corrections, 0, math.log)


def with_rungs(nodes: Sequence[float], on_rungs: dict[float, Floats]) -> Floats:
    """The lengths on the rungs, and of these nodes the ones that lie outside them."""
    first = min(on_rungs, default=math.inf)
    last = max(on_rungs, default=0)
    outside = [node for node in nodes if node < first or node > _REACH * last]
    return np.array(sorted({*outside, *on_rungs}), np.float64)


def _on_rungs(
    procedure: Procedure,
    part: Callable[[TableFile], dict[str, Floats]],
    lost: int,
    position: Callable[[int], float],
) -> dict[float, Floats]:
    if procedure.null.exog:
        return {}
    tables = part(table_file(procedure.null.test)) | part(rung_file(procedure.null.test))

    def rows_of(rung: Procedure) -> Floats:
        table = tables.get(rung.name, np.empty((0, 1)))
        rows: Floats = table[table[:, ROWS] < math.inf]
        return rows

    if len(rows := rows_of(procedure)) or not (count := procedure.count_of_lags):
        return {row[ROWS]: row[None] for row in rows}
    near = range(math.ceil(count / _WIDEST_GAP), min(count * _WIDEST_GAP, count + 16) + 1)
    counts = [each for each in near if len(rows_of(procedure.with_count_of_lags(each)))]
    fewer = max((each for each in counts if each < count), default=0)
    more = min((each for each in counts if each > count), default=0)
    if not fewer < count < more <= _WIDEST_GAP * fewer:
        return {}
    lower = rows_of(procedure.with_count_of_lags(fewer))
    upper = rows_of(procedure.with_count_of_lags(more))
    first = max(ample_length(procedure.with_count_of_lags(more)) - lost, lower[0, ROWS])
    weight = (position(count) - position(fewer)) / (position(more) - position(fewer))
    return {
        row[ROWS]: _blend(_row_at(lower, row[ROWS]), row, weight, row[ROWS])[None]
        for row in upper
        if first <= row[ROWS] <= _REACH * lower[-1, ROWS]
    }


def _row_at(table: Floats, rows: float) -> Floats:
    """Linear in 1 / rows, as every look-up is."""
    place = float(np.interp(-1 / rows, -1 / table[:, ROWS], np.arange(len(table))))
    return _blend(table[math.floor(place)], table[math.ceil(place)], place % 1, rows)


def _blend(first: Floats, second: Floats, weight: float, rows: float) -> Floats:
    row = first + weight * (second - first)
    row[ROWS] = rows
    return row
