"""The Bartlett (Newey-West) long-run variance and its bandwidth rules."""

import math
from typing import NamedTuple

from fastur.kernels.numerics.sums import dot, square, squared_distance, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Real,
    any_lane,
    exp,
    floor,
    fma,
    largest_lane,
    log,
    maximum,
    minimum,
    where,
)
from fastur.kernels.runtime.records import Several
from fastur.kernels.runtime.span import Span

# A bandwidth option is a number of lags, or one of these.
BANDWIDTH_RULES = {"short": -1, "long": -2, "sqrt": -3, "auto": -4}
SHORT, LONG, SQRT, AUTO = BANDWIDTH_RULES.values()


class TrendAndBandwidths(NamedTuple):
    """The options of a test that gives a set of results for each bandwidth."""

    terms: int
    bandwidths: Several


@inline
def fixed_bandwidth(option: int, rows: int) -> int:
    """The bandwidth of every option but AUTO. Python can call this too."""
    if option == SHORT:
        option = int(4 * math.sqrt(math.sqrt(rows / 100)))
    elif option == LONG:
        option = int(12 * math.sqrt(math.sqrt(rows / 100)))
    elif option == SQRT:
        option = int(3 * math.sqrt(rows) / 13)
    return min(option, rows - 1)


@inline
def bandwidth(option: int, residuals: Span) -> Real:
    if option == AUTO:
        return _automatic_bandwidth(residuals)
    return residuals.zero + fixed_bandwidth(option, len(residuals))


@jit
def _automatic_bandwidth(residuals: Span) -> Real:
    """Newey and West (1994), with the pilot bandwidth of Hobijn, Franses and Ooms (2004)."""
    rows = len(residuals)
    level, slope = sum_of_squares(residuals), residuals.zero
    for j in range(1, min(int(rows ** (2 / 9)), rows - 1) + 1):
        covariance = 2.0 * dot(residuals[j:], residuals)
        level += covariance
        slope += j * covariance
    cube = maximum(minimum(square(slope / level) * rows, 1e100), 1e-100)
    return minimum(floor(1.1447 * exp(log(cube) / 3.0)), rows - 1)


@inline
def bartlett(sums: Span, lags: int) -> Real:
    """λ² = γ₀ + 2 Σⱼ (1 - j/(L+1)) γⱼ, from the residuals' partial sums.

    It equals the sum of the squared moving sums of L + 1 residuals, zero-padded at both ends,
    over T (L + 1). That takes one pass whatever L is, and cannot come out negative.
    """
    rows, window = len(sums), lags + 1
    squares = sum_of_squares(sums[:window]) + squared_distance(sums[window:], sums)
    for t in range(rows - window, rows - 1):
        tail = sums[rows - 1] - sums[t]
        squares = fma(tail, tail, squares)
    return squares / (float(rows) * window)


@inline
def long_run_variance(sums: Span, lags: Real) -> Real:
    """`bartlett` where each lane has its own bandwidth: one pass for each distinct value."""
    variance, remaining = sums.zero, lags
    while any_lane(remaining >= 0):
        widest = largest_lane(remaining)
        done = remaining == widest
        variance = where(done, bartlett(sums, int(widest)), variance)
        remaining = where(done, -1.0, remaining)
    return variance
