"""A wave of any length, found as a sharp line in the periodogram."""

import math

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.fourier import next_in_reversed_bits, padded, transform, turned
from fastur.kernels.numerics.series import Series, first_difference
from fastur.kernels.numerics.sums import fill, square, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, any_lane, exp, fma, log, maximum, where
from fastur.kernels.runtime.records import NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

LEAST_HEIGHT, LEAST_SHARE = CONSTANTS.sharp_line
# In Fourier frequencies: the width of Hann's window, and the ends of a line's flanks.
_BANDWIDTH, _NEAR, _FAR = 1.5, 2.5, 8.0
_FEWEST_TURNS = 4
# The top of the window's transform is nearest to a parabola at this power of the periodogram.
_FLATTENING = 0.115


class Line(Results):
    length: Real  # of one turn; 0 for none
    height: Real  # as a multiple of its higher flank


@jit
def _load(x: Span, out: Span) -> None:
    """Under Hann's window, as pairs that are complex numbers, in the order of reversed bits."""
    fill(out, 0.0)
    pace = math.pi / (len(x) + 1)
    by_cosine, by_sine = math.cos(pace), math.sin(pace)
    cosine, sine = by_cosine, by_sine
    place = 0
    for t in range(len(x)):
        out[place + t % 2] = x[t] * (sine * sine)
        cosine, sine = turned(cosine, sine, by_cosine, by_sine)
        if t % 2:
            place = next_in_reversed_bits(place, len(out))


@jit
def periodogram(x: Span, work: Span) -> Span:
    """Up to a factor, at each frequency of the padded length below a half. Needs 3n cells."""
    size = padded(len(x))
    z, powers = work[:size], work[size:][: size // 2]
    _load(x, z)
    transform(z)
    by_cosine, by_sine = math.cos(2 * math.pi / size), math.sin(2 * math.pi / size)
    cosine, sine = 1.0, 0.0
    for k in range(len(powers)):  # from the transforms of the even points and the odd ones
        here, mirror = z[2 * k :], z[size - 2 * k if k else 0 :]
        odd_real, odd_imaginary = here[1] + mirror[1], mirror[0] - here[0]
        real = here[0] + mirror[0] + fma(odd_real, cosine, odd_imaginary * sine)
        imaginary = here[1] - mirror[1] + fma(odd_imaginary, cosine, odd_real * -sine)
        powers[k] = square(real) + square(imaginary) + 1e-100
        cosine, sine = turned(cosine, sine, by_cosine, by_sine)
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
    powers = periodogram(x, memory.work)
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
    Kernel(line_kernel, NoOptions, Line, lambda n, options: 3 * n), NoOptions(), 32, cost=4
)
