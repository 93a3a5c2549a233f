"""Pesaran's (2004) CD test of whether the series' shocks are correlated."""

import math

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.blocks import blocks_of, map_blocks
from fastur._panel_tests.moments import Shape
from fastur.kernels.panel_tests.cadf import standard_residuals
from fastur.kernels.runtime.pool import interruptibly

_COST = 4


def cross_dependence(aligned: Aligned, terms: int, threads: int | None) -> tuple[float, float]:
    """CD and its two-sided p-value; NaN if no two series have residuals at the same time.

    CD is the sum of the products of two series' standardised residuals, over every pair and
    time, divided by the root of their number. In a balanced panel that is √(2T / N(N-1)) Σ ρᵢⱼ.
    """
    values, offsets = aligned.values, aligned.offsets
    residuals = np.empty(len(values))

    def work(rows: slice) -> None:
        ends = offsets[rows.start : rows.stop + 1]
        effort = _COST * (ends[-1] - ends[0])
        interruptibly(effort, standard_residuals.call, values, ends, terms, residuals)

    map_blocks(work, blocks_of(aligned.lengths, _COST), threads)
    known = ~np.isnan(residuals)
    slots, residuals = aligned.all_slots()[known], residuals[known]
    sums, present = np.bincount(slots, residuals), np.bincount(slots)
    products = np.sum(present * (present - 1.0)) / 2
    if not products:
        return math.nan, math.nan
    stat = float(np.sum(sums * sums) - np.sum(residuals * residuals)) / 2 / math.sqrt(products)
    return stat, 2 * float(Shape().tail(abs(stat), upper=True)[0])
