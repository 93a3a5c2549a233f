"""Take a line or a season out of a series, inside a kernel that still needs its level."""

import math

from fastur.kernels.numerics.prepare import subtract_pattern_of_changes
from fastur.kernels.numerics.sums import dot, shifted, square, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, minimum, where
from fastur.kernels.runtime.span import Span

_HARMONICS = 4
_PLAIN = 12.0  # times the noise's spectrum, which chance exceeds once in 160,000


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
