"""Seasonal dummies in a Dickey-Fuller regression that has a constant.

They are partialled out instead of being added as columns, which keeps the factor small.
"""

from fastur.kernels.numerics.autoregression import (
    Design,
    add_early_rows,
    column_at,
    data_row,
    decompose,
    regressors_used,
)
from fastur.kernels.numerics.sums import dot, fill, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, largest_lane, where
from fastur.kernels.runtime.span import Span


@inline
def dummy_cells(size: int, period: int) -> int:
    return (2 * size + 1) * period


@jit
def factorise_by_season(design: Design, lags: Real, noise: Real, period: int, work: Span) -> None:
    """As `factorise`, with a mean for each season. A period of 1 has no dummies.

    The design is spent afterwards.
    """
    used = regressors_used(design, lags)
    add_early_rows(design, lags, used)
    effects = _remove_effects(design, lags, used, period, work) if period > 1 else work[:0]
    decompose(design, lags, used, noise, effects)


@inline
def _remove_effects(design: Design, lags: Real, used: int, period: int, work: Span) -> Span:
    """Take them out of XᵀX. Gives each column's seasonal means, less its overall mean."""
    cells, row = (used + 1) * period, design.scratch
    counts, sums, effects = work[:period], work[period:][:cells], work[period + cells :][:cells]
    fill(work[: period + cells], 0.0)
    for t in range(int(-largest_lane(-lags)), len(design.changes)):
        data_row(design, t, lags, used, row)
        season = t % period
        counts[season] += where(lags <= t, 1.0, 0.0)
        for i in range(used + 1):
            sums[i * period + season] += row[i]
    rows = total(counts)
    for i in range(used + 1):
        own, effect = sums[i * period :][:period], effects[i * period :][:period]
        mean = total(own) / rows
        for season in range(period):
            effect[season] = own[season] / counts[season] - mean
        products = design.products[column_at(design, i, used) * design.size :]
        for j in range(i + 1):
            products[column_at(design, j, used)] -= dot(effect, sums[j * period :])
    return effects
