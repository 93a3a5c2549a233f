"""Differencing and seasonal adjustment, applied in place before a kernel sees the series.

Doing it here keeps the noise floor of the raw data, so that the difference of an exact line
is known to be constant.
"""

from typing import NamedTuple

from fastur.kernels.numerics.series import Series, centred, first_difference, is_rounding_noise
from fastur.kernels.numerics.sums import sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, where
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import CONSTANT, OK

# How a fixed seasonal pattern is estimated, when it is to be subtracted.
KEEP_PATTERN, PATTERN_OF_LEVELS, PATTERN_OF_CHANGES = range(3)


class Preparation(NamedTuple):
    period: int = 0
    pattern: int = KEEP_PATTERN
    seasonal_differences: int = 0
    differences: int = 0


UNPREPARED = Preparation()


class Period(NamedTuple):
    """The options of a kernel that needs only the length of a cycle."""

    period: int


@inline
def lost_points(preparation: Preparation) -> int:
    return preparation.period * preparation.seasonal_differences + preparation.differences


@jit
def subtract_seasonal_means(y: Span, period: int) -> None:
    for season in range(min(period, len(y))):
        mean, count = y.zero, 0
        for t in range(season, len(y), period):
            mean += y[t]
            count += 1
        mean /= count
        for t in range(season, len(y), period):
            y[t] -= mean


@jit
def subtract_pattern_of_changes(y: Span, period: int) -> None:
    """Remove the pattern in the mean changes from one season to the next.

    The means of the levels take in part of a trend, as a false season. These do not.
    """
    drift = y.zero
    for t in range(len(y) - 1, 0, -1):
        y[t] -= y[t - 1]
    changes = y[1:]
    for season in range(min(period, len(changes))):
        drift += changes[season]
    subtract_seasonal_means(changes, period)
    for season in range(min(period, len(changes))):
        drift -= changes[season]
    drift /= period
    for t in range(1, len(y)):
        y[t] += y[t - 1] + drift


@jit
def prepare(series: Series, preparation: Preparation) -> tuple[Series, Real]:
    y, period = series.y, preparation.period
    if preparation.pattern != KEEP_PATTERN:
        if preparation.pattern == PATTERN_OF_LEVELS:
            subtract_seasonal_means(y, period)
        else:
            subtract_pattern_of_changes(y, period)
        series = Series(centred(y, series).y, y.zero, series.unit, series.noise, series.ahead)
    for _ in range(preparation.seasonal_differences):
        y = series.y
        for t in range(len(y) - period):
            y[t] = y[t + period] - y[t]
        series = centred(y[: len(y) - period], series)
    for _ in range(preparation.differences):
        series = first_difference(series)
    flat = is_rounding_noise(sum_of_squares(series.y), len(series.y), series)
    return series, where(flat, CONSTANT, OK)
