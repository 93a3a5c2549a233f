"""The KPSS test of stationarity."""

from typing import Any, Unpack

from fastur._core.arguments import Trend
from fastur._core.options import BANDWIDTH, Checked, trends
from fastur._engine.call import Common
from fastur._inference.register import Advice, register, spec_maker, spec_of_call
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, around, run_test
from fastur._inference.with_exog import run_test_with_exog
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.variance import BANDWIDTH_RULES
from fastur.kernels.unitroot.kpss import kpss_job
from fastur.kernels.unitroot.with_exog import kpss_exog_job
from fastur.tables.grid import NO_LAGS, WITH_LAGS
from fastur.tables.nulls import (
    ALL_TRENDS,
    NEWEY_WEST,
    Family,
    Null,
    Procedure,
    Process,
    Rungs,
    Statistic,
    Tail,
    bandwidth_rungs,
    register_family,
)


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    return kpss_exog_job(null.exog, null.terms, *lags) if null.exog else kpss_job(null.terms, *lags)


KPSS = register_family(
    Family(
        "kpss",
        job=_job,
        statistics={
            "eta": Statistic("eta", Tail.UPPER, ALL_TRENDS[1:], is_positive=True, takes_exog=True)
        },
        process=Process.WHITE_NOISE,
        stages=(NO_LAGS, WITH_LAGS),
        bandwidths=NEWEY_WEST,
        rungs=Rungs(
            bandwidth_rungs([Null("kpss", "eta", terms) for terms in (1, 2)], 0, 1, 2, 4, 8, 12, 24)
        ),
        corrected=tuple(
            Procedure(Null("kpss", "eta", terms), rule, 0)
            for terms in (1, 2)
            for rule in BANDWIDTH_RULES.values()
        ),
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    terms = options.trend
    return Null(KPSS.name, "eta", terms), f"the series is stationary around {around(terms)}"


@register(
    summary="KPSS; null: stationary",
    options={"trend": trends(fewest=1), "lags": BANDWIDTH},
    hypothesis=_hypothesis,
    advice=Advice(
        "not stationary. Detrend or difference.", "no sign against stationarity.", "stationary"
    ),
)
def kpss(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "short",
    exog: Any = None,
    **common: Unpack[Common],
) -> TestResult:
    """The KPSS test. Null hypothesis: the series is stationary around the trend.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "c" for a constant, "ct" for a line, "ctt" for a parabola, or a degree from 0 to 5.
    lags
        The Newey-West bandwidth: a number, or the rule "short" (⌊4 (n/100)^¼⌋), "long"
        (⌊12 (n/100)^¼⌋), "sqrt" (⌊3√n / 13⌋) or "auto" (from the data).
        statsmodels and arch use "auto" by default.
    exog
        Deterministic regressors that are removed with the trend, in any form that `adf` takes.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. A small p-value speaks
        against stationarity.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.kpss(data["cpi"])
    >>> round(result.stat, 2), result.lags, result.reject()
    (2.11, 4, True)

    References
    ----------
    Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159-178.
    """
    spec = spec_of_call(kpss, locals())
    if exog is not None:
        return run_test_with_exog(spec, data, common, exog)
    return run_test(spec, data, common)


kpss_spec = spec_maker(kpss)
