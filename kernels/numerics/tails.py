"""Upper tails of the normal, chi-square, F and binomial distributions.

SciPy has them, but importing it takes longer than a verdict on a thousand series. The series and
continued fractions are Abramowitz and Stegun's 6.5.29, 6.5.31 and 26.5.8, by Lentz's method.
"""

import math
from typing import Any

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import Entry, array, entry, inline, jit

_PRECISION = 2.0**-52
_NEARLY_ZERO = 1e-300
_MOST_TERMS = 100_000  # about the root of the larger parameter is needed


@inline
def _lentz_step(numerator: float, denominator: float, c: float, d: float) -> tuple[float, float]:
    """One more term of a continued fraction, which multiplies its value by c d."""
    c, d = denominator + numerator / c, denominator + numerator * d
    return c if c else _NEARLY_ZERO, 1 / (d if d else _NEARLY_ZERO)


@jit
def _upper_gamma(shape: float, x: float) -> float:
    """The regularised incomplete gamma function Q."""
    if not (shape > 0 and 0 <= x < math.inf):
        return 0.0 if x == math.inf else math.nan
    scale = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    if x < shape + 1:
        term = total = 1 / shape
        for k in range(1, _MOST_TERMS):
            term *= x / (shape + k)
            total += term
            if term < _PRECISION * total:
                break
        return 1 - scale * total
    fraction = x + 1 - shape
    c, d = fraction, 0.0
    for k in range(1, _MOST_TERMS):
        c, d = _lentz_step(k * (shape - k), x + 1 - shape + 2 * k, c, d)
        fraction *= c * d
        if abs(c * d - 1) <= _PRECISION:
            break
    return scale / fraction


@jit
def _lower_beta(a: float, b: float, odds: float) -> float:
    """The regularised incomplete beta function at x = odds / (1 + odds)."""
    if not (a > 0 and b > 0 and odds >= 0):
        return math.nan
    mirrored = odds * (b + 1) > a + 1  # the fraction converges quickly only below the mean
    if mirrored:
        a, b, odds = b, a, 1 / odds
    x, fraction, c, d = odds / (1 + odds), 1.0, 1.0, 0.0
    for m in range(_MOST_TERMS):
        c, d = _lentz_step(-(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1.0, c, d)
        change = c * d
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        c, d = _lentz_step(even, 1.0, c, d)
        fraction *= change * c * d
        if abs(change - 1) <= _PRECISION:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    area = math.exp(-a * math.log1p(1 / odds) - b * math.log1p(odds) - log_beta) / (a * fraction)
    return 1 - area if mirrored else area


@entry(array("float64", 2, writable=True))
def _chi_square_tails(rows: Floats) -> None:
    for i in range(rows.shape[1]):
        rows[0, i] = _upper_gamma(rows[1, i] / 2, rows[0, i] / 2)


@entry(array("float64", 2, writable=True))
def _f_tails(rows: Floats) -> None:
    for i in range(rows.shape[1]):
        statistic, above, below = rows[0, i], rows[1, i], rows[2, i]
        rows[0, i] = _lower_beta(below / 2, above / 2, below / (above * statistic))


@entry(array("float64", 2, writable=True))
def _binomial_tails(rows: Floats) -> None:
    for i in range(rows.shape[1]):
        count, trials, chance = rows[0, i], rows[1, i], rows[2, i]
        odds = chance / (1 - chance)
        rows[0, i] = 1.0 if count <= 0 else _lower_beta(count, trials - count + 1, odds)


@entry(array("float64", 2, writable=True))
def _normal_tails(rows: Floats) -> None:
    for i in range(rows.shape[1]):
        rows[0, i] = math.erfc(rows[0, i] / math.sqrt(2)) / 2


def _each(tails: Entry, first: Any, *others: Any) -> Floats:
    rows = np.empty((1 + len(others), len(first)))
    for row, values in enumerate((first, *others)):
        rows[row] = values
    tails.call(rows)
    return rows[0, :]


def normal_tail(statistics: Floats) -> Floats:
    return _each(_normal_tails, statistics)


def chi_square_tail(statistics: Floats, freedom: Any) -> Floats:
    return _each(_chi_square_tails, statistics, freedom)


def f_tail(statistics: Floats, numerator_freedom: Any, denominator_freedom: Any) -> Floats:
    return _each(_f_tails, statistics, numerator_freedom, denominator_freedom)


def binomial_tail(counts: Any, trials: Any, chance: float) -> Floats:
    """The probability of at least that many."""
    return _each(_binomial_tails, counts, trials, chance)
