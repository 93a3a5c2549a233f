"""Choose and estimate the ARMA model of a centred, stationary series."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from fastur._core.extras import require
from fastur._core.warnings import quietly
from fastur._measures.white_noise import white_noise
from fastur.kernels.runtime.arrays import Floats
from fastur.models._arma import LARGEST_PARTIAL, Arma, Orders
from fastur.models._hush import hushed
from fastur.models._model import Candidate

_HIGHEST_ORDER = 2
# The state of a seasonal ARMA grows with the period, and statsmodels' filter with its cube.
_LONGEST_SEASONAL_LAG = 24
# Not 0, since MINPACK takes its differences and first step in proportion to where it is.
_ANGLE_OF_ZERO = 2 * math.pi
_FIRST_STEP = 0.05
# What a step must gain in the deviance: to rank a model, and for the chosen one's coefficients.
_ROUGH_GAIN = 1e-3
_FINE_GAIN = 1e-7
_MOST_STEPS = 500
_OUT_OF_STEPS = 5  # MINPACK's code


def _library(module: str) -> Any:
    with hushed():  # importing it adds filters of its own
        return require(module, "models")


def _has_seasonal_terms(n: int, period: int) -> bool:
    return 1 < period <= _LONGEST_SEASONAL_LAG and n >= 3 * period


def all_orders(n: int, period: int) -> list[Orders]:
    """With at least four observations for each coefficient, and no lag in both parts."""
    plain = range(_HIGHEST_ORDER + 1)
    seasonal = plain if _has_seasonal_terms(n, period) else range(1)
    return [
        (p, q, sp, sq)
        for p, q, sp, sq in itertools.product(plain, plain, seasonal, seasonal)
        if 4 * (p + q + sp + sq) <= n and not (sp and p >= period) and not (sq and q >= period)
    ]


def stepwise_orders(noise: Floats, period: int) -> Orders:
    """Hyndman and Khandakar's search. The differences have been taken already."""
    seasonal = _has_seasonal_terms(len(noise), period)
    limit = min(period - 1, 5) if seasonal else 5
    search = _library("statsforecast.models").AutoARIMA(
        d=0, D=0, max_p=limit, max_q=limit, season_length=period if seasonal else 1, allowmean=False
    )
    with hushed():  # about orders it discards; the winner is refitted and checked
        p, q, sp, sq = map(int, search.fit(noise).model_["arma"][:4])
    return p, q, sp, sq


class Estimate(NamedTuple):
    angles: Floats
    deviance: float
    converged: bool


class Estimator:
    """Exact maximum likelihood for one series, by Levenberg and Marquardt's search."""

    def __init__(self, noise: Floats, period: int) -> None:
        self._noise = noise
        self._period = period
        self._found: dict[Orders, Estimate] = {}

    def candidate(self, orders: Orders, alpha: float) -> Candidate:
        model = Arma(orders, self._period)
        angles, deviance, converged = self._estimate(orders)
        bic = deviance + (model.size + 1) * math.log(len(self._noise))
        with quietly():
            errors = model.errors(_partials(angles), self._noise)
            white = white_noise(errors, alpha=alpha, pvalues="finite").white
        return Candidate(orders, bic, converged, white)

    def results(self, orders: Orders) -> Any:
        """statsmodels' results at the estimate."""
        p, q, sp, sq = orders
        arma = Arma(orders, self._period)
        peak = self._climb(arma, self._estimate(orders).angles, _FINE_GAIN)
        sarimax = _library("statsmodels.tsa.statespace.sarimax").SARIMAX
        with hushed():
            model = sarimax(
                self._noise,
                order=(p, 0, q),
                seasonal_order=(sp, 0, sq, self._period if sp or sq else 0),
                concentrate_scale=True,
            )
            return model.filter(arma.coefficients(_partials(peak.angles)), cov_type="none")

    def _estimate(self, orders: Orders) -> Estimate:
        if orders not in self._found:
            model = Arma(orders, self._period)
            peaks = [self._climb(model, start, _ROUGH_GAIN) for start in self._starts(orders)]
            self._found[orders] = min(peaks, key=lambda peak: (not peak.converged, peak.deviance))
        return self._found[orders]

    def _starts(self, orders: Orders) -> list[Floats]:
        """White noise, and the best model of one coefficient less: there can be several peaks."""
        white = np.full(sum(orders), _ANGLE_OF_ZERO)
        if sum(orders) < 2 or max(orders) > _HIGHEST_ORDER:
            return [white]
        nested = []
        for factor in np.flatnonzero(orders):
            p, q, sp, sq = (order - 1 if i == factor else order for i, order in enumerate(orders))
            angles, deviance, _ = self._estimate((p, q, sp, sq))
            place = sum(orders[: factor + 1]) - 1
            nested.append((deviance, np.insert(angles, place, _ANGLE_OF_ZERO)))
        return [white, min(nested, key=lambda pair: pair[0])[1]]

    def _climb(self, model: Arma, angles: Floats, least_gain: float) -> Estimate:
        from scipy.optimize import leastsq

        converged = True
        if model.size:
            with hushed():  # about a covariance that is not used
                angles, *_, outcome = leastsq(
                    lambda angles: model.errors(_partials(angles), self._noise),
                    angles,
                    full_output=True,
                    ftol=least_gain / len(self._noise),
                    maxfev=_MOST_STEPS * (model.size + 1),
                    factor=_FIRST_STEP,
                    diag=np.ones(model.size),
                )
            converged = outcome != _OUT_OF_STEPS
        return Estimate(angles, model.deviance(_partials(angles), self._noise), converged)


def _partials(angles: Floats) -> Floats:
    """The search needs no bounds, and can come to rest on one."""
    return LARGEST_PARTIAL * np.sin(angles)
