"""General-to-specific Dickey-Fuller strategies. The first step that holds decides."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fastur._call import Call
from fastur._classification import DETERMINISTIC, INCONCLUSIVE, STATIONARY, STOCHASTIC, Verdicts
from fastur._seasonality import Adjustment
from fastur._white_noise import normal_band
from fastur.kernels.batch import NOBS, STATUS
from fastur.kernels.dickey_fuller import F_LAST, F_LAST_WITH_LEVEL, TAU, adf_job
from fastur.kernels.lag_selection import AIC, DEFAULT_MAX_LAGS
from fastur.kernels.polynomial import shortest_series
from fastur.tables.nulls import Null

# Positions in FINDINGS.
_NONE, _TREND, _LEVEL, _ZERO, _CURVED_WALK, _DRIFTING_WALK, _WALK = range(7)
_KINDS = np.array([INCONCLUSIVE, DETERMINISTIC, STATIONARY, STATIONARY, *[STOCHASTIC] * 3], np.int8)


class _Regression:
    """One ADF regression for every series, with lags chosen by AIC."""

    def __init__(self, call: Call, adjustment: Adjustment, terms: int, alpha: float) -> None:
        job = adf_job(terms, AIC, DEFAULT_MAX_LAGS, F_LAST_WITH_LEVEL if terms else TAU)
        self.reals, self.counts = adjustment.run(job)
        self._call, self._terms, self._alpha = call, terms, alpha

    def pvalue(self, statistic: str) -> Any:
        null = Null("adf", statistic, self._terms)
        return self._call.p_values(null, self.reals[null.field()], self.counts, 0)[0]

    @functools.cached_property
    def tau_pvalue(self) -> Any:
        return self.pvalue("tau")

    def rejects(self, statistic: str = "tau") -> Any:
        return (self.tau_pvalue if statistic == "tau" else self.pvalue(statistic)) < self._alpha

    def significant(self, field: int) -> Any:
        return self.reals[field] > normal_band(self._alpha) ** 2

    def has_last_term(self, joint: str) -> Any:
        """Whether the trend, or the constant, is there even if the series has a unit root."""
        return self.rejects(joint) & self.significant(F_LAST)

    def rejects_as_normal(self) -> Any:
        """With that term present, tau is normal in the limit (West 1988)."""
        return self.reals[TAU] < -normal_band(2 * self._alpha)


# A step is a condition and the finding it leads to. `around` is the finding for a series that
# the regression with a trend calls stationary: _TREND if the slope is significant, or _LEVEL.
Steps = list[tuple[Any, Any]]
Strategy = Callable[[_Regression, _Regression, _Regression, Any], Steps]


def _dickey1986(ct: _Regression, c: _Regression, n: _Regression, around: Any) -> Steps:
    return [
        (ct.rejects(), around),
        (c.rejects(), _LEVEL),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


def _perron1988(ct: _Regression, c: _Regression, n: _Regression, around: Any) -> Steps:
    return [
        (ct.rejects(), around),
        (ct.rejects("phi3"), around),
        (ct.rejects("phi2"), _DRIFTING_WALK),
        (c.rejects(), _LEVEL),
        (c.rejects("phi1"), _DRIFTING_WALK),
        (True, np.where(n.rejects(), _ZERO, _WALK)),
    ]


def _dolado1990(ct: _Regression, c: _Regression, n: _Regression, around: Any) -> Steps:
    steps = _adf_steps(ct, c, n, around)
    steps[1] = (steps[1][0], np.where(ct.rejects_as_normal(), _TREND, _CURVED_WALK))
    steps[3] = (steps[3][0], np.where(c.rejects_as_normal(), _LEVEL, _DRIFTING_WALK))
    return steps


def _adf_steps(ct: _Regression, c: _Regression, n: _Regression, around: Any) -> Steps:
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


def dickey_fuller(call: Call, adjustment: Adjustment, method: str, alpha: float) -> Verdicts:
    ct, c, n = (_Regression(call, adjustment, terms, alpha) for terms in (2, 1, 0))
    around = np.where(ct.significant(F_LAST_WITH_LEVEL), _TREND, _LEVEL)
    conditions, findings = zip(*STRATEGIES[method](ct, c, n, around), strict=True)
    conditions = np.broadcast_arrays(*conditions)

    counts = np.array([ct.counts[STATUS], np.where(ct.counts[STATUS], 0, ct.counts[-1] + 1)])
    counts[NOBS] += ct.counts[NOBS]  # the series' length, not the regression's rows
    for regression in (c, n):
        counts[STATUS] = np.where(counts[STATUS], counts[STATUS], regression.counts[STATUS])
    tested = counts[STATUS] == 0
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
    return Verdicts(kind, order, np.zeros_like(drift), drift, evidence, counts, shortest_series(2))
