"""Choose and estimate the ARMA model of a centred, stationary series."""

import itertools
import math
from typing import Any

import numpy as np

from fastur._base.extras import require
from fastur._base.warnings import quietly
from fastur._statistics.tests.white_noise import white_noise
from fastur.kernels.runtime.arrays import Floats
from fastur.models._hush import hushed
from fastur.models._model import Candidate

Orders = tuple[int, int, int, int]

_HIGHEST_ORDER = 2
# The state of a seasonal ARMA grows with the period, and estimation with its cube.
_LONGEST_SEASONAL_LAG = 24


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


def estimate(noise: Floats, orders: Orders, period: int, alpha: float) -> tuple[Candidate, Any]:
    """The candidate, and statsmodels' results unless the fit failed outright."""
    sarimax = _library("statsmodels.tsa.statespace.sarimax")
    p, q, sp, sq = orders
    try:
        with hushed():  # convergence is read from the results instead
            model = sarimax.SARIMAX(
                noise,
                order=(p, 0, q),
                seasonal_order=(sp, 0, sq, period if sp or sq else 0),
                concentrate_scale=True,
            )
            results = (
                model.fit(disp=False, maxiter=200, cov_type="none")
                if any(orders)
                else model.filter([])
            )
            bic, errors = float(results.bic), results.standardized_forecasts_error[0]
    except (np.linalg.LinAlgError, ValueError, IndexError) as error:
        return Candidate(orders, math.inf, False, False, str(error)), None
    if not np.isfinite(bic):
        return Candidate(orders, math.inf, False, False, "the likelihood is not finite"), None
    converged = not any(orders) or bool(results.mle_retvals["converged"])
    with quietly():
        white = white_noise(errors, alpha=alpha).white
    return Candidate(orders, bic, converged, white), results
