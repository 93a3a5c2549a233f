"""The Canova-Hansen test of a fixed seasonal pattern."""

from typing import Any, Unpack

from fastur._core.arguments import MAX_CANOVA_HANSEN_PERIOD, MAX_LAGS
from fastur._core.options import Checked, choice, periods, whole_number
from fastur._engine.call import Common
from fastur._inference.register import Advice, register, spec_maker, spec_of_call
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, run_test
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.seasons.canova_hansen import (
    SEASONAL_RULE,
    canova_hansen_job,
    seasonal_bandwidth,
)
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


@register(
    summary="Canova-Hansen; null: a fixed seasonal pattern",
    options={
        "period": periods(MAX_CANOVA_HANSEN_PERIOD),
        "form": choice(CANOVA_HANSEN.statistics),
        "lags": whole_number(
            "a number (default: by the series' length)", 0, MAX_LAGS, if_none=SEASONAL_RULE
        ),
    },
    hypothesis=_hypothesis,
    advice=Advice("the pattern changes. Take the seasonal difference.", "seasonal means will do."),
)
def canova_hansen(
    data: Any,
    period: int,
    *,
    form: str = "trigonometric",
    lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """The Canova-Hansen test. Null hypothesis: the seasonal pattern is the same throughout.

    It assumes no trend, so difference or detrend a trending series first.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle. A series needs at least three cycles.
    form
        "trigonometric", or "dummy", which also tests the stability of the mean.
    lags
        The Newey-West bandwidth; by default round(period (n/100)^¼). Periods 4, 7, 12, 24 and 52
        have stored tables for that default. Otherwise each distinct length costs one seeded
        simulation: some tens of milliseconds, or seconds for period 365.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. A small p-value says
        that the pattern changes.

    Examples
    --------
    >>> import fastur, numpy as np
    >>> growth = np.diff(np.log(fastur.datasets.air_passengers()))
    >>> fastur.canova_hansen(growth, 12).reject()
    True

    References
    ----------
    Canova and Hansen (1995), Journal of Business and Economic Statistics 13, 237-252.
    """
    return run_test(spec_of_call(canova_hansen, locals()), data, common)


canova_hansen_spec = spec_maker(canova_hansen)
