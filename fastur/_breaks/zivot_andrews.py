"""The Zivot-Andrews test of a unit root against a trend with one break."""

from typing import Any, Unpack

import numpy as np

from fastur._breaks.results import ZivotAndrewsResult
from fastur._core.options import TRIM, Checked, choice, lag_search
from fastur._engine.call import Call, Common
from fastur._inference.register import UNIT_ROOT_POSSIBLE, Advice, register, spec_of_call
from fastur._inference.spec import Hypothesis, run_test
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.breaks.by_date import BY_DATE, RULES_WITH_BREAKS
from fastur.kernels.breaks.zivot_andrews import ZivotAndrewsOptions, zivot_andrews_job
from fastur.kernels.numerics.lag_selection import AIC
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
from fastur.tables.on_demand import MOST_LAGS

_BREAKS = {"c": "level", "t": "slope", "ct": "level and slope"}
_USUAL_TRIM = 0.15


def _null(trend: str, trim: float) -> Null:
    return Null("zivot_andrews", trend, 2, (trim,))


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    level, slope, (trim,) = "c" in null.statistic, "t" in null.statistic, null.variant
    return zivot_andrews_job(ZivotAndrewsOptions(level, slope, lags[0], max_lags, trim))


_USUAL = tuple(Procedure(_null(trend, _USUAL_TRIM), AIC) for trend in _BREAKS)
_RUNGS = (
    *fixed_rungs([_null(trend, _USUAL_TRIM) for trend in ("c", "ct")], 1, 2, 3, 4),
    Procedure(_null("c", _USUAL_TRIM), BY_DATE),
)

register_family(
    Family(
        "zivot_andrews",
        job=_job,
        statistics={trend: Statistic("tau", Tail.LOWER) for trend in _BREAKS},
        process=Process.RANDOM_WALK,
        lags=Lags(_USUAL, rules=RULES_WITH_BREAKS),
        corrected=_USUAL,
        rungs=Rungs(_RUNGS, longest=650),
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    return _null(options.trend, options.trim), (
        "the series has a unit root and no break, and is not stationary around a linear trend"
        f" with one break in its {_BREAKS[options.trend]}"
    )


def _break_as_given(call: Call, output: Output, _: Columns) -> Columns:
    positions, rows = output.break_at.copy(), np.flatnonzero(output.status == OK)
    positions[rows] = call.placed().panel.as_given(rows, positions[rows])
    times = call.panel.times_at(positions)
    return {"break_at": positions} | ({} if times is None else {"break_time": times})


@register(
    summary="Zivot-Andrews, against a trend with one break; null: a unit root",
    options={
        "trend": choice(_BREAKS, "what breaks: c for the level, t for the slope, or ct"),
        **lag_search(RULES_WITH_BREAKS, MOST_LAGS),
        "trim": TRIM,
    },
    hypothesis=_hypothesis,
    advice=Advice(
        "no unit root. Detrend, allowing for the break.", UNIT_ROOT_POSSIBLE, "unit root"
    ),
)
def zivot_andrews(
    data: Any,
    *,
    trend: str = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    trim: float = _USUAL_TRIM,
    **common: Unpack[Common],
) -> ZivotAndrewsResult:
    """The Zivot-Andrews test. Null hypothesis: the series has a unit root, and no break.

    The alternative is stationarity around a trend that breaks once, at an unknown date.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        What breaks: "c" the level, "t" the slope, or "ct" both. The regression always has a
        constant and a slope.
    lags, max_lags
        As for `adf`, up to 100. Those rules choose the lags once, without a break. "by-date" is
        the paper's rule: at each date, the longest order whose last lag has a t-ratio beyond 1.6,
        by default up to 8. Its p-values are simulated on first use.
    trim
        The share of the series at each end in which no break is sought, from 0 to 1/3.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    ZivotAndrewsResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. `break_at` is the
        position of the first point after the break, in the series as given, and `break_time` is its
        time. Every series gets one: it is the date least favourable to a unit root, and no proof of
        a break.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.zivot_andrews(data["nomgnp"])
    >>> round(result.stat, 1), data.times("nomgnp")[result.break_at]
    (-5.4, '1930')

    References
    ----------
    Zivot and Andrews (1992), Journal of Business and Economic Statistics 10, 251-270.
    """
    spec = spec_of_call(zivot_andrews, locals())
    return run_test(spec, data, common, _break_as_given, kind=ZivotAndrewsResult)
