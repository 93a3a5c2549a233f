"""Say what kind of trend each series has."""

import dataclasses
from typing import Any, Literal, Unpack

import numpy as np

from fastur._base.arguments import (
    MAX_CANOVA_HANSEN_PERIOD,
    integer,
    one_of,
    period_value,
    probability,
    switch,
)
from fastur._base.panel import Panel
from fastur._engine.call import Call, Common
from fastur._engine.result import Columns
from fastur._statistics.tests.white_noise import checks, job_at_level
from fastur._verdicts.adjustment import Adjustment, Seasons
from fastur._verdicts.cautions import cautions, count_cautions, idle_options
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.gaps import Calendars
from fastur._verdicts.labels import (
    DETERMINISTIC,
    INCONCLUSIVE,
    METHODS,
    STATIONARY,
    STOCHASTIC,
    UNTESTED,
)
from fastur._verdicts.likelihood import likelihood
from fastur._verdicts.logs import prefers_log, with_logs
from fastur._verdicts.published.strategies import dickey_fuller
from fastur._verdicts.published.tdt import tdt
from fastur._verdicts.result import Classification
from fastur._verdicts.seasonality import likely_seasons, published_seasons, unasked_seasons
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import (
    CONSTANT,
    DEGENERATE,
    EXACT_FIT,
    MAY_COME_OF_GAPS,
    NON_FINITE,
    OK,
)
from fastur.kernels.statistics.autocorrelation import USUAL_LAGS
from fastur.kernels.statistics.residuals import DEGREE_JOB
from fastur.kernels.statistics.seasonal_pattern import pattern_job


def classify(
    data: Any,
    *,
    method: str = "auto",
    alpha: float = 0.05,
    period: int | Literal["auto"] | None = "auto",
    log: bool | Literal["auto"] = False,
    pool: bool = False,
    max_order: int = 2,
    fdr: bool = False,
    **common: Unpack[Common],
) -> Classification:
    """Whether each series is stationary, or has a deterministic or a stochastic trend.

    method:
        "likelihood": the most probable of five classes, apart from any outliers and one break.
            Works from 12 observations.
        "auto": the same, with TDT's response and p-values beside it. It may improve between
            releases.
        "tdt": OPP and KPSS on the series and its difference, as published.
        "dickey1986", "perron1988", "dolado1990", "adf-steps": Dickey-Fuller strategies.
    alpha: the level of every test involved. The likelihood's verdicts involve none.
    period: observations in a seasonal cycle, or None. A season is tested for, and removed first.
        "auto" is the cycle that the dates imply or the data plainly show; for TDT and the
        Dickey-Fuller strategies it means none.
    log: True to classify logarithms, or "auto" to do so where they fit better.
    pool: learn the odds of the classes from the panel. A verdict then depends on the others.
    max_order: the highest degree or number of unit roots, 2 to 5. Above 2, only TDT applies.
    fdr: mark the likelihood's least certain verdicts ambiguous, until at most `alpha` of the
        rest are expected to be wrong; decide TDT on Benjamini-Hochberg p-values. A verdict then
        depends on the others.

    `help(fastur)` describes `data` and the shared keywords.
    """
    method, alpha = one_of("method", method, ("auto", *METHODS)), probability("alpha", alpha)
    max_order, fdr = integer("max_order", max_order, 2, 5), switch("fdr", fdr)
    log, pool = (
        "auto" if _is_auto(log) else switch("log (unless 'auto')", log),
        switch("pool", pool),
    )
    decider = _decider(method, max_order, pool, fdr)
    if _is_auto(period):
        period = period if decider == "likelihood" else None
    elif period is not None:
        period = period_value(period, 1, MAX_CANOVA_HANSEN_PERIOD)

    call = Call(data, common)
    scale = _scale_columns(call, log, decider)
    panel = with_logs(call.panel, scale["logged"])
    calendars = Calendars(call, panel) if period or decider == "likelihood" else None
    adjustment = Adjustment(call, panel)
    if period is not None:
        assert calendars is not None
        adjustment = _adjustment(call, calendars, period, alpha, decider)

    if decider == "likelihood":
        assert calendars is not None
        plain = adjustment
        adjustment = dataclasses.replace(
            plain, panel=calendars.without_leaps(plain.panel, plain.removed_periods)
        )
        decisions = likelihood(adjustment, pool, alpha if fdr else None)
        if method == "auto":
            beside = tdt(call, plain.without_sawtooth(), alpha, max_order, fdr)
            decisions.evidence = beside.evidence | decisions.evidence
    elif decider == "tdt":
        if method == "auto" and period:
            # The paper's adjustment can hide a unit root, or an exact fit, behind a sawtooth.
            clean = tdt(call, adjustment.without_sawtooth(), alpha, max_order, False)
            adjustment = adjustment.without_sawtooth(
                (clean.kind == STOCHASTIC) | (clean.status != OK)
            )
        decisions = tdt(call, adjustment, alpha, max_order, fdr)
    else:
        decisions = dickey_fuller(call, adjustment, method, alpha)

    columns = _verdict_columns(decisions, adjustment, alpha)
    columns["method"] = np.full(len(panel), METHODS.index(decider), np.int8)
    seasons = adjustment.seasons
    if seasons is not None:
        seasons.kind[np.isin(decisions.status, MAY_COME_OF_GAPS)] = UNTESTED
        columns |= {"seasonality": seasons.kind, "verdict_on": seasons.kind}
    columns |= decisions.evidence | {"nobs": decisions.nobs, "status": decisions.status}
    columns |= scale | {
        "period": np.zeros(len(panel), np.int64) if seasons is None else seasons.period
    }
    if calendars is not None:
        _as_given(columns, calendars, call.panel, adjustment.removed_periods)

    options = {"method": method, "alpha": alpha, "period": period, "log": log, "pool": pool}
    options |= {"max_order": max_order, "fdr": fdr}
    result = Classification(columns, call.panel.names, call.panel.single, options | call.options)
    call.notes += idle_options(result.options, len(result)) + cautions(
        count_cautions(result), len(result)
    )
    if log is True and (decisions.status == NON_FINITE).any():
        call.notes.append("a value of zero or less has no log, and counts as infinite")
    call.finish(decisions.status, max(decisions.shortest, adjustment.shortest))
    return result


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _decider(method: str, max_order: int, pool: bool, fdr: bool) -> str:
    decider = method if method != "auto" else "likelihood" if max_order == 2 else "tdt"
    for asked, option, able in (
        (max_order > 2, f"max_order={max_order}", ("tdt",)),
        (fdr, "fdr=True", ("tdt", "likelihood")),
        (pool, "pool=True", ("likelihood",)),
    ):
        if asked and decider not in able:
            needed = ", ".join(map(repr, able))
            raise ValueError(
                f"{option} needs method {needed} or 'auto'; {decider!r} does not support it"
            )
    return decider


def _scale_columns(call: Call, log: bool | str, decider: str) -> Columns:
    columns: Columns = {"logged": np.full(len(call.panel), log is True)}
    if log == "auto" or decider == "likelihood":
        columns["prefers_log"] = prefers_log(call)
        columns["logged"] |= columns["prefers_log"] & (log == "auto")
    return columns


def _adjustment(
    call: Call, calendars: Calendars, period: int | str, alpha: float, decider: str
) -> Adjustment:
    count, shortest = len(call.panel), 0
    if isinstance(period, str):
        seasons = unasked_seasons(call, calendars)
    elif period == 1:
        seasons = Seasons.none(count)
    else:
        find = likely_seasons if decider == "likelihood" else published_seasons
        seasons = find(call, calendars.filled(np.full(count, period)), period, alpha)
        shortest = pattern_job(period).shortest
    return Adjustment(call, calendars.filled(seasons.removed_period), seasons, shortest)


def _as_given(columns: Columns, calendars: Calendars, panel: Panel, periods: Integers) -> None:
    """Count and date the user's own points, not those that the kernels saw."""
    columns["nobs"] -= calendars.filled_points(periods)
    if "break_at" in columns:
        at = columns["break_at"]
        rows = np.flatnonzero(at >= 0)
        at[rows] = calendars.positions_as_given(rows, at[rows], periods)
        if (times := panel.times_at(at)) is not None:
            columns["break_time"] = times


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
    if adjustment.seasons is not None:  # nothing but a season
        statuses[(statuses == CONSTANT) & (adjustment.seasons.removed_period > 0)] = EXACT_FIT
    drift = decisions.drift & (kind == STOCHASTIC) & (order == 1)
    columns: Columns = {"kind": kind, "order": order, "ambiguous": decisions.ambiguous}
    return columns | {"drift": drift, "white_noise": white}
