"""An ARMA model's likelihood and forecasts, for any values of its coefficients.

These are given as partial autocorrelations, so that the models which are stationary and
invertible fill a cube.
"""

import math
from typing import TypeAlias

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.transform import arma

Orders: TypeAlias = tuple[int, int, int, int]

LARGEST_PARTIAL = 0.9999  # the exact filter cannot start from a unit root
_HOPELESS = 1e6  # times the noise: the errors of a model that cannot be computed
_SIGNS = (-1, 1, -1, 1)  # of each factor's coefficients in statsmodels


class Arma:
    def __init__(self, orders: Orders, period: int) -> None:
        p, q, sp, sq = orders
        self.size = sum(orders)
        self._orders = np.array(orders, np.int64)
        self._period = period
        self._length = max(p + sp * period, q + sq * period) + 1

    def polynomials(self, partials: Floats) -> tuple[Floats, Floats]:
        ar = np.empty(self._length)
        ma = np.empty(self._length)
        arma.fill_polynomials.call(partials, self._orders, self._period, ar, ma)
        return ar, ma

    def errors(self, partials: Floats, noise: Floats) -> Floats:
        """One-step errors, so scaled that the likelihood depends only on their sum of squares."""
        errors, log_determinant, _ = self._whitened(partials, noise)
        if math.isnan(log_determinant):
            return _HOPELESS * noise
        errors *= math.exp(log_determinant / (2 * len(noise)))
        return errors

    def deviance(self, partials: Floats, noise: Floats) -> float:
        """Minus twice the log likelihood, at the variance that is best for it."""
        errors = self.errors(partials, noise)
        return len(noise) * (math.log(2 * math.pi * (errors @ errors) / len(noise)) + 1)

    def variance(self, partials: Floats, noise: Floats) -> float:
        """Of the shocks, by maximum likelihood."""
        return float(np.mean(self._whitened(partials, noise)[0] ** 2))

    def forecast(self, partials: Floats, noise: Floats, horizon: int) -> Floats:
        from scipy.signal import lfilter

        state = np.pad(self._whitened(partials, noise)[2], (0, horizon))
        return np.asarray(lfilter([1], self.polynomials(partials)[0], state[:horizon]))

    def autocovariances(self, partials: Floats, count: int) -> Floats:
        """For shocks of variance 1."""
        out = np.empty(count)
        work = count * self._length
        interruptibly(work, arma.fill_autocovariances.call, *self.polynomials(partials), out)
        return out

    def coefficients(self, partials: Floats) -> Floats:
        """As statsmodels has them."""
        factors = [
            sign * Arma((len(part), 0, 0, 0), 1).polynomials(part)[0][1:]
            for sign, part in zip(_SIGNS, self._split(partials), strict=True)
        ]
        return np.concatenate(factors)

    def partials(self, coefficients: Floats) -> Floats:
        """The inverse of `coefficients`."""
        out = np.empty(self.size)
        for sign, part, found in zip(
            _SIGNS, self._split(coefficients), self._split(out), strict=True
        ):
            arma.fill_partials.call(np.r_[1.0, sign * part], found)
        return out

    def _split(self, values: Floats) -> list[Floats]:
        return np.split(values, self._orders.cumsum()[:-1])

    def _whitened(self, partials: Floats, noise: Floats) -> tuple[Floats, float, Floats]:
        errors = np.empty(len(noise))
        state = np.empty(self._length)
        arguments = *self.polynomials(partials), noise, errors, state
        log_determinant = interruptibly(len(noise) * self._length, arma.whiten.call, *arguments)
        return errors, log_determinant, state
