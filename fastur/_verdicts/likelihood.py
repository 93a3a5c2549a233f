"""The verdict with the highest integrated likelihood."""

import numpy as np

from fastur._verdicts.decisions import Decisions
from fastur._verdicts.result import DETERMINISTIC, PROBABILITY_COLUMNS, STATIONARY, STOCHASTIC
from fastur._verdicts.seasonality import Adjustment
from fastur.kernels.likelihood.posterior import LIKELIHOOD_JOB

KIND_OF_CLASS = np.array(
    [STATIONARY, DETERMINISTIC, DETERMINISTIC, STOCHASTIC, STOCHASTIC], np.int8
)
ORDER_OF_CLASS = np.array([0, 1, 2, 1, 2], np.int8)
# A class is clearly ahead at this many times the probability of the next.
_CLEAR_LEAD = 3


def likelihood(adjustment: Adjustment) -> Decisions:
    output = adjustment.without_sawtooth().run(LIKELIHOOD_JOB)
    drift = output.drifting_walk > output.walk
    walk = np.minimum(output.walk + output.drifting_walk, 1.0)
    classes = np.array(
        [output.stationary, output.linear, output.quadratic, walk, output.double_walk]
    )
    best, probability = classes.argmax(axis=0), classes.max(axis=0)
    ambiguous = (classes * _CLEAR_LEAD > probability).sum(axis=0) > 1
    evidence = {"probability": probability, **dict(zip(PROBABILITY_COLUMNS, classes, strict=True))}
    kind, order = KIND_OF_CLASS[best], ORDER_OF_CLASS[best]
    return Decisions(
        kind, order, ambiguous, drift, evidence, output.status, output.nobs, LIKELIHOOD_JOB.shortest
    )
