"""The KPSS test of stationarity."""

from typing import Any, Unpack

from fastur._base.arguments import MAX_LAGS, Trend, lag_option, trend_terms
from fastur._engine.call import Common
from fastur._statistics.outcome import TestResult
from fastur._statistics.register import BANDWIDTH, Advice, Flag, register
from fastur._statistics.spec import Spec, around, cached, make_spec, run_test
from fastur.kernels.numerics.variance import BANDWIDTH_RULES
from fastur.kernels.statistics.kpss import kpss_job
from fastur.tables.grid import NO_LAGS, WITH_LAGS
from fastur.tables.nulls import (
    ALL_TRENDS,
    NEWEY_WEST,
    Family,
    Null,
    Process,
    Statistic,
    Tail,
    register_family,
)

KPSS = register_family(
    Family(
        "kpss",
        job=lambda null, lags, _: kpss_job(null.terms, *lags),
        statistics={"eta": Statistic("eta", Tail.UPPER, ALL_TRENDS[1:])},
        process=Process.WHITE_NOISE,
        stages=(NO_LAGS, WITH_LAGS),
        bandwidths=NEWEY_WEST,
    )
)


@cached
def kpss_spec(trend: Trend = "c", lags: str | int = "short") -> Spec:
    terms, option = trend_terms(trend, 1), lag_option(lags, BANDWIDTH_RULES, MAX_LAGS)
    hypothesis = f"the series is stationary around {around(terms)}"
    options = {"trend": trend, "lags": lags, "null_hypothesis": hypothesis}
    return make_spec(Null(KPSS.name, "eta", terms), option, 0, test="kpss", **options)


@register(
    summary="KPSS; null: stationary",
    flags={"trend": Flag("c, ct, ctt, or a degree from 0 to 5"), "lags": BANDWIDTH},
    advice=lambda _: Advice(
        "not stationary. Detrend or difference.", "no sign against stationarity.", "stationary"
    ),
    spec=kpss_spec,
)
def kpss(
    data: Any, *, trend: Trend = "c", lags: str | int = "short", **common: Unpack[Common]
) -> TestResult:
    """The KPSS test. Null hypothesis: the series is stationary around the trend.

    trend: "c", "ct", "ctt", or a polynomial degree from 0 to 5.
    lags: the Bartlett bandwidth, or the rule "short", "long", "sqrt" or "auto".

    `help(fastur)` describes `data` and the shared keywords.
    """
    return run_test(kpss_spec(trend, lags), data, common)
