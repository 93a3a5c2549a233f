"""The Phillips-Perron test, and OPP, which is the same around a polynomial."""

from typing import Any, Unpack

from fastur._core.arguments import Trend
from fastur._core.options import BANDWIDTH, choice, trends, whole_number
from fastur._engine.call import Common
from fastur._inference.bootstrap import REPS, SEED, Draws
from fastur._inference.register import register, spec_maker, spec_of_call, unit_root_advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, run_test, unit_root_hypothesis
from fastur._inference.with_exog import run_test_with_exog
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.polynomial import MAX_TERMS
from fastur.kernels.numerics.variance import AUTO, LONG, SHORT
from fastur.kernels.unitroot.phillips_perron import phillips_perron_job
from fastur.kernels.unitroot.with_exog import pp_exog_job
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
    if null.exog:
        return pp_exog_job(null.exog, null.terms, *lags)
    return phillips_perron_job(null.terms, *lags)


def _judged_job(procedure: Procedure) -> Job | None:
    """The regression takes a shift to be sudden. A gradual one would make it over-reject."""
    null = procedure.null
    return pp_exog_job(null.exog, null.terms, procedure.lags, True) if null.exog else None


PP = register_family(
    Family(
        "pp",
        job=_job,
        statistics={
            "tau": Statistic("tau", Tail.LOWER, ALL_TRENDS, takes_exog=True),
            "rho": Statistic("rho", Tail.LOWER, ALL_TRENDS, takes_exog=True),
        },
        process=Process.RANDOM_WALK,
        stages=(NO_LAGS, WITH_LAGS),
        bandwidths=NEWEY_WEST,
        rungs=Rungs(
            bandwidth_rungs(
                [Null("pp", "tau", terms) for terms in (1, 2)], AUTO, 1, 2, 4, 8, 12, 24
            )
        ),
        judged_job=_judged_job,
        corrected=(
            *(Procedure(Null("pp", "tau", terms), SHORT, 0) for terms in (0, 1, 2)),
            *(Procedure(Null("pp", "tau", terms), LONG, 0) for terms in (1, 2)),
            *(Procedure(Null("pp", "rho", terms), SHORT, 0) for terms in ALL_TRENDS[1:]),
        ),
    )
)
_OPTIONS = {"lags": BANDWIDTH, "statistic": choice(PP.statistics)}


def _hypothesis(statistic: str, terms: int) -> Hypothesis:
    return Null(PP.name, statistic, terms), unit_root_hypothesis(terms)


@register(
    summary="Phillips-Perron; null: a unit root",
    options={"trend": trends(), **_OPTIONS},
    hypothesis=lambda options: _hypothesis(options.statistic, options.trend),
    advice=unit_root_advice,
)
def pp(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "short",
    statistic: str = "tau",
    exog: Any = None,
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> TestResult:
    """The Phillips-Perron test. Null hypothesis: the series has a unit root.

    It allows for autocorrelation by a Newey-West variance, where `adf` adds lagged differences.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "n" for none, "c" for a constant, "ct" for a line, "ctt" for a parabola, or a polynomial
        degree from 0 to 5.
    lags
        The Newey-West bandwidth: a number, or the rule "short" (⌊4 (n/100)^¼⌋), "long"
        (⌊12 (n/100)^¼⌋), "sqrt" (⌊3√n / 13⌋) or "auto" (from the data).
    statistic
        "tau" for the corrected t-ratio, or "rho" for the corrected coefficient.
    exog
        Deterministic regressors, such as a break at a known date, as for `adf`.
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
    >>> result = fastur.pp(data["unemploy"])
    >>> round(result.stat, 1), result.reject()
    (-3.8, True)

    References
    ----------
    Phillips and Perron (1988), Biometrika 75, 335-346.
    """
    draws = Draws(reps, seed, imposes_root=True)
    spec = spec_of_call(pp, locals())
    if exog is not None:
        return run_test_with_exog(spec, data, common, exog, draws)
    return run_test(spec, data, common, draws=draws)


@register(
    summary="Ouliaris-Park-Phillips, around a polynomial; null: a unit root",
    options={
        "degree": whole_number("of the polynomial trend, 0 to 5", 0, MAX_TERMS - 1),
        **_OPTIONS,
    },
    hypothesis=lambda options: _hypothesis(options.statistic, options.degree + 1),
    advice=unit_root_advice,
)
def opp(
    data: Any,
    *,
    degree: int = 5,
    lags: str | int = "short",
    statistic: str = "rho",
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> TestResult:
    """The Ouliaris-Park-Phillips test. Null hypothesis: the series has a unit root.

    It is the Phillips-Perron test around a polynomial trend.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    degree
        The degree of the polynomial, from 0 to 5.
    lags, statistic, reps, seed
        As for `pp`.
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
    >>> fastur.opp(data["cpi"], degree=2).reject()
    False

    References
    ----------
    Ouliaris, Park and Phillips (1989), "Testing for a unit root in the presence of a maintained
    trend".
    """
    draws = Draws(reps, seed, imposes_root=True)
    return run_test(spec_of_call(opp, locals()), data, common, draws=draws)


pp_spec = spec_maker(pp)
opp_spec = spec_maker(opp)
