"""The fast Fourier transform. A complex number is a pair of cells."""

import math

from fastur.kernels.numerics.sums import Pair, fill
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import fma
from fastur.kernels.runtime.span import Span


@inline
def turned(cosine: float, sine: float, by_cosine: float, by_sine: float) -> tuple[float, float]:
    return cosine * by_cosine - sine * by_sine, sine * by_cosine + cosine * by_sine


@inline
def padded(n: int) -> int:
    size = 2
    while size < n:
        size *= 2
    return size


@inline
def next_in_reversed_bits(place: int, size: int) -> int:
    bit = size // 2
    while place & bit:
        place ^= bit
        bit //= 2
    return place | bit


@inline
def _butterfly(low: Pair, high: Pair, cosine: float, sine: float) -> tuple[Pair, Pair]:
    real = fma(high[0], cosine, high[1] * sine)
    imaginary = fma(high[1], cosine, high[0] * -sine)
    return (low[0] + real, low[1] + imaginary), (low[0] - real, low[1] - imaginary)


@inline
def _two_stages(z: Span, apart: int, cosine: float, sine: float) -> None:
    """For the four numbers that are this far apart. The angle is that of the second stage."""
    a, b, c, d = z, z[apart:], z[2 * apart :], z[3 * apart :]
    double_cosine, double_sine = turned(cosine, sine, cosine, sine)
    first, second = _butterfly((a[0], a[1]), (b[0], b[1]), double_cosine, double_sine)
    third, fourth = _butterfly((c[0], c[1]), (d[0], d[1]), double_cosine, double_sine)
    (a[0], a[1]), (c[0], c[1]) = _butterfly(first, third, cosine, sine)
    (b[0], b[1]), (d[0], d[1]) = _butterfly(second, fourth, -sine, cosine)


@jit
def transform(z: Span) -> None:
    """Cooley and Tukey's, in place, of pairs that are complex numbers, given in reversed bits.

    The stages go two at a time, since storing takes longer than the arithmetic.
    """
    apart = len(z)
    while apart > 4:
        apart //= 4
    if apart == 4:  # their number is odd
        for at in range(0, len(z), 4):
            x = z[at:]
            x[0], x[1], x[2], x[3] = x[0] + x[2], x[1] + x[3], x[0] - x[2], x[1] - x[3]
    while apart < len(z):
        by_cosine, by_sine = math.cos(math.pi / apart), math.sin(math.pi / apart)
        cosine, sine = 1.0, 0.0
        for first in range(0, apart, 2):
            for at in range(first, len(z), 4 * apart):
                _two_stages(z[at:], apart, cosine, sine)
            cosine, sine = turned(cosine, sine, by_cosine, by_sine)
        apart *= 4


@inline
def chirp_cells(n: int) -> int:
    """A plan for `fourier_ordinates` takes twice as many, and so does its work."""
    return 2 * padded(n + n // 2)


@jit
def plan_chirp(n: int, plan: Span) -> None:
    """cₜ = exp(iπt²/n), and the transform of its conjugate at t from 1 - n to n/2."""
    size = chirp_cells(n)
    chirp, response = plan[:size], plan[size:][:size]
    for t in range(n):
        angle = math.pi * (t * t % (2 * n)) / n
        chirp[2 * t], chirp[2 * t + 1] = math.cos(angle), math.sin(angle)
    fill(response, 0.0)
    place = 0
    for cell in range(0, size, 2):
        at = cell if cell <= n else size - cell
        if at < 2 * n:
            response[place], response[place + 1] = 2 * chirp[at] / size, -2 * chirp[at + 1] / size
        place = next_in_reversed_bits(place, size)
    transform(response)


@jit
def fourier_ordinates(x: Span, plan: Span, work: Span) -> Span:
    """Σ xₜ exp(2πijt/n) for j up to n/2, at any length: Bluestein's (1970) convolution."""
    n = len(x)
    size = chirp_cells(n)
    chirp, response = plan[:size], plan[size:][:size]
    back, forth = work[:size], work[size:][:size]
    fill(forth, 0.0)
    place = 0
    for t in range(n):
        forth[place], forth[place + 1] = x[t] * chirp[2 * t], x[t] * chirp[2 * t + 1]
        place = next_in_reversed_bits(place, size)
    transform(forth)
    place = 0
    for at in range(0, size, 2):  # the transform of the conjugate is the inverse's conjugate
        real, imaginary = turned(forth[at], forth[at + 1], response[at], response[at + 1])
        back[place], back[place + 1] = real, -imaginary
        place = next_in_reversed_bits(place, size)
    transform(back)
    for at in range(0, n + 1, 2):
        back[at], back[at + 1] = turned(back[at], -back[at + 1], chirp[at], chirp[at + 1])
    return back[: 2 * (n // 2 + 1)]
