"""Slow, obvious versions of the searches for breaks and bubbles, and of the trend's slope."""

import functools
import itertools
import math

import numpy as np
from scipy import stats
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.signal import lfilter

from fastur.kernels.breaks import noises as model
from tests.naive import adf, dickey_fuller_design, least_squares, t_ratios


def _general_to_specific(ratios_with, most, bound):
    """The level's t-ratio, and the lags. `ratios_with` gives that of the last lag too."""
    for lags in range(most, -1, -1):
        level, last = ratios_with(lags)
        if not lags or abs(last) > bound:
            return level, lags


def zivot_andrews_by_date(y, trend, most, trim):
    """The least tau, the first point after its break, and its lags."""
    n, trimmed, found = len(y), int(len(y) * trim), []

    def ratios_with(lags):
        x, d = dickey_fuller_design(y, 2, lags, lags)
        t = np.arange(lags + 1, n)
        dummies = {"c": t >= first, "t": np.maximum(t - first + 1, 0) / n}
        ratios = t_ratios(np.column_stack([x, *(dummies[letter] for letter in trend)]), d)
        return ratios[2], ratios[2 + lags]

    for first in np.arange(trimmed, n - trimmed) + (trend != "t"):
        room = first - 2 - ("t" in trend)  # or the regression would begin too near the break
        tau, lags = _general_to_specific(ratios_with, min(most, room), 1.6)
        found.append((tau, first, lags))
    return min(found)


def _lm_ratios(y, dates, kind, lags):
    """The t-ratios of the level and of the last lag."""
    d, t = np.diff(y), np.arange(1, len(y))
    terms = [t > 0, *(t == date for date in dates)]
    terms += [t >= date for date in dates if kind == "break"]
    z = np.column_stack(terms).astype(float)
    steps = least_squares(z, d)[1]
    s, rows = np.concatenate([[0], steps.cumsum()]), np.arange(lags, len(y) - 1)
    x = np.column_stack([s[rows], z[rows], *(steps[rows - j] for j in range(1, lags + 1))])
    return t_ratios(x, d[rows])[[0, -1]]


def _lm_dates(n, breaks, kind, lags, trim):
    trimmed = max(round(trim * n), 2)
    for dates in itertools.combinations(range(max(trimmed, lags + 1) + 1, n - trimmed + 1), breaks):
        if breaks == 1 or dates[1] - dates[0] >= (3 if kind == "break" else 2):
            yield dates


def lee_strazicich(y, breaks, kind, lags, trim=0.1):
    """The least tau, and the first point after each of its breaks."""
    every = _lm_dates(len(y), breaks, kind, lags, trim)
    return min((_lm_ratios(y, dates, kind, lags)[0], dates) for dates in every)


def lee_strazicich_by_date(y, breaks, kind, most, trim=0.1):
    """The same, and the lags."""
    found = []
    for dates in _lm_dates(len(y), breaks, kind, 0, trim):
        ratios_with = functools.partial(_lm_ratios, y, dates, kind)
        tau, lags = _general_to_specific(ratios_with, min(most, dates[0] - 2), 1.645)
        found.append((tau, dates, lags))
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


def sup_f(y, terms, count, shortest):
    """F, and its breaks."""
    (none, *_), (left, dates, _) = (regimes(y, terms, k, shortest) for k in (0, count))
    return (none - left) / count / (left / (len(y) - (count + 1) * terms)), dates


def sequential_f(y, terms, count, shortest):
    given = regimes(y, terms, count - 1, shortest)[1]
    found = [(0.0, given)]
    for start, part in zip((0, *given), np.split(y, given), strict=True):
        if len(part) >= 2 * shortest:
            f, (date,) = sup_f(part, terms, 1, shortest)
            found.append((f, tuple(sorted((*given, start + date)))))
    return max(found)


def date_intervals(y, terms, dates, shortest, alpha):
    def residuals(dates):
        parts = np.split(y, dates)
        fits = (least_squares(np.vander(np.arange(len(part)), terms), part) for part in parts)
        return np.concatenate([fit[1] for fit in fits])

    n, e, reach = len(y), residuals(dates), max(shortest, 15)
    fitted = (len(dates) + 1) * terms + len(dates)
    rho = e[1:] @ e[:-1] / (e @ e)
    rho = np.clip(rho + (fitted + (fitted + 2) * rho) / n, 0, 0.97)
    critical = -2 * math.log(1 - math.sqrt(1 - alpha)) * (1 + rho) / (1 - rho) * n / (n - fitted)
    ends = (0, *dates, n)
    for k, (start, date, stop) in enumerate(zip(ends, dates, ends[2:], strict=False)):
        near = e[max(date - reach, start) : date], e[date : min(date + reach, stop)]
        variance = max(np.mean(part**2) for part in (*near, e[start:stop]))
        kept = [
            t
            for t in range(start + terms + 1, stop - terms)
            if np.sum(residuals((*dates[:k], t, *dates[k + 1 :])) ** 2) - e @ e
            < critical * variance
        ]
        yield min(kept), max(kept)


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
