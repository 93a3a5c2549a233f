"""Series that plainly have no unit root, which a test of cointegration cannot use.

A stationary series leaves stationary residuals whatever it is regressed on, so it would seem
cointegrated with everything.
"""

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.arguments import Trend, one_of
from fastur._core.panel import Panel, Ragged
from fastur._unitroot.dickey_fuller import adf
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Flags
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

    def rejects(panel: Panel) -> Flags:
        result = adf(panel, trend=trend, errors="ignore", threads=threads)
        found: Flags = np.maximum(result.pvalue, result.finite_pvalue) < _PLAINLY
        return found

    stationary = rejects(aligned.panel())
    suspects = np.flatnonzero(stationary)
    if len(suspects):
        stationary[suspects] = rejects(_in_reverse(aligned.panel().subset(suspects)))[::-1]
    return stationary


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
