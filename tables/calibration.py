"""Correct a table of bandwidths for a rule that chooses one from the data.

A series keeps the distribution of its own bandwidth, and the levels move until the whole test has
its size. One distribution for all bandwidths would have the size too, but hardly any power: on a
short series its tail belongs to the rare huge bandwidths.
"""

import math

import numpy as np

from fastur.kernels.numerics.distribution import (
    LOG_ODDS,
    PROBABILITIES,
    QUANTILES,
    RECORDED,
    ROWS,
    look_up,
)
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.chosen import rung_file
from fastur.tables.grid import PROCEDURE_STREAM, SEED
from fastur.tables.nulls import Procedure
from fastur.tables.simulate import Run, block_size, null_outputs

_REPS = 50_000
LONGEST_CALIBRATED = 500  # from here on, the levels move by less than the simulation's own error
# The levels that are measured. Those beyond move as the nearest of these does.
_MEASURED = (PROBABILITIES >= 0.005) & (PROBABILITIES <= 0.5)


def calibrated_rows(procedure: Procedure, table: Floats, rows: float) -> Floats:
    """The part of `table` for this many regression rows, corrected for the procedure's rule."""
    part: Floats = table[table[:, ROWS] == rows]
    if rows > LONGEST_CALIBRATED:
        return part
    stored = rung_file(procedure.null.test).calibrations.get(procedure.name)
    if stored is None:
        nominal = measured_levels(procedure, table, rows)
    else:
        nominal = stored[stored[:, ROWS].searchsorted(rows), QUANTILES:]
    nominal = np.minimum(nominal, PROBABILITIES[_MEASURED] ** 0.2)  # p-values of 1 may be common
    moves = np.log(nominal / (1 - nominal)) - LOG_ODDS[_MEASURED]
    moves = np.interp(LOG_ODDS, LOG_ODDS[_MEASURED], moves)
    odds = LOG_ODDS + (-moves[::-1] if procedure.null.upper_tail else moves)
    below = np.clip(np.searchsorted(LOG_ODDS, odds) - 1, 0, len(odds) - 2)
    weight = (odds - LOG_ODDS[below]) / np.diff(LOG_ODDS)[below]
    quantiles = part[:, QUANTILES:]
    part[:, QUANTILES:] = quantiles[:, below] + weight * np.diff(quantiles)[:, below]
    return part


def measured_levels(procedure: Procedure, table: Floats, rows: float) -> Floats:
    """The levels of the uncorrected table at which the whole test has the measured ones."""
    levels: Floats = np.quantile(
        _null_pvalues(procedure, table, int(rows)), PROBABILITIES[_MEASURED]
    )
    return levels


def _null_pvalues(procedure: Procedure, table: Floats, rows: int) -> Floats:
    """What the uncorrected table gives for true nulls."""
    null, parts = procedure.null, []
    run = Run(procedure.job, rows + null.lost, null.differences)
    size = block_size(run.length)
    reps = size * math.ceil(_REPS / size)
    for _, (output,) in null_outputs([run], reps, SEED, (PROCEDURE_STREAM,)):
        pvalues = np.empty((1, size))
        found = (output.get(null.result), output.nobs, output.lags)
        look_up.call(table, null.upper_tail, *found, 0, RECORDED, 0, size, pvalues, False)
        parts.append(pvalues[0, ~np.isnan(pvalues[0])])
    return np.concatenate(parts)
