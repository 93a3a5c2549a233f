"""A recipe's terms as columns of NumPy, a row a place, for fits outside the kernels."""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.transform.terms import add_unit_event, is_removed_by


def event_column(
    count: int, kind: int, at: int, decay: float, differences: int = 0, lag: int = 0
) -> Floats:
    """The differences of an event of size 1."""
    column = np.zeros(count)
    add_unit_event.call(kind, at, decay, differences, lag, column)
    return column


class Cycle(NamedTuple):
    """A pattern whose effects sum to zero. After a seasonal difference, so do those `lag` apart.

    Its coefficients are the effects of all the seasons but the first of each such sum.
    """

    length: int  # 0 for no pattern
    lag: int

    @property
    def _sums(self) -> int:
        return math.gcd(self.length, self.lag) if self.lag else 1

    @property
    def contrasts(self) -> int:
        return self.length and self.length - self._sums

    def fit(self, values: Floats) -> Floats:
        """The coefficients by least squares."""
        if not self.length:
            return np.empty(0)
        seasons, shape = np.arange(len(values)) % self.length, (-1, self._sums)
        # A season that is never seen is free to make up its sum.
        variances = 1 / np.maximum(np.bincount(seasons, None, self.length), 1e-100).reshape(shape)
        means = np.bincount(seasons, values, self.length).reshape(shape) * variances
        effects: Floats = means - means.sum(axis=0) * (variances / variances.sum(axis=0))
        return effects[1:].ravel()

    def repeated(self, coefficients: Floats, count: int) -> Floats:
        """The effects at `count` places."""
        firsts = -coefficients.reshape(-1, self._sums).sum(axis=0)
        return np.resize(np.r_[firsts, coefficients], count)


def remaining_harmonics(length: float, harmonics: int, *cycles: int) -> list[int]:
    """Those that no pattern or seasonal difference of these `cycles` removes already."""
    every = range(1, harmonics + 1)
    return [k for k in every if not any(is_removed_by(cycle, length, k) for cycle in cycles)]


def wave_columns(count: int, length: float, harmonics: list[int]) -> Floats:
    """A cosine and a sine for each."""
    angles = 2 * np.pi * (np.outer(np.arange(count), harmonics) % length) / length
    return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(count, 2 * len(harmonics))
