"""Gaussian white noise, several times as fast as NumPy draws it, for what a user waits for."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fastur.kernels.runtime.arrays import Floats
from fastur.tables.grid import SEED

_HALF_A_POOL = 2**14  # both pools stay in the CPU's second cache


@functools.lru_cache(maxsize=8)
def _pools(size: int) -> Floats:
    generator = np.random.Generator(np.random.SFC64(SEED))
    return np.array([generator.standard_normal(size), generator.choice((-1.0, 1.0), size)])


@functools.lru_cache(maxsize=8)
def _stretches(length: int) -> Floats:
    return sliding_window_view(_pools(_HALF_A_POOL * (2 + length // _HALF_A_POOL)), length, axis=1)


def spliced_normals(generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """A row is a stretch of one pool of normal numbers, times a stretch of one pool of signs.

    So each is exactly white and Gaussian. Two rows are correlated only if both stretches overlap
    at the same offset, which for 100 points is one pair in five million.
    """
    count, length = shape
    normals, signs = _stretches(length)
    starts = generator.integers(len(normals), size=(2, count))
    rows: Floats = normals[starts[0]]
    rows *= signs[starts[1]]
    return rows
