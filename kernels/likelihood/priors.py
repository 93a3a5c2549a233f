"""The classes, the noises that each may have, and the priors of a trend's size."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.runtime.arrays import Floats

CLASSES = ("stationary", "deterministic 1", "deterministic 2", "stochastic 1", "stochastic 2")
# What a model counts towards. A drift, and one that changes, are outcomes within "stochastic 1".
STATIONARY, LINEAR, QUADRATIC, WALK, DOUBLE_WALK, DRIFTING_WALK, CURVED_WALK, OUTCOMES = range(8)
PRIOR_OF_OUTCOME = np.array([0.2, 0.2, 0.2, 0.1, 0.2, 0.12, 0.05])

PLAIN, SLOW, HIDDEN, CYCLE = range(4)


class Noise(NamedTuple):
    """(1 - L)^differences · ar(L) uₜ = (1 + θL) εₜ."""

    differences: int
    ar: tuple[float, ...]  # the coefficients of L⁰, L¹ and so on: with the differences, up to L³
    theta: float
    weight: float
    memory: float  # steps that it takes to forget, if that could pass for another class
    family: int


def _short_runs() -> list[tuple[float, float, float]]:
    """φ, θ and weight. Those of opposite sign partly cancel, and repeat a simpler one."""
    phis, thetas, opposed = CONSTANTS.phis, CONSTANTS.thetas, CONSTANTS.opposed
    pairs = [
        (phi, theta, phis[phi] * thetas[theta] * (1.0 if phi * theta >= 0 else opposed))
        for phi, theta in itertools.product(phis, thetas)
        if phi * theta >= 0 or round(abs(phi + theta), 9) >= opposed
    ]
    whole = sum(weight for _, _, weight in pairs)
    return [(phi, theta, weight / whole) for phi, theta, weight in pairs]


def _noises() -> Iterator[Noise]:
    for phi, theta, weight in _short_runs():
        cancelling = 1 / (1 + theta) if theta < -0.6 else 0.0  # nearly undoes a difference
        for differences in range(3):
            yield Noise(
                differences, (1, -phi, 0), theta, weight, cancelling * (differences > 0), PLAIN
            )
        for root, differences in itertools.product(
            CONSTANTS.slow_roots, (0, 1) if -0.5 < phi < 0.6 else ()
        ):
            yield Noise(
                differences, (1, -phi - root, phi * root), theta, weight, 1 / (1 - root), SLOW
            )
    for phi, theta in CONSTANTS.hidden:
        if phi > -theta:
            for differences in (0, 1):
                yield Noise(differences, (1, -phi, 0), theta, 1.0, 1 / (1 - phi), HIDDEN)
        else:  # its sum is like a long memory that is not stationary
            yield Noise(1, (1, -phi, 0), theta, 2.5, 1 / (1 + theta), HIDDEN)
    for modulus, *lengths in CONSTANTS.cycles:
        for length in lengths:
            ar = (1, -2 * modulus * math.cos(2 * math.pi / length), modulus**2)
            for differences, theta in ((0, 0.0), (0, -0.5), (1, 0.0))[: 3 if modulus < 0.8 else 2]:
                yield Noise(differences, ar, theta, 1.0, length / 8, CYCLE)
    for roots in itertools.combinations_with_replacement(CONSTANTS.smooth_roots, 3):
        for theta in (0.0, 0.6):
            yield Noise(0, tuple(np.poly(roots).tolist()), theta, 1.0, 1.5 / (1 - roots[2]), CYCLE)


# For each θ the likeliest go first, so that the rest can often be skipped.
NOISES = sorted(
    _noises(), key=lambda noise: (abs(noise.theta), noise.theta, noise.family, -noise.weight)
)


def _away_from_zero(gap: float, scales: Mapping[float, float]) -> Floats:
    """A mixture of Cauchy densities, less a narrow one that brings it down to 0 at 0."""
    dip = gap * sum(weight / scale for scale, weight in scales.items())
    rows = [*scales.items(), (gap, -dip)]
    return np.array([(scale, weight / (1 - dip)) for scale, weight in rows])


# Rows of (scale, weight) of Cauchy densities, in standard deviations of the noise.
LEADING_TERM = _away_from_zero(CONSTANTS.least_trend, CONSTANTS.leading_term)
OTHER_TERM = np.array([(CONSTANTS.other_term, 1.0)])
DRIFT = np.array([*CONSTANTS.drift.items()])
FIRST_SLOPE = np.array([*CONSTANTS.first_slope.items()])
