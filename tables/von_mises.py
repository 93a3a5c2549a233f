"""The generalised von Mises distribution, Σₖ χ²_d / (kπ)²: the limit of Canova-Hansen."""

import functools
import math

import numpy as np

from fastur.kernels.numerics.distribution import PROBABILITIES
from fastur.kernels.runtime.arrays import Floats


@functools.lru_cache(maxsize=64)
def von_mises_quantiles(freedom: int) -> Floats:
    """At PROBABILITIES, by inverting the characteristic function (z / sin z)^(d/2), z² = 2it."""
    top = freedom / 6 + 12 * math.sqrt(freedom / 45) + 4  # no mass to speak of lies beyond
    steps = np.arange(0.5, 4000)
    t = steps * (math.pi / top)
    z = np.sqrt(2j * t)
    # log(sin z / z), written so that no term crosses a branch cut.
    exponent = -freedom / 2 * (-1j * z + np.log(1 - np.exp(2j * z)) + np.log(0.5j) - np.log(z))
    needed = exponent.real > -30
    size, angle, t = (np.exp(exponent.real) / steps)[needed], exponent.imag[needed], t[needed]

    low, high = np.zeros(len(PROBABILITIES)), np.full(len(PROBABILITIES), top)
    for _ in range(32):
        middle = (low + high) / 2
        below = 0.5 - (np.sin(angle - np.outer(middle, t)) * size).sum(axis=1) / math.pi
        low = np.where(below < PROBABILITIES, middle, low)
        high = np.where(below < PROBABILITIES, high, middle)
    quantiles: Floats = (low + high) / 2
    return quantiles
