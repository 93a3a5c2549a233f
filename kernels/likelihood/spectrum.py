"""A wave of any length, found as a sharp line in the periodogram."""

import math

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.fourier import next_in_reversed_bits, padded, transform, turned
from fastur.kernels.numerics.series import Series, first_difference
from fastur.kernels.numerics.sums import fill, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, any_lane, exp, fma, log, maximum, where
from fastur.kernels.runtime.records import NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

LEAST_HEIGHT, LEAST_SHARE = CONSTANTS.sharp_line
# In Fourier frequencies: the width of Hann's window, and the ends of a line's flanks.
_BANDWIDTH, _NEAR, _FAR = 1.5, 2.5, 8.0
_FEWEST_TURNS = 4
_LENGTH, _TABLES = range(2)  # in the plan
# The top of the window's transform is nearest to a parabola at this power of the periodogram.
_FLATTENING = 0.115


class Line(Results):
    length: Real  # of one turn; 0 for none
    height: Real  # as a multiple of its higher flank


@jit
def _planned(n: int, plan: Span) -> tuple[Span, Span]:
    """For each point, its weight in Hann's window and its place; for each frequency, its angle."""
    size = padded(n)
    angles, points = plan[_TABLES:][:size], plan[_TABLES + size :][: 2 * n]
    if plan[_LENGTH] == n:
        return points, angles
    if not plan[_LENGTH] or padded(int(plan[_LENGTH])) != size:
        by_cosine, by_sine = math.cos(2 * math.pi / size), math.sin(2 * math.pi / size)
        cosine, sine = 1.0, 0.0
        place = 0
        for at in range(0, size, 2):
            angles[at], angles[at + 1] = cosine, sine
            cosine, sine = turned(cosine, sine, by_cosine, by_sine)
            plan[_TABLES + size + 2 * at + 1] = place
            plan[_TABLES + size + 2 * at + 3] = place + 1
            place = next_in_reversed_bits(place, size)
    plan[_LENGTH] = n
    by_cosine, by_sine = math.cos(math.pi / (n + 1)), math.sin(math.pi / (n + 1))
    cosine, sine = by_cosine, by_sine
    for t in range(n):
        points[2 * t] = sine * sine
        cosine, sine = turned(cosine, sine, by_cosine, by_sine)
    return points, angles


@jit
def periodogram(x: Span, memory: Memory) -> Span:
    """Up to a factor, at each frequency of the padded length below a half.

    Pairs of points are transformed as complex numbers.
    """
    size = padded(len(x))
    z, powers = memory.work[:size], memory.work[size:][: size // 2]
    points, angles = _planned(len(x), memory.plan)
    fill(z, 0.0)
    for t in range(len(x)):
        z[int(points[2 * t + 1])] = x[t] * points[2 * t]
    transform(z)
    for k in range(len(powers)):  # from the transforms of the even points and the odd ones
        cosine, sine = angles[2 * k], angles[2 * k + 1]
        here, mirror = z[2 * k :], z[size - 2 * k if k else 0 :]
        odd_real, odd_imaginary = here[1] + mirror[1], mirror[0] - here[0]
        real = here[0] + mirror[0] + fma(odd_real, cosine, odd_imaginary * sine)
        imaginary = here[1] - mirror[1] + fma(odd_imaginary, cosine, odd_real * -sine)
        powers[k] = fma(real, real, fma(imaginary, imaginary, 1e-100))
    return powers


@jit
def _top(powers: Span, k: int) -> Real:
    """The frequency of the peak at k, between the ordinates."""
    before = exp(_FLATTENING * log(powers[k - 1] / powers[k]))
    after = exp(_FLATTENING * log(powers[k + 1] / powers[k]))
    return k + 0.5 * (after - before) / (2.0 - before - after)


@jit
def line_kernel(series: Series, options: NoOptions, out: Line, memory: Memory) -> Real:
    """Of the sharp lines, the one with most of the series' variance, or of its differences'."""
    x = first_difference(series).y
    powers = periodogram(x, memory)
    cell = 2 * len(powers) / len(x)
    near, far = math.ceil(_NEAR * cell), math.ceil(_FAR * cell)
    of_levels = x.zero
    for k in range(1, len(powers)):
        of_levels = fma(powers[k], 1 / (k * k), of_levels)
    in_changes, in_levels = _BANDWIDTH * cell / total(powers), _BANDWIDTH * cell / of_levels
    best = x.zero + LEAST_SHARE
    length = height = x.zero
    for k in range(math.ceil(_FEWEST_TURNS * cell), len(powers) - near):
        share = powers[k] * maximum(in_changes, in_levels * (1 / (k * k)))
        better = (share > best) & (powers[k] > maximum(powers[k - 1], powers[k + 1]))
        if any_lane(better):
            left, right = powers[max(k - far, 1) : k - near + 1], powers[k + near : k + far + 1]
            above = powers[k] / maximum(total(left) / len(left), total(right) / len(right))
            better &= above > LEAST_HEIGHT
            best = where(better, share, best)
            height = where(better, above, height)
            length = where(better, 2 * len(powers) / _top(powers, k), length)
    out.length, out.height = length, height
    return x.zero + OK


LINE_JOB = Job(
    Kernel(
        line_kernel,
        NoOptions,
        Line,
        lambda n, options: 3 * n,
        lambda n, options: _TABLES + 3 * padded(n),
    ),
    NoOptions(),
    32,
    cost=2,
)
