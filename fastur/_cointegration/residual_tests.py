"""Whether a series and its regressors share their stochastic trends."""

import functools
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._cointegration.on_regressors import on_regressors, run_groups
from fastur._cointegration.result import CointegrationResult
from fastur._cointegration.stationary import (
    flag_stationary_members,
    flags_stationary,
    plainly_stationary,
    plainly_stationary_around,
)
from fastur._cointegration.units import read_regressions
from fastur._core.arguments import Trend
from fastur._core.options import BANDWIDTH, Checked, choice, lag_search, trends, whole_number
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import chosen_draws
from fastur._inference.pvalues import columns_of, job_for
from fastur._inference.register import Advice, register, spec_maker
from fastur._inference.result import extended
from fastur._inference.spec import Hypothesis, Spec
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.cointegration.residual_tests import (
    MAX_REGRESSORS,
    SLOPES,
    CointegrationOptions,
    either_way_job,
    engle_granger_job,
    phillips_ouliaris_job,
)
from fastur.kernels.cointegration.with_exog import engle_granger_exog_job
from fastur.kernels.numerics.lag_selection import AIC
from fastur.kernels.numerics.variance import BANDWIDTH_RULES, SHORT
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK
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

_MOST_TERMS = 3
_LEAST_TAU = "least_tau"  # of the two regressions of a pair
_HYPOTHESIS = "the series are not cointegrated: the residuals of their regression have a unit root"
_TREND = trends(0, _MOST_TERMS)
_REGRESSORS = whole_number(f"how many, from 1 to {MAX_REGRESSORS}", 1, MAX_REGRESSORS)._replace(
    table_default=1
)
_DIRECTION = choice(
    ("first", "both"), "first: the earlier series on the later; both: the stronger way round"
)._replace(table_default="first")
ENGLE_GRANGER_OPTIONS = {
    "trend": _TREND,
    **lag_search(),
    "regressors": _REGRESSORS,
    "direction": _DIRECTION,
}
ADVICE = Advice("cointegrated: the spread reverts to its mean.", "the spread may wander off.")


def _regressors(null: Null) -> int:
    return int(null.variant[0])


def _family(
    name: str,
    job: Callable[[CointegrationOptions], Job],
    statistics: tuple[str, ...],
    usual: int,
    *further: Null,
    rungs: tuple[Procedure, ...] = (),
    **lags: Any,
) -> Family:
    """It has tables for the `usual` lags option, with no trend, a constant or a line."""
    nulls = [
        Null(name, statistic, terms, (number,))
        for statistic in statistics
        for terms in range(_MOST_TERMS)
        for number in range(1, MAX_REGRESSORS + 1)
    ]
    nulls += further

    def job_of(null: Null, lags: tuple[int, ...], top: int) -> Job:
        options = CointegrationOptions(null.terms, _regressors(null), lags[0], top)
        if null.exog:
            return engle_granger_exog_job(null.exog, options)
        return either_way_job(options) if null.statistic == _LEAST_TAU else job(options)

    family = Family(
        name,
        job=job_of,
        statistics={
            null.statistic: Statistic(
                null.statistic.removeprefix("least_"),
                Tail.LOWER,
                takes_exog=job is engle_granger_job and null.statistic != _LEAST_TAU,
            )
            for null in nulls
        },
        process=Process.RANDOM_WALK,
        lags=Lags(tuple(Procedure(null, usual) for null in nulls), **lags),
        regressors=_regressors,
        rungs=Rungs(rungs),
        noise=lambda null: Noise(0, 0, True, False, of_residuals=True),
        corrected=tuple(
            Procedure(null, usual) for null in nulls if null.terms and null.statistic != "rho"
        ),
    )
    return register_family(family)


ENGLE_GRANGER = _family(
    *("engle_granger", engle_granger_job, ("tau",), AIC),
    *(Null("engle_granger", _LEAST_TAU, terms, (1,)) for terms in range(_MOST_TERMS)),
    rungs=fixed_rungs([Null("engle_granger", "tau", 1, (1,))], 0, 1, 2, 3, 4),
)
PHILLIPS_OULIARIS = _family(
    *("phillips_ouliaris", phillips_ouliaris_job, ("tau", "rho"), SHORT),
    cost_rows=False,
    rules=BANDWIDTH_RULES,
)


def _engle_granger_hypothesis(options: Checked) -> Hypothesis:
    is_both = options.direction == "both"
    if is_both and options.regressors != 1:
        raise ValueError("direction='both' is for a pair, which has one regressor")
    statistic = _LEAST_TAU if is_both else "tau"
    return Null(ENGLE_GRANGER.name, statistic, options.trend, (options.regressors,)), _HYPOTHESIS


def _phillips_ouliaris_hypothesis(options: Checked) -> Hypothesis:
    null = Null(PHILLIPS_OULIARIS.name, options.statistic, options.trend, (options.regressors,))
    return null, _HYPOTHESIS


@register(
    summary="Engle-Granger; null: no cointegration",
    options=ENGLE_GRANGER_OPTIONS,
    hypothesis=_engle_granger_hypothesis,
    advice=ADVICE,
    joint=True,
)
def engle_granger(
    y: Any,
    x: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    exog: Any = None,
    stationary: str = "flag",
    **common: Unpack[Common],
) -> CointegrationResult:
    """The Engle-Granger test. Null hypothesis: `y` is not cointegrated with `x`.

    Parameters
    ----------
    y
        One series or many, in any form that `help(fastur)` lists. Each is tested on its own.
    x
        One to five regressors, shared by all of `y`. Or each series has its own: give a panel with
        the names of `y`, or a list or dict of panels. Each series is tested on the times that it
        and its regressors have. They are matched by their times or labels, or else by position.
    trend
        "n", "c", "ct" or "ctt", in the regression of `y` on `x`. Use "ct" if they drift.
    lags, max_lags
        As for `adf`, which is run on the residuals.
    exog
        Deterministic regressors for the regression of `y` on `x`, in any form that `adf` takes. A
        step lets the relation's intercept shift. P-values are simulated for them.
    stationary
        A stationary `y` would reject with any `x`. So "flag" gives the status "stationary_member"
        where `y` or a regressor plainly has no unit root. "test" tests them all the same.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    CointegrationResult
        `stat`, `pvalue`, `critical_values` and `reject()`; the regression's `slope`, `intercept`
        and `half_life`; and `spread()`. A small p-value speaks for cointegration.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.engle_granger(data["M"], data["nomgnp"])
    >>> round(result.slope, 2), result.reject()
    (0.96, False)

    References
    ----------
    Engle and Granger (1987), Econometrica 55, 251-276.
    """
    spec_for = functools.partial(engle_granger_spec, trend, lags, max_lags)
    return _test(spec_for, y, x, stationary, common, exog)


@register(
    summary="Phillips-Ouliaris; null: no cointegration",
    options={
        "trend": _TREND,
        "lags": BANDWIDTH,
        "statistic": choice(PHILLIPS_OULIARIS.statistics),
        "regressors": _REGRESSORS,
    },
    hypothesis=_phillips_ouliaris_hypothesis,
    advice=ADVICE,
    joint=True,
)
def phillips_ouliaris(
    y: Any,
    x: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "short",
    statistic: str = "tau",
    stationary: str = "flag",
    **common: Unpack[Common],
) -> CointegrationResult:
    """The Phillips-Ouliaris test. Null hypothesis: `y` is not cointegrated with `x`.

    Parameters
    ----------
    y, x, trend
        As for `engle_granger`.
    lags
        The Newey-West bandwidth: a number, or the rule "short" (⌊4 (n/100)^¼⌋), "long"
        (⌊12 (n/100)^¼⌋), "sqrt" (⌊3√n / 13⌋) or "auto" (from the data).
    statistic
        "tau" for Zt, or "rho" for Zα.
    stationary
        As for `engle_granger`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    CointegrationResult
        `stat`, `pvalue`, `critical_values` and `reject()`; the regression's `slope`, `intercept`
        and `half_life`; and `spread()`. A small p-value speaks for cointegration.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.phillips_ouliaris(data["M"], data["nomgnp"])
    >>> round(result.stat, 2), result.reject()
    (-2.56, False)

    References
    ----------
    Phillips and Ouliaris (1990), Econometrica 58, 165-193.
    """
    spec_for = functools.partial(phillips_ouliaris_spec, trend, lags, statistic)
    return _test(spec_for, y, x, stationary, common)


engle_granger_spec = spec_maker(engle_granger)
phillips_ouliaris_spec = spec_maker(phillips_ouliaris)


def regressions(
    spec: Spec, aligned: Aligned, groups: Integers, call: Call, checks: bool, shown: bool = True
) -> Columns:
    """With `checks`, those that have a stationary member are flagged."""
    output = run_groups(job_for(spec.procedure, call.pvalues), aligned, groups, call, shown)
    trend = spec.options["trend"]
    n_regressors = len(groups) - 1
    if spec.null.family is PHILLIPS_OULIARIS:  # it fits no autoregression of its own
        search = engle_granger_spec(trend, regressors=n_regressors)
        fitted = run_groups(search.job, aligned, groups, call, False)
        for name in ("persistence", "half_life"):
            output.get(name)[:] = np.where(output.status == OK, fitted.get(name), np.nan)
    if checks and (exog := spec.null.exog):
        members = plainly_stationary_around(exog, aligned, groups, trend, call.threads)
        flag_stationary_members(output, members)
    elif checks:
        flag_stationary_members(output, plainly_stationary(aligned, trend, call.threads)[groups])
    columns = columns_of(spec.procedure, output, call.pvalues, call.threads)
    names = *SLOPES[:n_regressors], "intercept", "half_life"
    return extended(columns, {name: output.get(name).copy() for name in names})


def _test(
    spec_for: Callable[[int], Spec],
    y: Any,
    x: Any,
    stationary: str,
    common: Common,
    exog: Any = None,
) -> CointegrationResult:
    checks = flags_stationary(stationary)
    of_a_pair = spec_for(1)
    chosen_draws(of_a_pair.options["test"], common, None)

    def test(spec: Spec, aligned: Aligned, groups: Integers, call: Call, shown: bool) -> Columns:
        return regressions(spec, aligned, groups, call, checks, shown)

    columns, names, single, options, sample = on_regressors(
        spec_for,
        test,
        read_regressions(y, None, x, common),
        {"stationary": stationary},
        of_a_pair.null.trend_terms,
        exog=exog,
    )
    options.pop("direction", None)  # only `pairs` has that choice
    return CointegrationResult(columns, names, single, options)._keeping(sample)
