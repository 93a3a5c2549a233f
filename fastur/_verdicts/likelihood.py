"""The most probable class, with its terms and its doubts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.blocks import groups
from fastur._core.panel import Panel
from fastur._engine.call import Call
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
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.events import LEVEL_BREAK, NO_EVENT, SHOCK, SLOPE_BREAK
from fastur.kernels.likelihood.posterior import (
    GROWTH,
    HARMONICS,
    LINE_SHARE,
    OUTLIERS,
    SHARE_OF_ALL,
    SLOW_SHARE,
    SUDDEN,
    likelihood_job,
)
from fastur.kernels.likelihood.priors import (
    CLASSES,
    CURVED_WALK,
    DRIFTING_WALK,
    OUTCOMES,
    PRIOR_OF_OUTCOME,
    WALK,
)
from fastur.kernels.likelihood.search.terms import MOST_TERMS, WAVE
from fastur.kernels.likelihood.settings import CONSTANTS, SHORTEST
from fastur.kernels.runtime.arrays import Codes, Flags, Floats, Integers
from fastur.kernels.runtime.status import OK

KIND_OF_CLASS = np.array(
    [STATIONARY, DETERMINISTIC, DETERMINISTIC, STOCHASTIC, STOCHASTIC], np.int8
)
ORDER_OF_CLASS = np.array([0, 1, 2, 1, 2], np.int8)
# Pooled odds start from this many imagined series, so that a small panel moves them little.
_IMAGINED_SERIES = 10
_MOST_ROUNDS = 500
_LEAST_PROBABILITY = 1e-6
_SURE_OF_CURVE = 0.95  # taken too readily, a drift that changes would make forecasts turn round
_TURNS_OF_WALK = 1.5
_YEARLY_PERIODS = np.array([[4], [12], [52]])


class _Terms(NamedTuple):
    """Those that a verdict keeps. The first three have a row for each term, the surest first."""

    kind: Integers
    at: Integers  # in the series as given
    decay: Floats
    harmonics: Integers
    is_one_jump: Flags


def likelihood(
    call: Call, panel: Panel, seasons: Seasons, pool: bool, wrong_share: float | None
) -> Decisions:
    """Its evidence has the steps, but for `log`."""
    lag = seasons.period * (seasons.kind == MOVING_SEASON)
    output = _run(call, panel, seasons, lag)
    outcomes, odds = output.sets("probability"), _odds_of_outcomes(output, seasons)
    # So that those odds can decide there, even against evidence beyond what the kernel keeps.
    has_cycle = (lag > 0) | (output.get("fact", HARMONICS) > 0)
    outcomes[STATIONARY] = np.maximum(outcomes[STATIONARY], _LEAST_PROBABILITY * has_cycle)
    if pool and len(lag) > 1:
        plain = (outcomes * odds)[:, output.status == OK]
        odds *= _pooled_odds(plain / plain.sum(axis=0))[:, None]
    odds /= (outcomes * odds).sum(axis=0)
    outcomes *= odds
    classes = _by_class(outcomes)
    best, probability = classes.argmax(axis=0), classes.max(axis=0)
    kind, order = KIND_OF_CLASS[best], ORDER_OF_CLASS[best]

    doubt = _doubts(classes, kind, np.where(lag > 0, 0.0, _faintness(output)))
    if wrong_share is not None:
        doubt[_beyond_the_share(probability, doubt == NO_DOUBT, wrong_share)] = BEYOND_FDR

    drifts = (best == WALK) & (outcomes[DRIFTING_WALK] + outcomes[CURVED_WALK] > outcomes[WALK])
    curves = (best == WALK) & (lag == 0) & (outcomes[CURVED_WALK] > _SURE_OF_CURVE * probability)
    outcome = np.where(curves, CURVED_WALK, np.where(drifts, DRIFTING_WALK, best))
    terms = _kept_terms(output, outcome, panel)
    # One swing is what a walk does anyway, and nothing shows that it will come again.
    terms.harmonics[(kind == STOCHASTIC) & (panel.lengths < _TURNS_OF_WALK * seasons.wave)] = 0
    bent = (terms.kind == SLOPE_BREAK).any(axis=0)
    # After both differences, a constant would forecast a parabola.
    drifts = (lag == 0) & (drifts | (bent & (best == WALK)))
    grows = bent | (abs(output.get("fact", GROWTH)) > CONSTANTS.least_growth)
    grows &= (lag > 0) & (kind == STATIONARY)
    # The seasonal difference also takes out a slow rise or wander that no term accounts for.
    wanders = output.get("fact", SHARE_OF_ALL) > settings.SETTINGS.plain_share
    wanders &= terms.harmonics == 0
    wanders |= output.get("fact", LINE_SHARE) > CONSTANTS.visible_line
    wanders &= (lag > 0) & ~terms.is_one_jump

    in_time = np.where(terms.kind > 0, terms.at, np.inf).argsort(axis=0, kind="stable").T
    events = in_time, np.arange(len(lag))[:, None]
    steps = Steps(
        known=output.status == OK,
        log=np.zeros(len(lag), bool),
        season=seasons.removed_period,
        seasonal_differences=np.sign(lag),
        pattern=seasons.pattern * (seasons.pattern > lag),
        wave=seasons.wave * (terms.harmonics > 0),
        harmonics=terms.harmonics,
        event_kind=terms.kind[events].astype(np.int8),
        event_at=terms.at[events],
        event_decay=terms.decay[events],
        degree=np.where(curves, 1, order.astype(np.int64) * (kind == DETERMINISTIC)),
        differences=order.astype(np.int64) * (kind == STOCHASTIC),
        drift=drifts | grows,
    )
    with_break = _pick(best, _by_class(output.sets("with_break") * odds)) / probability
    evidence: Columns = {
        "probability": probability,
        **dict(zip(PROBABILITY_COLUMNS, classes, strict=True)),
        "doubt": doubt,
        **_surest_break(terms, np.minimum(with_break, 1.0)),
        "outliers": np.fmax(output.get("fact", OUTLIERS), 0).astype(np.int64),
        "_trend": np.where(grows | wanders, STOCHASTIC, kind).astype(np.int8),
        **steps.as_columns(),
    }
    nobs = np.maximum(output.nobs - lag, 0)
    return Decisions(
        kind, order, doubt != NO_DOUBT, drifts, evidence, output.status, nobs, SHORTEST
    )


def _doubts(classes: Floats, kind: Codes, faintness: Floats) -> Codes:
    clear_lead = settings.SETTINGS.clear_lead
    lead = np.where(kind == DETERMINISTIC, clear_lead**3, clear_lead)
    is_close = (classes * lead > classes.max(axis=0)).sum(axis=0) > 1
    # Such a walk is often a stationary series with a noise that no model here fits.
    is_faint = (kind == STOCHASTIC) & (faintness * clear_lead > 1)
    return np.where(is_close, CLOSE, np.where(is_faint, FAINT, NO_DOUBT)).astype(np.int8)


def _faintness(output: Output) -> Floats:
    """The odds against a trend that come of how little slow movement there is."""
    share = np.maximum(output.get("fact", SLOW_SHARE), 1e-9)
    faintness: Floats = (settings.SETTINGS.plain_share / share) ** 4
    return faintness


def _odds_of_outcomes(output: Output, seasons: Seasons) -> Floats:
    """Real noise has more slow movement than any in the grid, so a faint trend is seldom real."""
    faintness = _faintness(output)
    of_trend = 1 / (1 + faintness)
    # A needless difference on top of the seasonal one is worse: its forecasts run away.
    of_trend = np.where(seasons.kind == MOVING_SEASON, 1 / (1 + faintness**2), of_trend)
    has_short_cycle = (seasons.pattern > 0) & (seasons.period != _YEARLY_PERIODS).all(axis=0)
    of_trend[has_short_cycle] *= settings.SETTINGS.odds_under_short_cycle
    odds = np.ones((OUTCOMES, len(faintness)))
    odds[1:] = of_trend
    return odds


def _kept_terms(output: Output, outcome: Integers, panel: Panel) -> _Terms:
    kinds, dates, decays = (output.sets(name)[:MOST_TERMS] for name in ("kind", "date", "decay"))
    quick = np.fmax(output.get("fact", HARMONICS), 0).astype(np.int64)
    kinds = kinds * (np.arange(len(kinds))[:, None] < _pick(outcome, output.sets("kept")))
    if not kinds.any():
        return _Terms(kinds, kinds, 0.0 * kinds, quick, quick < 0)
    # A walk's largest steps are its heavy-tailed shocks, unless one stands out.
    is_jump = dates == output.get("fact", SUDDEN)
    kinds *= (outcome < WALK) | (kinds != LEVEL_BREAK) | is_jump
    harmonics = np.maximum(kinds.max(axis=0) + 1 - WAVE, quick)
    kinds *= kinds < WAVE
    at, rows = np.zeros_like(dates), np.nonzero(kinds)[1]
    at[kinds > 0] = panel.as_given(rows, dates[kinds > 0])
    is_one_jump = kinds.any(axis=0) & (is_jump | (kinds == NO_EVENT)).all(axis=0)
    return _Terms(kinds, at, np.where(kinds == SHOCK, decays, 0.0), harmonics, is_one_jump)


def _surest_break(terms: _Terms, probability: Floats) -> Columns:
    is_break = (terms.kind == LEVEL_BREAK) | (terms.kind == SLOPE_BREAK)
    first, broken = is_break.argmax(axis=0), is_break.any(axis=0)
    return {
        "break_kind": np.where(broken, _pick(first, terms.kind), NO_EVENT).astype(np.int8),
        "break_at": np.where(broken, _pick(first, terms.at), -1),
        "break_probability": np.where(broken | ~(probability > 0.5), probability, 0.0),
    }


def _run(call: Call, panel: Panel, seasons: Seasons, lag: Integers) -> Output:
    keys = seasons.pattern, lag, seasons.theta, seasons.wave
    parts, chosen = groups(*keys), settings.SETTINGS
    if len(parts) == 1:
        return call.run(likelihood_job(chosen, *(key[0].item() for key in keys)), panel)
    output = likelihood_job(chosen, 0, 0, 0.0, 0.0).allocate(len(panel))
    for rows in parts:
        job = likelihood_job(chosen, *(key[rows[0]].item() for key in keys))
        output.put(rows, call.run(job, panel.subset(rows)))
    return output


def _pick(rows: Integers, values: NDArray[Any]) -> NDArray[Any]:
    """From each column, the entry in its own row."""
    picked: NDArray[Any] = values[rows, np.arange(len(rows))]
    return picked


def _by_class(outcomes: Floats) -> Floats:
    classes = outcomes[: len(CLASSES)].copy()
    classes[WALK] = np.minimum(
        outcomes[WALK] + outcomes[DRIFTING_WALK] + outcomes[CURVED_WALK], 1.0
    )
    return classes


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
