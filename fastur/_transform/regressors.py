"""A recipe's terms as columns of NumPy, a row a place, for fits outside the kernels."""

import math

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


def pattern_columns(count: int, length: int, lag: int = 0) -> Floats:
    """Contrasts of seasons. After a seasonal difference, only of those that lie `lag` apart."""
    apart, seasons = math.gcd(length, lag) if lag else 1, np.eye(length)
    contrasts = seasons[:, apart:] - seasons[:, np.arange(apart, length) % apart]
    return contrasts[np.arange(count) % length]


def remaining_harmonics(length: float, harmonics: int, *cycles: int) -> list[int]:
    """Those that no pattern or seasonal difference of these `cycles` removes already."""
    every = range(1, harmonics + 1)
    return [k for k in every if not any(is_removed_by(cycle, length, k) for cycle in cycles)]


def wave_columns(count: int, length: float, harmonics: list[int]) -> Floats:
    """A cosine and a sine for each."""
    angles = 2 * np.pi * (np.outer(np.arange(count), harmonics) % length) / length
    return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(count, 2 * len(harmonics))
