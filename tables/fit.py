"""From simulated quantiles to a table: smooth the long lengths, and add the limit."""

import math

import numpy as np

from fastur.kernels.numerics.distribution import (
    KNOTS,
    LOG_ODDS,
    PROBABILITIES,
    QUANTILES,
    ROWS,
    SHARE,
)
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.nulls import Null

_SMOOTHED_FROM = 30
_SURFACE_DEGREE = 4
_FEWEST_IN_A_TAIL = 10


def fit_table(null: Null, quantiles: dict[tuple[int, int], Floats]) -> Floats:
    """`quantiles` is keyed by regression rows and bandwidth. A default bandwidth is stored as 0."""
    table = np.array(
        [[n, max(lags, 0) / (n - 1), *q] for (n, lags), q in sorted(quantiles.items())]
    )
    limit = null.family.limit(null) if null.family.limit else _smooth_rows_without_lags(table)

    # In the limit a bandwidth has the effect it has at the longest length, for the same share.
    endless = table[table[:, ROWS] == table[-1, ROWS]]
    longest = endless[:, QUANTILES:]
    spread = longest[:, KNOTS // 2 + 5] - longest[:, KNOTS // 2 - 5]
    longest += np.outer(np.minimum(spread / spread[0], 1), limit - longest[0])
    endless[:, ROWS] = math.inf
    table = np.vstack([table, endless])
    table[:, QUANTILES:].sort(axis=1)
    return table


def _smooth_rows_without_lags(table: Floats) -> Floats:
    """Replace them by a polynomial in 1/T, as MacKinnon (1996) does. Gives its value at 0."""
    chosen = (table[:, SHARE] == 0) & (table[:, ROWS] >= _SMOOTHED_FROM)
    powers = np.vander(_SMOOTHED_FROM / table[chosen, ROWS], _SURFACE_DEGREE + 1, increasing=True)
    coefficients: Floats = np.linalg.lstsq(powers, table[chosen, QUANTILES:], rcond=None)[0]
    table[chosen, QUANTILES:] = powers @ coefficients
    limit: Floats = coefficients[0]
    return limit


def with_straight_tails(quantiles: Floats, reps: int) -> Floats:
    """Where too few replications lie beyond a quantile, make it linear in the log-odds."""
    beyond = np.minimum(PROBABILITIES, 1 - PROBABILITIES) * reps
    known = np.flatnonzero(beyond >= _FEWEST_IN_A_TAIL - 0.5)
    for end, inner, tail in (
        (known[0], known[3], slice(known[0])),
        (known[-1], known[-4], slice(known[-1], None)),
    ):
        slope = (quantiles[end] - quantiles[inner]) / (LOG_ODDS[end] - LOG_ODDS[inner])
        quantiles[tail] = quantiles[end] + slope * (LOG_ODDS[tail] - LOG_ODDS[end])
    return quantiles
