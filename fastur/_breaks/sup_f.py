"""Bai and Perron's tests of whether a mean or a line breaks at all, or once more."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Unpack

from fastur._breaks.positions import dated_breaks
from fastur._breaks.regimes import OPTIONS as REGIME_OPTIONS
from fastur._breaks.regimes import check_room
from fastur._breaks.results import SupFResult
from fastur._core.options import Checked, choice, whole_number
from fastur._engine.call import Call, Common
from fastur._inference.register import Advice, register, spec_of_call
from fastur._inference.spec import Hypothesis, around, run_test
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.breaks.sup_f import STATISTICS, SupFOptions, sup_f_job
from fastur.kernels.robust.summaries import Noise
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

_USUAL_TRIM = 0.15
_MOST_BREAKS = 10
_LIMIT_LENGTH = 4000
_LONGEST_FULL_SEARCH = 600  # its time grows with the square, and the distribution hardly moves


def _null(statistic: str, terms: int, breaks: int, trim: float) -> Null:
    """For one break, the statistics are equal."""
    return Null("sup_f", statistic if breaks > 1 else "sup", terms, (breaks, trim))


def _job(null: Null, lags: tuple[int, ...], max_lags: int) -> Job:
    breaks, trim = null.variant
    return sup_f_job(SupFOptions(null.terms, int(breaks), STATISTICS.index(null.statistic), trim))


def _under_the_null(job: Job) -> Job:
    assert isinstance(job.options, SupFOptions)
    return dataclasses.replace(job, options=job.options._replace(is_null=True))


def _stand_in(procedure: Procedure, length: float) -> tuple[Procedure, int]:
    longest = _LONGEST_FULL_SEARCH if procedure.job.cost_of_length else _LIMIT_LENGTH
    return procedure, int(min(length, longest))


_USUAL = tuple(Procedure(_null("sup", terms, 1, _USUAL_TRIM), 0) for terms in (1, 2))

register_family(
    Family(
        "sup_f",
        job=_job,
        statistics={name: Statistic("f", Tail.UPPER, is_positive=True) for name in STATISTICS},
        process=Process.WHITE_NOISE,
        lags=Lags(_USUAL, cost_rows=False, stand_in=_stand_in),
        noise=lambda null: Noise(1, 0, False, False, of_residuals=True),
        corrected=_USUAL,
        under_the_null=_under_the_null,
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    check_room(options.breaks, options.trim, "breaks")
    terms = len(options.trend)
    given = options.breaks - 1 if options.statistic == "sequential" else 0
    count = {0: "no break", 1: "one break"}.get(given, f"{given} breaks")
    return (
        _null(options.statistic, terms, options.breaks, options.trim),
        f"the series is stationary around {around(terms)} with {count}",
    )


def _advice(options: Mapping[str, Any]) -> Advice:
    rivals = "a unit root or a trend" if options["trend"] == "c" else "a unit root"
    is_further = options["statistic"] == "sequential" and options["breaks"] > 1
    what = "a further break" if is_further else "a break"
    return Advice(f"{what}, unless it has {rivals}.", f"no sign of {what}.")


def _dates(call: Call, output: Output, _: Columns) -> Columns:
    return dated_breaks(call, output.sets("start").T)


@register(
    summary="Bai and Perron's sup-F; null: no break in the mean or trend, or no further one",
    options={
        "trend": REGIME_OPTIONS["trend"],
        "breaks": whole_number("how many there are under the alternative", 1, _MOST_BREAKS),
        "statistic": choice(
            STATISTICS,
            "sup: none against that many; udmax: against up to that many;"
            " sequential: one fewer against that many",
        ),
        "trim": REGIME_OPTIONS["trim"],
    },
    hypothesis=_hypothesis,
    advice=_advice,
)
def sup_f(
    data: Any,
    *,
    trend: str = "c",
    breaks: int = 1,
    statistic: str = "sup",
    trim: float = _USUAL_TRIM,
    **common: Unpack[Common],
) -> SupFResult:
    """Did the series' mean, or its trend, change at all? Null hypothesis: it did not.

    The series must have no unit root and no season. With one break this is the test of Quandt and
    Andrews. The statistic is the plain F; its default p-value allows for the residuals' noise.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        Each may have up to 100,000 observations.
    trend
        "c" gives each regime a mean, and "ct" a line.
    breaks
        The number of breaks under the alternative, up to 10.
    statistic
        "sup" tests no break against that many, and "udmax" against any number up to it.
        "sequential" tests one fewer against that many: sup F(l + 1 | l) is `breaks=l + 1`.
    trim
        The shortest regime, as a share of the series, up to 1/2.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    SupFResult
        `stat`, `pvalue`, `critical_values` and `reject()`. `breaks` has the position of the first
        point after each break that gave the statistic, and `break_times` its time.

    Examples
    --------
    >>> import fastur
    >>> growth = fastur.datasets.nelson_plosser()["realgnp"]
    >>> fastur.sup_f(growth[1:] - growth[:-1]).reject()
    False

    References
    ----------
    Bai and Perron (1998), "Estimating and testing linear models with multiple structural changes",
    Econometrica 66, 47-78.
    """
    return run_test(spec_of_call(sup_f, locals()), data, common, _dates, kind=SupFResult)
