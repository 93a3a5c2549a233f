"""Series that plainly have no unit root, which a test of cointegration cannot use.

A stationary series leaves stationary residuals whatever it is regressed on, so it would seem
cointegrated with everything.
"""

from typing import Any

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.arguments import Trend, one_of, trend_terms
from fastur._core.panel import Panel, Ragged
from fastur._unitroot.dickey_fuller import adf
from fastur.kernels.batch.block import LENGTH, ROW
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.status import OK, STATIONARY_MEMBER

STATIONARY_CHOICES = ("flag", "test")
_PLAINLY = 0.01  # both of ADF's p-values
_TIED = 4.0  # the t-ratio of a regression that is no accident


def flags_stationary(option: str) -> bool:
    return one_of("stationary", option, STATIONARY_CHOICES) == "flag"


def plainly_stationary(aligned: Aligned, trend: Trend, threads: int | None) -> Flags:
    """ADF must reject on the series, and on the series in reverse (Leybourne 1995).

    A stationary series looks the same both ways. One whose growth or volatility dies away passes
    for stationary only forwards.
    """
    stationary = _rejects(aligned.panel(), trend, threads)
    suspects = np.flatnonzero(stationary)
    if len(suspects):
        backwards = _in_reverse(aligned.panel().subset(suspects))
        stationary[suspects] = _rejects(backwards, trend, threads)[::-1]
    return stationary


def plainly_stationary_around(
    exog: Exogenous, aligned: Aligned, groups: Integers, trend: Trend, threads: int | None
) -> Flags:
    """The same for each member of groups that share the times of these regressors."""
    values, _, index = aligned.block(groups)
    starts, members = np.unique(np.delete(index, [LENGTH, ROW], axis=0), return_inverse=True)
    series = values[starts[:, None] + np.arange(exog.length)]
    basis = exog.in_levels(trend_terms(trend))
    # The tables reject such residuals too readily, and so pick the few worth a simulation.
    stationary = _rejects(series - series @ basis.T @ basis, trend, threads)
    for step in (1, -1):
        if len(suspects := np.flatnonzero(stationary)):
            regressors = exog.rows.T[::step]
            stationary[suspects] = _rejects(series[suspects, ::step], trend, threads, regressors)
    found: Flags = stationary[members].reshape(groups.shape)
    return found


def _rejects(data: Any, trend: Trend, threads: int | None, exog: Any = None) -> Flags:
    result = adf(data, trend=trend, exog=exog, axis=-1, errors="ignore", threads=threads)
    found: Flags = np.maximum(result.pvalue, result.finite_pvalue) < _PLAINLY
    return found


def _in_reverse(panel: Panel) -> Panel:
    """The last series comes first."""
    lengths = panel.lengths[::-1].copy()
    offsets = np.concatenate([[0], lengths.cumsum()])
    return Panel(Ragged(panel.end_to_end()[::-1].copy(), offsets), lengths)


def flag_stationary_members(output: Output, stationary: Flags) -> None:
    """`stationary` has a column for each regression: its series, and then its regressors.

    A walk under much noise looks stationary too. So a regression keeps its result if it is too
    strong to be an accident, unless both of its sides look stationary.
    """
    rows = np.flatnonzero(stationary.any(axis=0) & (output.status == OK))
    root = output.persistence[rows]
    independent_points = output.nobs[rows] * (1 - root) / (1 + root)
    is_tied = output.explained[rows] * independent_points > _TIED**2
    on_both_sides = stationary[0, rows] & stationary[1:, rows].any(axis=0)
    output.flag(rows[on_both_sides | ~is_tied], STATIONARY_MEMBER)
