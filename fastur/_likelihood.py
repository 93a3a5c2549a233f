"""The verdict with the highest integrated likelihood."""

import numpy as np

from fastur._classification import (
    DETERMINISTIC,
    PROBABILITY_COLUMNS,
    STATIONARY,
    STOCHASTIC,
    Verdicts,
)
from fastur._seasonality import Adjustment
from fastur.kernels.likelihood import LIKELIHOOD_JOB
from fastur.kernels.priors import DRIFTING_WALK, WALK

KIND_OF_CLASS = np.array(
    [STATIONARY, DETERMINISTIC, DETERMINISTIC, STOCHASTIC, STOCHASTIC], np.int8
)
ORDER_OF_CLASS = np.array([0, 1, 2, 1, 2], np.int8)
# A class is clearly ahead at this many times the probability of the next.
_CLEAR_LEAD = 3


def likelihood(adjustment: Adjustment) -> Verdicts:
    reals, counts = adjustment.without_sawtooth().run(LIKELIHOOD_JOB)
    drift = reals[DRIFTING_WALK] > reals[WALK]
    reals[WALK] = np.minimum(reals[WALK] + reals[DRIFTING_WALK], 1.0)
    classes = reals[:DRIFTING_WALK]
    best, probability = classes.argmax(axis=0), classes.max(axis=0)
    ambiguous = (classes * _CLEAR_LEAD > probability).sum(axis=0) > 1
    evidence = {"probability": probability, **dict(zip(PROBABILITY_COLUMNS, classes, strict=True))}
    kind, order = KIND_OF_CLASS[best], ORDER_OF_CLASS[best]
    return Verdicts(kind, order, ambiguous, drift, evidence, counts, LIKELIHOOD_JOB.shortest)
