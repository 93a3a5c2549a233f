"""The augmented Dickey-Fuller test, and its GLS form."""

from collections.abc import Mapping
from typing import Any, Unpack

from fastur._core.arguments import Trend, one_of, trend_terms
from fastur._core.options import Checked, Given, Option, lag_search, trends
from fastur._engine.call import Common
from fastur._inference.bootstrap import REPS, SEED, Draws
from fastur._inference.register import Advice, register, spec_maker, spec_of_call, unit_root_advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, run_test, unit_root_hypothesis
from fastur._inference.with_exog import run_test_with_exog
from fastur._interface import spelling
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.lag_selection import (
    AIC,
    BIC,
    DEFAULT_MAX_LAGS,
    LAG_RULES,
    MAIC,
    T_STAT,
)
from fastur.kernels.unitroot.dickey_fuller import adf_job, dfgls_job
from fastur.kernels.unitroot.with_exog import adf_exog_job
from fastur.tables.grid import NO_LAGS
from fastur.tables.nulls import (
    ALL_TRENDS,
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
    search_rungs,
)

_USUAL_ADF = (
    *(
        Procedure(Null("adf", "tau", terms), lags)
        for terms in (1, 2)
        for lags in (*LAG_RULES.values(), 1, 2, 3, 4)
    ),
    *(Procedure(Null("adf", "tau", terms), AIC) for terms in (0, 3)),
    *(Procedure(Null("adf", "rho", terms), AIC) for terms in (1, 2)),
    *(Procedure(Null("adf", *joint), AIC) for joint in (("phi1", 1), ("phi2", 2), ("phi3", 2))),
)
_USUAL_DFGLS = tuple(
    Procedure(Null("dfgls", "tau", terms), lags) for terms in (1, 2) for lags in (MAIC, AIC)
)
_TAU = [Null("adf", "tau", terms) for terms in (1, 2)]
_BARE_TAU = [Null("adf", "tau", 0)]
_ADF_RUNGS = (
    *fixed_rungs(_TAU, 8, 12, 24),
    *search_rungs(_TAU, AIC, 1, 2, 4, 8, 12, 16, 24),
    *search_rungs(_TAU, BIC, 1, 2, 4, 8, 12, 16, 24),
    *search_rungs(_TAU, T_STAT, 4, 8, 12),
    *fixed_rungs(_BARE_TAU, 0, 1, 2, 3, 4, 8, 12),
    *search_rungs(_BARE_TAU, AIC, 4, 8, 12),
)
_GLS_TAU = [Null("dfgls", "tau", terms) for terms in (1, 2)]
_DFGLS_RUNGS = (
    *fixed_rungs(_GLS_TAU, 0, 1, 2, 3, 4, 8, 12),
    *search_rungs(_GLS_TAU, BIC, DEFAULT_MAX_LAGS),
)


def _adf_job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    if null.exog:
        return adf_exog_job(null.exog, null.terms, lags[0], max_lags)
    return adf_job(null.terms, lags[0], max_lags, null.result)


def _judged_job(procedure: Procedure) -> Job | None:
    """Perron's regression takes a shift to be gradual. A sudden one would make it over-reject."""
    null, lags, max_lags = procedure
    return adf_exog_job(null.exog, null.terms, lags, max_lags, True) if null.exog else None


ADF = register_family(
    Family(
        "adf",
        job=_adf_job,
        statistics={
            "tau": Statistic("tau", Tail.LOWER, ALL_TRENDS, takes_exog=True),
            "rho": Statistic("rho", Tail.LOWER, ALL_TRENDS, takes_exog=True),
            "phi1": Statistic("phi_all", Tail.UPPER, (1,), is_positive=True),
            "phi2": Statistic("phi_all", Tail.UPPER, (2,), is_positive=True),
            "phi3": Statistic("phi_last", Tail.UPPER, (2,), is_positive=True),
        },
        process=Process.RANDOM_WALK,
        stages=(NO_LAGS,),
        lags=Lags(_USUAL_ADF, lambda null: 0.2),
        corrected=(*_USUAL_ADF, *(Procedure(Null("adf", "tau", terms), 0) for terms in (1, 2))),
        rungs=Rungs(_ADF_RUNGS),
        judged_job=_judged_job,
    )
)
DFGLS = register_family(
    Family(
        "dfgls",
        job=lambda null, lags, top: dfgls_job(null.terms, lags[0], top),
        statistics={"tau": Statistic("tau", Tail.LOWER, (1, 2))},
        process=Process.RANDOM_WALK,
        stages=(NO_LAGS,),
        lags=Lags(_USUAL_DFGLS, lambda null: 0.2),
        corrected=_USUAL_DFGLS,
        rungs=Rungs(_DFGLS_RUNGS),
    )
)

_JOINT_NULLS = {
    "phi1": ("c", "the series has a unit root and no drift"),
    "phi2": ("ct", "the series has a unit root, no drift and no trend in its differences"),
    "phi3": ("ct", "the series has a unit root and no trend in its differences"),
}
_LAG_SEARCH = lag_search()
_LAG_SEARCH["lags"] = _LAG_SEARCH["lags"]._replace(table_default=0)  # as printed tables have none


def _check_statistic(name: str, given: Given) -> str:
    statistic = one_of(name, given[name], ADF.statistics)
    if statistic in _JOINT_NULLS:
        needed, _ = _JOINT_NULLS[statistic]
        if trend_terms(given["trend"]) != trend_terms(needed):
            raise ValueError(
                f"statistic {statistic!r} needs {spelling.option('trend', needed)};"
                f" got {given['trend']!r}"
            )
    return statistic


def _adf_hypothesis(options: Checked) -> Hypothesis:
    null = Null(ADF.name, options.statistic, options.trend)
    if null.statistic in _JOINT_NULLS:
        return null, _JOINT_NULLS[null.statistic][1]
    return null, unit_root_hypothesis(null.terms)


def _adf_advice(options: Mapping[str, Any]) -> Advice:
    advice = unit_root_advice(options)
    if options["statistic"] in _JOINT_NULLS:
        return Advice("no unit root, or one with a drift or trend. See tau.", advice.if_not)
    return advice


@register(
    summary="augmented Dickey-Fuller; null: a unit root",
    options={
        "trend": trends(),
        **_LAG_SEARCH,
        "statistic": Option("tau, rho, phi1, phi2 or phi3", _check_statistic),
    },
    hypothesis=_adf_hypothesis,
    advice=_adf_advice,
)
def adf(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    statistic: str = "tau",
    exog: Any = None,
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> TestResult:
    """The augmented Dickey-Fuller test. Null hypothesis: the series has a unit root.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "n" for none, "c" for a constant, "ct" for a line, "ctt" for a parabola, or a polynomial
        degree from 0 to 5.
    lags
        The number of lagged differences, or a rule to choose it: "aic", "bic", "maic" or "t-stat".
    max_lags
        The most lags that a rule tries. By default it is ⌈12 (n/100)^¼⌉, as in statsmodels. Under
        30 observations it is one lag for every ten differences, which keeps the test's power.
    statistic
        "tau" is the usual t-ratio, and "rho" the normalised coefficient. The joint F tests are
        "phi1" (with trend "c"), and "phi2" and "phi3" (with "ct").
    exog
        Deterministic regressors that all the series share: an array or frame with a row for each
        time, one of `fastur.terms`, or a list of these. The regression gets each and its change,
        so a step gives Perron's (1989) test. P-values are simulated for those very regressors.
        A collinear one is an error, or if only over some series' span, makes that "singular".
    reps, seed
        The draws and the seed of `pvalues="bootstrap"`, which allows for autocorrelation and a
        changing variance.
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
    >>> result = fastur.adf(data["unemploy"])
    >>> round(result.stat, 2), result.lags, result.reject()
    (-3.95, 3, True)
    >>> fastur.adf(data, trend="ct").pvalue.shape  # all 14 series at once
    (14,)

    References
    ----------
    Dickey and Fuller (1979), Journal of the American Statistical Association 74, 427-431.
    """
    spec = spec_of_call(adf, locals())
    if exog is not None:
        return run_test_with_exog(spec, data, common, exog, Draws(reps, seed))
    return run_test(spec, data, common, draws=Draws(reps, seed))


def _dfgls_hypothesis(options: Checked) -> Hypothesis:
    return Null(DFGLS.name, "tau", options.trend), unit_root_hypothesis(options.trend)


@register(
    summary="Dickey-Fuller GLS; null: a unit root",
    options={"trend": trends(1, 2), **_LAG_SEARCH},
    hypothesis=_dfgls_hypothesis,
    advice=unit_root_advice,
)
def dfgls(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "maic",
    max_lags: int | None = None,
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> TestResult:
    """The Dickey-Fuller GLS test. Null hypothesis: the series has a unit root.

    It removes the trend by generalised least squares first, which gives it more power than `adf`.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "c" for a constant, or "ct" for a line.
    lags, max_lags
        As for `adf`. "maic" is the modified AIC of Ng and Perron.
    reps, seed
        The draws and the seed of `pvalues="bootstrap"`, which allows for autocorrelation and a
        changing variance.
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
    >>> fastur.dfgls(data["unemploy"]).reject(), fastur.dfgls(data["cpi"], trend="ct").reject()
    (True, False)

    References
    ----------
    Elliott, Rothenberg and Stock (1996), Econometrica 64, 813-836.
    """
    return run_test(spec_of_call(dfgls, locals()), data, common, draws=Draws(reps, seed))


adf_spec = spec_maker(adf)
