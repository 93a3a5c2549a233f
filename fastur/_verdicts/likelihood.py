"""The most probable class, with its break and its doubts."""

import numpy as np

from fastur._engine.result import Columns
from fastur._verdicts.adjustment import Adjustment
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.labels import (
    BEYOND_FDR,
    CLOSE,
    DETERMINISTIC,
    MOVING_SEASON,
    NO_DOUBT,
    OTHER_SHAPE,
    PATTERN_LEFT,
    PROBABILITY_COLUMNS,
    STATIONARY,
    STOCHASTIC,
)
from fastur.kernels.likelihood import check
from fastur.kernels.likelihood.posterior import likelihood_job
from fastur.kernels.likelihood.priors import (
    CLASSES,
    DRIFTING_WALK,
    NO_BREAK,
    OUTCOMES,
    PRIOR_OF_OUTCOME,
    WALK,
)
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import OK

KIND_OF_CLASS = np.array(
    [STATIONARY, DETERMINISTIC, DETERMINISTIC, STOCHASTIC, STOCHASTIC], np.int8
)
ORDER_OF_CLASS = np.array([0, 1, 2, 1, 2], np.int8)
# A class is clearly ahead at this many times the probability of the next.
_CLEAR_LEAD = 3
# Pooled odds start from this many imagined series, so that a small panel moves them little.
_IMAGINED_SERIES = 10
_MOST_ROUNDS = 500


def likelihood(adjustment: Adjustment, pool: bool, wrong_share: float | None) -> Decisions:
    """`break_at` counts the points of the adjusted series before any seasonal difference."""
    job = likelihood_job()
    output = adjustment.without_sawtooth().run(job, likelihood_job)
    outcomes, with_break = (
        np.array([output.get(name, outcome) for outcome in range(OUTCOMES)])
        for name in ("probability", "with_break")
    )
    if pool and len(output.status) > 1:
        odds = _pooled_odds(outcomes[:, output.status == OK])[:, None]
        whole = (outcomes * odds).sum(axis=0)
        outcomes, with_break = outcomes * odds / whole, with_break * odds / whole
    classes = _by_class(outcomes)
    best, probability = classes.argmax(axis=0), classes.max(axis=0)

    close = (classes * _CLEAR_LEAD > probability).sum(axis=0) > 1
    reasons = [output.misfit == check.PATTERN_LEFT, output.misfit == check.OTHER_SHAPE, close]
    doubt = np.select(reasons, [PATTERN_LEFT, OTHER_SHAPE, CLOSE]).astype(np.int8)
    if wrong_share is not None:
        doubt[_beyond_the_share(probability, doubt == NO_DOUBT, wrong_share)] = BEYOND_FDR

    broken = np.minimum(np.choose(best, _by_class(with_break)) / probability, 1.0)
    date, drift = output.break_date, outcomes[DRIFTING_WALK] > outcomes[WALK]
    if adjustment.seasons is not None:
        differenced = adjustment.seasons.kind == MOVING_SEASON
        date = date + adjustment.seasons.period * differenced
        drift &= ~differenced  # after both differences, a constant would forecast a parabola
    evidence: Columns = {
        "probability": probability,
        **dict(zip(PROBABILITY_COLUMNS, classes, strict=True)),
        "doubt": doubt,
        "break_kind": np.where(broken > 0.5, output.break_kind, NO_BREAK).astype(np.int8),
        "break_at": np.where(broken > 0.5, date, -1),
        "break_probability": broken,
        "outliers": np.maximum(output.outliers, 0),
    }
    kind, order = KIND_OF_CLASS[best], ORDER_OF_CLASS[best]
    return Decisions(
        kind, order, doubt != NO_DOUBT, drift, evidence, output.status, output.nobs, job.shortest
    )


def _by_class(outcomes: Floats) -> Floats:
    classes = outcomes[: len(CLASSES)].copy()
    classes[WALK] = np.minimum(outcomes[WALK] + outcomes[DRIFTING_WALK], 1.0)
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
