"""The HEGY test of unit roots at the seasonal frequencies."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import MAX_HEGY_PERIOD, Trend
from fastur._core.options import Checked, Option, lag_search, periods, switch, trends
from fastur._engine.call import Common
from fastur._inference.register import (
    Advice,
    register,
    seasonal_root_advice,
    spec_maker,
    unit_root_advice,
)
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis
from fastur._interface.spelling import spelled
from fastur._seasons.dated import run_seasonal_test
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.lag_selection import AIC, LAG_RULES, MAIC
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.seasons.hegy import HegyOptions, hegy_job
from fastur.tables.grid import PERIODS, seasonal_reps_factor
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Rungs,
    Statistic,
    Tail,
    fixed_rungs,
    register_family,
)
from fastur.tables.on_demand import MOST_LAGS

_RULES = {name: code for name, code in LAG_RULES.items() if code != MAIC}
_HYPOTHESES = {
    "seasonal": "the series has unit roots at all the seasonal frequencies",
    "zero": "the series has a unit root at frequency zero",
    "all": "the series has unit roots at frequency zero and at all the seasonal frequencies",
}


def _null(statistic: str, period: int, terms: int, dummies: bool, harmonic: int = 0) -> Null:
    return Null("hegy", statistic, period, (max(terms, int(dummies)), int(dummies), harmonic))


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    terms, dummies, harmonic = map(int, null.variant)
    return hegy_job(HegyOptions(null.terms, terms, bool(dummies), harmonic, lags[0], max_lags))


_USUAL = tuple(
    Procedure(_null(statistic, period, terms, True), AIC)
    for statistic in _HYPOTHESES
    for period in PERIODS
    for terms in (1, 2)
)

HEGY = register_family(
    Family(
        "hegy",
        job=_job,
        statistics={
            "seasonal": Statistic("seasonal", Tail.UPPER, is_positive=True),
            "zero": Statistic("zero", Tail.LOWER),
            "all": Statistic("every", Tail.UPPER, is_positive=True),
            "pair": Statistic("harmonic", Tail.UPPER, is_positive=True),
            "nyquist": Statistic("harmonic", Tail.LOWER),
        },
        process=Process.SEASONAL_WALK,
        lags=Lags(_USUAL, lambda null: seasonal_reps_factor(null.terms)),
        rungs=Rungs(fixed_rungs([_null("seasonal", period, 1, True) for period in (4, 12)], 0)),
        noise=lambda null: Noise(int(null.variant[0]), null.terms, False, True),
        corrected=tuple(
            each
            for each in _USUAL
            if each.null.statistic == "seasonal" or each.null.terms in (4, 12)
        ),
    )
)


def _tested(statistic: str | int, period: int) -> tuple[str, int, str]:
    """The statistic's name, its harmonic or 0, and its null hypothesis."""
    if isinstance(statistic, str) and statistic in _HYPOTHESES:
        return statistic, 0, _HYPOTHESES[statistic]
    is_number = isinstance(statistic, int | np.integer) and not isinstance(statistic, bool)
    if not is_number or not 1 <= (harmonic := int(statistic)) <= period // 2:
        raise ValueError(
            f"statistic must be one of {', '.join(map(repr, _HYPOTHESES))}, or a harmonic from 1"
            f" to {period // 2}; got {statistic!r}"
        )
    hypothesis = f"the series has a unit root at the cycle of {period / harmonic:.4g} observations"
    return "nyquist" if 2 * harmonic == period else "pair", harmonic, hypothesis


def _hypothesis(options: Checked) -> Hypothesis:
    name, harmonic, in_words = _tested(options.statistic, options.period)
    return _null(name, options.period, options.trend, options.dummies, harmonic), in_words


def _advice(options: Mapping[str, Any]) -> Advice:
    if options["statistic"] == "zero":
        return unit_root_advice(options)
    if options["statistic"] not in _HYPOTHESES:
        return Advice("no unit root at this cycle.", "a unit root at this cycle is possible.")
    return seasonal_root_advice(options)._replace(
        if_rejected="at least one of these roots is absent, and others may remain."
        f" Test each harmonic with {spelled('statistic=N', '--statistic N')}."
    )


@register(
    summary="Hylleberg-Engle-Granger-Yoo; null: seasonal unit roots",
    options={
        "period": periods(MAX_HEGY_PERIOD),
        "trend": trends(),
        "dummies": switch("fit a mean for each season"),
        **lag_search(_RULES, MOST_LAGS),
        "statistic": Option("seasonal, zero, all, or the number of a harmonic"),
    },
    hypothesis=_hypothesis,
    advice=_advice,
)
def hegy(
    data: Any,
    period: int | str = "auto",
    *,
    trend: Trend = "c",
    dummies: bool = True,
    lags: str | int = "aic",
    max_lags: int | None = None,
    statistic: str | int = "seasonal",
    **common: Unpack[Common],
) -> TestResult:
    """The HEGY test. Null hypothesis: the series has unit roots at the seasonal frequencies.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle, up to 366; "auto" takes them from the dates. A series needs a
        little over three cycles. Periods 4, 7, 12, 24 and 52 have stored tables. Others are
        simulated on first use, which takes a moment, or tens of seconds for period 365.
    trend
        "n" for none, "c" for a constant, "ct" for a line, "ctt" for a parabola, or a polynomial
        degree from 0 to 5.
    dummies
        Fit a mean for each season. These include a constant, whatever `trend` is.
    lags
        The lags of the seasonal difference: a number up to 100, or "aic", "bic" or "t-stat".
    max_lags
        The most lags that a rule tries. By default it is ⌈12 (n/100)^¼⌉, or less for short series.
    statistic
        "seasonal" is the F test of all seasonal roots, "zero" the t test of the ordinary unit
        root, and "all" the F test of both. A number j, from 1 to period // 2, tests the cycle of
        period / j observations: by F, or by t if that cycle is 2.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. A t test rejects when
        `stat` is small, and an F test when it is large.

    Examples
    --------
    >>> import fastur
    >>> fastur.hegy(fastur.datasets.co2(), 12, trend="ct").reject()
    True

    References
    ----------
    Hylleberg, Engle, Granger and Yoo (1990), Journal of Econometrics 44, 215-238.
    """
    return run_seasonal_test(hegy, locals())


hegy_spec = spec_maker(hegy)
