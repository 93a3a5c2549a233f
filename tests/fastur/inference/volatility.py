"""Shocks that are uncorrelated, but not all of one size."""

import numpy as np

from tests.support import noise


def uneven(kind, count, n, seed=0):
    shocks, share = noise(count, n, seed=seed), np.arange(n) / n
    if kind == "t(4)":
        return np.random.default_rng(seed).standard_t(4, (count, n))
    if kind == "garch":
        variance = np.ones(count)
        for column in shocks.T:
            column *= np.sqrt(variance)
            variance = 0.02 + 0.13 * column**2 + 0.85 * variance
        return shocks
    loud = {"steady": share < 0, "falls": share < 0.25, "rises": share >= 0.75}[kind]
    return shocks * np.where(loud, 3, 1)
