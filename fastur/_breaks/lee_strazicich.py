"""The Lee-Strazicich test of a unit root, with one or two breaks under both hypotheses."""

import math
from typing import Any, Unpack

import numpy as np

from fastur._breaks.positions import dated_breaks
from fastur._breaks.results import LeeStrazicichResult
from fastur._core.options import TRIM, Checked, choice, lag_search, whole_number
from fastur._engine.call import Call, Common
from fastur._inference.register import UNIT_ROOT_POSSIBLE, Advice, register, spec_of_call
from fastur._inference.spec import Hypothesis, run_test
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.breaks.by_date import RULES_WITH_BREAKS
from fastur.kernels.breaks.lee_strazicich import LeeStrazicichOptions, lee_strazicich_job
from fastur.kernels.numerics.lag_selection import AIC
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

_MODELS = {"break": "level and slope", "crash": "level"}
_USUAL_TRIM = 0.1
_MOST_LAGS = 36
_LIMIT_LENGTHS = {1: 4000, 2: 1500}  # by the number of breaks


def _null(model: str, breaks: int, trim: float) -> Null:
    return Null("lee_strazicich", model, 2, (breaks, trim))


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    (breaks, trim), slope = null.variant, null.statistic == "break"
    return lee_strazicich_job(LeeStrazicichOptions(int(breaks), slope, lags[0], max_lags, trim))


def _stand_in(procedure: Procedure, length: float) -> tuple[Procedure, int]:
    breaks = int(procedure.null.variant[0])
    return procedure, _LIMIT_LENGTHS[breaks] if length == math.inf else int(length)


register_family(
    Family(
        "lee_strazicich",
        job=_job,
        statistics={model: Statistic("tau", Tail.LOWER) for model in _MODELS},
        process=Process.RANDOM_WALK,
        lags=Lags(
            tuple(
                Procedure(_null(model, breaks, _USUAL_TRIM), lags)
                for model in _MODELS
                for breaks in (1, 2)
                for lags in (AIC, 0)
            ),
            reps_factor=lambda null: 0.05,
            rules=RULES_WITH_BREAKS,
            reach=200,
            full_reps_to=120,
            stand_in=_stand_in,
        ),
        corrected=tuple(
            Procedure(_null(model, breaks, _USUAL_TRIM), AIC)
            for model in _MODELS
            for breaks in (1, 2)
        ),
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    count = "one break" if options.breaks == 1 else "two breaks"
    return _null(options.model, options.breaks, options.trim), (
        "the series has a unit root, and is not stationary around a linear trend with"
        f" {count} in its {_MODELS[options.model]}"
    )


@register(
    summary="Lee-Strazicich, against a trend with one or two breaks; null: a unit root",
    options={
        "breaks": whole_number("1 or 2", 1, 2),
        "model": choice(
            _MODELS, "what breaks: crash for the level, or break for the level and the slope"
        ),
        **lag_search(RULES_WITH_BREAKS, _MOST_LAGS),
        "trim": TRIM,
    },
    hypothesis=_hypothesis,
    advice=Advice(
        "no unit root. Detrend, allowing for the breaks.", UNIT_ROOT_POSSIBLE, "unit root"
    ),
)
def lee_strazicich(
    data: Any,
    *,
    breaks: int = 2,
    model: str = "break",
    lags: str | int = "aic",
    max_lags: int | None = None,
    trim: float = _USUAL_TRIM,
    **common: Unpack[Common],
) -> LeeStrazicichResult:
    """Has the series a unit root, if its trend may have broken once or twice?

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        For two breaks, each may have up to 20,000 observations.
    breaks
        1 or 2.
    model
        "crash" lets the level break, and "break" the slope too.
    lags, max_lags
        As for `adf`, up to 36, and by default up to 8. Those rules choose the lags once, without
        a break. "by-date" is the papers' rule: for each set of dates, the longest order whose last
        lag has a t-ratio beyond 1.645. Its p-values are simulated on first use, which is slow.
    trim
        The share of the series at each end in which no break is sought, from 0 to 1/3.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    LeeStrazicichResult
        With `breaks`, the position of the first point after each, and `break_times`. Every series
        gets them: they are the dates least favourable to a unit root, and no proof of a break.

    Examples
    --------
    >>> import fastur
    >>> output = fastur.datasets.nelson_plosser()["indprod"]
    >>> result = fastur.lee_strazicich(output)
    >>> round(result.stat, 1), len(result.breaks)
    (-6.1, 2)

    References
    ----------
    Lee and Strazicich (2003), "Minimum Lagrange multiplier unit root test with two structural
    breaks", Review of Economics and Statistics 85.
    """

    def dates(call: Call, output: Output, _: Columns) -> Columns:
        return dated_breaks(call, np.column_stack([output.first, output.second])[:, :breaks])

    spec = spec_of_call(lee_strazicich, locals())
    return run_test(spec, data, common, dates, kind=LeeStrazicichResult)
