"""Long memory, slowly and as in the papers."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import fftconvolve, lfilter
from scipy.special import binom


def fractional_difference(y, d):
    k = np.arange(len(y))
    weights = np.ones(len(y)) if d == -1 else (-1.0) ** k * binom(d, k)
    return np.convolve(y, weights)[: len(y)]


def integrated(d, count, n, seed=0, ar=0.0, ma=0.0, deviations=1.0):
    """Rows of ARFIMA(1, d, 1), which are zero before they start."""
    shocks = np.random.default_rng(seed).standard_normal((count, n)) * deviations
    k = np.arange(1, n)
    weights = np.r_[1, np.cumprod((k - 1 + d) / k)]
    return fftconvolve(lfilter([1, ma], [1, -ar], shocks), weights[None], axes=1)[:, :n]


def _least(objective, low, high):
    grid = np.linspace(low, high, 66)
    best = int(np.argmin([objective(d) for d in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-9}).x


def long_memory(y, method, m, degree):
    t = np.arange(len(y))
    x = y - np.polyval(np.polyfit(t, y, degree), t)
    frequencies = 2 * np.pi * np.arange(1, m + 1) / len(y)

    def periodogram(values):
        return abs(np.exp(1j * np.outer(frequencies, t)) @ values) ** 2

    def whittle(d):
        return np.log(np.mean(frequencies ** (2 * d) * periodogram(x))) - 2 * d * mean_log

    def exact(d):
        of_mean = (1 + np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
        filtered = fractional_difference(x - (1 - of_mean) * x[0], d)
        return np.log(periodogram(filtered).mean()) - 2 * d * mean_log

    mean_log = np.log(frequencies).mean()
    if method == "gph":
        return np.polyfit(-2 * np.log(2 * np.sin(frequencies / 2)), np.log(periodogram(x)), 1)[0]
    return _least(exact if method == "exact" else whittle, -0.999, 2.2)
