"""The distribution of a sum over independent series, from the simulated moments of its terms."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur._core.normal import normal_band
from fastur.kernels.numerics.distribution import LEVELS, to_tail_probabilities
from fastur.kernels.numerics.tails import normal_tail
from fastur.kernels.runtime.arrays import Floats

_FARTHEST = 37.0  # deviations, beyond which a normal tail underflows


class Shape(NamedTuple):
    """A gamma distribution with these moments, in the form of Wilson and Hilferty (1931)."""

    mean: float = 0.0
    deviation: float = 1.0
    skewness: float = 0.0

    def standardised(self, centre: float, scale: float) -> "Shape":
        """That of (x - centre) / scale."""
        return Shape((self.mean - centre) / scale, self.deviation / scale, self.skewness)

    def _normal_score(self, value: float) -> float:
        z = (value - self.mean) / self.deviation
        root = math.cbrt(1 + self.skewness * z / 2)
        return 3 * z / (root * root + root + 1) + self.skewness / 6

    def _value(self, normal_score: float) -> float:
        centred = normal_score - self.skewness / 6
        root = 1 + self.skewness * centred / 6
        return self.mean + self.deviation * centred * (root * root + root + 1) / 3

    def tail(self, value: float, upper: bool) -> Floats:
        """The p-value, which is never 0, and then the critical values at LEVELS."""
        score = np.clip(self._normal_score(value), -_FARTHEST, _FARTHEST)
        below, above = np.log(normal_tail(np.array([-score, score])))
        pvalue = np.array([below - above if upper else above - below])
        to_tail_probabilities.call(pvalue)
        return np.append(pvalue, [self.critical_value(level, upper) for level in LEVELS])

    def critical_value(self, level: float, upper: bool) -> float:
        score = normal_band(2 * level)
        return self._value(score if upper else -score)


class OneSided(NamedTuple):
    """A `Shape` as the `Distribution` of a test."""

    shape: Shape
    upper: bool  # whether large values reject

    def critical_value(self, level: float) -> float:
        return self.shape.critical_value(level, self.upper)

    def pvalues(self, statistics: Floats) -> Floats:
        return np.array([self.shape.tail(value, self.upper)[0] for value in statistics.tolist()])


def shape_of_sum(counts: Sequence[int], draws: Sequence[Floats]) -> Shape:
    """Of `counts[i]` terms like `draws[i]`. The error of the simulated mean counts as variance."""
    mean = variance = third = 0.0
    for count, values in zip(counts, draws, strict=True):
        centred = values - values.mean()
        mean += count * values.mean()
        variance += count * np.mean(centred * centred) * (1 + count / len(values))
        third += count * np.mean(centred * centred * centred)
    return Shape(float(mean), math.sqrt(variance), float(third / variance**1.5))
