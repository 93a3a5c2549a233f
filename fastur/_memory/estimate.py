"""The order of fractional integration, with an interval."""

from collections.abc import Mapping
from typing import Any, ClassVar, Unpack

import numpy as np

from fastur._breaks.by_place import Adjusted, by_place
from fastur._core.arguments import ROBUST, TEST_PVALUES, trend_terms
from fastur._core.normal import normal_band
from fastur._core.options import Option, checked, choice, probability, whole_number
from fastur._core.text import call_text
from fastur._engine.call import Call, Common
from fastur._interface.public import public
from fastur._results.field_types import Counts, Reals
from fastur._results.result import Columns, Field, Result
from fastur._seasons.cycles import PERIOD, Period
from fastur.kernels.batch.job import Job
from fastur.kernels.memory.estimate import (
    EXACT,
    FEWEST_FREQUENCIES,
    FROM_THE_DATA,
    METHODS,
    MemoryOptions,
    memory_job,
)

_MOST_FREQUENCIES = 100_000
_USUAL_TRENDS = {"exact": "ct", "whittle": "c", "gph": "c"}
_WORSE, _PLAINLY_WORSE = 0.5, 1.25  # in log-likelihood
_LEAST_TOLD, _GREATEST_TOLD = -0.5, 1.9  # by the exact method; the others stop at 1

OPTIONS = {
    "method": choice(METHODS),
    "frequencies": whole_number(
        "how many of the lowest to use (default: from the data)",
        FEWEST_FREQUENCIES,
        _MOST_FREQUENCIES,
        if_none=FROM_THE_DATA,
    ),
    "alpha": probability("one less the interval's coverage"),
    "trend": Option(
        "c or ct (default: ct for the exact method, and c for the others)",
        lambda name, given: trend_terms(
            _USUAL_TRENDS[given["method"]] if given[name] is None else given[name], 1, 2
        ),
    ),
    "period": PERIOD,
}


def count_readings(result: "LongMemoryResult") -> dict[str, int]:
    """How many intervals say each thing."""
    low, high = result._columns["low"], result._columns["high"]
    readings = {
        "d is below 0: too much has been differenced away": high < 0,
        "long memory: d is between 0 and 1": (low > 0) & (high < 1),
        "d is above 1: even the changes are persistent": low > 1,
        "d may be 0, and is not 1": (low <= 0) & (high >= 0) & (high < 1),
        "d may be 1, and is not 0": (low > 0) & (low <= 1) & (high >= 1),
        "too little to tell d = 0 from d = 1": (low <= 0) & (high >= 1),
    }
    return {words: int(rows.sum()) for words, rows in readings.items()}


def readings_in_words(counts: Mapping[str, int]) -> list[str]:
    found = {words: count for words, count in counts.items() if count}
    if sum(found.values()) == 1:
        return [f"By its interval, {words}." for words in found]
    width = len(f"{max(found.values(), default=0):,}") + 2
    return [f"{count:{width},} {words}" for words, count in found.items()]


class LongMemoryResult(Result):
    """The result of `long_memory`. Index it by position, name, slice or mask.

    Attributes
    ----------
    d, error
        The order of integration, and its standard error.
    low, high
        The ends of its interval. It is extended to 0 if an AR(1) fits about as well,
        and to 1 if a random walk under noise does. An end that lies beyond what the
        method can tell is infinite.
    frequencies
        How many of the lowest Fourier frequencies were used.
    period
        The longest cycle that was taken out; 0 for none.
    nobs, gaps, status
        The observations used, those missing, and 'ok' or why there is no estimate.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.long_memory(fastur.datasets.nelson_plosser())
    >>> result["cpi"].low > 0.5
    True
    """

    _shown = ("d", "error", "low", "high", "frequencies", "period", "nobs", "gaps", "status")
    _unremarkable: ClassVar[Mapping[str, object]] = {"period": 0, "gaps": 0}

    d = Field[Reals]("The order of integration.")
    error = Field[Reals]("The standard error of d.")
    low = Field[Reals]("The lower end of d's interval.")
    high = Field[Reals]("The upper end of d's interval.")
    frequencies = Field[Counts]("How many of the lowest Fourier frequencies were used.")
    period = Field[Counts]("The longest cycle that was taken out; 0 for none.")

    def _title(self) -> str:
        shown = {name: self._options[name] for name in ("method", "trend", "alpha")}
        return call_text("long_memory", shown)

    def _footnotes(self) -> list[str]:
        return readings_in_words(count_readings(self))


@public
def long_memory(
    data: Any,
    *,
    method: str = "exact",
    frequencies: int | None = None,
    alpha: float = 0.05,
    trend: str | None = None,
    period: Period = "auto",
    **common: Unpack[Common],
) -> LongMemoryResult:
    """How slowly do shocks fade? The order d of integration, which need not be whole.

    It is 0 for short memory and 1 for a unit root. Under ½ the series is stationary, and under 1
    its shocks die out. Shifts in the mean also raise d: see `breaks`.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    method
        "exact" is the two-step exact local Whittle estimator, for d from -½ to 2. "whittle" (local
        Whittle) and "gph" (the log-periodogram regression) are for d from -½ to 1.
    frequencies
        How many of the lowest Fourier frequencies to use. By default ⌊n^0.65⌋, or fewer where
        the spectrum shows short-run autocorrelation, which would pass for memory.
    alpha
        The interval misses the true d with this probability.
    trend
        What to remove first: "c" or "ct". By default a line for "exact", and otherwise the mean.
    period
        As for `diagnose`. A season is taken out first where there is one.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`. The interval allows for changing volatility,
        unless `pvalues` is "finite" or "asymptotic".

    Returns
    -------
    LongMemoryResult
        With `d`, its standard `error`, and its interval from `low` to `high`.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.long_memory(fastur.datasets.nelson_plosser()["cpi"], frequencies=30)
    >>> round(result.d, 3), result.low > 0.5
    (1.287, True)

    References
    ----------
    Shimotsu (2010), Econometric Theory 26, 501-540. Robinson (1995), Annals of Statistics 23.
    Geweke and Porter-Hudak (1983), Journal of Time Series Analysis 4.
    """
    chosen = checked(OPTIONS, locals())
    call = Call(data, common, TEST_PVALUES)
    code, has_slope = METHODS.index(chosen.method), chosen.trend > 1
    robust = call.pvalues == ROBUST

    def job(pattern: int, wave: float, excess: float) -> Job:
        return memory_job(MemoryOptions(code, has_slope, chosen.frequencies, robust, pattern, wave))

    def columns_of(call: Call, found: Adjusted) -> Columns:
        return _estimates(found, code == EXACT, chosen.alpha)

    columns = by_place(call, chosen.period, job, columns_of)
    del columns["per"]
    options = {"test": "long_memory", **chosen.recorded, **call.options}
    options["trend"] = "ct" if has_slope else "c"
    return LongMemoryResult(columns, call.panel.names, call.panel.single, options)


def _estimates(found: Adjusted, is_exact: bool, alpha: float) -> Columns:
    output, placed = found.output, found.placed
    # Drawn values tell nothing of d.
    share = 1 - placed.drawn / np.maximum(placed.panel.lengths, 1)
    d, error = output.d, output.error / np.sqrt(share)
    low, high = d - normal_band(alpha) * error, d + normal_band(alpha) * error
    # A fraction is claimed only if the plainest series of each whole order fits worse.
    is_fraction = (low > 0) & (high < 1)
    low[is_fraction & (output.against_zero < _WORSE)] = 0
    high[is_fraction & (output.against_one < _WORSE)] = 1
    # Nor is a whole order ruled out by noise of a usual kind, which a short series cannot tell.
    low[(low > 0) & (output.against_usual_zero < _PLAINLY_WORSE)] = 0
    high[(high < 1) & (output.against_usual_one < _PLAINLY_WORSE)] = 1
    # Beyond its range an estimator sticks at the end of it, whatever the truth.
    low[low <= _LEAST_TOLD] = -np.inf
    high[d >= _GREATEST_TOLD if is_exact else high >= 1] = np.inf
    return {"d": d, "error": error, "low": low, "high": high, "frequencies": output.frequencies}
