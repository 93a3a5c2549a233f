"""The Canova-Hansen test of a fixed seasonal pattern."""

from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import (
    ASYMPTOTIC,
    MAX_CANOVA_HANSEN_PERIOD,
    MAX_LAGS,
    ROBUST,
    integer,
    is_auto,
)
from fastur._core.options import Checked, Given, Option, choice, periods, whole_number
from fastur._core.panel import Panel
from fastur._engine.call import Call, Common
from fastur._inference.alone import lone_test
from fastur._inference.pvalues import columns_of, job_for
from fastur._inference.register import Advice, register, spec_maker
from fastur._inference.result import (
    COUNTS,
    CRITICAL_HEADINGS,
    STATISTIC_COLUMNS,
    TestResult,
    extended,
)
from fastur._inference.spec import Hypothesis, Spec
from fastur._results.field_types import Counts
from fastur._results.result import Columns, Field
from fastur._seasons.dated import spec_and_call
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK
from fastur.kernels.seasons.canova_hansen import (
    SEASONAL_RULE,
    canova_hansen_job,
    seasonal_bandwidth,
)
from fastur.kernels.seasons.trending import MOST_DIFFERENCES, trending_job
from fastur.tables.grid import BANDWIDTH_STEPS, LONG_CYCLES, PERIODS, SEASONAL
from fastur.tables.nulls import (
    Bandwidths,
    Family,
    Null,
    Procedure,
    Process,
    Statistic,
    Tail,
    register_family,
)
from fastur.tables.von_mises import von_mises_quantiles


def _freedom(null: Null) -> int:
    return null.terms - (null.statistic == "trigonometric")


CANOVA_HANSEN = register_family(
    Family(
        "canova_hansen",
        job=lambda null, lags, _: canova_hansen_job(null.terms, _freedom(null), *lags),
        statistics={
            "trigonometric": Statistic("stat", Tail.UPPER, PERIODS, is_positive=True),
            "dummy": Statistic("stat", Tail.UPPER, PERIODS, is_positive=True),
        },
        process=Process.WHITE_NOISE,
        stages=(SEASONAL, *BANDWIDTH_STEPS, *LONG_CYCLES),
        bandwidths=Bandwidths(
            lambda null, option, rows: seasonal_bandwidth(option, rows, null.terms),
            usual=(SEASONAL_RULE,),
            interpolated=False,
        ),
        limit=lambda null: von_mises_quantiles(_freedom(null)),
        noise=lambda null: Noise(0, null.terms, False, False),
        corrected=tuple(
            Procedure(Null("canova_hansen", "trigonometric", period), SEASONAL_RULE, 0)
            for period in PERIODS
        ),
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    null = Null(CANOVA_HANSEN.name, options.form, options.period)
    return null, "the seasonal pattern is the same throughout"


def _checked_differences(name: str, given: Given) -> int | str:
    value = given[name]
    return (
        "auto" if is_auto(value) else integer(f"{name}, unless 'auto',", value, 0, MOST_DIFFERENCES)
    )


class CanovaHansenResult(TestResult):
    """The result of `canova_hansen`: a TestResult that says what was tested.

    Attributes
    ----------
    differences
        How often the series was differenced first.

    Examples
    --------
    >>> import fastur
    >>> fastur.canova_hansen(fastur.datasets.co2(), 12).differences
    1
    """

    _shown = (*STATISTIC_COLUMNS, *CRITICAL_HEADINGS, "lags", "differences", *COUNTS)
    _found = ("differences",)

    differences = Field[Counts]("How often the series was differenced first; -1 if flagged.")


@register(
    summary="Canova-Hansen; null: a fixed seasonal pattern",
    options={
        "period": periods(MAX_CANOVA_HANSEN_PERIOD),
        "form": choice(CANOVA_HANSEN.statistics),
        "lags": whole_number(
            "a number (default: by the series' length)", 0, MAX_LAGS, if_none=SEASONAL_RULE
        ),
        "differences": Option(
            "how often to difference first; auto, for a series that trends or wanders",
            _checked_differences,
            "N",
            tidies=True,
        ),
    },
    hypothesis=_hypothesis,
    advice=Advice("the pattern changes. Take the seasonal difference.", "seasonal means will do."),
)
def canova_hansen(
    data: Any,
    period: int | str = "auto",
    *,
    form: str = "trigonometric",
    lags: int | None = None,
    differences: int | str = "auto",
    **common: Unpack[Common],
) -> CanovaHansenResult:
    """The Canova-Hansen test. Null hypothesis: the seasonal pattern is the same throughout.

    A trend would hide any change, so a series that trends or wanders is differenced first.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle; "auto" takes them from the dates. A series needs at least
        three cycles, after any differences.
    form
        "trigonometric", or "dummy", which also tests the stability of the mean.
    lags
        The Newey-West bandwidth; by default round(period (n/100)^¼). Periods 4, 7, 12, 24 and 52
        have stored tables for that default. Otherwise each distinct length costs one seeded
        simulation: some tens of milliseconds, or seconds for period 365.
    differences
        How often to difference first, from 0 to 2. "auto" does so for as long as that lowers the
        series' variance about its seasonal means.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    CanovaHansenResult
        `stat`, `pvalue`, `critical_values`, `lags`, `differences`, `nobs` and `reject()`. A small
        p-value says that the pattern changes.

    Examples
    --------
    >>> import fastur, numpy as np
    >>> fastur.canova_hansen(np.log(fastur.datasets.air_passengers()), 12).reject()
    True

    References
    ----------
    Canova and Hansen (1995), Journal of Business and Economic Statistics 13, 237-252.
    """
    spec, call = spec_and_call(canova_hansen, locals())
    if is_auto(differences):
        orders = differences_needed(call, spec.job, call.panel)
    else:
        orders = np.full(len(call.panel), differences)
    columns = _tested(spec, call, orders)
    options = spec.options | call.options
    return CanovaHansenResult(columns, call.panel.names, call.panel.single, options)


def _tested(spec: Spec, call: Call, orders: Integers) -> Columns:
    values = None if call.pvalues == ASYMPTOTIC else call.panel.lone_values()
    is_robust = call.pvalues == ROBUST
    if (
        values is not None
        and not orders[0]
        and (columns := lone_test(spec.procedure, is_robust)(values))
    ):
        call.warn()
        return extended(columns, {"differences": orders})
    output = run_differenced(call, job_for(spec.procedure, call.pvalues), call.panel, orders)
    is_flagged = output.status != OK
    call.finish(output.status, spec.job.shortest + int(orders[is_flagged][:1].sum()))
    columns = columns_of(spec.procedure, output, call.pvalues, call.threads)
    return extended(columns, {"differences": np.where(is_flagged, -1, orders)})


def differences_needed(call: Call, job: Job, panel: Panel) -> Integers:
    """By each series as `job` prepares it."""
    finder = trending_job(job.season)
    if job.preparation != finder.preparation:
        finder = finder.after(job.preparation)
    orders: Integers = np.maximum(call.run(finder, panel).differences, 0)
    return orders


def run_differenced(call: Call, job: Job, panel: Panel, orders: Integers) -> Output:
    def after(order: int) -> Job:
        return job.after(job.preparation._replace(differences=order)) if order else job

    if len(distinct := np.unique(orders).tolist()) == 1:
        return call.run(after(distinct[0]), panel)
    output = job.allocate(len(panel))
    for order in distinct:
        rows = np.flatnonzero(orders == order)
        output.put(rows, call.run(after(order), panel.subset(rows)))
    return output


canova_hansen_spec = spec_maker(canova_hansen)
