"""Tails and quantiles of a mixture of t distributions, in lanes."""

import math
from typing import NamedTuple

from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Real,
    absolute,
    any_lane,
    exp,
    fma,
    log,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.span import Span

CELLS = 4  # for each part: its centre, 1 / (its scale · √freedom), its weight, and a spare
_NEGLIGIBLE = 1e-3  # a weight, as a share of the tail so far, or of the one that is sought
_CLOSE = 0.1  # in the tail's logarithm, before a last step cubes it
_MOST_STEPS = 60


class Mixture(NamedTuple):
    cells: Span
    freedom: int


@inline
def _normal(z: Real) -> tuple[Real, Real]:
    """The tail beyond z ≥ 0, and the density: Abramowitz and Stegun's 26.2.17."""
    t, density = 1.0 / fma(z, 0.2316419, 1.0), exp(maximum(-0.5 * z * z, -700.0)) * 0.3989422804
    series = fma(fma(fma(t, 1.330274429, -1.821255978), t, 1.781477937), t, -0.356563782)
    return fma(series, t, 0.319381530) * t * density, density


@jit
def normal_score(chance: Real) -> Real:
    """The z that has this tail, of at most a half."""
    z = sqrt(maximum(-2.0 * log(2.0 * chance), 0.0))
    for _ in range(5):
        beyond, density = _normal(z)
        z = maximum(fma(log(beyond / chance), beyond / density, z), 0.0)
    return z


@inline
def _log_of_one_plus(x: Real) -> Real:
    """A series serves the usual case, since `log` takes the lanes one at a time."""
    r = x / (2.0 + x)
    u = r * r
    series = fma(fma(fma(fma(u, 2 / 9, 2 / 7), u, 2 / 5), u, 2 / 3), u, 2.0) * r
    return where(x > 0.7, log(1.0 + x), series) if any_lane(x > 0.7) else series


@jit
def tail(mixture: Mixture, at: Real, way: Real) -> tuple[Real, Real, Real]:
    """The chance above `at`, or below it if `way` is -1, the density there, and its fall.

    A t becomes a normal by Wallace's (1959) rule.
    """
    cells, freedom = mixture
    factor = math.sqrt(freedom) * (8 * freedom + 1) / (8 * freedom + 3)
    chance = density = fall = cells.zero
    for i in range(0, len(cells), CELLS):
        counts = cells[i + 2] > _NEGLIGIBLE * chance
        if any_lane(counts):
            weight, x = where(counts, cells[i + 2], 0.0), (at - cells[i]) * way * cells[i + 1]
            size = maximum(absolute(x), 1e-7)
            grown, root = fma(size, size, 1.0), sqrt(_log_of_one_plus(square(size)))
            beyond, height = _normal(root * factor)
            chance = fma(weight, where(x < 0.0, 1.0 - beyond, beyond), chance)
            rate = cells[i + 1] / (grown * root)
            own = weight * height * rate * size
            density, fall = density + own, fma(own * rate, x * root, fall)
    return chance, density * factor, fall * (factor * (freedom + 1))


@jit
def _distance(
    mixture: Mixture, mean: Real, way: float, chance: float, distance: Real, spread: Real
) -> Real:
    """To the point beyond which this chance lies, by Halley's method inside a bracket."""
    zero = mixture.cells.zero
    near, far, going = -spread, zero + math.inf, zero == 0.0
    for _ in range(_MOST_STEPS):
        beyond, density, fall = tail(mixture, fma(distance, way, mean), zero + way)
        gap, reach = log(beyond / chance), beyond / density
        near, far = where(gap > 0.0, distance, near), where(gap > 0.0, far, distance)
        bend = 0.5 * gap * (1.0 - reach * fall / density)
        step = distance + gap * reach / maximum(1.0 + bend, 0.5)
        halved = minimum(0.5 * (near + far), fma(absolute(near), 4.0, spread))
        inside = (step >= near) & (step <= far)
        distance = where(going, where(inside, step, halved), distance)
        going &= where(inside, absolute(gap) + absolute(bend), 1.0) > _CLOSE
        if not any_lane(going):
            break
    return distance


@jit
def interval(mixture: Mixture, mean: Real, chance: float) -> tuple[Real, Real]:
    """The points below and above which this chance lies. The mixture is spent."""
    cells, freedom = mixture
    variance, kept = cells.zero, 0
    for i in range(0, len(cells), CELLS):
        counts = cells[i + 2] > _NEGLIGIBLE * chance
        if any_lane(counts):
            cells[kept], cells[kept + 1] = cells[i], cells[i + 1]
            cells[kept + 2] = where(counts, cells[i + 2], 0.0)
            variance, kept = variance + cells[kept + 2] / square(cells[i + 1]), kept + CELLS
    likely, spread = Mixture(cells[:kept], freedom), sqrt(variance)
    guess = spread * math.sqrt(math.expm1(min(square(normal_score(chance)) / (freedom - 0.5), 50)))
    below = _distance(likely, mean, -1.0, chance, guess, spread)
    return mean - below, mean + _distance(likely, mean, 1.0, chance, below, spread)
