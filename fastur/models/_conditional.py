"""ARMA coefficients by conditional least squares, which is quick however long the series is."""

import numpy as np

from fastur.kernels.runtime.arrays import Floats

Orders = tuple[int, int, int, int]

_LARGEST_PARTIAL = 0.9999  # autocorrelation: the exact filter cannot start from a unit root


def _stable(free: Floats) -> Floats:
    """The coefficients of a stationary autoregression, for any numbers (Durbin-Levinson)."""
    coefficients = np.empty(0)
    for partial in _LARGEST_PARTIAL * np.tanh(free):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients


def _polynomial(plain: Floats, seasonal: Floats, period: int) -> Floats:
    spread = np.zeros(len(seasonal) * period + 1)
    spread[0], spread[period::period] = 1, -seasonal
    return np.convolve(np.append(1, -plain), spread)


def least_squares(
    noise: Floats, orders: Orders, period: int, given: int, most_steps: int
) -> tuple[Floats, Floats, bool]:
    """The coefficients as SARIMAX orders them, the errors, and whether the search converged.

    The first `given` points have no errors, so that models with that many lags can be compared.
    """
    from scipy import optimize, signal

    def parts(free: Floats) -> list[Floats]:
        return [_stable(own) for own in np.split(free, np.cumsum(orders)[:-1])]

    def errors(free: Floats) -> Floats:
        ar, ma, seasonal_ar, seasonal_ma = parts(free)
        shocks = np.convolve(noise, _polynomial(ar, seasonal_ar, period))[given : len(noise)]
        return np.asarray(signal.lfilter([1], _polynomial(ma, seasonal_ma, period), shocks))

    free, converged = np.zeros(sum(orders)), True
    if any(orders):
        # It stops when a step gains a hundredth in the log likelihood.
        found = optimize.least_squares(errors, free, ftol=0.02 / len(noise), max_nfev=most_steps)
        free, converged = found.x, bool(found.success)
    ar, ma, seasonal_ar, seasonal_ma = parts(free)
    return np.concatenate([ar, -ma, seasonal_ar, -seasonal_ma]), errors(free), converged
