"""The one step of a series that stands out from all its others."""

from typing import NamedTuple

from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, any_lane, maximum, where
from fastur.kernels.runtime.span import Span

_BESIDE = 2.0  # the steps this near to it may be the way back from an outlier


class Jump(NamedTuple):
    date: Real  # of the first point after it; 0 for none
    others: Real  # the size of the largest step that is not beside it


@inline
def _drift(y: Span) -> Real:
    return (y[len(y) - 1] - y[0]) / (len(y) - 1)


@jit
def find_jump(y: Span, ratio: float) -> Jump:
    """The largest step, if it is this many times any that is not beside it."""
    drift = _drift(y)
    largest = others = date = y.zero
    for t in range(1, len(y)):
        step = absolute(y[t] - y[t - 1] - drift)
        date = where(step > largest, t, date)
        largest = maximum(step, largest)
    for t in range(1, len(y)):
        step = absolute(y[t] - y[t - 1] - drift)
        others = maximum(where(absolute(date - t) > _BESIDE, step, 0.0), others)
    return Jump(where(largest > ratio * others, date, 0.0), others)


@jit
def take_out_jump(y: Span, period: int, ratio: float, taken: Span) -> bool:
    """Give a jump the size of the step a cycle away, so that it cannot hide or distort a season.

    Gives whether any lane has one. Only then is `taken` filled, with what was subtracted.
    """
    jump = find_jump(y, ratio)
    if not any_lane(jump.date > 0.0):
        return False
    drift = _drift(y)
    taken[0] = 0.0
    for t in range(1, len(y)):
        twin = t - period if t > period else min(t + period, len(y) - 1)
        step = y[t] - y[t - 1]
        is_jump = (jump.date > 0.0) & (absolute(step - drift) > jump.others)
        taken[t] = taken[t - 1] + where(is_jump, step - (y[twin] - y[twin - 1]), 0.0)
    for t in range(len(y)):
        y[t] -= taken[t]
    return True
