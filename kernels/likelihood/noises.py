"""Each noise as a filter that whitens it, with an exact treatment of the first observations.

From t = HEAD on, εₜ = a(L) uₜ - θ εₜ₋₁. That leaves the first HEAD values, which have a known
covariance, and the innovation that the recursion starts from, which is one more unknown.

Dividing a(L) by 1 + θL leaves a remainder, so that with Δ = 1 - L

    εₜ = c₀ uₜ + c₁ Δuₜ + c₂ Δ²uₜ + c₃ zₜ + start · (-θ)ᵗ⁻²,    where zₜ = Δ³uₜ - θ zₜ₋₁.

Only z and the start's echo then depend on θ.
"""

import numpy as np

from fastur.kernels.likelihood.priors import NOISES
from fastur.kernels.runtime.arrays import Floats, Integers

HEAD = 3
THETAS = np.array([*dict.fromkeys(noise.theta for noise in NOISES)], float)  # 0 is the first

# The columns of TABLE. THETA is a position in THETAS, and the four from IN_DIFFERENCES are c. The
# twelve from WHITENER give, for each of the first HEAD values, its share in their three innovations
# and in the expected start over its deviation.
THETA, DIFFERENCES, WEIGHT, MEMORY, FAMILY, DEVIATION, START_PRECISION, IN_DIFFERENCES = range(8)
WHITENER = IN_DIFFERENCES + HEAD + 1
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
    c = np.zeros((len(NOISES), HEAD + 3))
    np.put_along_axis(c, differences[:, None] + np.arange(HEAD + 1), ar @ _POWERS, axis=1)
    for k in range(HEAD):  # long division by (1 + θ) - θΔ
        c[:, k] /= 1 + theta
        c[:, k + 1] += theta * c[:, k]
    return c[:, : HEAD + 1]


def _table() -> Floats:
    padded = [noise._replace(ar=(*noise.ar, 0.0)[: HEAD + 1]) for noise in NOISES]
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
    places = (theta[:, None] == THETAS).argmax(axis=1)
    columns = [places, differences, weight, memory, family, deviation, 1 / np.sqrt(variance)]
    shares = whitener.transpose(0, 2, 1).reshape(len(NOISES), -1)
    return np.ascontiguousarray(np.column_stack([*columns, c, shares]))


TABLE = _table()
NOISE_COUNT = len(TABLE)
