"""A test's own options, checked and turned into a kernel job and a null distribution."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, cast

from fastur._arguments import (
    MAX_CANOVA_HANSEN_PERIOD,
    MAX_LAGS,
    MAX_REGRESSION_LAGS,
    Trend,
    integer,
    lag_option,
    one_of,
    trend_terms,
)
from fastur.kernels.batch import Job
from fastur.kernels.canova_hansen import DEFAULT_LAGS
from fastur.kernels.lag_selection import DEFAULT_MAX_LAGS, LAG_RULES
from fastur.kernels.polynomial import MAX_TERMS
from fastur.kernels.variance import AUTO, BANDWIDTH_RULES
from fastur.tables.nulls import FAMILIES, Null

Arguments = ParamSpec("Arguments")


class Spec(NamedTuple):
    null: Null
    lags: int
    max_lags: int
    job: Job
    field: int
    bandwidth: int  # the option under which p-values are looked up
    options: dict[str, Any]


def _cached(make: Callable[Arguments, Spec]) -> Callable[Arguments, Spec]:
    """Checking the options would otherwise be much of the time for one short series."""
    remembered = functools.lru_cache(maxsize=256, typed=True)(make)

    @functools.wraps(make)
    def spec(*args: Any, **kwargs: Any) -> Spec:
        try:
            return remembered(*args, **kwargs)
        except TypeError:  # an unhashable option: let its own check say what is wrong
            return make(*args, **kwargs)

    return cast(Callable[Arguments, Spec], spec)


def _spec(null: Null, lags: int, max_lags: int, /, **options: Any) -> Spec:
    bandwidth = AUTO if null.family.has_bandwidth else 0
    job = null.job(lags, max_lags=max_lags)
    return Spec(null, lags, max_lags, job, null.field(), bandwidth, options)


def _around(terms: int) -> str:
    shapes = ("zero", "a constant", "a linear trend", "a quadratic trend")
    return shapes[terms] if terms < len(shapes) else f"a polynomial trend of degree {terms - 1}"


def _unit_root(terms: int) -> str:
    return f"the series has a unit root, and is not stationary around {_around(terms)}"


def _lag_search(lags: object, max_lags: object) -> tuple[int, int]:
    option = lag_option(lags, LAG_RULES, MAX_REGRESSION_LAGS)
    if max_lags is None:
        return option, DEFAULT_MAX_LAGS
    if option >= 0:
        raise ValueError(
            f"max_lags bounds a search, so lags must be one of {', '.join(map(repr, LAG_RULES))};"
            f" got {lags!r}"
        )
    return option, integer("max_lags", max_lags, 0, MAX_REGRESSION_LAGS)


_JOINT_NULLS = {
    "phi1": ("c", "the series has a unit root and no drift"),
    "phi2": ("ct", "the series has a unit root, no drift and no trend in its differences"),
    "phi3": ("ct", "the series has a unit root and no trend in its differences"),
}


@_cached
def adf_spec(
    trend: Trend = "c", lags: str | int = 0, max_lags: int | None = None, statistic: str = "tau"
) -> Spec:
    terms = trend_terms(trend)
    hypothesis = _unit_root(terms)
    if one_of("statistic", statistic, FAMILIES["adf"].tabulated) in _JOINT_NULLS:
        needed, hypothesis = _JOINT_NULLS[statistic]
        if terms != trend_terms(needed):
            raise ValueError(f"statistic {statistic!r} needs trend={needed!r}; got {trend!r}")
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "statistic": statistic}
    null = Null("adf", statistic, terms)
    return _spec(
        null, *_lag_search(lags, max_lags), test="adf", **options, null_hypothesis=hypothesis
    )


@_cached
def dfgls_spec(trend: Trend = "c", lags: str | int = 0, max_lags: int | None = None) -> Spec:
    terms = trend_terms(trend, 1, 2)
    options = {"trend": trend, "lags": lags, "max_lags": max_lags}
    null, search = Null("dfgls", "tau", terms), _lag_search(lags, max_lags)
    return _spec(null, *search, test="dfgls", **options, null_hypothesis=_unit_root(terms))


def _phillips_perron(terms: int, lags: object, statistic: str, /, **options: Any) -> Spec:
    null = Null("pp", one_of("statistic", statistic, ("tau", "rho")), terms)
    options |= {"lags": lags, "statistic": statistic, "null_hypothesis": _unit_root(terms)}
    return _spec(null, lag_option(lags, BANDWIDTH_RULES, MAX_LAGS), 0, **options)


@_cached
def pp_spec(trend: Trend = "c", lags: str | int = "short", statistic: str = "tau") -> Spec:
    return _phillips_perron(trend_terms(trend), lags, statistic, test="pp", trend=trend)


@_cached
def opp_spec(degree: int = 5, lags: str | int = "short", statistic: str = "rho") -> Spec:
    terms = integer("degree", degree, 0, MAX_TERMS - 1) + 1
    return _phillips_perron(terms, lags, statistic, test="opp", degree=degree)


@_cached
def kpss_spec(trend: Trend = "c", lags: str | int = "short") -> Spec:
    terms, option = trend_terms(trend, 1), lag_option(lags, BANDWIDTH_RULES, MAX_LAGS)
    hypothesis = f"the series is stationary around {_around(terms)}"
    options = {"trend": trend, "lags": lags, "null_hypothesis": hypothesis}
    return _spec(Null("kpss", "eta", terms), option, 0, test="kpss", **options)


@_cached
def canova_hansen_spec(period: int, form: str = "trigonometric", lags: int | None = None) -> Spec:
    null = Null(
        "canova_hansen",
        one_of("form", form, FAMILIES["canova_hansen"].tabulated),
        integer("period", period, 2, MAX_CANOVA_HANSEN_PERIOD),
    )
    option = DEFAULT_LAGS if lags is None else integer("lags", lags, 0, MAX_LAGS)
    hypothesis = "the seasonal pattern is the same throughout"
    options = {"period": period, "form": form, "lags": lags, "null_hypothesis": hypothesis}
    return _spec(null, option, 0, test="canova_hansen", **options)


# The defaults here describe the tabulated distributions: Dickey-Fuller tests have no lags.
SPECS: dict[str, Callable[..., Spec]] = {
    "adf": adf_spec,
    "dfgls": dfgls_spec,
    "pp": pp_spec,
    "opp": opp_spec,
    "kpss": kpss_spec,
    "canova_hansen": canova_hansen_spec,
}
