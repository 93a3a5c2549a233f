"""The M tests of Ng and Perron, and the point-optimal test of Elliott, Rothenberg and Stock."""

from typing import Any, Unpack

from fastur._core.arguments import Trend
from fastur._core.options import Checked, choice, lag_search, trends
from fastur._engine.call import Common
from fastur._inference.register import register, spec_of_call, unit_root_advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, run_test, unit_root_hypothesis
from fastur.kernels.numerics.lag_selection import MAIC
from fastur.kernels.unitroot.efficient import ng_perron_job, point_optimal_job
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

_M_TESTS = ("mzt", "mza", "msb", "mpt")
_OPTIONS = {"trend": trends(1, 2), **lag_search()}


def _usual(test: str, *statistics: str) -> tuple[Procedure, ...]:
    nulls = (Null(test, name, terms) for name in statistics for terms in (1, 2))
    return tuple(Procedure(null, MAIC) for null in nulls)


NG_PERRON = register_family(
    Family(
        "ng_perron",
        job=lambda null, lags, top: ng_perron_job(null.terms, lags[0], top),
        statistics={
            name: Statistic(name, Tail.LOWER, is_positive=name in ("msb", "mpt"))
            for name in _M_TESTS
        },
        process=Process.RANDOM_WALK,
        lags=Lags(_usual("ng_perron", *_M_TESTS)),
        corrected=_usual("ng_perron", *_M_TESTS),
    )
)
ERS = register_family(
    Family(
        "ers",
        job=lambda null, lags, top: point_optimal_job(null.terms, lags[0], top),
        statistics={"pt": Statistic("pt", Tail.LOWER, is_positive=True)},
        process=Process.RANDOM_WALK,
        lags=Lags(_usual("ers", "pt")),
        corrected=_usual("ers", "pt"),
    )
)


def _ng_perron_hypothesis(options: Checked) -> Hypothesis:
    terms = options.trend
    return Null(NG_PERRON.name, options.statistic, terms), unit_root_hypothesis(terms)


@register(
    summary="Ng-Perron M tests; null: a unit root",
    options={**_OPTIONS, "statistic": choice(_M_TESTS)},
    hypothesis=_ng_perron_hypothesis,
    advice=unit_root_advice,
)
def ng_perron(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "maic",
    max_lags: int | None = None,
    statistic: str = "mzt",
    **common: Unpack[Common],
) -> TestResult:
    """The M tests of Ng and Perron. Null hypothesis: the series has a unit root.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "c" for a constant, or "ct" for a line.
    lags, max_lags
        As for `dfgls`.
    statistic
        "mzt", "mza", "msb" or "mpt". Each rejects when it is small.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. A small p-value speaks
        against a unit root.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.ng_perron(data["unemploy"], statistic="mza").reject()
    True

    References
    ----------
    Ng and Perron (2001), Econometrica 69, 1519-1554.
    """
    return run_test(spec_of_call(ng_perron, locals()), data, common)


def _ers_hypothesis(options: Checked) -> Hypothesis:
    return Null(ERS.name, "pt", options.trend), unit_root_hypothesis(options.trend)


@register(
    summary="Elliott-Rothenberg-Stock point-optimal; null: a unit root",
    options=_OPTIONS,
    hypothesis=_ers_hypothesis,
    advice=unit_root_advice,
)
def ers(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "maic",
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """Elliott, Rothenberg and Stock's point-optimal test. Null hypothesis: a unit root.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "c" for a constant, or "ct" for a line.
    lags, max_lags
        As for `adf`, whose regression gives the long-run variance.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. The test rejects when
        `stat` is small.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.ers(data["unemploy"]).reject(), fastur.ers(data["cpi"], trend="ct").reject()
    (True, False)

    References
    ----------
    Elliott, Rothenberg and Stock (1996), Econometrica 64, 813-836.
    """
    return run_test(spec_of_call(ers, locals()), data, common)
