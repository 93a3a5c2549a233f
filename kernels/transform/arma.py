"""The exact likelihood of stationary ARMA noise, in work that is linear in its longest lag.

`ar` and `ma` are polynomials in the lag that begin with 1, padded to one length. The shocks have
variance 1.
"""

import math

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit

_READ, _WRITTEN = array("float64"), array("float64", writable=True)
_SETTLED = 1e-24  # a sum of squares of changes to the gain, below which it is held still
_STEPS_BETWEEN_CHECKS = 32
_LEAST_VARIANCE = 1 - 1e-6  # no forecast beats the shocks, unless rounding has taken over


@jit
def _raise_order(polynomial: Floats, order: int, partial: float) -> None:
    """Durbin and Levinson's step, from `order - 1`."""
    polynomial[order] = 0.0
    for i in range(order // 2 + 1):
        low, high = polynomial[i], polynomial[order - i]
        polynomial[i] = low - partial * high
        polynomial[order - i] = high - partial * low


@jit
def _stable(partials: Floats) -> Floats:
    polynomial = np.ones(len(partials) + 1)
    for i in range(len(partials)):
        _raise_order(polynomial, i + 1, partials[i])
    return polynomial


@jit
def _multiply(plain: Floats, seasonal: Floats, period: int, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(len(seasonal)):
        for i in range(len(plain)):
            out[j * period + i] += plain[i] * seasonal[j]


@entry(_READ, array("int64"), INTEGER, _WRITTEN, _WRITTEN)
def fill_polynomials(
    partials: Floats, orders: Integers, period: int, ar: Floats, ma: Floats
) -> None:
    """From the partial autocorrelations of four factors, whose `orders` are p, q, P and Q."""
    first = orders[0]
    second = first + orders[1]
    third = second + orders[2]
    _multiply(_stable(partials[:first]), _stable(partials[second:third]), period, ar)
    _multiply(_stable(partials[first:second]), _stable(partials[third:]), period, ma)


@jit
def _find_partials(polynomial: Floats, out: Floats) -> None:
    left = polynomial.copy()
    for order in range(len(out), 0, -1):
        partial = -left[order]
        out[order - 1] = partial
        if partial != 0:
            stretch = 1 / (1 - partial * partial)
            for i in range(order // 2 + 1):
                low, high = left[i], left[order - i]
                left[i] = (low + partial * high) * stretch
                left[order - i] = (high + partial * low) * stretch


@jit
def _find_autocovariances(ar: Floats, ma: Floats, out: Floats) -> None:
    """Those of the autoregression alone, and then of its moving average."""
    reach = len(ar) - 1
    partials = np.empty(reach)
    _find_partials(ar, partials)
    alone = np.ones(len(out) + reach)
    for partial in partials:
        alone[0] /= 1 - partial * partial
    predictor = np.ones(reach + 1)
    for lag in range(1, len(alone)):
        if lag <= reach:
            _raise_order(predictor, lag, partials[lag - 1])
        total = 0.0
        for i in range(1, min(lag, reach) + 1):
            total -= predictor[i] * alone[lag - i]
        alone[lag] = total
    for lag in range(len(out)):
        out[lag] = 0.0
    for i in range(reach + 1):
        for j in range(reach + 1 if ma[i] != 0 else 0):
            for lag in range(len(out) if ma[j] != 0 else 0):
                out[lag] += ma[i] * ma[j] * alone[abs(lag + i - j)]


@entry(_READ, _WRITTEN)
def fill_partials(polynomial: Floats, out: Floats) -> None:
    _find_partials(polynomial, out)


@entry(_READ, _READ, _WRITTEN)
def fill_autocovariances(ar: Floats, ma: Floats, out: Floats) -> None:
    _find_autocovariances(ar, ma, out)


@entry(_READ, _READ, _READ, _WRITTEN, _WRITTEN)
def whiten(ar: Floats, ma: Floats, noise: Floats, errors: Floats, state: Floats) -> float:
    """The log determinant of the noise's covariance, or NaN if it is too close to singular.

    `errors` gets the standardised one-step errors. `state`, as long as `ar`, gets what gives the
    forecasts when it is divided by `ar`. This is Kalman's filter, with Chandrasekhar's recursions
    for the gain: its changes have rank one, so no covariance matrix is needed.
    """
    reach = len(ar) - 1
    covariances = np.empty(reach + 1)
    _find_autocovariances(ar, ma, covariances)
    gain = np.zeros(reach + 1)
    for i in range(reach):
        for j in range(i + 1):
            gain[i] += ar[j] * covariances[i + 1 - j]
    change = gain.copy()
    for i in range(reach + 1):
        state[i] = 0.0

    variance = covariances[0]
    deviation = log_variance = log_determinant = 0.0
    is_settled = False
    for t in range(len(noise)):
        if not is_settled:
            if not _LEAST_VARIANCE < variance < math.inf:
                return math.nan
            deviation = math.sqrt(variance)
            log_variance = math.log(variance)
        forecast = state[0]
        errors[t] = (noise[t] - forecast) / deviation
        log_determinant += log_variance
        surprise = errors[t] / deviation
        for i in range(reach):
            state[i] = state[i + 1] - ar[i + 1] * forecast + gain[i] * surprise
        if is_settled:
            continue
        first = change[0]
        ratio = first / variance
        for i in range(reach):
            moved = change[i + 1] - ar[i + 1] * first
            change[i] = moved - ratio * gain[i]
            gain[i] -= ratio * moved
        variance *= 1 - ratio * ratio
        if t % _STEPS_BETWEEN_CHECKS == 0:
            squares = first * first
            for i in range(reach):
                squares += change[i] * change[i]
            is_settled = squares < _SETTLED
    return log_determinant
