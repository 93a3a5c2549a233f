"""The most probable class, with its terms and its doubts."""

import numpy as np

from fastur._core.blocks import groups
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import fill_in
from fastur._results.result import Columns
from fastur._seasons.adjustment import Seasons
from fastur._seasons.kinds import MOVING_SEASON
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.labels import (
    BEYOND_FDR,
    CLOSE,
    DETERMINISTIC,
    FAINT,
    NO_DOUBT,
    PROBABILITY_COLUMNS,
    STATIONARY,
    STOCHASTIC,
)
from fastur._verdicts.steps import Steps
from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood import settings, verdict
from fastur.kernels.likelihood.posterior import OUTLIERS, likelihood_job
from fastur.kernels.likelihood.priors import OUTCOMES, PRIOR_OF_OUTCOME
from fastur.kernels.likelihood.settings import CONSTANTS, SHORTEST
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import OK

KIND_OF_CLASS = np.array(
    [STATIONARY, DETERMINISTIC, DETERMINISTIC, STOCHASTIC, STOCHASTIC], np.int8
)
ORDER_OF_CLASS = np.array([0, 1, 2, 1, 2], np.int8)
_DEGREE_OF_CLASS = np.where(KIND_OF_CLASS == DETERMINISTIC, ORDER_OF_CLASS, 0).astype(np.int64)
_DIFFERENCES_OF_CLASS = np.where(KIND_OF_CLASS == STOCHASTIC, ORDER_OF_CLASS, 0).astype(np.int64)
# Pooled odds start from this many imagined series, so that a small panel moves them little.
_IMAGINED_SERIES = 10
_MOST_ROUNDS = 500
_EVEN_ODDS = np.ones(OUTCOMES)


def likelihood(
    call: Call, panel: Panel, seasons: Seasons, pool: bool, wrong_share: float | None
) -> Decisions:
    """Its evidence has the steps, but for `log`."""
    lag = seasons.period * (seasons.kind == MOVING_SEASON)
    output = _run(call, panel, seasons, lag)
    known = output.status == OK
    events, reals, counts, flags = _verdicts(output, _about(seasons, lag, panel.lengths), pool)
    best, harmonics, break_at = (
        counts[verdict.BEST],
        counts[verdict.KEPT_HARMONICS],
        counts[verdict.BREAK_AT],
    )
    kind, probability = KIND_OF_CLASS[best], reals[verdict.OF_BEST].copy()

    doubt = np.zeros(len(lag), np.int8)
    doubt[flags[verdict.IS_FAINT]] = FAINT
    doubt[flags[verdict.IS_CLOSE]] = CLOSE
    if wrong_share is not None:
        doubt[_beyond_the_share(probability, doubt == NO_DOUBT, wrong_share)] = BEYOND_FDR

    rows, numbers = events.kind.nonzero()
    if len(rows):
        events.at[rows, numbers] = panel.as_given(rows, events.at[rows, numbers])
        broken = counts[verdict.BREAK_KIND].nonzero()[0]
        break_at[broken] = panel.as_given(broken, break_at[broken])
    steps = Steps(
        known=known,
        log=np.zeros(len(lag), bool),
        season=seasons.removed_period,
        seasonal_differences=np.sign(lag),
        pattern=seasons.pattern * (seasons.pattern > lag),
        wave=seasons.wave * (harmonics > 0),
        harmonics=harmonics,
        event_kind=events.kind,
        event_at=events.at,
        event_decay=events.decay,
        degree=np.where(flags[verdict.CURVES], 1, _DEGREE_OF_CLASS[best]),
        differences=_DIFFERENCES_OF_CLASS[best],
        drift=flags[verdict.DRIFTS] | flags[verdict.GROWS],
    )
    trend = kind.copy()
    trend[flags[verdict.GROWS] | flags[verdict.WANDERS]] = STOCHASTIC
    evidence: Columns = {
        "probability": probability,
        **dict(zip(PROBABILITY_COLUMNS, reals[verdict.OF_CLASSES :], strict=True)),
        "doubt": doubt,
        "break_kind": counts[verdict.BREAK_KIND].astype(np.int8),
        "break_at": break_at,
        "break_probability": reals[verdict.OF_BREAK],
        "outliers": np.fmax(output.get("fact", OUTLIERS), 0).astype(np.int64),
        "_trend": trend,
        **steps.as_columns(),
    }
    nobs, order = np.maximum(output.nobs - lag, 0), ORDER_OF_CLASS[best]
    drifts = flags[verdict.DRIFTS]
    return Decisions(
        kind, order, doubt != NO_DOUBT, drifts, evidence, output.status, nobs, SHORTEST
    )


def _about(seasons: Seasons, lag: Integers, lengths: Integers) -> Flags:
    about, period = np.empty((verdict.SEASON_ROWS, len(lag)), bool), seasons.period
    is_yearly = (period == 4) | (period == 12) | (period == 52)
    about[verdict.IS_DIFFERENCED] = lag
    about[verdict.HAS_SHORT_CYCLE] = (seasons.pattern > 0) & ~is_yearly
    about[verdict.HAS_ONE_SWING] = lengths < CONSTANTS.turns_of_sure_wave * seasons.wave
    return about


def _verdicts(output: Output, about: Flags, pool: bool) -> verdict.Verdicts:
    found = verdict.decide(output, about, _EVEN_ODDS, settings.SETTINGS)
    if not pool or len(output.status) < 2:
        return found
    odds = _pooled_odds(found.reals[:OUTCOMES, output.status == OK])
    return verdict.decide(output, about, odds, settings.SETTINGS)


def _run(call: Call, panel: Panel, seasons: Seasons, lag: Integers) -> Output:
    output = likelihood_job(settings.SETTINGS, 0, 0, 0.0).allocate(len(panel))
    output.reals[0] = seasons.theta  # which the kernel is given
    keys = seasons.pattern, lag, seasons.wave
    for rows in groups(*keys):
        job = likelihood_job(settings.SETTINGS, *(key.item(rows[0]) for key in keys))
        fill_in(job, panel, rows, output, call.threads, call.progress)
    return output


def _pooled_odds(outcomes: Floats) -> Floats:
    """By how much the panel raises each outcome's prior: its share, estimated by EM."""
    odds, count = np.ones(OUTCOMES), outcomes.shape[1]
    for _ in range(_MOST_ROUNDS):
        members = odds * np.einsum("ij,j", outcomes, 1 / np.einsum("i,ij", odds, outcomes))
        previous, odds = (
            odds,
            (members / PRIOR_OF_OUTCOME + _IMAGINED_SERIES) / (count + _IMAGINED_SERIES),
        )
        if abs(odds / previous - 1).max() < 1e-4:
            break
    return odds


def _beyond_the_share(probability: Floats, clear: Flags, wrong_share: float) -> Integers:
    """The least certain of the clear verdicts, without which at most that share should be wrong."""
    rows = np.flatnonzero(clear & ~np.isnan(probability))
    rows = rows[np.argsort(-probability[rows], kind="stable")]
    expected = np.cumsum(1 - probability[rows]) / np.arange(1, len(rows) + 1)
    return rows[expected > wrong_share]
