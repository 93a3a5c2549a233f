"""Simulated series of known class, for the accuracy study and the tests."""

import numpy as np
from scipy.signal import lfilter

CLASSES = [
    ("stationary", 0),
    ("deterministic", 1),
    ("deterministic", 2),
    ("stochastic", 1),
    ("stochastic", 2),
]
# Moving-average and autoregressive polynomials.
NOISES = {
    "white": ([1], [1]),
    "AR 0.5": ([1], [1, -0.5]),
    "AR 0.8": ([1], [1, -0.8]),
    "MA -0.5": ([1, -0.5], [1]),
    "ARMA 0.5, 0.4": ([1, 0.4], [1, -0.5]),
}
BURN_IN = 200


def arma(polynomials, steps):
    """With variance 1 if the steps have it."""
    response = lfilter(*polynomials, np.eye(1, 2000)[0])
    return lfilter(*polynomials, steps)[:, BURN_IN:] / np.linalg.norm(response)


def with_trend(index, noise, generator, sizes=(3, 100)):
    """Trends rise, or curve, by a log-uniform number of noise deviations. Half the walks drift."""
    count, n = noise.shape
    s = np.linspace(0, 1, n)

    def size():
        magnitude = np.exp(generator.uniform(*np.log(sizes), (count, 1)))
        return magnitude * generator.choice([-1, 1], (count, 1))

    if index == 3:
        drift = generator.normal(0, 0.5, (count, 1)) * (generator.random((count, 1)) < 0.5)
        return (noise + drift).cumsum(axis=1)
    if index == 4:
        return noise.cumsum(axis=1).cumsum(axis=1)
    return noise + (index > 0) * size() * s + (index > 1) * size() * 4 * s * (1 - s)


def five_classes(n, count, seed, noises=NOISES, sizes=(3, 100)):
    """`count` series for each class and noise, and their positions in CLASSES."""
    generator = np.random.default_rng(seed)
    panels = [
        with_trend(
            index, arma(noise, generator.standard_normal((count, n + BURN_IN))), generator, sizes
        )
        for index in range(5)
        for noise in noises.values()
    ]
    return np.vstack(panels), np.repeat(range(5), count * len(noises))
