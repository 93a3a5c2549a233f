"""From simulated quantiles to a table: smooth the long lengths, and add the limit."""

import math
from collections.abc import Callable, Sequence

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
_LONGEST_FITTED = 2000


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


def response_surface(
    values_at: Callable[[float], Sequence[float]], shortest: int, degree: int
) -> tuple[Floats, Floats]:
    """Polynomials in 1/T for values that depend on the rows T, and their greatest errors.

    A row of coefficients is for a power, from 0. That of power 0 is the limit itself.
    """
    longer = np.geomspace(4 * shortest, max(_LONGEST_FITTED, 10 * shortest), 40)
    lengths = np.unique(np.r_[np.linspace(shortest, 4 * shortest, 100), longer].astype(np.int64))
    limit = np.array(values_at(math.inf))
    beyond = np.array([values_at(rows) for rows in lengths.tolist()]) - limit
    if not np.isfinite(beyond).all():
        raise ValueError(f"some critical values are infinite: begin above {shortest} rows")
    exponents = np.arange(1.0, degree + 1)
    powers = (shortest / lengths[:, None]) ** exponents
    scaled = np.linalg.lstsq(powers, beyond, rcond=None)[0]
    coefficients = np.vstack([limit, scaled * (shortest**exponents)[:, None]])
    return coefficients, np.abs(powers @ scaled - beyond).max(axis=0)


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
