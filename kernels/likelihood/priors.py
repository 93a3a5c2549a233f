"""The priors of the likelihood method. docs/methods.md states them; keep the two in step."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import jit

CLASSES = ("stationary", "deterministic 1", "deterministic 2", "stochastic 1", "stochastic 2")
# What a model counts towards. A drift is a sixth outcome within "stochastic 1".
STATIONARY, LINEAR, QUADRATIC, WALK, DOUBLE_WALK, DRIFTING_WALK, OUTCOMES = range(7)
PRIOR_OF_OUTCOME = np.array([0.2, 0.2, 0.2, 0.1, 0.2, 0.1])
NO_BREAK, LEVEL_BREAK, SLOPE_BREAK = range(3)
ODDS_OF_BREAK = np.array([1.0, 0.1, 0.08])


class Noise(NamedTuple):
    """(1 - L)^differences · ar(L) uₜ = (1 + θL) εₜ."""

    differences: int
    ar: tuple[float, ...]  # the coefficients of L⁰, L¹ and L²
    theta: float
    weight: float
    memory: float  # steps that it takes to forget, if that could pass for another class


# Zero has the most weight, because simple models are common.
_PHI = {-0.75: 0.2, -0.4: 1, 0.0: 5, 0.15: 1, 0.3: 1.5, 0.55: 2, 0.75: 2, 0.87: 1}
_THETA = {-0.88: 0.3, -0.72: 0.5, -0.5: 1, -0.25: 1, 0.0: 4, 0.3: 1, 0.6: 1}
# A long series tells these from their neighbours, so that they are worth their time.
_FINE_PHI, _FINE_FROM = (-0.2, -0.07, 0.07, 0.42, 0.65), 50.0
# Each of these roots takes twice as long to forget as the one before.
_PERSISTENT = [1 - 0.06 / 2**k for k in range(12)]
_WEIGHT_OF_PERSISTENT = (0.05, 0.1)  # without a unit root, and beside one
# Growth rates often have a slow part under a larger fast one, where φ and θ nearly cancel.
_FAINT_PERSISTENCE, _WEIGHT_OF_FAINT = ((0.75, -0.5), (0.87, -0.72)), 0.01
# The lengths of the cycles, for each modulus of their roots.
_CYCLES = {0.75: (3, 4, 6, 10), 0.9: (6, 8, 11, 15, 21), 0.97: (21, 30, 42, 60)}
_WEIGHT_OF_CYCLE = 0.003


def _short_runs() -> list[tuple[float, float, float, float]]:
    """φ, θ, weight and memory. Those of opposite sign partly cancel, and repeat a simpler one."""
    pairs = [
        (phi, theta, _PHI[phi] * _THETA[theta] * (1.0 if phi * theta >= 0 else 0.3))
        for phi, theta in itertools.product(_PHI, _THETA)
        if phi * theta >= 0 or abs(phi + theta) > 0.29
    ]
    whole = sum(weight for _, _, weight in pairs)
    coarse = [(phi, theta, weight / whole, 0.0) for phi, theta, weight in pairs]
    return coarse + [(phi, 0.0, _THETA[0.0] / whole, _FINE_FROM) for phi in _FINE_PHI]


def _noises() -> Iterator[Noise]:
    for phi, theta, weight, memory in _short_runs():
        cancelling = 1 / (1 + theta) if theta < -0.6 else memory  # nearly undoes a difference
        yield Noise(0, (1, -phi, 0), theta, weight, memory)
        yield Noise(1, (1, -phi, 0), theta, weight, cancelling)
        yield Noise(2, (1, -phi, 0), theta, weight, cancelling)
        for root in _PERSISTENT:
            ar = (1, -phi - root, phi * root)
            for differences in (0, 1) if -0.5 < phi < 0.6 else (0,):
                share = weight * _WEIGHT_OF_PERSISTENT[differences]
                yield Noise(differences, ar, theta, share, max(1 / (1 - root), memory))
    for phi, theta in _FAINT_PERSISTENCE:
        yield from (Noise(d, (1, -phi, 0), theta, _WEIGHT_OF_FAINT, 1 / (1 - phi)) for d in (0, 1))
    for modulus, lengths in _CYCLES.items():
        for length in lengths:
            ar = (1, -2 * modulus * math.cos(2 * math.pi / length), modulus**2)
            for differences, theta in ((0, 0.0), (0, -0.5), (1, 0.0))[: 3 if modulus < 0.8 else 2]:
                yield Noise(differences, ar, theta, _WEIGHT_OF_CYCLE, length / 8)


NOISES = sorted(_noises(), key=lambda noise: noise.theta)

# A slow noise has half its weight when the sample spans this many of its memories.
HALF_WEIGHT_SPANS = np.array([18.0, 27.0, 36.0, 14.0, 14.0, 14.0])  # for each outcome


@jit
def share_of_weight(spans: float, outcome: int) -> float:
    """In a short sample, a slow noise cannot be told from another class, and so is left to it."""
    ratio = (spans / HALF_WEIGHT_SPANS[outcome]) ** 4
    return float(ratio / (1 + ratio)) if ratio > 0.1 else 0.0


def _away_from_zero(gap: float, scales: dict[float, float]) -> Floats:
    """A mixture of Cauchy densities, less a narrow one that brings it down to 0 at 0."""
    dip = gap * sum(weight / scale for scale, weight in scales.items())
    rows = [*scales.items(), (gap, -dip)]
    return np.array([(scale, weight / (1 - dip)) for scale, weight in rows])


# A rise, a bow or a shift whose square is not well above this is too faint to count as one.
FAINT = 0.15
# Rows of (scale, weight) of Cauchy densities, in standard deviations of the noise.
LEADING_TERM = _away_from_zero(3.0, {8.0: 0.6, 60.0: 0.4})  # a line's rise, a parabola's bow
OTHER_TERM = np.array([(20.0, 1.0)])  # a rise beside a bow or a kink, and the kink itself
DRIFT = np.array([(0.5, 1.0)])  # for each step, as is a change of drift
FIRST_SLOPE = np.array([(0.01, 0.6), (10.0, 0.4)])  # under two unit roots
SHIFT = _away_from_zero(1.5, {4.0: 1.0})
