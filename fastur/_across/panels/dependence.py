"""Pesaran's (2004) CD test of whether the series' shocks are correlated."""

import itertools
import math

import numpy as np

from fastur._across.alignment import Aligned
from fastur._across.panels.moments import Shape
from fastur.kernels.across.cadf import standard_residuals
from fastur.kernels.runtime.pool import for_each, interruptibly

_POINTS_IN_A_BLOCK = 2**18


def cross_dependence(aligned: Aligned, terms: int, threads: int | None) -> tuple[float, float]:
    """CD and its two-sided p-value; NaN if no two series have residuals at the same time.

    CD is the sum of the products of two series' standardised residuals, over every pair and
    time, divided by the root of their number. In a balanced panel that is √(2T / N(N-1)) Σ ρᵢⱼ.
    """
    values, offsets = aligned.values, aligned.offsets
    residuals = np.empty(len(values))
    cuts = offsets.searchsorted(np.arange(0, len(values), _POINTS_IN_A_BLOCK))

    def work(rows: tuple[int, int]) -> None:
        own = offsets[rows[0] : rows[1] + 1]
        interruptibly(
            4 * (own[-1] - own[0]), standard_residuals.call, values, own, terms, residuals
        )

    for_each(work, list(itertools.pairwise([*cuts.tolist(), len(offsets) - 1])), threads)
    known = ~np.isnan(residuals)
    slots, residuals = aligned.all_slots()[known], residuals[known]
    sums, present = np.bincount(slots, residuals), np.bincount(slots)
    products = np.sum(present * (present - 1.0)) / 2
    if not products:
        return math.nan, math.nan
    stat = float(np.sum(sums * sums) - np.sum(residuals * residuals)) / 2 / math.sqrt(products)
    return stat, 2 * float(Shape().tail(abs(stat), upper=True)[0])
