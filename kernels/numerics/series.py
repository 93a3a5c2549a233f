"""A series as the kernels see it: mean zero, range of order one, and a known noise floor."""

import math
import sys
from typing import NamedTuple

from fastur.kernels.numerics.sums import shifted, square, total
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import WIDTH, Mask, Real, absolute, fma, maximum, where
from fastur.kernels.runtime.span import Span, prefetch
from fastur.kernels.runtime.status import CONSTANT, NON_FINITE, OK

_EPSILON = sys.float_info.epsilon
FETCHED_MEANWHILE = 2  # the series of `ahead` that `standardise` has time to fetch


class Series(NamedTuple):
    """The data are unit · (y + mean)."""

    y: Span
    mean: Real
    unit: Real
    noise: Real  # a residual this small, in units of y, may be rounding error alone
    ahead: Span  # the memory that will be loaded next, for slow loops to fetch meanwhile


class Extent(NamedTuple):
    """A series' first value, and the least, greatest and sum of its distances from that."""

    origin: Real
    low: Real
    high: Real
    total: Real


@inline
def standardise(y: Span, extent: Extent, ahead: Span) -> tuple[Series, Real]:
    """Rescale raw values in place. Gives the series and its status."""
    spread = extent.high - extent.low
    input_noise = 8 * _EPSILON * absolute(extent.origin)
    unit = maximum(spread, maximum(input_noise, 1e-300))
    scale = 1.0 / unit
    centre = extent.total / len(y) * scale
    for t in range(len(y)):
        prefetch(ahead, FETCHED_MEANWHILE * t)
        y[t] = fma(y[t] - extent.origin, scale, -centre)
    # The input's own last digits, and an allowance for how rounding builds up along a series.
    noise = input_noise * scale + _EPSILON * (24 + math.sqrt(len(y))) * (spread * scale)
    status = where(spread <= input_noise, CONSTANT, OK)
    status = where(absolute(extent.total) + spread < math.inf, status, NON_FINITE)
    further = ahead[FETCHED_MEANWHILE * len(y) :]
    return Series(y, fma(extent.origin, scale, centre), unit, noise, further), status


@inline
def is_rounding_noise(squares: Real, count: Real, series: Series) -> Mask:
    """Whether `count` residuals with this sum of squares carry no information."""
    return squares <= count * square(series.noise)


@inline
def first_difference(series: Series) -> Series:
    """Difference in place."""
    y = series.y
    n = len(y) - 1
    mean = (y[n] - y[0]) / n
    now = y[0]
    for t in range(n):
        previous, now = now, y[t + 1]
        y[t] = (now - previous) - mean
    return Series(y[:n], mean, series.unit, series.noise, series.ahead[n * WIDTH // 2 :])


@inline
def centred(y: Span, like: Series) -> Series:
    """Values derived from `like`, as a series in the same units. Centres `y` in place."""
    mean = total(y) / len(y)
    return Series(shifted(y, -mean, y), mean, like.unit, like.noise, like.ahead)
