"""The trend diagnosis tests of Boutahar and Royer-Carenzi (2024)."""

from typing import NamedTuple

import numpy as np

from fastur._core.normal import normal_band
from fastur._engine.call import Call
from fastur._inference.result import benjamini_hochberg
from fastur._results.result import Columns
from fastur._seasons.adjustment import Adjustment
from fastur._unitroot.kpss import kpss_spec
from fastur._unitroot.phillips_perron import opp_spec
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.labels import (
    DETERMINISTIC,
    INCONCLUSIVE,
    NO_RESPONSE,
    RESPONSES,
    STATIONARY,
    STOCHASTIC,
)
from fastur.kernels.numerics.variance import SHORT
from fastur.kernels.runtime.arrays import Codes, Flags, Floats
from fastur.kernels.runtime.status import OK
from fastur.kernels.unitroot.tdt import tdt_job
from fastur.tables.lookup import Observed
from fastur.tables.nulls import Null

_OPP, _LEVEL_KPSS = opp_spec(5, "short", "rho").null, kpss_spec("c", "short").null

# The paper's reading of its Table 4: kind, order, ambiguous. Its other five rows are empty.
_READINGS = {
    "Alt/Alt/Null/Null": (STATIONARY, 0, False),
    "Alt/Alt/Alt/Null": (DETERMINISTIC, 1, False),
    "Alt/Alt/Alt/Alt": (DETERMINISTIC, 2, False),
    "Null/Alt/Alt/Null": (STOCHASTIC, 1, False),
    "Null/Alt/Null/Null": (STOCHASTIC, 1, False),
    "Null/Alt/Null/Alt": (STOCHASTIC, 1, False),
    "Null/Alt/Alt/Alt": (STOCHASTIC, 1, True),
    "Null/Null/Alt/Alt": (STOCHASTIC, 2, False),
    "Null/Null/Alt/Null": (STOCHASTIC, 2, False),
    "Null/Null/Null/Alt": (STOCHASTIC, 2, False),
    "Null/Null/Null/Null": (STOCHASTIC, 2, False),
}
_BY_CODE = np.array([_READINGS.get(r, (INCONCLUSIVE, -1, False)) for r in RESPONSES], np.int8).T


class _Test(NamedTuple):
    """One of the two tests, on the series or one of its differences."""

    stat: Floats
    pvalue: Floats
    decisive: Floats  # the p-value, adjusted under `fdr`
    rejected: Flags


def tdt(call: Call, adjustment: Adjustment, alpha: float, max_order: int, fdr: bool) -> Decisions:
    differences = 1 if max_order == 2 else max_order
    job = tdt_job(differences)
    output = adjustment.run(job)

    def tests(null: Null, name: str) -> list[_Test]:
        nobs, lost = output.nobs, null.family.unit_root
        found = [
            Observed(null, output.get(name, d), nobs, nobs, d + lost)
            for d in range(differences + 1)
        ]
        pvalues = call.p_values_of_several(found, SHORT)
        decisive = map(benjamini_hochberg, pvalues) if fdr else pvalues
        return [
            _Test(each.statistics, p, q, q < alpha)
            for each, p, q in zip(found, pvalues, decisive, strict=True)
        ]

    opp, kpss = tests(_OPP, "opp"), tests(_LEVEL_KPSS, "kpss")
    response = np.zeros(len(output.status), np.int8)
    evidence: Columns = {"response": response}
    for name, test in {
        "opp": opp[0],
        "opp_diff": opp[1],
        "kpss": kpss[0],
        "kpss_diff": kpss[1],
    }.items():
        response += response + test.rejected
        evidence |= {f"{name}_stat": test.stat, f"{name}_pvalue": test.pvalue}
        evidence |= {f"{name}_adjusted_pvalue": test.decisive} if fdr else {}
    response[output.status != OK] = NO_RESPONSE
    if max_order == 2:
        kind, order, ambiguous = _BY_CODE.take(response, axis=1)
    else:
        kind, order, ambiguous = iterated(
            *(np.array([t.rejected for t in ts]) for ts in (opp, kpss))
        )
    drift = output.get("mean_t_squared", 1) > normal_band(alpha) ** 2
    return Decisions(
        kind,
        order,
        ambiguous.astype(bool),
        drift,
        evidence,
        output.status,
        output.nobs,
        job.shortest,
    )


def iterated(opp: Flags, kpss: Flags) -> tuple[Codes, Codes, Flags]:
    """Difference until OPP rejects, for a stochastic trend, or else until KPSS stops rejecting.

    Each argument has a row of rejections for every number of differences. A series that has not
    settled by the last one gets that order, and is ambiguous.
    """
    settled = np.where(opp[0], ~kpss, opp)
    unsettled = ~settled.any(axis=0)
    order = np.where(unsettled, len(settled) - 1, settled.argmax(axis=0))
    kind = np.where(opp[0], np.where(order > 0, DETERMINISTIC, STATIONARY), STOCHASTIC)
    # Null/Alt/Alt/Alt stays as doubtful as it is in the table, and so does its like higher up.
    doubtful = ~opp[0] & np.take_along_axis(kpss, order[None], axis=0)[0]
    return kind.astype(np.int8), order.astype(np.int8), unsettled | doubtful
