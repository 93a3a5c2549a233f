"""The columns of the regression that is weighed: a series' block means, and its terms' shapes."""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.search.terms import MOST_TERMS, block_means, fill_shape, term_at
from fastur.kernels.likelihood.seasons import seasonal_innovations
from fastur.kernels.numerics.polynomial import (
    detrend,
    gram_basis,
    project,
    subtract_trend,
    trend_of,
)
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, maximum, sqrt, where
from fastur.kernels.runtime.span import Span, floats_of

_RECENT_BLOCKS = 8
_GOLDEN = (math.sqrt(5) - 1) / 2


class Modelling(NamedTuple):
    """How a series' points become rows."""

    lag: int  # of the seasonal difference, or 0
    theta: Real  # of the (1 - Θ Lˡᵃᵍ) in its noise
    block: int
    reaches_the_end: (
        Mask  # else blocks start at the first point, and stay as they are for some nights
    )


@jit
def modelling_of(n: int, lag: int, theta: Real, terms: Span, most_blocks: int) -> Modelling:
    """An event among the newest points needs all of them."""
    block, latest = (n - 1) // most_blocks + 1, terms.zero
    for number in range(MOST_TERMS):
        latest = maximum(term_at(terms, number).date, latest)
    return Modelling(lag, theta, block, latest > n - _RECENT_BLOCKS * block)


@jit
def _means(x: Span, modelling: Modelling, out: Span) -> Span:
    """It overwrites x."""
    spare = len(x) % modelling.block
    if not any_lane(modelling.reaches_the_end):
        return block_means(x[: len(x) - spare], modelling.block, out)
    for t in range(len(x) - 1, spare - 1 if spare else len(x), -1):
        x[t] = where(modelling.reaches_the_end, x[t], x[t - spare])
    return block_means(x, modelling.block, out)


@jit
def as_modelled(x: Span, modelling: Modelling, out: Span) -> Span:
    """The block means of x, or under a changing season of its innovations. It overwrites x."""
    if modelling.lag:
        x = seasonal_innovations(x, modelling.lag, modelling.theta)
    return _means(x, modelling, out)


@jit
def fill_shapes(terms: Span, count: int, modelling: Modelling, full: Span, out: Span) -> None:
    """Under a changing season the first is its unknown level before the sample, which fades."""
    lag, theta = modelling.lag, modelling.theta
    if lag:
        echo = where(theta > 0.0, 1.0, 0.0)
        for first in range(0, len(full) - lag, lag):
            fill(full[first:][:lag], echo)
            echo = maximum(echo * theta, 1e-100)
        out = out[len(_means(full[: len(full) - lag], modelling, out)) :]
    for number in range(count):
        shape = fill_shape(term_at(terms, number), len(full), full)
        out = out[len(as_modelled(shape, modelling, out)) :]


@jit
def dither(y: Span, like: Series, work: Span) -> None:
    """A series of nothing but terms has no noise to weigh, so every series gets a trace of one."""
    series = Series(y, y.zero, like.unit, like.noise, like.ahead)
    squares = detrend(series, len(y), gram_basis(len(y), 3), work)[1]
    size = maximum(sqrt(squares / len(y)) * 3e-5, 4.0 * series.noise)
    size = where(work[0] < 0.0, -size, size)  # so that a series and its negative agree
    for t in range(len(y)):
        turns = t * t * _GOLDEN
        y[t] = fma(size, turns - int(turns) - 0.5, y[t])


@jit
def take_parabola(y: Span) -> tuple[Real, Real]:
    """Gives its rise and its curvature."""
    basis = gram_basis(len(y), 3)
    trend = trend_of(basis, project(y, basis, floats_of(y)))
    subtract_trend(y, basis, trend, y)
    return trend[1] * (len(y) - 1), trend[2] * -square(basis.centre)
