"""From simulated quantiles to a table: smooth the long lengths, and add the limit."""

import math

import numpy as np

from fastur.kernels.numerics.distribution import KNOTS, QUANTILES, ROWS, SHARE
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.nulls import Null

_SMOOTHED_FROM = 30
_SURFACE_DEGREE = 4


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
