"""How the size of the shocks changes along a series, whatever its class."""

import numpy as np

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import dot, fill, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, any_lane, fma, log, sqrt, where
from fastur.kernels.runtime.span import Span

REACH = CONSTANTS.nearby
FLOOR = CONSTANTS.least_volatility  # so that a flat stretch cannot take all the weight
SIBLINGS = 2  # one stray value shows in this many neighbouring residuals too
_SHARES = (1 - FLOOR) / np.arange(2 * REACH + 2).clip(1)  # of each size, by their number
_RUN = 32  # factors that share one logarithm


@jit
def _running_sizes(y: Span, out: Span) -> Span:
    """Running sums, from 0, of the absolute residuals of an AR(1) of the differences."""
    n, running = len(y) - 2, y.zero
    for t in range(n + 1):
        out[t] = y[t + 1] - y[t]
    slope = dot(out[1:][:n], out) / (sum_of_squares(out[:n]) + 1e-300)
    for t in range(n):
        size = absolute(fma(out[t], -slope, out[t + 1]))
        out[t] = running
        running += size
    out[n] = running
    return out[: n + 1]


@inline
def _around(sums: Span, t: int, reach: int) -> tuple[Real, int]:
    """The sum of the sizes within this reach of t, and their number."""
    low, high = max(t - reach, 0), min(t + reach + 1, len(sums) - 1)
    return sums[high] - sums[low], high - low


@jit
def fill_scales(y: Span, least_gain: Real, scales: Span, work: Span) -> Mask:
    """1 / the local size of the shocks, if that foretells them better than their mean; else 1.

    `y` is the series, detrended. The score is Laplace's, which a lone jump does not sway.
    Gives whether they change.
    """
    sums = _running_sizes(y, work)
    n = len(sums) - 1
    unit = n / (sums[n] + 1e-300)  # which makes the mean size 1
    errors = logarithms = y.zero
    for first in range(0, n, _RUN):
        product = y.zero + 1.0
        for t in range(first, min(first + _RUN, n)):
            window, count = _around(sums, t, REACH)
            siblings, left_out = _around(sums, t, SIBLINGS)
            foretold = fma(window - siblings, unit * _SHARES[count - left_out], FLOOR)
            errors += (sums[t + 1] - sums[t]) / foretold
            product *= foretold
        logarithms += log(product)
    changing: Mask = (sums[n] - errors) * unit - logarithms > least_gain
    if not any_lane(changing):
        fill(scales, 1.0)
        return changing
    for t in range(n):
        window, count = _around(sums, t, REACH)
        scales[t + 2] = fma(window, unit * _SHARES[count], FLOOR)
    for t in range(HEAD):
        scales[t] = scales[HEAD]
    typical: Real = sqrt(sum_of_squares(scales) / len(scales))
    for t in range(len(scales)):
        scales[t] = where(changing, typical / scales[t], 1.0)
    return changing
