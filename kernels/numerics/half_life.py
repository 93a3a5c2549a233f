"""The lag at which an autoregression's autocorrelation has fallen by half.

The autocorrelation ρₖ is the share of today's value that is expected to be left after k steps.
White noise on top scales every ρₖ alike, so the fall is from ρ₁² / ρ₂ if that is below 1. As in
`largest_root`, zeros at the end of the coefficients change no bit.
"""

import math

from fastur.kernels.numerics.largest_root import partial_autocorrelations
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Real,
    absolute,
    any_lane,
    fma,
    log,
    maximum,
    minimum,
    where,
)
from fastur.kernels.runtime.span import Span

_STRETCH = 8  # lags between looks at whether only the largest root is left
_SETTLED = 1e-4  # of the fall over a stretch
_MOST_LAGS = 2**14


@inline
def _next_autocorrelation(work: Span, recent: Span, lag: int) -> Real:
    """`recent` has the earlier ones, the latest first.

    Durbin and Levinson's recursion turns the partial autocorrelations in `work` into coefficients.
    """
    order = min(lag, len(work))
    if lag == order:
        last = work[order - 1]
        for j in range(order // 2):
            near, far = work[j], work[order - 2 - j]
            work[j] = fma(-last, far, near)
            work[order - 2 - j] = fma(-last, near, far)
    total = work.zero
    for j in range(order - 1, -1, -1):
        total = fma(work[j], recent[j], total)
        recent[j + 1] = recent[j]
    recent[0] = total
    return total


@jit
def half_life(a: Span, root: Real, work: Span) -> Real:
    """`root` is the largest. Between lags the fall is geometric, so an AR(1) has ln ½ / ln |a|."""
    partials, recent = work[: len(a)], work[len(a) :][: len(a) + 1]
    partial_autocorrelations(a, a.zero + 1.0, partials)
    fill(recent, 1.0)
    first = absolute(_next_autocorrelation(partials, recent, 1))
    latest = absolute(_next_autocorrelation(partials, recent, 2))
    half = 0.5 * maximum(minimum(first * first / latest, 1.0), first)
    half = where(first > 0.5, half, 0.5)

    # Each lane stops at a `lag` with a known `size`, from which it falls at a known `rate`.
    lag = a.zero + 1.0
    size = first
    rate = where(first > 0.5, latest / first, first)
    is_open = (first > 0.5) & (latest > half) & (root < 1.0)
    earlier = latest
    fall = square(square(square(root)))  # over a stretch
    for k in range(2, _MOST_LAGS):
        if not any_lane(is_open):
            break
        following = absolute(_next_autocorrelation(partials, recent, k + 1))
        lag = where(is_open, k, lag)
        size = where(is_open, latest, size)
        rate = where(is_open, where(following > half, root, following / latest), rate)
        is_open &= following > half
        if k % _STRETCH == 1:
            is_open &= absolute(following - fall * earlier) >= _SETTLED * (earlier - following)
            earlier = following
        latest = following
    life = where(size > 0.0, lag + log(half / size) / log(rate), 0.0)
    return where(root < 1.0, life, math.inf)
