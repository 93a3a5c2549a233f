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
_NEGLIGIBLE = 1e-4  # a weight, as a share of the tail so far, or of the one that is sought
_CLOSE = 0.01  # in the tail's logarithm, before a last step of Newton's squares it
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
def tail(mixture: Mixture, at: Real, way: Real, sought: float) -> tuple[Real, Real]:
    """The chance above `at`, or below it if `way` is -1, and the density there.

    A t becomes a normal by Wallace's (1959) rule.
    """
    cells, freedom = mixture
    factor = math.sqrt(freedom) * (8 * freedom + 1) / (8 * freedom + 3)
    chance = density = cells.zero
    for i in range(0, len(cells), CELLS):
        counts = cells[i + 2] > _NEGLIGIBLE * maximum(chance, sought)
        if any_lane(counts):
            weight, x = where(counts, cells[i + 2], 0.0), (at - cells[i]) * way * cells[i + 1]
            size = maximum(absolute(x), 1e-7)
            grown, root = fma(size, size, 1.0), sqrt(_log_of_one_plus(square(size)))
            beyond, height = _normal(root * factor)
            chance = fma(weight, where(x < 0.0, 1.0 - beyond, beyond), chance)
            density = fma(weight * height, cells[i + 1] * size / (grown * root), density)
    return chance, density * factor


@jit
def bound(mixture: Mixture, mean: Real, way: float, chance: float) -> Real:
    """The point beyond which this chance lies, by Newton's method inside a bracket."""
    cells, freedom = mixture
    spread, score = cells.zero, normal_score(chance)
    for i in range(0, len(cells), CELLS):
        spread += cells[i + 2] / cells[i + 1]
    distance = spread * math.sqrt(math.expm1(min(square(score) / (freedom - 0.5), 50.0)))
    near, far, going = -spread, cells.zero + math.inf, cells.zero == 0.0
    for _ in range(_MOST_STEPS):
        at = fma(distance, way, mean)
        beyond, density = tail(mixture, at, cells.zero + way, chance)
        gap = log(beyond / chance)
        near, far = where(gap > 0.0, distance, near), where(gap > 0.0, far, distance)
        step = fma(gap, beyond / density, distance)
        halved = minimum(0.5 * (near + far), fma(absolute(near), 4.0, spread))
        distance = where(going, where((step >= near) & (step <= far), step, halved), distance)
        going &= absolute(gap) > _CLOSE
        if not any_lane(going):
            break
    return fma(distance, way, mean)
