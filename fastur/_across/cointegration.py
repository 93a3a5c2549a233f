"""Whether a series and its regressors share their stochastic trends."""

import functools
import types
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from fastur._across.alignment import Aligned, align
from fastur._base.arguments import MAX_LAGS, Trend, integer, lag_option, one_of, trend_terms
from fastur._base.panel import Panel
from fastur._base.progress import progress_bar
from fastur._engine.call import Call, Common
from fastur._engine.result import Columns, Field
from fastur._inputs.forms import to_panel
from fastur._inputs.libraries import is_frame, library_of
from fastur._inputs.options import ROLE_KEYWORDS, Layout
from fastur._statistics.bootstrap import chosen_draws
from fastur._statistics.outcome import CRITICAL_COLUMNS, TestResult
from fastur._statistics.register import BANDWIDTH, LAG_SEARCH, Advice, Flag, register
from fastur._statistics.spec import Spec, cached, lag_search, make_spec
from fastur._transform.containers import is_tall
from fastur.kernels.across.cointegration import (
    MAX_REGRESSORS,
    SLOPES,
    CointegrationOptions,
    engle_granger_job,
    phillips_ouliaris_job,
)
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.lag_selection import AIC, DEFAULT_MAX_LAGS
from fastur.kernels.numerics.variance import BANDWIDTH_RULES, SHORT
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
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

_MOST_TERMS = 3
_HYPOTHESIS = "the series are not cointegrated: the residuals of their regression have a unit root"
TREND_FLAG = Flag("n, c, ct or ctt")
_REGRESSORS_FLAG = Flag(f"how many, from 1 to {MAX_REGRESSORS}", "N")
ADVICE = Advice("cointegrated: the spread reverts to its mean.", "the spread may wander off.")


def _regressors(null: Null) -> int:
    return int(null.variant[0])


def _family(
    name: str,
    job: Callable[[CointegrationOptions], Job],
    statistics: tuple[str, ...],
    usual: int,
    **lags: Any,
) -> Family:
    """It has tables for the `usual` lags option, with no trend, a constant or a line."""
    nulls = [
        Null(name, statistic, terms, (number,))
        for statistic in statistics
        for terms in range(_MOST_TERMS)
        for number in range(1, MAX_REGRESSORS + 1)
    ]
    family = Family(
        name,
        job=lambda null, lags, top: job(
            CointegrationOptions(null.terms, _regressors(null), lags[0], top)
        ),
        statistics={statistic: Statistic(statistic, Tail.LOWER) for statistic in statistics},
        process=Process.RANDOM_WALK,
        lags=Lags(tuple(Procedure(null, usual) for null in nulls), **lags),
        regressors=_regressors,
    )
    return register_family(family)


ENGLE_GRANGER = _family("engle_granger", engle_granger_job, ("tau",), AIC)
PHILLIPS_OULIARIS = _family(
    *("phillips_ouliaris", phillips_ouliaris_job, ("tau", "rho"), SHORT),
    cost_rows=False,
    rules=BANDWIDTH_RULES,
)


class CointegrationResult(TestResult):
    """A test's result, with the regression of each series on the regressors."""

    _shown = ("stat", "pvalue", *SLOPES, "intercept", "half_life", "lags", "nobs", "status")

    slope = Field("The coefficient of the first regressor. `slopes` has them all.")
    intercept = Field("The constant; with a trend, the trend's value at the first shared time.")
    half_life = Field("The observations in which the spread halves, taken as an AR(1).")

    @functools.cached_property
    def slopes(self) -> Mapping[Any, Any]:
        """{regressor's name: its coefficient}."""
        named = zip(self._options["regressors"], SLOPES, strict=False)
        return types.MappingProxyType({x: self._public(self._columns[own]) for x, own in named})


def half_life(persistence: Floats) -> Floats:
    """0 if the spread overshoots at once, and infinite if it does not shrink."""
    with np.errstate(divide="ignore"):
        lives: Floats = np.log(2) / np.abs(np.log(np.clip(persistence, 0, 1)))
    return lives


def _null(family: Family, statistic: str, trend: Trend, regressors: int) -> Null:
    number = integer("regressors", regressors, 1, MAX_REGRESSORS)
    statistic = one_of("statistic", statistic, family.statistics)
    return Null(family.name, statistic, trend_terms(trend, 0, _MOST_TERMS), (number,))


@cached
def engle_granger_spec(
    trend: Trend = "c", lags: str | int = "aic", max_lags: int | None = None, regressors: int = 1
) -> Spec:
    null, search = _null(ENGLE_GRANGER, "tau", trend, regressors), lag_search(lags, max_lags)
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "regressors": regressors}
    return make_spec(null, *search, test=null.test, **options, null_hypothesis=_HYPOTHESIS)


@cached
def phillips_ouliaris_spec(
    trend: Trend = "c", lags: str | int = "short", statistic: str = "tau", regressors: int = 1
) -> Spec:
    null = _null(PHILLIPS_OULIARIS, statistic, trend, regressors)
    search = lag_option(lags, BANDWIDTH_RULES, MAX_LAGS), DEFAULT_MAX_LAGS
    options = {"trend": trend, "lags": lags, "statistic": statistic, "regressors": regressors}
    return make_spec(null, *search, test=null.test, **options, null_hypothesis=_HYPOTHESIS)


@register(
    summary="Engle-Granger; null: no cointegration",
    flags={"trend": TREND_FLAG, **LAG_SEARCH, "regressors": _REGRESSORS_FLAG},
    advice=lambda _: ADVICE,
    spec=engle_granger_spec,
    joint=True,
)
def engle_granger(
    y: Any,
    x: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> CointegrationResult:
    """The Engle-Granger test. Null hypothesis: `y` is not cointegrated with `x`.

    y: one series or a panel, in any form that `data` takes.
    x: one to five regressors, shared by all of `y`. Each series is tested on the times that it
        and all of them have; by position, unless both `y` and `x` have times.
    trend: "n", "c", "ct" or "ctt", in the regression of `y` on `x`. Use "ct" if they drift.
    lags, max_lags: as for `adf`, which is run on the residuals.

    The test presumes that every series has a unit root: a stationary `y` rejects with any `x`.

    `help(fastur)` describes the shared keywords.
    """
    return _test(functools.partial(engle_granger_spec, trend, lags, max_lags), y, x, common)


@register(
    summary="Phillips-Ouliaris; null: no cointegration",
    flags={
        "trend": TREND_FLAG,
        "lags": BANDWIDTH,
        "statistic": Flag("tau or rho"),
        "regressors": _REGRESSORS_FLAG,
    },
    advice=lambda _: ADVICE,
    spec=phillips_ouliaris_spec,
    joint=True,
)
def phillips_ouliaris(
    y: Any,
    x: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "short",
    statistic: str = "tau",
    **common: Unpack[Common],
) -> CointegrationResult:
    """The Phillips-Ouliaris test. Null hypothesis: `y` is not cointegrated with `x`.

    y, x, trend: as for `engle_granger`.
    lags: the Bartlett bandwidth, or the rule "short", "long", "sqrt" or "auto".
    statistic: "tau" for Zt, or "rho" for Zα.

    `help(fastur)` describes the shared keywords.
    """
    return _test(functools.partial(phillips_ouliaris_spec, trend, lags, statistic), y, x, common)


def _regressor_panel(x: Any, common: Common, notes: list[str]) -> Panel:
    """The keywords that describe `y` describe `x` too, where it has such columns."""
    present = set()
    if is_frame(x):
        present = set(x.column_names if hasattr(type(x), "column_names") else x.columns)
        present |= {*getattr(getattr(x, "index", None), "names", ())}
    roles = {key: common.get(key) for key in ROLE_KEYWORDS}
    roles = {k: v for k, v in roles.items() if present >= set(v if isinstance(v, list) else [v])}
    axis = common.get("axis", -1)
    if isinstance(x, np.ndarray) and x.ndim == 2 and min(x.shape) <= MAX_REGRESSORS < max(x.shape):
        axis = int(np.argmax(x.shape))  # only one reading gives few enough regressors
    panel = to_panel(x, Layout(axis, **roles, repeats=common.get("repeats", "error")), notes)
    if not 1 <= len(panel) <= MAX_REGRESSORS:
        raise ValueError(
            f"x must hold 1 to {MAX_REGRESSORS} regressors; got {len(panel):,}. To test every pair"
            " in a panel, use fastur.pairs"
        )
    return panel


def run_groups(job: Job, aligned: Aligned, groups: Integers, call: Call) -> Output:
    """A column of `groups` is a series and its regressors."""
    count, size = groups.shape[1], aligned.groups_in_a_block(job)
    output, order = job.allocate(count), np.argsort(aligned.lengths[groups[0]], kind="stable")
    with progress_bar(call.progress) as advance:

        def one_block(start: int) -> None:
            rows = order[start : start + size]
            output.put(rows, aligned.run(job, groups.take(rows, axis=1)))
            advance(len(rows) / count)

        for_each(one_block, range(0, count, size), call.threads)
    return output


def result_columns(spec: Spec, output: Output, call: Call) -> Columns:
    """Those that every `TestResult` has."""
    tail = call.p_values(spec.observed(output), spec.bandwidth, True)
    columns: Columns = {"stat": output.get(spec.null.result), "pvalue": tail[0]}
    columns |= {"lags": output.lags, **dict(zip(CRITICAL_COLUMNS, tail[1:], strict=True))}
    return columns | {"nobs": output.nobs, "status": output.status}


def _test(spec_for: Callable[[int], Spec], y: Any, x: Any, common: Common) -> CointegrationResult:
    chosen_draws(spec_for(1).options["test"], common, None)
    is_column = "axis" not in common and is_tall(y, 1)
    call = Call(y[:, 0] if is_column else y, common)
    regressors, count = _regressor_panel(x, common, call.notes), len(call.panel)
    spec, number = spec_for(len(regressors)), len(regressors)
    labelled = library_of(y) == library_of(x) == "pandas"
    if (
        labelled
        and not (call.panel.timeline and regressors.timeline)
        and not y.index.equals(x.index)
    ):
        call.notes.append(
            "y and x have different indexes, which are not times, and were matched by position;"
            " to match their rows by label, call y.align(x, axis=0) first"
        )
    aligned = align([call.panel, regressors], call.gaps, call.threads, call.notes)
    groups = np.vstack(
        [np.arange(count), np.arange(count, count + number)[:, None].repeat(count, 1)]
    )
    output = run_groups(spec.job, aligned, groups, call)
    if output.status.any() and call.errors != "ignore":
        call.notes.append("a status is about the series with its regressors, on their shared times")
    call.finish(output.status, spec.job.shortest)
    columns = result_columns(spec, output, call)
    columns |= {name: output.get(name) for name in (*SLOPES[:number], "intercept")}
    columns["half_life"] = half_life(output.persistence)
    columns |= {name: columns.pop(name) for name in ("nobs", "status")}
    names = tuple(map(regressors.name, range(number)))
    names = names if len(set(names)) == number else tuple(range(number))
    options = spec.options | {"regressors": names} | call.options
    return CointegrationResult(columns, call.panel.names, call.panel.single, options)
