"""The unit-root and stationarity tests."""

from typing import Any, Unpack

from fastur._arguments import Trend
from fastur._call import Call, Common
from fastur._specs import (
    Spec,
    adf_spec,
    canova_hansen_spec,
    dfgls_spec,
    kpss_spec,
    opp_spec,
    pp_spec,
)
from fastur._test_result import CRITICAL_COLUMNS, TestResult
from fastur.kernels.batch import LAGS, NOBS, STATUS


def _test(spec: Spec, data: Any, common: Common) -> TestResult:
    call = Call(data, common)
    reals, counts = call.run(spec.job)
    stat, statuses = reals[spec.field], counts[STATUS]
    call.finish(statuses, spec.job.shortest)
    tail = call.p_values(spec.null, stat, counts, spec.bandwidth, True)
    columns = {
        "stat": stat,
        "pvalue": tail[0],
        "lags": counts[LAGS],
        CRITICAL_COLUMNS[0]: tail[1],
        CRITICAL_COLUMNS[1]: tail[2],
        CRITICAL_COLUMNS[2]: tail[3],
        "nobs": counts[NOBS],
        "status": statuses,
    }
    return TestResult(columns, call.panel.names, call.panel.single, spec.options | call.options)


def adf(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    statistic: str = "tau",
    **common: Unpack[Common],
) -> TestResult:
    """The augmented Dickey-Fuller test. Null hypothesis: the series has a unit root.

    trend: "n", "c", "ct", "ctt", or a polynomial degree from 0 to 5.
    lags: a number of lagged differences, or "aic", "bic", "maic" or "t-stat" to choose one.
    max_lags: the top of that search; by default ⌈12 (n/100)^¼⌉, less for short series.
    statistic: "tau" or "rho"; or the joint tests "phi1" (trend "c"), "phi2" and "phi3" ("ct").

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(adf_spec(trend, lags, max_lags, statistic), data, common)


def dfgls(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "maic",
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """The Dickey-Fuller GLS test. Null hypothesis: the series has a unit root.

    trend: "c" or "ct". `lags` and `max_lags` are as for `adf`.

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(dfgls_spec(trend, lags, max_lags), data, common)


def pp(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "short",
    statistic: str = "tau",
    **common: Unpack[Common],
) -> TestResult:
    """The Phillips-Perron test. Null hypothesis: the series has a unit root.

    trend: "n", "c", "ct", "ctt", or a polynomial degree from 0 to 5.
    lags: the Bartlett bandwidth, or the rule "short", "long", "sqrt" or "auto".
    statistic: "tau" or "rho".

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(pp_spec(trend, lags, statistic), data, common)


def opp(
    data: Any,
    *,
    degree: int = 5,
    lags: str | int = "short",
    statistic: str = "rho",
    **common: Unpack[Common],
) -> TestResult:
    """The Ouliaris-Park-Phillips test. Null hypothesis: the series has a unit root.

    It is `pp` around a polynomial trend of the given degree, 0 to 5.

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(opp_spec(degree, lags, statistic), data, common)


def kpss(
    data: Any, *, trend: Trend = "c", lags: str | int = "short", **common: Unpack[Common]
) -> TestResult:
    """The KPSS test. Null hypothesis: the series is stationary around the trend.

    trend: "c", "ct", "ctt", or a polynomial degree from 0 to 5.
    lags: the Bartlett bandwidth, or the rule "short", "long", "sqrt" or "auto".

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(kpss_spec(trend, lags), data, common)


def canova_hansen(
    data: Any,
    period: int,
    *,
    form: str = "trigonometric",
    lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """The Canova-Hansen test. Null hypothesis: the seasonal pattern is the same throughout.

    period: observations in a cycle. A series needs at least three cycles.
    form: "trigonometric", or "dummy", which also tests the stability of the mean.
    lags: the Bartlett bandwidth; by default round(period (n/100)^¼).

    Periods 4, 7 and 12 have tables for the default bandwidth. Otherwise each distinct length
    costs one seeded simulation: some tens of milliseconds, or seconds for period 365.

    `help(fastur)` describes `data` and the shared keywords.
    """
    return _test(canova_hansen_spec(period, form, lags), data, common)
