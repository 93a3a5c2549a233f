"""The bounds test's options, the null distributions of its bounds, and its conclusion."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from fastur._core.arguments import ROBUST, integer, one_of
from fastur._core.options import Checked, Given, Option, choice, lag_search, whole_number
from fastur._engine.call import Call
from fastur._inference.pvalues import columns_of
from fastur._inference.result import CRITICAL_COLUMNS
from fastur._inference.spec import Hypothesis
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.bounds import (
    ORDER_BASE,
    BoundsOptions,
    bounds_job,
    models_searched,
)
from fastur.kernels.cointegration.johansen import CASES, CONSTANT, terms_of
from fastur.kernels.cointegration.residual_tests import MAX_REGRESSORS
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.numerics.lag_selection import AIC, BIC, DEFAULT_MAX_LAGS
from fastur.kernels.numerics.tails import chi_square_tail
from fastur.kernels.robust.summaries import SUMMARIES, Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK
from fastur.tables.lookup import observed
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
from fastur.tables.robust.lookup import robust_tail

HYPOTHESIS = "y has no long-run relation with x"
CONCLUSIONS = ("relation", "no_relation", "inconclusive", "degenerate", "stationary", "")
RELATION, NO_RELATION, INCONCLUSIVE, DEGENERATE, STATIONARY, FLAGGED = range(len(CONCLUSIONS))
_RULES = {"aic": AIC, "bic": BIC}
_BOUNDS = ("upper", "lower")
_MOST_ORDER = 24
_MOST_MODELS = 300_000
_FIVE_PER_CENT = LEVELS.index(0.05)
# The regressors' own test is chi-square only in the limit, and rejects too often before it.
_STRICTER = 0.2


def _null(statistic: str, case: int, regressors: int, bound: str, orders: int = 0) -> Null:
    """Its `terms` are the number of the case. `orders` are as in `BoundsOptions`."""
    return Null("bounds_test", statistic, case + 1, (regressors, _BOUNDS.index(bound), orders))


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    regressors, is_lower, orders = map(int, null.variant)
    options = (null.terms - 1, lags[0], max_lags, orders, bool(is_lower))
    return bounds_job(BoundsOptions(1 + regressors, *options), null.exog)


_USUAL = {
    bound: tuple(
        Procedure(_null(statistic, CONSTANT, regressors, bound), AIC)
        for statistic in ("f", "t")
        for regressors in (1, 2, 3)
    )
    for bound in _BOUNDS
}
BOUNDS = register_family(
    Family(
        "bounds_test",
        job=_job,
        statistics={
            "f": Statistic("f", Tail.UPPER, is_positive=True, takes_exog=True),
            "t": Statistic("t", Tail.LOWER, takes_exog=True),
        },
        process=Process.RANDOM_WALK,
        lags=Lags(_USUAL["upper"] + _USUAL["lower"], lambda null: 0.04, rules=_RULES),
        regressors=lambda null: int(null.variant[0]),
        trend_terms=lambda null: terms_of(null.terms - 1),
        noise=lambda null: Noise(0, 0, True, False, of_residuals=True),
        corrected=_USUAL["upper"],
        has_smooth_regressors=True,  # those whose steps reverse lie nearer the lower bound
        # Its search stops at three lagged changes, which leave more of an MA(1) than others' do.
        least_lasting=0.26,
        # The usual summary of the lags chosen would only cost power here.
        robust_job=lambda procedure: dataclasses.replace(procedure.job, noise=procedure.null.noise),
    )
)


def _are_several(lags: object) -> bool:
    return isinstance(lags, Sequence | np.ndarray) and not isinstance(lags, str)


def _check_lags(name: str, given: Given) -> int:
    """Gives a rule, or the lagged changes, which are one fewer than the greatest order."""
    lags = given[name]
    if isinstance(lags, str):
        return _RULES[one_of(name, lags, _RULES)]
    first, *others = lags if _are_several(lags) and len(lags) else [lags]
    orders = [integer("the order of y in lags", first, 1, _MOST_ORDER)]
    orders += [integer("the order of a regressor in lags", q, 0, _MOST_ORDER) for q in others]
    return max(orders) - 1


def _check_top(name: str, given: Given) -> int:
    if lag_search(_RULES, _MOST_ORDER)[name].check(name, given) == DEFAULT_MAX_LAGS:
        return DEFAULT_MAX_LAGS
    return integer(name, given[name], 1, _MOST_ORDER) - 1


TABLE_OPTIONS = {
    "trend": choice(CASES, "n, rc, c, rt or ct, for the cases 1 to 5"),
    "lags": Option("aic, bic, one ARDL order, or one for each variable", _check_lags)._replace(
        takes_list=True
    ),
    "max_lags": Option("the greatest order in the search", _check_top, "N"),
    "regressors": whole_number(f"how many, from 1 to {MAX_REGRESSORS}", 1, MAX_REGRESSORS)._replace(
        table_default=1
    ),
    "statistic": choice(BOUNDS.statistics)._replace(table_default="f"),
    "bound": choice(_BOUNDS, "upper: the regressors are I(1); lower: I(0)")._replace(
        table_default="upper"
    ),
}


def hypothesis(options: Checked) -> Hypothesis:
    lags, count, digits = options.recorded["lags"], 1 + options.regressors, 0
    if _are_several(lags):
        if len(lags) != count:
            raise ValueError(
                f"lags must have {count} orders, for y and then each regressor; got {len(lags)}"
            )
        if len(set(lags)) > 1:
            digits = sum(int(order) * ORDER_BASE**place for place, order in enumerate(lags))
    if (models := models_searched(count, options.max_lags)) > _MOST_MODELS:
        raise ValueError(
            f"the search would compare {models:,} models, and the limit is {_MOST_MODELS:,}:"
            " lower max_lags, or give the orders as lags"
        )
    case = CASES.index(options.trend)
    return _null(options.statistic, case, options.regressors, options.bound, digits), HYPOTHESIS


def _at_the_lower_bound(upper: Procedure, output: Output, call: Call) -> Floats:
    """The noise moves it as it moves the upper bound, whose correction therefore serves."""
    regressors, _, orders = upper.null.variant
    null = upper.null._replace(variant=(regressors, _BOUNDS.index("lower"), orders))
    found = observed(upper._replace(null=null), output)
    tail = call.p_values(found, 0, critical=True)
    if call.pvalues != ROBUST:
        return tail
    lengths, summaries = upper.series_lengths(found.nobs, found.lags), output.reals[-SUMMARIES:]
    return robust_tail(upper, lengths, found.statistics, summaries, tail, call.threads)


def tested_at_both_bounds(
    procedure: Procedure, output: Output, call: Call, alpha: float
) -> tuple[Columns, Columns]:
    """The columns of every test, which are F's at the upper bound; and the rest."""
    of_t = procedure._replace(null=procedure.null._replace(statistic="t"))
    f, t = (columns_of(each, output, call.pvalues, call.threads) for each in (procedure, of_t))
    f_lower, t_lower = (_at_the_lower_bound(each, output, call) for each in (procedure, of_t))
    rest = {
        "lower_pvalue": np.minimum(f_lower[0], f["pvalue"]),
        "lower_critical": f_lower[1 + _FIVE_PER_CENT].copy(),
        "t_stat": t["stat"],
        "t_pvalue": t["pvalue"],
        "t_critical": t[CRITICAL_COLUMNS[_FIVE_PER_CENT]],
        "t_lower_pvalue": np.minimum(t_lower[0], t["pvalue"]),
        "t_lower_critical": t_lower[1 + _FIVE_PER_CENT].copy(),
    }
    regressors = BOUNDS.regressors(procedure.null)
    return f, rest | {"conclusion": _conclusions(f | rest, output, regressors, alpha)}


def _conclusions(found: Columns, output: Output, regressors: int, alpha: float) -> Integers:
    """F alone rejects also if y does not adjust, or if it returns to a level of its own."""
    wald = regressors * np.nan_to_num(output.f_of_regressors)
    of_regressors = chi_square_tail(wald, np.full(len(wald), regressors))
    steps = (
        (output.status != OK, FLAGGED),
        (found["lower_pvalue"] >= alpha, NO_RELATION),
        (found["pvalue"] >= alpha, INCONCLUSIVE),
        (found["t_lower_pvalue"] >= alpha, DEGENERATE),
        (found["t_pvalue"] >= alpha, INCONCLUSIVE),
        (of_regressors >= _STRICTER * alpha, STATIONARY),
    )
    return np.select([holds for holds, _ in steps], [code for _, code in steps], RELATION)
