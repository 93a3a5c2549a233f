"""The models that a forecast averages: one of the verdict's noises, around a trend.

A series' steps are the sum of independent parts. Each part has autocovariances that obey
γₖ = a γₖ₋₁ + b γₖ₋₂ from k = 3 on, and so is five numbers: a, b, γ₀, γ₁ and γ₂.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fastur.kernels.likelihood.priors import CYCLE, HIDDEN, NOISES, PLAIN, SLOW, Noise
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.lanes import WIDTH

# The rows of a group of models, after the five of the noise and the five of the trend.
PART_ROWS = 5
LOG_PRIOR, LEAST_LENGTH, GROUP_ROWS = range(2 * PART_ROWS, 2 * PART_ROWS + 3)
_LONG = 200  # observations, to see a slope that changes slowly
_ENOUGH_FOR_CYCLES = 60
_SPANS_OF_CYCLE = 48  # of a noise's memory, which makes six of its cycles


class Trend(NamedTuple):
    """The slope is a constant plus an AR(1). Each has a variance, in those of the innovations."""

    constant: float
    passing: float = 0.0
    damping: float = 0.0


FLAT, DRIFTING, STEEP, EXACT = Trend(0.0), Trend(0.25), Trend(1e3), Trend(1e8)
BENDING, SWEEPING = Trend(0.25, 0.1, 0.9), Trend(5.0, 1.0, 0.9)
SMOOTH, CURVING = Trend(1e3, 30.0, 0.97), Trend(0.0, 100.0, 0.9995)
CREEPING, CRAWLING = Trend(0.01, 0.003, 0.99), Trend(0.001, 1e-4, 0.998)


class Model(NamedTuple):
    noise: Noise
    trend: Trend
    prior: float = 1.0
    least_length: float = 0.0


def _order(noise: Noise) -> int:
    return len(np.trim_zeros(noise.ar, "b")) - 1


def _noises(differences: int, family: int) -> list[Noise]:
    """The verdict's, as far as they fit in one part. For each θ the likeliest come first."""
    return [
        noise
        for noise in NOISES
        if (noise.differences, noise.family) == (differences, family) and _order(noise) <= 2
    ]


def _autoregressions(noises: Sequence[Noise]) -> list[Noise]:
    """Those that do not alternate."""
    return [noise for noise in noises if not noise.theta and np.roots(noise.ar).real.min() > -1e-9]


def _family(
    share: float, noises: Sequence[Noise], trends: Mapping[Trend, float], least_length: float = 0.0
) -> Iterator[Model]:
    """Its noises are equally likely. The verdict's odds are for telling classes apart."""
    for noise in noises:
        for trend, odds in trends.items():
            prior = share / len(noises) * odds / sum(trends.values())
            seen_from = _SPANS_OF_CYCLE * noise.memory if noise.family == CYCLE else 0.0
            yield Model(noise, trend, prior, max(least_length, seen_from))


def _models() -> Iterator[Model]:
    smoothing = [noise for noise in _noises(1, PLAIN) if not _order(noise)]
    momentum = [noise for noise in _autoregressions(_noises(1, PLAIN)) if _order(noise)]
    returning = _autoregressions(_noises(0, PLAIN))
    returning += [noise for noise in _autoregressions(_noises(0, SLOW)) if _order(noise) == 1]
    hidden = [noise for noise in _noises(0, HIDDEN) if noise.theta > noise.ar[1]]  # the slow ones
    cycles = [noise for noise in _noises(0, CYCLE) if not noise.theta]
    plainest = [returning[0], smoothing[0]]
    yield from _family(0.42, smoothing, {FLAT: 1, DRIFTING: 1, BENDING: 0.5, SWEEPING: 0.8})
    yield from _family(0.08, momentum[:3], {FLAT: 1, SWEEPING: 1})
    yield from _family(0.4, returning, {FLAT: 1, DRIFTING: 1})
    yield from _family(0.04, hidden, {DRIFTING: 1})
    yield from _family(0.01, [*plainest, momentum[0]], {SMOOTH: 1})
    yield from _family(0.01, plainest, {STEEP: 1, EXACT: 1, CURVING: 1})
    yield from _family(0.01, cycles, {FLAT: 1}, _ENOUGH_FOR_CYCLES)
    yield from _family(0.1, returning + smoothing, {CREEPING: 1, CRAWLING: 1}, _LONG)


def noise_part(noise: Noise) -> list[float]:
    """Of the steps of a noise, by the Yule-Walker equations. They are at most an ARMA(2, 2)."""
    a, b = -noise.ar[1], -noise.ar[2]
    ma = np.convolve([1, noise.theta], [1, 0] if noise.differences else [1, -1])
    responses = [1, ma[1] + a, ma[2] + a * (ma[1] + a) + b]
    equations = [[1, -a, -b], [-a, 1 - b, 0], [-b, -a, 1]]
    return [a, b, *np.linalg.solve(equations, np.correlate(ma, responses, "full")[2:])]


def trend_part(trend: Trend) -> list[float]:
    covariances = (trend.constant + trend.passing * trend.damping**lag for lag in range(3))
    return [1 + trend.damping, -trend.damping, *covariances]


def in_groups(models: Sequence[Model]) -> Floats:
    """Side by side, with those that need the longest series last. Spare lanes can never count."""
    rows = [
        [*noise_part(noise), *trend_part(trend), math.log(prior), least_length]
        for noise, trend, prior, least_length in models
    ]
    rows.sort(key=lambda row: row[LEAST_LENGTH])
    rows += [[*rows[0][:LEAST_LENGTH], math.inf]] * (-len(rows) % WIDTH)
    return np.ascontiguousarray(np.reshape(rows, (-1, WIDTH, GROUP_ROWS)).transpose(0, 2, 1))


def _scout(differences: int, phi: float, theta: float, trend: Trend) -> Model:
    return Model(Noise(differences, (1, -phi, 0), theta, 1.0, 0.0, PLAIN), trend)


MODELS = list(_models())
# Seasons and events are sized under the best of these, which are far apart.
SCOUTS = [
    _scout(1, 0.0, 0.0, Trend(0.1)),
    _scout(1, 0.0, -0.4, Trend(0.05)),
    _scout(1, 0.0, -0.7, Trend(0.01)),
    _scout(1, 0.0, -0.9, Trend(0.003)),
    _scout(1, 0.55, 0.3, DRIFTING),
    _scout(0, 0.7, 0.0, Trend(0.001)),
    _scout(1, 0.0, 0.0, SWEEPING),
    _scout(0, 0.0, 0.0, STEEP),
]
TABLE = np.concatenate([in_groups(SCOUTS), in_groups(MODELS)])
