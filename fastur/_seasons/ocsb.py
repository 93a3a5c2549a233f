"""The OCSB test of whether a series needs the seasonal difference."""

from typing import Any, Unpack

from fastur._core.arguments import MAX_OCSB_PERIOD
from fastur._core.options import Checked, lag_search, periods
from fastur._engine.call import Common
from fastur._inference.register import register, seasonal_root_advice, spec_maker
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis
from fastur._seasons.dated import run_seasonal_test
from fastur.kernels.numerics.lag_selection import AIC, BIC
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.seasons.ocsb import MOST_LAGS, ocsb_job
from fastur.tables.grid import PERIODS, seasonal_reps_factor
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Statistic,
    Tail,
    register_family,
)

_RULES = {"aic": AIC, "bic": BIC}
_USUAL_MAX_LAGS = 3
_USUAL = tuple(Procedure(Null("ocsb", "t", period), AIC, _USUAL_MAX_LAGS) for period in PERIODS)

OCSB = register_family(
    Family(
        "ocsb",
        job=lambda null, lags, top: ocsb_job(null.terms, lags[0], top),
        statistics={"t": Statistic("t", Tail.LOWER)},
        process=Process.INTEGRATED_SEASONAL_WALK,
        lags=Lags(_USUAL, lambda null: seasonal_reps_factor(null.terms)),
        noise=lambda null: Noise(0, null.terms, True, True),
        corrected=_USUAL,
    )
)
_LAG_SEARCH = lag_search(_RULES, MOST_LAGS)
_LAG_SEARCH["max_lags"] = _LAG_SEARCH["max_lags"]._replace(
    # A number of lags has no use for the default.
    is_idle=lambda given: (
        not isinstance(given["lags"], str) and given["max_lags"] == _USUAL_MAX_LAGS
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    null = Null(OCSB.name, "t", options.period)
    return null, "the series has seasonal unit roots, and needs the seasonal difference"


@register(
    summary="Osborn-Chui-Smith-Birchenhall; null: the seasonal difference is needed",
    options={"period": periods(MAX_OCSB_PERIOD), **_LAG_SEARCH},
    hypothesis=_hypothesis,
    advice=seasonal_root_advice,
)
def ocsb(
    data: Any,
    period: int | str = "auto",
    *,
    lags: str | int = "aic",
    max_lags: int | None = _USUAL_MAX_LAGS,
    **common: Unpack[Common],
) -> TestResult:
    """The OCSB test. Null hypothesis: the series needs the seasonal difference.

    It fits no seasonal means, so a strong fixed pattern is often taken for seasonal unit roots.
    `hegy` and `canova_hansen` tell the two apart.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle; "auto" takes them from the dates. A series needs two cycles
        and five more observations.
    lags, max_lags
        A number of lags up to 24, or "aic" or "bic" to choose one from 0 to `max_lags`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. A small p-value speaks
        against the seasonal difference.

    Examples
    --------
    >>> import fastur
    >>> fastur.ocsb(fastur.datasets.air_passengers(), 12).reject()
    False

    References
    ----------
    Osborn, Chui, Smith and Birchenhall (1988), Oxford Bulletin of Economics and Statistics 50,
    361-377.
    """
    return run_seasonal_test(ocsb, locals())


ocsb_spec = spec_maker(ocsb)
