"""How quickly the shock at a series' jump fades. Few have a jump, so decays fill the lanes."""

import math

import numpy as np

from fastur.kernels.likelihood.search.regression import Filter, fill_column
from fastur.kernels.likelihood.search.sample import Sample
from fastur.kernels.likelihood.search.terms import first_mean, shock
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import WIDTH, Real, exp, lane, largest_lane, where
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, points_at, span_of

_LONGEST = CONSTANTS.longest_shock
_POWERS = np.linspace(0, 1, 2 * WIDTH)  # of the longest time constant, for each that is tried


@jit
def _best_decay(
    date: float, points: int, block: int, by: Filter, residuals: Span, work: Span
) -> float:
    log_of_longest = math.log(max(points * _LONGEST, 1.0))
    best = chosen = 0.0
    for first in range(0, len(_POWERS), WIDTH):
        decays = exp(-exp(points_at(span_of(_POWERS), first) * -log_of_longest))
        means = first_mean(shock(work.zero + date, decays), points, block)
        column = fill_column(means, by, residuals, work)
        gains = where(column.squares > 0.0, square(column.with_residuals) / column.squares, 0.0)
        if largest_lane(gains) > best:
            best = largest_lane(gains)
            chosen = largest_lane(where(gains == best, decays, 0.0))
    return chosen


@jit
def best_decays(sample: Sample, residuals: Span, by: Filter, scratch: Span) -> Real:
    """0 for a series with no jump. It uses a scratch cell."""
    memory = np.empty((2 * len(residuals) + 1) * WIDTH)
    repeated, work = lanes_of(memory)[: len(residuals)], lanes_of(memory)[len(residuals) :]
    scratch[0] = 0.0
    for member in range(sample.members):
        date = lane(sample.sudden, member)
        if date > 0.0:
            for t in range(len(residuals)):
                repeated[t] = lane(residuals[t], member)
            alone = Filter(work.zero + lane(by.phi, member), work.zero + lane(by.sloped, member))
            decay = _best_decay(date, len(sample.points), sample.block, alone, repeated, work)
            floats_of(scratch)[member] = decay
    keep_alive(memory)
    return scratch[0]
