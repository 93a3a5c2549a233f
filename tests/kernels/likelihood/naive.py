"""The likelihood method with dense matrices."""

import functools

import numpy as np
from scipy.linalg import solve_triangular, toeplitz
from scipy.signal import lfilter
from scipy.special import logsumexp

from fastur.kernels.likelihood import outliers, priors, volatility
from fastur.kernels.likelihood.settings import SETTINGS
from tests.naive import detrend, least_squares

BURN_IN = 400


def without_outliers(y):
    y, n, count = y.copy(), len(y), 0
    moving = np.mean(np.diff(y) != 0)
    for _ in range(outliers.ROUNDS):
        k = n // 3 - 1
        x = y - np.median([y[i * (k + 1) + k] - y[i * (k + 1)] for i in range(3)]) / k * np.arange(
            n
        )
        squares, middles = np.diff(x) ** 2, np.arange(n - 1) + 0.5
        for t in range(n):
            near = x[np.clip(t - 2, 0, n - 5) :][:5]
            leap = x[t] - np.median(near)
            comes_back = np.all((x[t] - near) * leap < 2 * leap**2)
            distance, bar = abs(middles - t), SETTINGS.outlier_size * (1 if 2 <= t < n - 2 else 2)
            others = [squares[(distance > 2) & (distance < far)] for far in (n, outliers.NEARBY)]
            overall, nearby = (part.mean() for part in others)
            if comes_back and leap**2 > bar**2 * max(overall / moving, nearby):
                y[t], count = y[t] - leap, count + 1
    return y, count


def scales_of(y):
    d = np.diff(detrend(y, 3))
    sizes = abs(least_squares(d[:-1, None], d[1:])[1])
    sizes /= sizes.mean()
    distance = toeplitz(np.arange(len(sizes)))

    def local(near):
        return volatility.FLOOR + (1 - volatility.FLOOR) * (near @ sizes) / near.sum(axis=1)

    foretold = local((distance <= volatility.REACH) & (distance > volatility.SIBLINGS))
    gain = np.sum(sizes - sizes / foretold - np.log(foretold))
    if gain <= SETTINGS.gain_of_volatility or np.count_nonzero(np.diff(y)) <= len(y) / 2:
        return np.ones(len(y))
    size = local(distance <= volatility.REACH)[np.maximum(np.arange(len(y)), 3) - 2]
    return np.sqrt(np.mean(size**2)) / size


@functools.lru_cache(maxsize=256)
def root_of_covariance(noise, scales):
    """Of the differences; and the noise's own deviation."""
    n = len(scales)
    psi = lfilter([1, noise.theta], noise.ar, np.eye(1, n + BURN_IN)[0])
    u = toeplitz(psi[BURN_IN:], np.r_[psi[BURN_IN::-1], np.zeros(n - 1)])
    u = u / np.r_[np.full(BURN_IN, scales[0]), scales]
    steps = [np.diff(u, axis=0), u[1:], u[1:].cumsum(axis=0)][noise.differences]
    return np.linalg.cholesky(steps @ steps.T), np.linalg.norm(psi)


def models(noise, n, bent):
    """Each outcome, its odds, and the prior and unit of its rise and its curvature."""
    leading, other, drift = (priors.LEADING_TERM, 1), (priors.OTHER_TERM, 1), (priors.DRIFT, n - 1)
    curved = {"rise": drift, "curvature": (priors.DRIFT, (n - 1) / 4)}
    every = [
        [
            (priors.STATIONARY, not bent, {}),
            (priors.LINEAR, 1, {"rise": other if bent else leading}),
            (priors.QUADRATIC, 1, {"rise": other, "curvature": leading}),
        ],
        [
            (priors.WALK, 1, {}),
            (priors.DRIFTING_WALK, 1, {"rise": drift}),
            (priors.CURVED_WALK, 1, curved),
        ],
        [(priors.DOUBLE_WALK, 1, {"rise": (priors.FIRST_SLOPE, n - 1)})],
    ][noise.differences]
    family = (1, SETTINGS.weight_of_slow, SETTINGS.weight_of_hidden, SETTINGS.weight_of_cycle)
    for outcome, odds, trend in every:
        half = SETTINGS.spans * (1 if noise.differences else 1 + len(trend) / 2)
        spans = (n / noise.memory / half) ** 4 if noise.memory else 1e99
        odds *= priors.PRIOR_OF_OUTCOME[outcome] * noise.weight * family[noise.family]
        if odds and spans > 0.1:
            yield outcome, odds * spans / (1 + spans), trend


def dithered(y):
    noise = np.arange(len(y)) ** 2 * (np.sqrt(5) - 1) / 2 % 1 - 0.5
    return y + 3e-5 * detrend(y, 3).std() * noise * np.sign(detrend(y, 3)[0])


def block_means(y, block):
    return y[: len(y) // block * block].reshape(-1, block).mean(axis=1)


def seasonal_innovations(x, lag, theta):
    """u, where (1 - Lᵐ) x = (1 - Θ Lᵐ) u, from the start that makes its differences smallest."""
    divisor, steps = np.r_[1, np.zeros(lag - 1), -theta], np.diff(x[lag:] - x[:-lag])
    starts = lfilter([1], divisor, np.eye(lag + len(steps), lag), axis=0)
    errors = least_squares(starts, lfilter([1], divisor, np.r_[np.zeros(lag), steps]))[1]
    return np.r_[0, errors[lag:].cumsum()]


def posterior(y, terms=(), lag=0, theta=0.0):
    """Of each outcome with each number of terms, before the odds of a faint trend."""
    block = (len(y) - 1) // SETTINGS.most_blocks + 1

    def modelled(x):
        return block_means(seasonal_innovations(x, lag, theta) if lag else x, block)

    forced = [block_means(theta ** (np.arange(len(y) - lag) // lag), block)] if theta else []
    shapes, y = forced + [modelled(term.shape) for term in terms], dithered(modelled(y))
    n, scales, s = len(y), scales_of(y), np.linspace(0, 1, len(y))
    spreads = [1000] * len(forced) + [term.spread for term in terms]
    logs = np.full((priors.OUTCOMES, len(terms) + 1), -np.inf)
    for noise in priors.NOISES:
        if not list(models(noise, n, False)):
            continue
        root, deviation = root_of_covariance(noise, tuple(scales))
        columns = np.diff([y, s, 4 * s * (1 - s), *shapes]).T
        data, rise, curvature, *white = solve_triangular(root, columns, lower=True).T
        for count in range(len(terms) + 1):
            bent = not lag and any(term.kind == "bend" for term in terms[:count])
            used = len(forced) + count
            for outcome, weight, trend in models(noise, n, bent):
                if lag and outcome in (priors.LINEAR, priors.QUADRATIC):
                    continue
                # A normal prior is one more observation, of zero, for its coefficient.
                x = np.reshape([rise, curvature][: len(trend)] + white[:used], (-1, n - 1)).T
                ridge = np.c_[np.zeros((used, len(trend))), np.diag(1 / np.array(spreads[:used]))]
                beta, e, inverse = least_squares(np.r_[x, ridge], np.r_[data, np.zeros(used)])
                weight *= np.sqrt(np.linalg.det(inverse)) / np.prod(spreads[len(forced) : used])
                for term in terms[:count]:
                    weight *= term.odds * (term.flat_factor if outcome == priors.STATIONARY else 1)
                for i, (prior, unit) in enumerate(trend.values()):
                    estimate, error = beta[i], inverse[i, i]
                    if i == 0 and len(trend) == 2:  # the rise is judged without the curvature
                        estimate -= inverse[0, 1] / inverse[1, 1] * beta[1]
                        error -= inverse[0, 1] ** 2 / inverse[1, 1]
                    widths = np.sqrt((prior[:, 0] * unit * deviation) ** 2 + error)
                    size = estimate**2 / (e @ e / (n - 1))
                    weight *= np.sqrt(2 / np.pi) * prior[:, 1] @ (widths / (widths**2 + size))
                evidence = np.log(weight / np.diag(root).prod()) - (n - 1) / 2 * np.log(e @ e)
                logs[outcome, count] = np.logaddexp(logs[outcome, count], evidence)
    return np.exp(logs - logsumexp(logs))
