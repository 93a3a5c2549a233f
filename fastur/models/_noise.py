"""Choose and estimate the ARMA model of a centred, stationary series."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastur._core.extras import require
from fastur._core.warnings import quietly
from fastur._measures.white_noise import white_noise
from fastur.kernels.runtime.arrays import Floats
from fastur.models._conditional import Orders, least_squares
from fastur.models._hush import hushed
from fastur.models._model import Candidate

_HIGHEST_ORDER = 2
# The state of a seasonal ARMA grows with the period, and estimation with its cube.
_LONGEST_SEASONAL_LAG = 24
# The exact likelihood takes minutes beyond this length, and gains next to nothing.
_LONGEST_EXACT = 600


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


def estimates(
    noise: Floats, every: list[Orders], period: int, alpha: float
) -> Iterator[tuple[Candidate, Callable[[], Any] | None]]:
    """Each candidate, and what gives statsmodels' results unless the fit failed outright."""
    given = max(p + sp * period for p, _, sp, _ in every)
    is_long = len(noise) > max(_LONGEST_EXACT, 2 * given)
    insists = len(every) == 1  # a search has other candidates to turn to
    for orders in every:
        try:
            with hushed():  # convergence is read from the results instead
                bic, errors, converged, results = (
                    _conditional(noise, orders, period, given, insists)
                    if is_long
                    else _exact(noise, orders, period, insists)
                )
            if not np.isfinite(bic):
                raise ValueError("the likelihood is not finite")
        except (np.linalg.LinAlgError, ValueError, IndexError) as error:
            yield Candidate(orders, math.inf, False, False, str(error)), None
            continue
        with quietly():
            white = white_noise(errors, alpha=alpha, pvalues="finite").white
        yield Candidate(orders, bic, converged, white), results


class _Estimate(NamedTuple):
    bic: float
    errors: Floats
    converged: bool
    results: Callable[[], Any]


def _sarimax(noise: Floats, orders: Orders, period: int) -> Any:
    p, q, sp, sq = orders
    return _library("statsmodels.tsa.statespace.sarimax").SARIMAX(
        noise,
        order=(p, 0, q),
        seasonal_order=(sp, 0, sq, period if sp or sq else 0),
        concentrate_scale=True,
    )


def _exact(noise: Floats, orders: Orders, period: int, insists: bool) -> _Estimate:
    model = _sarimax(noise, orders, period)
    fit = model.fit(disp=False, maxiter=200, cov_type="none") if any(orders) else model.filter([])
    converged = not any(orders) or bool(fit.mle_retvals["converged"])
    if insists and not converged:  # gradients fail on a ridge and at the edge; Powell needs none
        fit = model.fit(
            start_params=fit.params, method="powell", disp=False, maxiter=200, cov_type="none"
        )
        converged = bool(fit.mle_retvals["converged"])
    return _Estimate(float(fit.bic), fit.standardized_forecasts_error[0], converged, lambda: fit)


def _conditional(
    noise: Floats, orders: Orders, period: int, given: int, insists: bool
) -> _Estimate:
    most_steps = 2000 if insists else 100
    coefficients, errors, converged = least_squares(noise, orders, period, given, most_steps)
    n, variance = len(noise), np.mean(errors * errors)
    bic = n * (np.log(2 * np.pi * variance) + 1) + (sum(orders) + 1) * math.log(n)
    results = functools.partial(_filtered, noise, orders, period, coefficients)
    return _Estimate(float(bic), errors, converged, results)


def _filtered(noise: Floats, orders: Orders, period: int, coefficients: Floats) -> Any:
    with hushed():
        return _sarimax(noise, orders, period).filter(coefficients, cov_type="none")
