"""The trend diagnosis tests of Boutahar and Royer-Carenzi (2024)."""

from typing import Any

import numpy as np

from fastur._call import Call
from fastur._classification import (
    DETERMINISTIC,
    INCONCLUSIVE,
    NO_RESPONSE,
    RESPONSES,
    STATIONARY,
    STOCHASTIC,
    Verdicts,
)
from fastur._seasonality import Adjustment
from fastur._test_result import benjamini_hochberg
from fastur._white_noise import normal_band
from fastur.kernels.batch import STATUS
from fastur.kernels.polynomial import MAX_TERMS
from fastur.kernels.tdt import tdt_job
from fastur.kernels.variance import SHORT
from fastur.tables.nulls import Null

OPP, KPSS = Null("pp", "rho", MAX_TERMS), Null("kpss", "eta", 1)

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
# The response's tests, in its order, and their rows in the kernel's results.
_TESTS = {"opp": 0, "opp_diff": 2, "kpss": 1, "kpss_diff": 3}


def tdt(call: Call, adjustment: Adjustment, alpha: float, max_order: int, fdr: bool) -> Verdicts:
    job = tdt_job(1 if max_order == 2 else max_order)
    reals, counts = adjustment.run(job)
    *statistics, drift = reals
    pvalues = call.p_values_of_rows(
        [(KPSS, row // 2) if row % 2 else (OPP, row // 2 + 1) for row in range(len(statistics))],
        reals,
        counts,
        SHORT,
    )
    decisive = [benjamini_hochberg(p) for p in pvalues] if fdr else list(pvalues)
    rejected = [p < alpha for p in decisive]

    response = np.zeros(len(drift), np.int8)
    evidence: dict[str, Any] = {"response": response}
    for name, row in _TESTS.items():
        response += response + rejected[row]
        evidence |= {f"{name}_stat": statistics[row], f"{name}_pvalue": pvalues[row]}
        evidence |= {f"{name}_adjusted_pvalue": decisive[row]} if fdr else {}
    response[counts[STATUS] != 0] = NO_RESPONSE
    kind, order, ambiguous = (
        _BY_CODE.take(response, axis=1) if max_order == 2 else _iterated(rejected)
    )
    drifts = drift > normal_band(alpha) ** 2
    return Verdicts(kind, order, ambiguous.astype(bool), drifts, evidence, counts, job.shortest)


def _iterated(rejected: list[Any]) -> tuple[Any, Any, Any]:
    """Difference until OPP rejects, for a stochastic trend, or else until KPSS stops rejecting.

    A series that has not settled by the last difference gets that order, and is ambiguous.
    """
    opp, kpss = np.array(rejected[::2]), np.array(rejected[1::2])
    settled = np.where(opp[0], ~kpss, opp)
    unsettled = ~settled.any(axis=0)
    order = np.where(unsettled, len(settled) - 1, settled.argmax(axis=0))
    kind = np.where(opp[0], np.where(order > 0, DETERMINISTIC, STATIONARY), STOCHASTIC)
    # Null/Alt/Alt/Alt stays as doubtful as it is in the table, and so does its like higher up.
    doubtful = ~opp[0] & np.take_along_axis(kpss, order[None], axis=0)[0]
    return kind.astype(np.int8), order, unsettled | doubtful
