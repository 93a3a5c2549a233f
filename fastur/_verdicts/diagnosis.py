"""The result of `diagnose`."""

import dataclasses
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.text import call_text
from fastur._locks import cached_property
from fastur._results.field_types import Counts, Reals, Sequences, Truths, Words
from fastur._results.frame import Column, Lists, polars
from fastur._results.records import for_polars
from fastur._results.result import Columns, Field
from fastur._results.table import Cells
from fastur._verdicts.advice import distinct, event_times
from fastur._verdicts.advised import Advised
from fastur._verdicts.labels import (
    CLOSE,
    DETERMINISTIC,
    DOUBTS,
    INCONCLUSIVE,
    STATIONARY,
    STOCHASTIC,
    TRENDS,
)
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Flags

_HEADINGS = [
    "with no trend:",
    "with a deterministic trend, to which they return after a shock:",
    "with a stochastic trend, where shocks last:",
    "unknown:",
]
_LINE_WIDTH = 100


class Diagnosis(Advised):
    """The result of `diagnose`: each series' trend, and the steps that make it stationary.

    A field is a number or word for one series, and an array for several. Index the result by name,
    position, slice or mask, or take it as a frame with `to_pandas()` or `to_polars()`.

    Attributes
    ----------
    advice
        The steps in a sentence.
    trend
        "none", "deterministic", "stochastic" or "unknown".
    log, differences, seasonal_differences, drift
        Whether to take logs, ARIMA's d and D, and whether the differences need a constant.
    degree, periods, breaks
        The polynomial, seasonal cycles and breaks to remove.
    probability, ambiguous, doubt
        How sure `differences` and `degree` are, and why not.
    status
        "ok", or why the series has no diagnosis.

    Examples
    --------
    >>> import fastur
    >>> cpi = fastur.diagnose(fastur.datasets.nelson_plosser())["cpi"]
    >>> cpi.trend, cpi.differences, cpi.drift
    ('stochastic', 1, True)
    """

    _shown = ("trend", "probability", "advice")

    trend = Field[Words](
        "'none', 'deterministic', 'stochastic' or 'unknown', of the series as a whole.", TRENDS
    )
    log = Field[Truths]("Whether to take logarithms first.")
    seasonal_differences = Field[Counts]("ARIMA's D, 0 or 1. Its lag is the first of `periods`.")
    differences = Field[Counts]("ARIMA's d: 0, 1 or 2.")
    degree = Field[Counts]("That of the polynomial to subtract; 0 for none.")
    drift = Field[Truths]("Whether the differences, plain or seasonal, need a constant.")
    outliers = Field[Counts]("How many stray values were set aside to reach the verdict.")
    probability = Field[Reals]("The probability that `differences` and `degree` are right.")
    ambiguous = Field[Truths]("Whether another recipe fits nearly as well, or none fits.")
    doubt = Field[Words]("Why the recipe is ambiguous.", DOUBTS)

    @classmethod
    def of(cls, verdicts: Advised) -> "Diagnosis":
        """The recipes of a Classification, by any method."""
        given, count = verdicts._columns, len(verdicts)
        steps, trend = Steps.of(given), given.get("_trend")
        if trend is None:
            summed = steps.differences + steps.seasonal_differences > 0
            trend = np.select([summed, steps.degree > 0], (STOCHASTIC, DETERMINISTIC), STATIONARY)
        columns: Columns = {"trend": np.where(steps.known, trend, INCONCLUSIVE).astype(np.int8)}
        for name in ("log", "seasonal_differences", "differences", "degree", "drift"):
            columns[name] = getattr(steps, name)
        columns |= {
            "outliers": given.get("outliers", np.zeros(count, np.int64)),
            "probability": given.get("probability", np.full(count, np.nan)),
            "ambiguous": given["ambiguous"],
            "doubt": given.get("doubt", (CLOSE * given["ambiguous"]).astype(np.int8)),
            "nobs": given["nobs"],
        }
        if "gaps" in given:  # which an older release did not store
            columns["gaps"] = given["gaps"]
        columns["status"] = given["status"]
        columns |= steps.as_columns()
        if (times := event_times(given)) is not None:
            columns["_event_time"] = times
        options = {name: verdicts._options[name] for name in _OPTIONS if name in verdicts._options}
        return cls(columns, verdicts._names, verdicts._single, options)

    @cached_property
    def _tuple_columns(self) -> Mapping[str, Column]:
        steps, times = Steps.of(self._columns), event_times(self._columns)
        longer = steps.pattern * (steps.pattern > steps.season)
        periods = np.column_stack([steps.season, longer, np.rint(steps.wave).astype(np.int64)])
        is_break = (steps.event_kind == LEVEL_BREAK) | (steps.event_kind == SLOPE_BREAK)
        dated = is_break & (times is not None)
        if times is None:
            times = np.zeros(is_break.shape, "datetime64[us]")
        return {
            "periods": _Chosen(periods, counted=periods > 0),
            "breaks": _Chosen(steps.event_at, counted=is_break),
            "break_times": _Chosen(times, counted=dated),
        }

    def _tuple_field(self, name: str) -> Sequences:
        tuples: Sequences = self._public(self._tuple_columns[name].for_numpy())
        return tuples

    @property
    def periods(self) -> Sequences:
        """The cycles that the recipe removes, as a tuple, shortest first."""
        return self._tuple_field("periods")

    @property
    def breaks(self) -> Sequences:
        """The position of the first point after each change of level or slope, as a tuple."""
        return self._tuple_field("breaks")

    @property
    def break_times(self) -> Sequences:
        """The times of `breaks`; empty if the series have no times."""
        return self._tuple_field("break_times")

    def _headings(self) -> tuple[list[str], NDArray[np.integer]]:
        return _HEADINGS, self._columns["trend"]

    def _title(self) -> str:
        return call_text("diagnose", self._options)

    def _listed(self, extra: Cells) -> tuple[str, ...]:
        return ("trend", "advice", "prob.")

    def __repr__(self) -> str:
        if not self._single:
            return super().__repr__()
        name = "" if self._names is None else f"{self.names!r}: "
        sure = f" (probability {self.probability:.2f})" if self.probability > 0 else ""
        return f"{name}trend: {self.trend}{sure}\n{textwrap.fill(self.advice, _LINE_WIDTH)}"


_OPTIONS = ("period", "log", "pool", "missing")


@dataclasses.dataclass
class _Chosen(Lists):
    """A row of values for each series, whose tuple has those that are `counted`."""

    counted: Flags = dataclasses.field(kw_only=True)

    @cached_property
    def _as_tuples(self) -> NDArray[np.object_]:
        return _tuples(self.values, self.counted)

    def for_numpy(self) -> Any:
        return self._as_tuples

    def for_polars(self) -> Any:
        """Without a Python object for each series."""
        width = self.values.shape[1]
        cells = polars().Series(for_polars(self.values.ravel()))
        cells = cells.scatter(np.flatnonzero(~self.counted), None)
        columns = [cells.slice(i).gather_every(width) for i in range(width)]
        return polars().select(polars().concat_list(columns).list.drop_nulls()).to_series()


def _tuples(values: NDArray[Any], counted: Flags) -> NDArray[np.object_]:
    """Rows that agree share a tuple. Times are as a Classification's `break_time` gives them."""
    if values.dtype.kind in "mM" and values.dtype.str.endswith("[ns]"):
        values = values.astype(f"{values.dtype.kind}8[us]")  # or Python would get integers
    made, rows = np.empty(len(values), object), np.flatnonzero(counted.any(axis=1))
    made.fill(())
    if values.dtype.kind == "i":
        firsts, places = distinct(*np.where(counted[rows], values[rows], -1).T)
    else:
        firsts = places = np.arange(len(rows))
    shared = (tuple(values[row][counted[row]].tolist()) for row in rows[firsts].tolist())
    made[rows] = np.fromiter(shared, object, len(firsts))[places]
    return made
