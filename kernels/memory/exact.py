"""The exact local Whittle objective of Shimotsu and Phillips (2005), with Shimotsu's (2010) mean.

It needs the transform W of (1 - L)ᵈx at the Fourier frequencies, for each d that is tried. The
filter's weights are beta integrals, so with a = 1 - exp(iλ), and X the transform of x itself,

    W = aᵈ X + sin(πd)/π ∫ rᵈ P(r) / (r + a) dr,   where P(r) = Σ xₜ (1 + r)ᵗ⁻ⁿ and r > 0.

P is summed once, at some fifty points. No trial of d then reads the series again. The trapezoid
rule in log r gives the estimate to six decimals, or near d = 2, where its terms cancel, to four.
"""

import math
from typing import NamedTuple

from fastur.kernels.numerics.fourier import turned
from fastur.kernels.numerics.sums import dot, fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, exp, fma, largest_lane, log, maximum, minimum, where
from fastur.kernels.runtime.span import Span

_STEP = 0.55  # in log r
_TOP = 11.0  # the log of the greatest r
_DEPTH = 12.0  # the least r is exp(-_DEPTH) / n
_SCAN = 8  # stretches, since the objective may dip twice where the mean changes its estimate
_SECTIONS = 14  # they leave under a thousandth
_APART = 3e-4  # the points of the last step
_GOLDEN = (math.sqrt(5) - 1) / 2


class Quadrature(NamedTuple):
    """What depends on the length alone."""

    discounts: Span  # 1 / (1 + r), from the greatest r down
    of_ones: Span  # P of a constant
    fractions: Span  # for each frequency, the real parts of r / (r + a), then the imaginary ones
    gaps: Span  # a, for each frequency


class Objective(NamedTuple):
    x: Span
    ordinates: Span  # X, from the first frequency on
    log_gaps: Span  # log |a|
    quadrature: Quadrature
    sums: Span  # P
    weights: Span  # scratch
    used: Real  # how many frequencies
    mean_log: Real  # of those frequencies


@inline
def nodes_for(n: int) -> int:
    return int((_TOP + _DEPTH + math.log(n)) / _STEP) + 1


@inline
def quadrature_cells(n: int, count: int) -> int:
    return 2 * (nodes_for(n) * (count + 1) + count)


@inline
def quadrature_in(plan: Span, n: int, count: int) -> Quadrature:
    nodes = nodes_for(n)
    fractions = plan[2 * nodes :][: 2 * nodes * count]
    gaps = plan[2 * nodes * (count + 1) :][: 2 * count]
    return Quadrature(plan[:nodes], plan[nodes:][:nodes], fractions, gaps)


@jit
def plan_quadrature(n: int, quadrature: Quadrature) -> None:
    discounts, of_ones, fractions, gaps = quadrature
    nodes = len(discounts)
    for at in range(0, len(gaps), 2):
        half = math.pi * (at // 2 + 1) / n
        gaps[at], gaps[at + 1] = 2 * square(math.sin(half)), -math.sin(2 * half)
    for node in range(nodes):
        r = math.exp(_TOP - _STEP * node)
        discounts[node] = 1 / (1 + r)
        of_ones[node] = -math.expm1(-n * math.log1p(r)) / r
        for at in range(0, len(gaps), 2):
            scale = r / (square(r + gaps[at]) + square(gaps[at + 1]))
            fractions[at * nodes + node] = scale * (r + gaps[at])
            fractions[(at + 1) * nodes + node] = -scale * gaps[at + 1]


@jit
def discounted_sums(x: Span, discounts: Span, out: Span) -> Span:
    """P, by Horner's rule."""
    sums = out[: len(discounts)]
    fill(sums, 0.0)
    for t in range(len(x)):
        value = x[t]
        for node in range(len(sums)):
            sums[node] = fma(sums[node], discounts[node], value)
    for node in range(len(sums)):
        sums[node] *= discounts[node]
    return sums


@inline
def _cosine_and_sine(angle: Real) -> tuple[Real, Real]:
    """Taylor's series for an eighth of the angle, which must be under 4, and three doublings."""
    x = angle / 8.0
    cosine = sine = x * 0.0 + 1.0
    for k in range(14, 0, -2):
        cosine = 1.0 - cosine * square(x) * (1 / (k * (k - 1)))
        sine = 1.0 - sine * square(x) * (1 / (k * (k + 1)))
    sine *= x
    for _ in range(3):
        cosine, sine = turned(cosine, sine, cosine, sine)
    return cosine, sine


@inline
def _beyond_the_top(power: Real) -> Real:
    """The trapezoid rule's sum of r to this power, over all the greater r."""
    return exp(power * _TOP) / (exp(-power * _STEP) - 1.0)


@jit
def _value(objective: Objective, d: Real) -> Real:
    """R(d) = log Σ |W|² - 2d mean(log λ), where x is less its mean, or from d = ¾ its start."""
    x, ordinates, log_gaps, quadrature, sums, weights, count, mean_log = objective
    n, nodes = len(x), len(sums)
    cosine, sine = _cosine_and_sine(d * (-math.pi / 2))  # of the angle of aᵈ
    by_cosine, by_sine = _cosine_and_sine(d * (math.pi / n))
    sine_of_pi_d = -2.0 * cosine * sine
    of_mean = where(d < 0.75, square(1.0 - 2.0 * square(sine_of_pi_d)), 0.0)
    level = where(d <= 0.5, 0.0, 1.0 - of_mean) * x[0]

    factor = sine_of_pi_d * (_STEP / math.pi)
    power, fall = factor * exp(d * _TOP), exp(d * -_STEP)
    for node in range(nodes):
        weights[node] = power * fma(level, -quadrature.of_ones[node], sums[node])
        power *= fall
    # For large r, P(r) r / (r + a) is last / r - (change + a last) / r².
    last, change = x[n - 1] - level, x[n - 1] - x[n - 2]
    second = factor * _beyond_the_top(d - 2.0)
    tail = factor * _beyond_the_top(d - 1.0) * last - second * change

    squares = x.zero
    for j in range(int(largest_lane(count))):
        cosine, sine = turned(cosine, sine, by_cosine, by_sine)
        size, fractions = exp(d * log_gaps[j]), quadrature.fractions[2 * j * nodes :]
        real, imaginary = turned(ordinates[2 * j], ordinates[2 * j + 1], size * cosine, size * sine)
        real += dot(weights, fractions) + tail - second * last * quadrature.gaps[2 * j]
        imaginary += dot(weights, fractions[nodes:]) - second * last * quadrature.gaps[2 * j + 1]
        squares += where(count > j, square(real) + square(imaginary), 0.0)
    return log(squares) - 2.0 * d * mean_log


@jit
def least_between(objective: Objective, low: Real, high: Real) -> Real:
    """A scan, golden sections around its best point, and then a parabola.

    Further sections would compare values that differ only by rounding error.
    """
    step = (high - low) / _SCAN
    centre, least = low, low * 0.0 + math.inf
    for stretch in range(_SCAN):
        d = low + step * (stretch + _GOLDEN)  # no whole number, where the tails have poles
        value = _value(objective, d)
        centre, least = where(value < least, d, centre), minimum(value, least)
    low = where(centre - step < low, low, centre - step)
    high = minimum(centre + step, high)
    for _ in range(_SECTIONS):
        goes_up = high - centre > centre - low
        d = centre + (1 - _GOLDEN) * (where(goes_up, high, low) - centre)
        value = _value(objective, d)
        is_better = value < least
        bound = where(is_better, centre, d)
        centre, least = where(is_better, d, centre), minimum(value, least)
        low, high = where(bound < centre, bound, low), where(bound < centre, high, bound)
    before, after = _value(objective, centre - _APART), _value(objective, centre + _APART)
    curvature = maximum(before + after - 2.0 * least, 1e-300)
    return minimum(maximum(centre + _APART / 2 * (before - after) / curvature, low), high)
