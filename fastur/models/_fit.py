"""Turn a verdict into a model."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fastur._core.arguments import integer, one_of, probability
from fastur._core.extras import require
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._gaps.placing import Missing
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur.kernels.runtime.arrays import Floats
from fastur.models._arma import Orders
from fastur.models._model import Candidate, Model
from fastur.models._noise import Estimator, all_orders, stepwise_orders
from fastur.models._readings import Decided, dated_on, period_of, verdict_of
from fastur.models._sample import Repeats, classified, merged, sample_for
from fastur.models._verdict import Verdict

SEARCHES = ("bic", "stepwise")
_FEWEST_RESIDUALS = 6
_FEWEST_SPARE = 3  # beyond the coefficients, of which a pattern of two cycles has many
_MOST_FILTER_CELLS = 200_000_000  # statsmodels keeps several matrices of the lags for each point


@public
def fit(
    series: Any,
    verdict: Decided | None = None,
    *,
    method: str = "auto",
    period: int | Sequence[int] | Literal["auto"] | None = "auto",
    log: bool | Literal["auto"] | None = None,
    search: str = "bic",
    arma: Sequence[int] | None = None,
    alpha: float = 0.05,
    missing: Missing = "auto",
    repeats: Repeats = "error",
) -> Model:
    """Fit one series for forecasting: its logs, seasons, breaks and trend, with ARMA noise.

    The deterministic part is estimated first, by least squares on the differenced series. The
    noise is then estimated by exact likelihood. The search passes over a model that does not
    converge; with given orders that is an error.

    Parameters
    ----------
    series
        One series, in any form that `help(fastur)` lists.
    verdict
        The trend to fit: a Verdict, or the result of `diagnose` or `classify`. By default it is
        what `diagnose` advises. A result's series go by their names, and its events by date.
        Its outliers count as missing, as `Verdict` says. Forecasts follow the last value given.
    method, period
        As for `classify`. Of several periods, seasonal ARMA terms use the shortest.
    log
        As for `classify`. By default it is "auto", but False for TDT and the Dickey-Fuller
        methods. Forecasts are on the series' own scale either way.
    search
        How to choose the ARMA orders. "bic" takes the best by BIC, among orders up to 2, whose
        residuals pass as white noise. "stepwise" is the auto-ARIMA search, with d and D from
        the verdict.
    arma
        (p, q) or (p, q, P, Q), instead of a search.
    alpha
        The level of the check for white noise, and of any tests in `classify`.
    missing, repeats
        See `help(fastur)`.

    Returns
    -------
    Model
        `forecast(horizon)`, `order`, `named_coefficients`, and every fit tried in `candidates`.

    Examples
    --------
    >>> import fastur
    >>> model = fastur.models.fit(fastur.datasets.nelson_plosser()["cpi"], arma=(1, 0))
    >>> model.order, len(model.forecast(5).mean)
    ((1, 1, 0), 5)
    """
    require("statsmodels", "models")
    search, alpha = one_of("search", search, SEARCHES), probability("alpha", alpha)
    series = merged(series, repeats)
    verdict = dated_on(verdict, series)
    if verdict is None:
        one_series(Call(series, {"missing": missing}))  # its refusals name the cause
        verdict = classified(series, method, log, period=period, alpha=alpha, missing=missing)
    elif log is not None and log != verdict_of(verdict).log:
        raise ValueError("a verdict says itself whether it is about logs: pass log to diagnose")
    period = period_of(verdict, period) or 1
    verdict = verdict_of(verdict)
    if verdict.seasonality != "none" and period == 1:
        raise ValueError("a seasonal verdict needs a period")
    if verdict.pattern % period and verdict.seasonality != "none":
        raise ValueError(f"a pattern of {verdict.pattern} is no multiple of the period, {period}")
    values, verdict, timeline, skipped, set_aside = sample_for(series, verdict, period, missing)
    where = timeline and timeline.as_plain_data(), skipped, set_aside
    modelled = np.log(values) if verdict.log else values
    given = None if arma is None else _orders(arma, period)

    coefficients, noise = _deterministic_part(modelled, verdict, period)
    if abs(noise).max() <= 4e-15 * abs(modelled).max():  # all that is left is rounding error
        exact = Candidate((0, 0, 0, 0), -math.inf, True, False)
        return Model(verdict, period, *exact[:4], (), values, coefficients, 0.0, None, *where)
    scale = float(abs(noise).max() * np.std(noise / abs(noise).max())) or float(abs(noise).max())
    noise /= scale
    if given:
        _check_size(given, period, len(noise))
    if given is None and search == "stepwise":
        given = stepwise_orders(noise, period)

    # BIC in the units of the series, counting the deterministic coefficients too.
    offset = 2 * len(noise) * math.log(scale) + len(coefficients) * math.log(len(noise))
    offset += 2 * modelled[-len(noise) :].sum() * verdict.log
    estimator = Estimator(noise, period)
    candidates = []
    for orders in [given] if given else all_orders(len(noise), period):
        candidate = estimator.candidate(orders, alpha)
        candidates.append(candidate._replace(bic=candidate.bic + offset))
    candidates.sort(key=lambda candidate: candidate.bic)
    best = min(candidates, key=_rank)
    if not best.converged:
        raise ValueError(
            f"the estimation of ARMA orders {best.arma} did not converge: pass lower ones in arma,"
            f" or search for them with {option('search', 'bic')}"
        )
    fitted = values, coefficients, scale, estimator.results(best.arma)
    return Model(verdict, period, *best[:4], tuple(candidates), *fitted, *where)


def _rank(candidate: Candidate) -> tuple[bool, bool, float]:
    return not candidate.converged, not candidate.white_residuals, candidate.bic


def _orders(arma: Sequence[int], period: int) -> Orders:
    if not isinstance(arma, Sequence) or len(arma) not in (2, 4):
        raise ValueError(f"arma must be (p, q) or (p, q, P, Q); got {arma!r}")
    p, q, sp, sq = (integer("each order in arma", order, 0, 24) for order in (*arma, 0, 0)[:4])
    if (sp or sq) and period == 1:
        raise ValueError("seasonal orders need a period")
    return p, q, sp, sq


def _check_size(orders: Orders, period: int, n: int) -> None:
    if 2 * sum(orders) > n:
        raise ValueError(f"arma has {sum(orders)} coefficients, too many for {n} points")
    p, q, sp, sq = orders
    reach = max(p + sp * period, q + sq * period)
    if reach * reach * n > _MOST_FILTER_CELLS:
        raise ValueError(
            f"arma reaches back {reach:,} steps, and over {n:,} points the limit is"
            f" {math.isqrt(_MOST_FILTER_CELLS // n):,}: pass lower orders"
        )


def _deterministic_part(values: Floats, verdict: Verdict, period: int) -> tuple[Floats, Floats]:
    """Its coefficients, and the noise that is left."""
    terms = verdict._terms(period)
    needed = terms.lost + max(terms.size + _FEWEST_SPARE, _FEWEST_RESIDUALS)
    if len(values) < needed:
        raise ValueError(f"a {verdict} model needs {needed} observations; got {len(values)}")
    return terms.fit(values)
