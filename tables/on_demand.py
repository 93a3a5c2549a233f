"""A seasonal test's finite-sample distribution for a period or bandwidth that has no table.

The limit will not do: on five years of daily data, Canova-Hansen's rejects nearly every true null.
"""

import functools

import numpy as np

from fastur.kernels.numerics.distribution import LOG_ODDS, PROBABILITIES
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.grid import SEED
from fastur.tables.nulls import Null
from fastur.tables.sample import sample_null

# Beyond this, the distribution depends on the bandwidth's share of the length alone.
_MOST_CYCLES = 64
_MOST_REPS, _FEWEST_REPS = 20_000, 1000
_WORK = 10**9  # in multiplications, roughly: some tens of milliseconds
_FEWEST_IN_A_TAIL = 10


def simulated_quantiles(null: Null, rows: int, lags: int) -> Floats:
    """At PROBABILITIES. The seed is fixed, so a p-value never depends on when it was asked for."""
    length = min(rows, max(_MOST_CYCLES * null.terms, 500))
    return _quantiles(null, length, max(round((lags + 1) * length / rows) - 1, 0))


@functools.lru_cache(maxsize=4096)
def _quantiles(null: Null, length: int, lags: int) -> Floats:
    work = null.terms**3 + length * (lags + 100)
    reps = min(max(_WORK // work, _FEWEST_REPS), _MOST_REPS)
    values = sample_null(
        null,
        length,
        lags,
        0,
        reps=reps,
        seed=SEED,
        threads=1,
        advance=lambda share: None,
        checkpoint=None,
    )
    known = np.flatnonzero(
        np.minimum(PROBABILITIES, 1 - PROBABILITIES) * reps >= _FEWEST_IN_A_TAIL - 0.5
    )
    quantiles: Floats = np.nanquantile(values, PROBABILITIES, method="hazen")
    for end, inner, beyond in (
        (known[0], known[3], slice(known[0])),
        (known[-1], known[-4], slice(known[-1], None)),
    ):
        slope = (quantiles[end] - quantiles[inner]) / (LOG_ODDS[end] - LOG_ODDS[inner])
        quantiles[beyond] = quantiles[end] + slope * (LOG_ODDS[beyond] - LOG_ODDS[end])
    return quantiles
