"""General-to-specific Dickey-Fuller strategies. The first step that holds decides."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fastur._core.normal import normal_band
from fastur._engine.call import Call
from fastur._locks import cached_property
from fastur._seasons.adjustment import Adjustment
from fastur._unitroot.dickey_fuller import ADF
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.labels import DETERMINISTIC, INCONCLUSIVE, STATIONARY, STOCHASTIC
from fastur.kernels.numerics.lag_selection import AIC, SCHWERT_MAX_LAGS
from fastur.kernels.numerics.polynomial import shortest_series
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import OK
from fastur.kernels.unitroot.dickey_fuller import adf_job
from fastur.tables.lookup import Observed
from fastur.tables.nulls import Null

# Positions in FINDINGS.
_NONE, _TREND, _LEVEL, _ZERO, _CURVED_WALK, _DRIFTING_WALK, _WALK = range(7)
_KINDS = np.array([INCONCLUSIVE, DETERMINISTIC, STATIONARY, STATIONARY, *[STOCHASTIC] * 3], np.int8)


class _Regression:
    """One ADF regression for every series, with lags chosen by AIC."""

    def __init__(self, call: Call, adjustment: Adjustment, terms: int, alpha: float) -> None:
        job = adf_job(terms, AIC, SCHWERT_MAX_LAGS, "f_last_with_level" if terms else "tau")
        self.output = adjustment.run(job)
        self._call, self._terms, self._alpha = call, terms, alpha

    def pvalue(self, statistic: str) -> Floats:
        null, output = Null(ADF.name, statistic, self._terms), self.output
        found = Observed(null, output.get(null.result), output.nobs, output.lags)
        return self._call.p_values(found, 0)[0, :]

    @cached_property
    def tau_pvalue(self) -> Floats:
        return self.pvalue("tau")

    def rejects(self, statistic: str = "tau") -> Flags:
        return (self.tau_pvalue if statistic == "tau" else self.pvalue(statistic)) < self._alpha

    def significant(self, f_statistic: str) -> Flags:
        return self.output.get(f_statistic) > normal_band(self._alpha) ** 2

    def has_last_term(self, joint: str) -> Flags:
        """Whether the trend, or the constant, is there even if the series has a unit root."""
        return self.rejects(joint) & self.significant("f_last")

    def rejects_as_normal(self) -> Flags:
        """With that term present, tau is normal in the limit (West 1988)."""
        return self.output.tau < -normal_band(2 * self._alpha)


# A step is a condition and the finding it leads to. `around` is the finding for a series that
# the regression with a trend calls stationary: _TREND if the slope is significant, or _LEVEL.
Finding: TypeAlias = int | Integers
Steps: TypeAlias = list[tuple[Flags | bool, Finding]]
Strategy = Callable[[_Regression, _Regression, _Regression, Finding], Steps]


def _dickey1986(ct: _Regression, c: _Regression, n: _Regression, around: Finding) -> Steps:
    return [
        (ct.rejects(), around),
        (c.rejects(), _LEVEL),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


def _perron1988(ct: _Regression, c: _Regression, n: _Regression, around: Finding) -> Steps:
    return [
        (ct.rejects(), around),
        (ct.rejects("phi3"), around),
        (ct.rejects("phi2"), _DRIFTING_WALK),
        (c.rejects(), _LEVEL),
        (c.rejects("phi1"), _DRIFTING_WALK),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


def _dolado1990(ct: _Regression, c: _Regression, n: _Regression, around: Finding) -> Steps:
    return [
        (ct.rejects(), around),
        (ct.has_last_term("phi3"), np.where(ct.rejects_as_normal(), _TREND, _CURVED_WALK)),
        (c.rejects(), _LEVEL),
        (c.has_last_term("phi1"), np.where(c.rejects_as_normal(), _LEVEL, _DRIFTING_WALK)),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


def _adf_steps(ct: _Regression, c: _Regression, n: _Regression, around: Finding) -> Steps:
    return [
        (ct.rejects(), around),
        (ct.has_last_term("phi3"), _CURVED_WALK),
        (c.rejects(), _LEVEL),
        (c.has_last_term("phi1"), _DRIFTING_WALK),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


STRATEGIES: dict[str, Strategy] = {
    "dickey1986": _dickey1986,
    "perron1988": _perron1988,
    "dolado1990": _dolado1990,
    "adf-steps": _adf_steps,
}


def dickey_fuller(call: Call, adjustment: Adjustment, method: str, alpha: float) -> Decisions:
    ct, c, n = (_Regression(call, adjustment, terms, alpha) for terms in (2, 1, 0))
    around = np.where(ct.significant("f_last_with_level"), _TREND, _LEVEL)
    conditions, findings = zip(*STRATEGIES[method](ct, c, n, around), strict=True)
    conditions = np.broadcast_arrays(*conditions)

    status = ct.output.status
    lengths = ct.output.nobs + np.where(status == OK, ct.output.lags + 1, 0)
    for regression in (c, n):
        status = np.where(status == OK, regression.output.status, status)
    tested = status == OK
    finding = np.select(conditions, findings) * tested
    evidence = {
        "step": (np.argmax(conditions, axis=0) + 1) * tested,
        "finding": finding,
        "adf_ct_pvalue": ct.tau_pvalue,
        "adf_c_pvalue": c.tau_pvalue,
        "adf_n_pvalue": n.tau_pvalue,
    }
    kind = _KINDS[finding]
    drift = (finding == _CURVED_WALK) | (finding == _DRIFTING_WALK)
    order = (kind != STATIONARY).astype(np.int8)
    return Decisions(
        kind, order, np.zeros_like(drift), drift, evidence, status, lengths, shortest_series(2)
    )
