"""The slope of a trend, with an interval that holds with or without a unit root."""

from typing import Any, Unpack

import numpy as np

from fastur._breaks.by_place import Adjusted, by_place
from fastur._breaks.results import SlopeResult
from fastur._core.arguments import ROBUST, TEST_PVALUES
from fastur._core.normal import normal_band
from fastur._core.options import checked, probability
from fastur._engine.call import Call, Common
from fastur._gaps.placing import Placed
from fastur._inference.register import Advice, register
from fastur._inference.result import assemble
from fastur._results.result import Columns
from fastur._seasons.cycles import PERIOD, Period
from fastur.kernels.batch.job import Job
from fastur.kernels.breaks.slope import SlopeOptions, slope_job
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.status import OK

_OPTIONS = {
    "alpha": probability("one less the interval's coverage")._replace(has_flag=False),
    "period": PERIOD,
}
_LEAST_ALPHA = 1e-6
_LEAST_KEPT = 1e-4  # of what a whole series tells of its line
_GRADES = 8  # for each doubling of the variance


@register(
    summary="the trend's slope, with or without a unit root; null: it is 0",
    options=_OPTIONS,
    advice=Advice(
        "a trend, beyond what wandering would give.", "no clear trend. See the slope's interval."
    ),
)
def trend_slope(
    data: Any, *, alpha: float = 0.05, period: Period = "auto", **common: Unpack[Common]
) -> SlopeResult:
    """How fast does the series rise or fall, and could that be chance?

    The answer holds whether the noise around the trend is white, autocorrelated or a random walk.
    By default it also allows for changing volatility, and for a walk hidden under white noise.
    `pvalues="finite"` does not, and so has more power and a narrower interval on short series.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    alpha
        The interval misses the true slope with this probability.
    period
        As for `diagnose`. A season is taken out first where there is one.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    SlopeResult
        With the `slope`, the unit of time that it is `per`, its interval from `low` to `high`, and
        the `period` taken out. `pvalue` is two-sided, for a slope of 0, and `stat` is the normal
        score that has this p-value. P-values below 1e-10 are only good for ranking series.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.trend_slope(fastur.datasets.co2())
    >>> round(12 * result.slope, 1), result.period
    (1.3, 12)

    References
    ----------
    The question is that of Harvey, Leybourne and Taylor (2007), "A simple, robust and powerful
    test of the trend hypothesis", Journal of Econometrics 141. The method is fastur's own.
    """
    chosen = checked(_OPTIONS, locals())
    if chosen.alpha < _LEAST_ALPHA:
        raise ValueError(f"alpha must be at least {_LEAST_ALPHA:g}; got {alpha!r}")
    call = Call(data, common, TEST_PVALUES)
    robust = call.pvalues == ROBUST

    def job(pattern: int, wave: float, excess: float) -> Job:
        return slope_job(SlopeOptions(chosen.alpha, robust, pattern, wave, excess))

    columns = by_place(call, chosen.period, job, _columns, _excess_variance)
    options = {"test": "trend_slope", **chosen.recorded, **call.options}
    options["null_hypothesis"] = "the trend's slope is 0, whether or not there is a unit root"
    return SlopeResult(columns, call.panel.names, call.panel.single, options)


def _columns(call: Call, found: Adjusted) -> Columns:
    output = found.output
    columns: Columns = {name: output.get(name) / found.steps for name in ("slope", "low", "high")}
    critical = (np.where(output.status == OK, normal_band(level), np.nan) for level in LEVELS)
    tail = [output.pvalue, *critical]
    counts = output.nobs, output.gaps, output.status
    return columns | assemble(output.score, tail, output.finite_pvalue, None, *counts)


def _excess_variance(placed: Placed) -> Floats:
    """Drawn values tell nothing of the line, and add noise of their own.

    It is rounded, so that series with like gaps can be run together.
    """
    excess, rows = np.zeros(len(placed.drawn)), np.flatnonzero(placed.drawn)
    if not len(rows):
        return excess
    panel = placed.panel.subset(rows)
    n, holes = panel.lengths.astype(float), np.flatnonzero(np.isnan(panel.end_to_end()))
    middles = panel.lengths.cumsum() - (n + 1) / 2
    owners = panel.lengths.cumsum().searchsorted(holes, "right")
    count, moment, squares = (
        np.bincount(owners, (holes - middles[owners]) ** power, len(rows)) for power in range(3)
    )
    lost = (squares + moment**2 / (n - count)) / (n * (n * n - 1) / 12)
    variance = 1 / np.maximum(1 - lost, _LEAST_KEPT) + lost
    excess[rows] = 2 ** (np.rint(np.log2(variance) * _GRADES) / _GRADES) - 1
    return excess
