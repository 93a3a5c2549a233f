"""The one step of a series that stands out from all its others, or that ends it."""

from typing import NamedTuple

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.settings import SHORTEST
from fastur.kernels.numerics.series import Series
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, any_lane, maximum, where
from fastur.kernels.runtime.span import Span

LASTING = 3  # the fewest points at a new level. Fewer are outliers
_BESIDE = 2.0  # the steps this near to it may be the way back from an outlier


class Jump(NamedTuple):
    date: Real  # of the first point after it; 0 for none
    others: Real  # the size of the largest step that is not beside it


@inline
def drift_of(y: Span) -> Real:
    return (y[len(y) - 1] - y[0]) / (len(y) - 1)


@jit
def find_jump(y: Span, ratio: Real) -> Jump:
    """The largest step, if it is this many times any that is not beside it."""
    drift = drift_of(y)
    largest = others = date = now = y.zero
    for t in range(1, len(y)):
        step = absolute(y[t] - y[t - 1] - drift)
        now += 1.0
        date = where(step > largest, now, date)
        largest = maximum(step, largest)
    since = -date
    for t in range(1, len(y)):
        step = absolute(y[t] - y[t - 1] - drift)
        since += 1.0
        others = maximum(where(absolute(since) > _BESIDE, step, 0.0), others)
    return Jump(where(largest > ratio * others, date, 0.0), others)


@jit
def take_out_jump(y: Span, period: int, ratio: float, taken: Span) -> bool:
    """Give a jump the size of the step a cycle away, so that it cannot hide or distort a season.

    Gives whether any lane has one. Only then is `taken` filled, with what was subtracted.
    """
    jump = find_jump(y, ratio)
    if not any_lane(jump.date > 0.0):
        return False
    drift = drift_of(y)
    taken[0] = 0.0
    for t in range(1, len(y)):
        twin = t - period if t > period else min(t + period, len(y) - 1)
        step = y[t] - y[t - 1]
        is_jump = (jump.date > 0.0) & (absolute(step - drift) > jump.others)
        taken[t] = taken[t - 1] + where(is_jump, step - (y[twin] - y[twin - 1]), 0.0)
    for t in range(len(y)):
        y[t] -= taken[t]
    return True


@jit
def stop_date(series: Series) -> Real:
    """From which the series is zero, if that has lasted over twice as long as ever before; else 0.

    However noisy it was until then, this is no chance, unless it had few other values.
    """
    y = series.y
    run = longest = others = y.zero
    if not any_lane(absolute(y[len(y) - 1] + series.mean) <= series.noise):
        return y.zero
    for t in range(len(y)):
        is_zero = absolute(y[t] + series.mean) <= series.noise
        longest = where(is_zero, longest, maximum(run, longest))
        run = where(is_zero, run + 1.0, 0.0)
        others += where(is_zero, 0.0, 1.0)
    stops = (run >= LASTING) & (run > 2.0 * longest) & (others >= SHORTEST)
    return where(stops, len(y) - run, 0.0)


@jit
def sudden_date(y: Span, ratio: Real) -> Real:
    """That of a jump, if it is far enough from the ends to be more than an outlier; else 0."""
    date = find_jump(y, ratio).date
    return where((date > HEAD) & (date <= len(y) - LASTING), date, 0.0)
