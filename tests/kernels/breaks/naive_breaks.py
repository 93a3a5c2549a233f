"""Slow, obvious versions of the searches for breaks and bubbles, and of the trend's slope."""

import itertools
import math

import numpy as np
from scipy import stats
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.signal import lfilter

from fastur.kernels.breaks import noises as model
from tests.naive import adf, least_squares


def lee_strazicich(y, breaks, kind, lags, trim=0.1):
    """The least tau, and the first point after each of its breaks."""
    n, d, t, found = len(y), np.diff(y), np.arange(1, len(y)), []
    trimmed = max(round(trim * n), 2)
    for dates in itertools.combinations(range(max(trimmed, lags + 1) + 1, n - trimmed + 1), breaks):
        if breaks == 2 and dates[1] - dates[0] < (3 if kind == "break" else 2):
            continue
        terms = [t > 0, *(t == date for date in dates)]
        terms += [t >= date for date in dates if kind == "break"]
        z = np.column_stack(terms).astype(float)
        steps = least_squares(z, d)[1]
        s, rows = np.concatenate([[0], steps.cumsum()]), np.arange(lags, n - 1)
        x = np.column_stack([s[rows], z[rows], *(steps[rows - j] for j in range(1, lags + 1))])
        beta, e, inverse = least_squares(x, d[rows])
        found.append((beta[0] / math.sqrt(inverse[0, 0] * (e @ e) / np.subtract(*x.shape)), dates))
    return min(found)


def explosive_path(y, lags, window, every_start):
    """For each point, the greatest tau of the windows that end there."""
    path = np.full(len(y), -math.inf)
    for end in range(window + lags, len(y)):
        starts = range(end - window - lags + 1 if every_start else 1)
        path[end] = max(adf(y[start : end + 1], 1, lags)["tau"] for start in starts)
    return path


def regimes(y, terms, count, shortest):
    """The least sum of squares, its breaks, and each regime's level and slope."""
    found = []
    for dates in itertools.combinations(range(shortest, len(y) - shortest + 1), count):
        parts = np.split(y, dates)
        if min(map(len, parts)) >= shortest:
            designs = (np.vander(np.arange(len(part)), terms, True) for part in parts)
            fits = [least_squares(x, part) for x, part in zip(designs, parts, strict=True)]
            lines = [[*beta, 0.0][:2] for beta, *_ in fits]
            found.append((sum(e @ e for _, e, _ in fits), dates, lines))
    return min(found)


def _noises(n, robust):
    """(ρ, φ, θ) and the prior of each."""
    cells = [0.0] * 256
    count = model.roots(n, cells)
    grid = np.reshape(cells, (-1, 2))[:count].tolist()
    for (rho, width), (second, other) in itertools.product(grid, grid[1:]):
        if second == 0 or (rho > 0 and second <= rho):
            yield rho, second, 0.0, model.prior(rho, width, second, other, False)
        if 0 < second < rho and second <= model.most_theta(n):
            yield rho, 0.0, second, model.prior(rho, width, second, other, True)
    if robust and model.prior_of_hidden_walk(n):
        yield 1.0, 0.0, model.HIDDEN_THETA, model.prior_of_hidden_walk(n)


def _volatility_of_the_ends(y):
    """White's variance of a slope over the usual one, for the shocks of an AR(1) about a line."""
    t = np.arange(len(y)) - (len(y) - 1) / 2
    e = y - np.polyval(np.polyfit(t, y, 1), t)
    rho = e[1:] @ e[:-1] / (e @ e)
    shocks = np.r_[e[0] * math.sqrt(1 - rho**2), e[1:] - rho * e[:-1]]
    return max(np.average(shocks**2, weights=t**2) / np.mean(shocks**2), 0.5)


def trend_slope(y, alpha, robust):
    """The slope, its interval and its p-value, by GLS on the differences with dense matrices."""
    d, ones, freedom, parts = np.diff(y), np.ones(len(y) - 1), len(y) - 2, []
    excess = _volatility_of_the_ends(y) - 1 if robust else 0
    for rho, phi, theta, prior in _noises(len(y), robust):
        above, below = np.convolve([1, -1], [1, -theta]), np.convolve([1, -rho], [1, -phi])
        response = lfilter(above, below, np.arange(6000) == 0)
        covariance = toeplitz([response[j:] @ response[: 6000 - j] for j in range(len(d))])
        inverse = np.linalg.inv(covariance)
        precision = ones @ inverse @ ones
        slope = ones @ inverse @ d / precision
        squares = (d - slope) @ inverse @ (d - slope)
        volume = np.linalg.slogdet(covariance)[1] + math.log(precision)
        weight = math.log(prior) - (volume + freedom * math.log(squares)) / 2
        in_levels = ((1 - rho) * (1 - phi) / (1 - theta)) ** 2 * len(y) * np.var(np.arange(len(y)))
        squares *= 1 + excess * min(in_levels / precision, 1)
        parts.append((slope, math.sqrt(squares / freedom / precision), weight))
    slopes, errors, weights = np.array(parts).T
    weights = np.exp(weights - weights.max())
    weights /= weights.sum()

    def below(at, less=0.0):
        return weights @ stats.t.cdf((at - slopes) / errors, freedom) - less

    mean, far = weights @ slopes, 50 * errors.max()
    low, high = (brentq(below, mean - far, mean + far, (p,)) for p in (alpha / 2, 1 - alpha / 2))
    return mean, low, high, 2 * min(below(0), 1 - below(0))
