"""The coefficients of a cointegrating relation, with intervals that hold."""

from typing import Any, NamedTuple, Unpack

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._cointegration.long_run_result import ESTIMATES, LongRunResult, count_doubts
from fastur._cointegration.on_regressors import on_regressors, run_groups
from fastur._cointegration.regressors import name_short_overlaps
from fastur._cointegration.residual_tests import engle_granger_spec, regressions
from fastur._cointegration.result import numbered
from fastur._cointegration.units import read_regressions
from fastur._core.arguments import MAX_REGRESSION_LAGS, Trend
from fastur._core.normal import normal_band
from fastur._core.options import (
    Checked,
    checked,
    choice,
    lag_search,
    lags_or_rule,
    probability,
    trends,
    whole_number,
)
from fastur._engine.call import Call, Common
from fastur._interface.public import public
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.levels import AS_MANY_AS_LAGS
from fastur.kernels.cointegration.long_run import (
    ESTIMATES_AT,
    KERNELS,
    LongRunOptions,
    long_run_job,
)
from fastur.kernels.numerics.lag_selection import AIC, BIC
from fastur.kernels.numerics.variance import AUTO
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK

_MOST_LAGS = 100
OPTIONS = {
    "method": choice(KERNELS),
    "trend": trends(0, 3),
    **lag_search({"aic": AIC, "bic": BIC}, _MOST_LAGS),
    "leads": whole_number("of DOLS (default: as many as lags)", 0, _MOST_LAGS, AS_MANY_AS_LAGS),
    "bandwidth": lags_or_rule({"auto": AUTO}, MAX_REGRESSION_LAGS),
    "alpha": probability("one less the intervals' coverage"),
}
_OF_DOLS = {"lags": "aic", "max_lags": None, "leads": None}


class _Estimator(NamedTuple):
    job: Job
    options: dict[str, Any]


@public
def long_run(
    data: Any = None,
    x: Any = None,
    *,
    y: Any = None,
    method: str = "dols",
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    leads: int | None = None,
    bandwidth: str | int = "auto",
    alpha: float = 0.05,
    **common: Unpack[Common],
) -> LongRunResult:
    """The long-run coefficients of `y` on `x`, with standard errors and intervals.

    Least squares is biased here, and its errors are far too small. These estimators presume
    cointegration, so the call tests that too, and warns where it is not shown.

    Parameters
    ----------
    data, y, x
        One series or many as `data` or `y`, with `x` as for `engle_granger`. Or a frame as `data`,
        with `y` and `x` naming its columns: a long one gives a result for each id.
    trend
        As for `engle_granger`.
    method
        "dols" adds leads and lags of the changes of `x` to the regression. "fmols" corrects least
        squares by long-run covariances.
    lags, max_lags
        For DOLS: a number, or "aic" or "bic" to search from 0 to `max_lags`. That is by default
        the cube root of the length, or less for a short series.
    leads
        For DOLS. By default as many as the lags.
    bandwidth
        "auto" takes the long-run variance from an autoregression of the residuals, and allows for
        its bias, for its own error and for changing volatility. A number gives the textbook
        estimator, with Bartlett's weights on that many lags.
    alpha
        Each interval misses the true coefficient with this probability.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`. `pvalues` is for the test of cointegration.

    Returns
    -------
    LongRunResult
        `coefficients`, `errors`, `low` and `high`, each by the regressors' names; `intercept`,
        `cointegrated` and `spread()`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.long_run(data["M"], {"gnp": data["nomgnp"]}, errors="ignore")
    >>> round(result.coefficients["gnp"], 2), result.high["gnp"] > 1
    (0.97, True)

    References
    ----------
    Stock and Watson (1993), Econometrica 61, 783-820. Phillips and Hansen (1990), Review of
    Economic Studies 57, 99-125.
    """
    chosen = checked(OPTIONS, locals())
    recorded = {"test": "long_run", **chosen.recorded}
    if method == "fmols":
        if given := [name for name, usual in _OF_DOLS.items() if recorded[name] != usual]:
            raise ValueError(f"{given[0]} is an option of DOLS; FMOLS has only a bandwidth")
        recorded["lags"], chosen.lags = None, 0
    with_clock = chosen.trend > 1
    units = read_regressions(data, y, x, common)

    def estimator_for(n_regressors: int) -> _Estimator:
        options = LongRunOptions(
            chosen.trend, n_regressors, chosen.lags, chosen.max_lags, chosen.leads, chosen.bandwidth
        )
        return _Estimator(long_run_job(method, options), recorded)

    def estimate(
        estimator: _Estimator, aligned: Aligned, groups: Integers, call: Call, shown: bool
    ) -> Columns:
        # The estimates have the clock for their trend, and so take the values as they are.
        output = run_groups(estimator.job, aligned._replace(pace=None), groups, call, shown)
        name_short_overlaps(output.status, aligned.lengths[groups[0]], estimator.job.shortest)
        members = groups[:-1] if with_clock else groups
        test = engle_granger_spec(trend, regressors=len(members) - 1)
        pvalues = regressions(test, aligned, members, call, True, False)["pvalue"]
        pvalues = np.where(output.status == OK, pvalues, np.nan)
        columns = _columns(output, pvalues, chosen)
        if call.errors != "ignore":
            where = "" if call.panel.single and units.shape is None else "in some rows, "
            call.notes += [where + doubt for doubt, count in count_doubts(columns).items() if count]
        return columns

    columns, names, single, options, sample = on_regressors(
        estimator_for, estimate, units, {}, chosen.trend, with_clock
    )
    return LongRunResult(columns, names, single, options)._keeping(sample)


def _columns(output: Output, pvalues: Floats, chosen: Checked) -> Columns:
    band, columns = _student_band(chosen.alpha, output.freedom), Columns()
    estimates = output.reals[ESTIMATES_AT:]
    for i, (centre, error) in enumerate(zip(estimates[::2], estimates[1::2], strict=True)):
        values = centre, error, centre - band * error, centre + band * error
        columns |= {numbered(name, i): each for name, each in zip(ESTIMATES, values, strict=True)}
    columns["intercept"] = output.intercept
    if chosen.trend > 1:
        columns["trend_slope"] = output.trend_slope
    columns |= {"cointegrated": pvalues < chosen.alpha, "cointegration_pvalue": pvalues}
    if chosen.method == "dols":
        columns |= {"lags": output.lags, "leads": output.leads}
    counts = {"nobs": output.nobs, "gaps": output.gaps, "status": output.status}
    return columns | {"freedom": output.freedom} | counts


def _student_band(alpha: float, freedom: Floats) -> Floats:
    """The t for which ±t leaves out `alpha`, by Fisher's series (Abramowitz and Stegun 26.7.5)."""
    z = normal_band(alpha)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    band: Floats = np.polyval([*reversed(terms), z], 1 / freedom).astype(float)
    return band
