"""A series as the search sees it, and the dates at which it may break."""

from typing import NamedTuple

from fastur.kernels.likelihood.jumps import LASTING
from fastur.kernels.likelihood.search.terms import Means, Term, first_mean
from fastur.kernels.numerics.sums import square, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, fma, lane, maximum, where
from fastur.kernels.runtime.span import Span, floats_of


class Sample(NamedTuple):
    points: Span
    means: Span  # of its blocks
    block: int
    sudden: Real  # the date of a step that stands out, or 0
    stops: Mask  # whether it stays at zero from that date on, which is surely a shift
    moves: Real  # how many of its steps are not zero
    wave: float  # the length of the cycle that may have one, or 0
    members: int  # how many lanes have a series


@inline
def means_of(term: Term, sample: Sample) -> Means:
    return first_mean(term, len(sample.points), sample.block)


@inline
def _first_point(sample: Sample, block: Real) -> Real:
    return block * sample.block + len(sample.points) % sample.block


@inline
def date_of_bend(sample: Sample, block: Real) -> Real:
    return _first_point(sample, block) - sample.block // 2


@jit
def fill_changes(sample: Sample, changes: Span) -> None:
    """For each point, how much the stretches around it differ. Only block means need them."""
    y, reach = sample.points, sample.block + 1
    drift = (y[len(y) - 1] - y[0]) / len(y)
    before, after = total(y[:reach]), total(y[reach:][:reach])
    for t in range(reach, len(y) - reach + 1 if sample.block > 1 else 0):
        changes[t] = square(fma(after - before, 1 / reach, drift * -reach)) * 0.5
        before += y[t] - y[t - reach]
        after += (y[t + reach] if t + reach < len(y) else y.zero) - y[t]
    for t in range(len(y) - reach + 1, len(y) - LASTING + 1):
        ahead = len(y) - t
        change = after * (1 / ahead) - fma(before, 1 / reach, drift * ((reach + ahead) / 2))
        changes[t] = square(change) * (ahead / (reach + ahead))
        before += y[t] - y[t - reach]
        after -= y[t]


@jit
def date_of_shift(sample: Sample, block: Real, changes: Span, scratch: Span) -> Real:
    """The point with the greatest change near the start of that block. It uses a scratch cell."""
    near, reach = _first_point(sample, block), sample.block + 1
    if sample.block == 1:
        return near
    scratch[0], stop = near, len(sample.points) - LASTING + 1
    for member in range(sample.members):
        date, best = int(lane(near, member)), 0.0
        for t in range(max(date - sample.block, reach), min(date + reach, stop)):
            change = lane(changes[t], member)
            date = t if change > best else date
            best = maximum(change, best)
        floats_of(scratch)[member] = date
    return where(absolute(sample.sudden - near) <= sample.block, sample.sudden, scratch[0])
