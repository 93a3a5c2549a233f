"""Say what kind of trend each series has."""

from typing import Any, Unpack

import numpy as np

from fastur._base.arguments import MAX_CANOVA_HANSEN_PERIOD, integer, one_of, probability, switch
from fastur._engine.call import Call, Common
from fastur._engine.result import Columns
from fastur._statistics.tests.white_noise import checks, job_at_level
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.likelihood import likelihood
from fastur._verdicts.result import (
    DETERMINISTIC,
    INCONCLUSIVE,
    METHODS,
    PROBABILITY_COLUMNS,
    STATIONARY,
    STOCHASTIC,
    Classification,
)
from fastur._verdicts.seasonality import Adjustment, find_seasonality
from fastur._verdicts.strategies import STRATEGIES, dickey_fuller
from fastur._verdicts.tdt import tdt
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import CONSTANT, DEGENERATE, OK
from fastur.kernels.statistics.autocorrelation import USUAL_LAGS
from fastur.kernels.statistics.residuals import DEGREE_JOB

TDT_FROM = 200


def classify(
    data: Any,
    *,
    method: str = "auto",
    alpha: float = 0.05,
    period: int | None = None,
    max_order: int = 2,
    fdr: bool = False,
    **common: Unpack[Common],
) -> Classification:
    """Whether each series is stationary, or has a deterministic or a stochastic trend.

    method:
        "tdt": OPP and KPSS on the series and its difference. Best from 200 observations up.
        "likelihood": the most probable of five Gaussian models. Works from 12 observations.
        "auto": TDT from 200 observations up, likelihood below. It may improve between
            releases; name a method to pin it.
        "dickey1986", "perron1988", "dolado1990", "adf-steps": Dickey-Fuller strategies.
    alpha: the level of every test involved.
    period: observations in a seasonal cycle. Seasonality is then tested for, and removed first.
    max_order: the highest degree or number of unit roots, 2 to 5. Above 2, only TDT applies.
    fdr: decide TDT on Benjamini-Hochberg p-values. A verdict then depends on the other series.

    `help(fastur)` describes `data` and the shared keywords.
    """
    method, alpha = one_of("method", method, ("auto", *METHODS)), probability("alpha", alpha)
    max_order, fdr = integer("max_order", max_order, 2, 5), switch("fdr", fdr)
    if period is not None:
        period = integer("period", period, 1, MAX_CANOVA_HANSEN_PERIOD)
    if method not in ("auto", "tdt") and (fdr or max_order > 2):
        asked = "fdr=True" if fdr else f"max_order={max_order}"
        raise ValueError(f"{asked} needs method 'tdt' or 'auto'; {method!r} does not support it")
    call = Call(data, common)
    adjustment = Adjustment(call, call.panel)
    if period is not None and period > 1:
        adjustment = find_seasonality(call, period, alpha)

    deciders = np.full(
        len(call.panel), METHODS.index("tdt" if method == "auto" else method), np.int8
    )
    if method in STRATEGIES:
        decisions = dickey_fuller(call, adjustment, method, alpha)
    elif method == "likelihood":
        decisions = likelihood(adjustment)
    else:
        if method == "auto" and adjustment.period:
            # The paper's adjustment can hide a unit root, or an exact fit, behind a sawtooth.
            clean = tdt(call, adjustment.without_sawtooth(), alpha, max_order, False)
            hidden = (clean.kind == STOCHASTIC) | (clean.status != OK)
            adjustment = adjustment.without_sawtooth(hidden)
        decisions = tdt(call, adjustment, alpha, max_order, fdr)
        if method == "auto" and max_order == 2:
            short = np.flatnonzero(decisions.nobs < TDT_FROM)
            _decide_by_likelihood(decisions, adjustment, short)
            deciders[short] = METHODS.index("likelihood")

    columns = _verdict_columns(decisions, adjustment, alpha) | {"method": deciders}
    if period is not None:
        found = (
            np.zeros_like(deciders) if adjustment.seasonality is None else adjustment.seasonality
        )
        columns |= {"seasonality": found, "verdict_on": found}
    columns |= decisions.evidence | {
        "nobs": decisions.nobs,
        "status": decisions.status,
    }
    options = {
        "method": method,
        "alpha": alpha,
        "period": period,
        "max_order": max_order,
        "fdr": fdr,
    }
    result = Classification(columns, call.panel.names, call.panel.single, options | call.options)
    if count := count_too_short_for_tdt(result):
        call.notes.append(too_short_for_tdt(count, len(result)))
    call.finish(decisions.status, max(decisions.shortest, adjustment.shortest))
    return result


def count_too_short_for_tdt(result: Classification) -> int:
    columns = result._columns
    doubtful = (columns["method"] == METHODS.index("tdt")) & (columns["nobs"] < TDT_FROM)
    return int(np.count_nonzero(columns["status"][doubtful] == OK))


def too_short_for_tdt(count: int, whole: int) -> str:
    return (
        f"{count:,} of {whole:,} series have under {TDT_FROM} observations, which is short for TDT;"
        " up to order 2, the method 'likelihood' is right more often"
    )


def _decide_by_likelihood(decisions: Decisions, adjustment: Adjustment, rows: Integers) -> None:
    """Replace these series' decisions, and keep the evidence of both methods."""
    for name in ("probability", *PROBABILITY_COLUMNS):
        decisions.evidence[name] = np.full(len(decisions.kind), np.nan)
    rows = rows[decisions.status[rows] == OK]
    if len(rows):
        decisions.put(rows, likelihood(adjustment.subset(rows)))


def _verdict_columns(decisions: Decisions, adjustment: Adjustment, alpha: float) -> Columns:
    """A flagged series is inconclusive, unless it is a constant or an exact polynomial."""
    kind, order, statuses = decisions.kind, decisions.order.astype(np.int64), decisions.status
    flagged = np.flatnonzero(statuses)
    kind[flagged], order[flagged], decisions.ambiguous[flagged] = INCONCLUSIVE, -1, False
    stationary = np.flatnonzero(kind == STATIONARY)
    white = np.zeros(len(kind), bool)
    if len(stationary):
        output = adjustment.subset(stationary).run(job_at_level(USUAL_LAGS, alpha))
        white[stationary] = checks(output, alpha)["white"]

    order[flagged[statuses[flagged] == CONSTANT]] = 0
    exact = flagged[np.isin(statuses[flagged], DEGENERATE)]
    if len(exact):
        order[exact] = adjustment.subset(exact).without_sawtooth().run(DEGREE_JOB).degree
    kind[flagged] = np.choose(
        np.sign(order[flagged]) + 1, (INCONCLUSIVE, STATIONARY, DETERMINISTIC)
    )
    drift = decisions.drift & (kind == STOCHASTIC) & (order == 1)
    columns: Columns = {"kind": kind, "order": order, "ambiguous": decisions.ambiguous}
    return columns | {"drift": drift, "white_noise": white}
