"""The variance ratio test of a random walk."""

from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import MAX_REGRESSION_LAGS, Trend
from fastur._core.normal import normal_band
from fastur._core.options import Checked, switch, trends, whole_number
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inference.register import Advice, register, spec_of_call
from fastur._inference.result import COUNTS, CRITICAL_HEADINGS, STATISTIC_COLUMNS, TestResult
from fastur._inference.spec import Hypothesis, run_test
from fastur._results.field_types import Reals
from fastur._results.result import Columns, Field
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import PROBABILITIES
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.unitroot.variance_ratio import variance_ratio_job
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

_LIKE_RETURNS = 0.2  # an autocorrelation below this
_FEWEST_TO_TELL = 40  # a shorter walk may have as little
_USUAL = tuple(
    Procedure(Null("variance_ratio", name, 1), horizon)
    for name in ("robust", "plain")
    for horizon in (2, 4, 8, 16)
)

VARIANCE_RATIO = register_family(
    Family(
        "variance_ratio",
        job=lambda null, lags, _: variance_ratio_job(
            lags[0], null.terms == 1, null.statistic == "robust"
        ),
        statistics={"robust": Statistic("z", Tail.BOTH), "plain": Statistic("z", Tail.BOTH)},
        process=Process.RANDOM_WALK,
        lags=Lags(_USUAL, cost_rows=False),
        limit=lambda null: np.array([normal_band(1 - p) for p in PROBABILITIES]),
        noise=lambda null: Noise(0, 0, True, False, may_correlate=False),
        corrected=_USUAL,
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    null = Null(VARIANCE_RATIO.name, "robust" if options.robust else "plain", options.trend)
    drift = "" if null.terms else " and no drift"
    return null, f"the series is a random walk with uncorrelated steps{drift}"


class VarianceRatioResult(TestResult):
    """The result of `variance_ratio`: a TestResult with the ratio itself.

    Attributes
    ----------
    ratio
        Above 1 if moves persist, and below 1 if they reverse.

    Examples
    --------
    >>> import fastur
    >>> fastur.variance_ratio(fastur.datasets.nelson_plosser()["cpi"]).ratio > 1
    True
    """

    _shown = (*STATISTIC_COLUMNS, *CRITICAL_HEADINGS, "ratio", "lags", *COUNTS)
    _found = ("ratio",)

    ratio = Field[Reals]("Above 1 if moves persist, below 1 if they reverse.")


@register(
    summary="Lo-MacKinlay variance ratio; null: a random walk with uncorrelated steps",
    options={
        "lags": whole_number("the steps in a long move", 2, MAX_REGRESSION_LAGS),
        "trend": trends(0, 1)._replace(help="c to allow a drift, or n"),
        "robust": switch("allow the steps' variance to change"),
    },
    hypothesis=_hypothesis,
    advice=Advice(
        "moves persist (ratio above 1) or reverse (below 1).", "no sign against a random walk."
    ),
)
def variance_ratio(
    data: Any, lags: int = 2, *, trend: Trend = "c", robust: bool = True, **common: Unpack[Common]
) -> VarianceRatioResult:
    """The variance ratio test. Null hypothesis: a random walk with uncorrelated steps.

    Parameters
    ----------
    data
        Levels, such as log prices, and not returns. One series or many: see `help(fastur)`.
    lags
        The horizon. The test compares the variance of a move over this many steps with the
        summed variances of the single steps.
    trend
        "c" allows a drift, and "n" does not.
    robust
        Allow the variance of the steps to change over time.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    VarianceRatioResult
        `stat`, `pvalue`, `critical_values`, `lags`, `nobs` and `reject()`. `ratio` is above 1 if
        moves persist, and below 1 if they reverse. The test is two-sided: it rejects where the
        absolute value of `stat` exceeds the critical value.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.variance_ratio(data["sp500"], 4)
    >>> round(result.ratio, 2), result.reject()
    (1.17, False)

    References
    ----------
    Lo and MacKinlay (1988), Review of Financial Studies 1, 41-66.
    """
    spec = spec_of_call(variance_ratio, locals())
    return run_test(spec, data, common, _ratio, kind=VarianceRatioResult)


def _ratio(call: Call, output: Output, _: Columns) -> Columns:
    are_returns = (output.autocorrelation < _LIKE_RETURNS) & (output.nobs >= _FEWEST_TO_TELL)
    if are_returns.any() and call.errors != "ignore":
        names = [call.panel.name(row) for row in np.flatnonzero(are_returns).tolist()]
        call.notes.append(
            f"the values of series {listing(names)} hardly depend on the ones before, like returns,"
            " so the ratio is near 1 / lags and says nothing about prices: the test takes levels,"
            " such as log prices or summed returns"
        )
    return {"ratio": output.ratio}
