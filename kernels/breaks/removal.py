"""Take a line, a season or spikes out of a series, inside a kernel that still needs its level."""

import math

from fastur.kernels.numerics.prepare import subtract_pattern_of_changes
from fastur.kernels.numerics.sums import dot, shifted, square, sum_of_squared_steps, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    fma,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.span import Span

_HARMONICS = 4
_PLAIN = 12.0  # times the noise's spectrum, which chance exceeds once in 160,000
_SPIKE_IN_STEPS = 6.0  # a spike's least height, in the mean of the other steps
# Its two steps hold at least this share of all squared steps, so frequent events are no spikes.
_SPIKE_SHARE = 0.1
_LATER_PASSES = 3  # a great spike hides the lesser ones
_LONGEST_BURST = 6


@jit
def without_line(y: Span, out: Span, has_slope: bool) -> tuple[Real, Real]:
    """out = y less its least-squares line, or its mean. Gives that at the start, and the slope."""
    n, mean, moment = len(y), y.zero, y.zero
    for t in range(n):
        mean, moment = mean + y[t], fma(y[t], t - (n - 1) / 2, moment)
    slope = moment * (12 / (n * (float(n) * n - 1))) if has_slope else y.zero
    start = fma(slope, -(n - 1) / 2, mean / n)
    for t in range(n):
        out[t] = fma(slope, -t, y[t] - start)
    return start, slope


@jit
def remove_season(y: Span, period: int, cycle: float, work: Span) -> Real:
    """In place: a pattern of this `period`, and a wave of this `cycle`. Either may be 0.

    A harmonic of the wave is taken where it stands out of the noise. Gives how many were.
    """
    n, taken = len(y), y.zero
    if period:
        before = shifted(y[:period], 0.0, work)
        subtract_pattern_of_changes(y, period)
        offset = y.zero
        for t in range(period):  # so that the pattern sums to 0 over a cycle
            offset += before[t] - y[t]
        shifted(y, offset / period, y)
    rest, cosine, sine = work[:n], work[n:][:n], work[2 * n :][:n]
    for harmonic in range(1, min(_HARMONICS, math.ceil(cycle / 2) - 1) + 1):
        angle = 2 * math.pi * harmonic / cycle
        turn, rise, real, imaginary = math.cos(angle), math.sin(angle), 1.0, 0.0
        for t in range(n):
            cosine[t], sine[t] = real, imaginary
            real, imaginary = real * turn - imaginary * rise, real * rise + imaginary * turn
        without_line(y, rest, True)
        (c0, c1), (s0, s1) = without_line(cosine, cosine, True), without_line(sine, sine, True)
        cc, cs, ss = sum_of_squares(cosine), dot(cosine, sine), sum_of_squares(sine)
        cy, sy, volume = dot(cosine, rest), dot(sine, rest), cc * ss - square(cs)
        a, b = (ss * cy - cs * sy) / volume, (cc * sy - cs * cy) / volume
        for t in range(n):
            rest[t] -= fma(a, cosine[t], b * sine[t])
        squares = maximum(sum_of_squares(rest), 1e-300)
        rho = minimum(dot(rest[1:], rest) / squares, 1.0)
        spectrum = squares / n * (1.0 - square(rho)) / (1.0 + rho * (rho - 2 * turn))
        plain = fma(a, cy, b * sy) > 2 * _PLAIN * spectrum
        a, b, taken = where(plain, a, 0.0), where(plain, b, 0.0), taken + where(plain, 1.0, 0.0)
        for t in range(n):
            y[t] -= fma(a, cosine[t] + fma(c1, t, c0), b * (sine[t] + fma(s1, t, s0)))
    return taken


@inline
def _median_of_three(a: Real, b: Real, c: Real) -> Real:
    return maximum(minimum(a, b), minimum(maximum(a, b), c))


@inline
def _local_median(y: Span, t: int, stride: int) -> Real:
    """Of five points around t. It follows a shift exactly, but no run of up to 2 · stride."""
    last = len(y) - 1
    a, b = y[max(t - 2 * stride, 0)], y[max(t - stride, 0)]
    c, d = y[min(t + stride, last)], y[min(t + 2 * stride, last)]
    low, high = maximum(minimum(a, b), minimum(c, d)), minimum(maximum(a, b), maximum(c, d))
    return _median_of_three(low, high, y[t])


@jit
def _replace_far_points(y: Span, medians: Span, allowed: Mask) -> Mask:
    """Gives whether there were any."""
    n, steps = len(y), y.zero
    for t in range(1, n):
        steps += absolute(y[t] - y[t - 1])
    # The spike's own two steps are among them: height > factor · (steps - 2 · height) / (n - 3).
    by_steps = steps * (_SPIKE_IN_STEPS / (n - 3 + 2 * _SPIKE_IN_STEPS))
    by_share = sqrt(sum_of_squared_steps(y) * (_SPIKE_SHARE / 2))
    least = where(allowed, maximum(by_steps, by_share), math.inf)
    found = y.zero > 0.0
    for t in range(n):
        is_far = absolute(y[t] - medians[t]) > least
        y[t] = where(is_far, medians[t], y[t])
        found |= is_far
    return found


@jit
def remove_spikes(y: Span, shortest_regime: int, work: Span) -> None:
    """In place: one or two points far from those on both sides become their local median.

    A series that has such a spike also loses longer bursts, or its rebound would pass for a break.
    """
    n = len(y)
    near, wide = work[:n], work[n:][:n]
    for t in range(2, n - 2):
        near[t] = _local_median(y, t, 1)
    near[0] = near[1] = _median_of_three(y[0], y[1], y[2])
    near[n - 1] = near[n - 2] = _median_of_three(y[n - 3], y[n - 2], y[n - 1])
    found = _replace_far_points(y, near, y.zero == 0.0)
    if any_lane(found):
        stride = min(_LONGEST_BURST, shortest_regime - 1) // 2
        for t in range(n):
            wide[t] = _local_median(near, t, stride)
        for _ in range(_LATER_PASSES):
            found = _replace_far_points(y, wide, found)
