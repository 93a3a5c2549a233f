"""Least squares for a recipe's polynomial, pattern and break, on the differenced series."""

import math

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.transform.recipe import (
    BREAK_AT,
    BREAK_KIND,
    BREAK_SIZE,
    DIFFERENCES,
    HISTORY_LENGTH,
    HISTORY_START,
    LOGGED,
    MEAN,
    MIDDLE,
    PATTERN_LENGTH,
    PATTERN_START,
    PER_STEP,
    POLYNOMIAL,
    SEASONAL_LAG,
    TERMS,
    break_shape,
    carried,
    reach,
)

_COLLINEAR = 1e-12  # of a regressor's squares, what the others may leave before it is dropped


@jit
def _design(x: Floats, counts: Integers, reals: Floats, rows: Floats, times: Integers) -> int:
    """A row for each complete difference: powers of time, the break, the difference itself."""
    differences, used, powers = counts[DIFFERENCES], 0, rows.shape[1] - 2
    for t in range(reach(counts), len(x)):
        change = x[t] - carried(x, t, differences, counts[SEASONAL_LAG])
        if not math.isnan(change):
            times[used], rows[used, powers + 1] = t, change
            used += 1
    if used:
        reals[MIDDLE] = (times[0] + times[used - 1]) / 2
        reals[PER_STEP] = 2 / max(times[used - 1] - times[0], 1)
    for i in range(used):
        power, since = 1.0, times[i] - counts[BREAK_AT]
        for j in range(powers):
            power *= (times[i] - reals[MIDDLE]) * reals[PER_STEP]
            rows[i, j] = power
        broken = counts[BREAK_KIND] != 0
        rows[i, powers] = break_shape(counts[BREAK_KIND], since, differences) if broken else 0.0
    return used


@jit
def _centre_by_season(rows: Floats, times: Integers, period: int) -> tuple[Floats, Floats]:
    """In place, which stands for a dummy for each season. Gives the means and the counts."""
    means, sizes = np.zeros((period, rows.shape[1])), np.zeros(period)
    for i in range(len(rows)):
        season = times[i] % period
        sizes[season] += 1
        for j in range(rows.shape[1]):
            means[season, j] += (rows[i, j] - means[season, j]) / sizes[season]
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[i, j] -= means[times[i] % period, j]
    return means, sizes


@jit
def _regress(rows: Floats) -> Floats:
    """The last column on the others, by Gram-Schmidt in place. A collinear one gets zero."""
    width = rows.shape[1] - 1
    shares, before = np.zeros((width, width + 1)), np.zeros(width)
    for i in range(len(rows)):
        for j in range(width):
            before[j] += rows[i, j] * rows[i, j]
    for j in range(width):
        squares = 0.0
        for i in range(len(rows)):
            squares += rows[i, j] * rows[i, j]
        if squares <= _COLLINEAR * before[j]:
            continue
        for k in range(j + 1, width + 1):
            for i in range(len(rows)):
                shares[j, k] += rows[i, j] / squares * rows[i, k]
            for i in range(len(rows)):
                rows[i, k] -= shares[j, k] * rows[i, j]
    coefficients = np.zeros(width)
    for j in range(width - 1, -1, -1):
        coefficients[j] = shares[j, width]
        for k in range(j + 1, width):
            coefficients[j] -= shares[j, k] * coefficients[k]
    return coefficients


@jit
def _estimate_one(x: Floats, counts: Integers, reals: Floats, pattern: Floats) -> None:
    powers, period = max(counts[TERMS] - 1, 0), max(len(pattern), 1)
    rows, times = np.empty((len(x), powers + 2)), np.empty(len(x), np.int64)
    rows = rows[: _design(x, counts, reals, rows, times)]
    means, sizes = _centre_by_season(rows, times, period)
    slopes, constant, seen = _regress(rows), 0.0, 0
    for season in range(period):
        for j in range(powers + 1):
            means[season, -1] -= slopes[j] * means[season, j]
        if sizes[season]:
            seen += 1
            constant += (means[season, -1] - constant) / seen
    for season in range(len(pattern)):
        pattern[season] = means[season, -1] - constant if sizes[season] else 0.0
    reals[POLYNOMIAL if counts[TERMS] else MEAN] = constant
    for j in range(powers):
        reals[POLYNOMIAL + 1 + j] = slopes[j]
    reals[BREAK_SIZE] = slopes[powers]


@entry(
    *(array("float64"), array("int64", 2), INTEGER, INTEGER),
    *(array("float64", 2, writable=True), array("float64", writable=True)),
)
def estimate(
    history: Floats, counts: Integers, first: int, stop: int, reals: Floats, patterns: Floats
) -> None:
    """Fill in `reals` and `patterns` for the series from `first` to before `stop`."""
    for row in range(first, stop):
        own = counts[row]
        x = np.empty(own[HISTORY_LENGTH])
        for t in range(len(x)):
            value = history[own[HISTORY_START] + t]
            x[t] = math.log(value) if own[LOGGED] else value
        _estimate_one(x, own, reals[row], patterns[own[PATTERN_START] :][: own[PATTERN_LENGTH]])
