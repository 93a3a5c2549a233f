"""Each noise as a filter that whitens it, with an exact treatment of the first observations.

From t = HEAD on, εₜ = a(L) uₜ - θ εₜ₋₁. That leaves the first HEAD values, which have a known
covariance, and the innovation that the recursion starts from, which is one more unknown.

Dividing a(L) by 1 + θL leaves a remainder, so that with Δ = 1 - L

    εₜ = c₀ uₜ + c₁ Δuₜ + c₂ Δ²uₜ + c₃ zₜ + start · (-θ)ᵗ⁻²,    where zₜ = Δ³uₜ - θ zₜ₋₁.

Only z and the start's echo then depend on θ.
"""

import numpy as np

from fastur.kernels.likelihood.priors import NOISES, Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH

HEAD = 3
THETAS = np.array([*dict.fromkeys(noise.theta for noise in NOISES)], float)
assert len(THETAS) == WIDTH, "each θ has a lane"

# The columns of TABLE. The four from IN_DIFFERENCES are c, and THETA is a position in THETAS. The
# twelve from WHITENER give, for each of the first HEAD values, its share in their three innovations
# and in the expected start over its deviation. ROW_CELLS leaves room for whole lanes.
IN_DIFFERENCES = 0
THETA, WEIGHT, MEMORY, FAMILY, DEVIATION, START_PRECISION = range(4, 10)
WHITENER, ROW_CELLS = 12, 24
# Of Δ in L, and of L in Δ.
_POWERS = np.array([[1, 0, 0, 0], [1, -1, 0, 0], [1, -2, 1, 0], [1, -3, 3, -1]])


def _head_covariance(ar: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Of a stationary ARMA(3,1), by its Yule-Walker equations; and each value's with the last ε."""
    equations = np.zeros((len(ar), HEAD + 1, HEAD + 1))
    for row, lag in np.ndindex(HEAD + 1, HEAD + 1):
        equations[:, row, abs(row - lag)] += ar[:, lag]
    right = np.array([1 + theta * (theta - ar[:, 1]), theta, 0 * theta, 0 * theta]).T
    gamma = np.linalg.solve(equations, right[..., None])[..., 0]
    lags = abs(np.arange(HEAD) - np.arange(HEAD)[:, None])
    return gamma[:, lags].astype(np.float64), np.tile(np.eye(HEAD)[-1], (len(ar), 1))


def _in_differences(differences: Integers, ar: Floats, theta: Floats) -> Floats:
    c = np.zeros((len(ar), HEAD + 3))
    np.put_along_axis(c, differences[:, None] + np.arange(HEAD + 1), ar @ _POWERS, axis=1)
    for k in range(HEAD):  # long division by (1 + θ) - θΔ
        c[:, k] /= 1 + theta
        c[:, k + 1] += theta * c[:, k]
    return c[:, : HEAD + 1]


def _table(noises: list[Noise]) -> Floats:
    padded = [noise._replace(ar=(*noise.ar, 0.0)[: HEAD + 1]) for noise in noises]
    differences, ar, theta, weight, memory, family = map(np.array, zip(*padded, strict=True))
    covariance, with_start = _head_covariance(ar, theta)
    deviation = np.sqrt(covariance[:, 0, 0])

    # A sum starts from its second value. Any variance will do for the first: the level absorbs it.
    sums = np.tril(np.ones((HEAD, HEAD))) * (np.arange(HEAD) > 0)
    for order in (1, 2):
        rows = differences >= order
        covariance[rows] = sums @ covariance[rows] @ sums.T
    covariance[differences > 0] += 1.0

    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    expected = np.linalg.solve(covariance, with_start[..., None])[..., 0] * (theta != 0)[:, None]
    variance = 1 - (expected * with_start).sum(axis=1)
    weight = weight / np.sqrt(np.linalg.det(covariance) * variance)

    c = _in_differences(differences, ar, theta)
    # z starts from zero, so the start makes up for what the quotient has by then.
    expected -= c[:, :HEAD] @ _POWERS[:HEAD, HEAD - 1 :: -1] * (theta != 0)[:, None]
    whitener = np.concatenate([whitener, (expected / np.sqrt(variance)[:, None])[:, None]], axis=1)
    table = np.zeros((len(noises), ROW_CELLS))
    places = (theta[:, None] == THETAS).argmax(axis=1)
    columns = [c, places, weight, memory, family, deviation, 1 / np.sqrt(variance)]
    table[:, : START_PRECISION + 1] = np.column_stack(columns)
    table[:, WHITENER:] = whitener.transpose(0, 2, 1).reshape(len(noises), -1)
    return table


def _in_packs(differences: int) -> list[Noise]:
    """Those that a short series can have come first, and the last pack is filled with no weight."""
    noises = [noise for noise in NOISES if noise.differences == differences]
    noises.sort(key=lambda noise: noise.memory)
    return noises + [noises[0]._replace(weight=0.0)] * (-len(noises) % WIDTH)


# A pack is WIDTH noises with the same number of differences.
_BY_DIFFERENCES = [_in_packs(differences) for differences in range(3)]
FIRST_PACKS = np.cumsum([0, *map(len, _BY_DIFFERENCES)]) // WIDTH
PACKS = int(FIRST_PACKS[-1])
TABLE = _table([noise for noises in _BY_DIFFERENCES for noise in noises])
# The first WIDTH columns of each pack, with a lane for each noise.
PACK_TABLE = TABLE[:, :WIDTH].reshape(PACKS, WIDTH, WIDTH).transpose(0, 2, 1).copy()
