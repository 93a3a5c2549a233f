"""The result of `diagnose`."""

import dataclasses
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.text import call_text
from fastur._interface.public import public
from fastur._locks import cached_property
from fastur._results.field_types import Counts, Reals, Sequences, Truths, Words
from fastur._results.frame import Column, Lists, polars
from fastur._results.records import for_polars
from fastur._results.result import Columns, Field, Result, widened
from fastur._results.table import Cells
from fastur._verdicts.advice import distinct, event_times
from fastur._verdicts.advised import Advised
from fastur._verdicts.changes import Changes, Events, Stated, changes_between
from fastur._verdicts.dating import DATED
from fastur._verdicts.labels import (
    BREAK_KINDS,
    CLOSE,
    DETERMINISTIC,
    DOUBTS,
    INCONCLUSIVE,
    STATIONARY,
    STOCHASTIC,
    TRENDS,
)
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Flags, Floats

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
    degree, periods, breaks, shocks
        The polynomial, seasonal cycles, breaks and fading shocks to remove.
    outlier_at
        The stray values that were set aside. These, `breaks` and `shocks` are positions, and
        `outlier_times`, `break_times` and `shock_times` have their times.
    untested_period
        A cycle that the series is too short to test, or 0.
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
    degree = Field[Counts]("That of the polynomial to subtract, after any differences; 0 for none.")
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
        if "outliers" not in given:  # a published method sets none aside
            columns["_outlier_at"] = np.empty((count, 0), np.int64)
        kept = ("_outlier_at", "_lacks_a_log", "_untested_period", *DATED)
        columns |= {name: given[name] for name in kept if name in given}
        if (times := event_times(given)) is not None:
            columns["_event_time"] = times
        options = {name: verdicts._options[name] for name in _OPTIONS if name in verdicts._options}
        return cls(columns, verdicts._names, verdicts._single, options)

    @property
    def _periods(self) -> Floats:
        steps = Steps.of(self._columns)
        longer = steps.pattern * (steps.pattern > steps.season)
        return np.column_stack([steps.season, longer, steps.wave])

    @cached_property
    def _tuple_columns(self) -> Mapping[str, Column]:
        steps, times = Steps.of(self._columns), event_times(self._columns)
        is_break = (steps.event_kind == LEVEL_BREAK) | (steps.event_kind == SLOPE_BREAK)
        is_shock = steps.event_kind == SHOCK
        columns = {
            "periods": _Chosen(self._periods, counted=self._periods > 0, has_counts=True),
            "breaks": _Chosen(steps.event_at, counted=is_break),
            "break_times": _dated(times, is_break),
            "break_kinds": _Chosen(
                np.array(BREAK_KINDS)[steps.event_kind * is_break], counted=is_break
            ),
            "shocks": _Chosen(steps.event_at, counted=is_shock),
            "shock_times": _dated(times, is_shock),
        }
        if (outliers := self._columns.get("_outlier_at")) is not None:
            outliers, times = widened(outliers, 1), self._columns.get("_outlier_time")
            times = None if times is None else widened(times, 1)
            columns["outlier_at"] = _Chosen(outliers, counted=outliers >= 0)
            columns["outlier_times"] = _dated(times, outliers >= 0)
        return columns

    def _tuple_field(self, name: str) -> Sequences:
        if name not in self._tuple_columns:
            raise AttributeError(f"a result of an earlier release has no {name!r}: diagnose again")
        tuples: Sequences = self._public(self._tuple_columns[name].for_numpy())
        return tuples

    @property
    def periods(self) -> Sequences:
        """The cycles that the recipe removes: any patterns', shortest first, then any wave's."""
        return self._tuple_field("periods")

    @property
    def breaks(self) -> Sequences:
        """The position of the first point after each change of level or slope, as a tuple."""
        return self._tuple_field("breaks")

    @property
    def break_times(self) -> Sequences:
        """The times of `breaks`; empty if the series have no times."""
        return self._tuple_field("break_times")

    @property
    def break_kinds(self) -> Sequences:
        """For each of `breaks`, "level" or "slope"."""
        return self._tuple_field("break_kinds")

    @property
    def shocks(self) -> Sequences:
        """The position of each jump that fades away again, as a tuple."""
        return self._tuple_field("shocks")

    @property
    def shock_times(self) -> Sequences:
        """The times of `shocks`; empty if the series have no times."""
        return self._tuple_field("shock_times")

    @property
    def outlier_at(self) -> Sequences:
        """The positions of the stray values that the verdict set aside, or of the last 100."""
        return self._tuple_field("outlier_at")

    @property
    def outlier_times(self) -> Sequences:
        """The times of `outlier_at`; empty if the series have no times."""
        return self._tuple_field("outlier_times")

    @public
    def changes(self, previous: Any) -> Changes:
        """The series whose steps differ from an earlier diagnosis, and those that are new or gone.

        Series are matched by name, and breaks and shocks by date. It is no change if one of those
        moves by up to two points or leaves a sliding window, or if only sizes or outliers differ.

        Parameters
        ----------
        previous
            A Diagnosis, its frame, or the path of a file that `fastur diagnose` or `to_csv` wrote.
            A file of release 0.3.0 has no shocks or kinds of breaks, so those are not compared.

        Returns
        -------
        Changes
            A row for each such series, with what differs and both advices.

        Examples
        --------
        >>> import fastur, numpy as np
        >>> y = np.random.default_rng(0).standard_normal(200) + 6 * (np.arange(200) >= 170)
        >>> change = fastur.diagnose(y).changes(fastur.diagnose(y[:160]))[0]
        >>> change.differs, change.advice
        (('breaks',), 'Remove the level shift at position 170; model the rest as is.')
        """
        if isinstance(previous, Result):
            then = diagnosis_of(previous, "previous")._by_ids_of(self._names)._stated()
        else:
            from fastur._verdicts.saved import stated_in  # which needs Polars

            then = stated_in(previous)
        return self._by_ids_of(then.names)._changes_since(then)

    def _changes_since(self, then: Stated) -> Changes:
        dates = {name: self._columns[name] for name in DATED if name in self._columns}
        return changes_between(diagnosis_of(self, "this result")._stated(), dates, then)

    def _stated(self) -> Stated:
        steps = Steps.of(self._columns)
        events = Events(steps.event_kind, steps.event_at, event_times(self._columns))
        about = self._columns, steps.known, self._periods, events
        return Stated(self._names, *about, True, lambda rows: self[rows]._advice)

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


def diagnosis_of(result: object, role: str) -> Diagnosis:
    """Of a result with a row for each series. `role` names it in a refusal."""
    if not isinstance(result, Advised):
        raise TypeError(f"{role} must be a result of diagnose; got {type(result).__name__}")
    if "end" in result._columns:
        raise ValueError(f"{role} has a row for each window, and not one for each series")
    return result if isinstance(result, Diagnosis) else Diagnosis.of(result)


@dataclasses.dataclass
class _Chosen(Lists):
    """A row of values for each series, whose tuple has those that are `counted`."""

    counted: Flags = dataclasses.field(kw_only=True)
    has_counts: bool = dataclasses.field(default=False, kw_only=True)  # among its floats

    @cached_property
    def _as_tuples(self) -> NDArray[np.object_]:
        return _tuples(self.values, self.counted, self.has_counts)

    def for_numpy(self) -> Any:
        return self._as_tuples

    def for_polars(self) -> Any:
        """Without a Python object for each series."""
        cells = polars().Series(for_polars(self.values.ravel()))
        if cells.null_count() < len(cells):  # with only nulls it may have no type to scatter in
            cells = cells.scatter(np.flatnonzero(~self.counted), None)
        lists = cells.reshape((-1, self.values.shape[1])).arr.to_list()
        return lists.list.filter(polars().element().is_not_null())  # drop_nulls goes row by row


def _dated(times: NDArray[Any] | None, counted: Flags) -> _Chosen:
    if times is None:
        return _Chosen(np.zeros(counted.shape, "datetime64[us]"), counted=np.zeros_like(counted))
    return _Chosen(times, counted=counted)


def _tuples(values: NDArray[Any], counted: Flags, has_counts: bool) -> NDArray[np.object_]:
    """Rows that agree share a tuple. Times are as a Classification's `break_time` gives them."""
    if values.dtype.kind in "mM" and values.dtype.str.endswith("[ns]"):
        values = values.astype(f"{values.dtype.kind}8[us]")  # or Python would get integers
    made, rows = np.empty(len(values), object), np.flatnonzero(counted.any(axis=1))
    made.fill(())
    if values.dtype.kind in "ifU":
        codes = np.unique(values[rows], return_inverse=True)[1].reshape(values[rows].shape)
        firsts, places = distinct(*np.where(counted[rows], codes, -1).T)
    else:
        firsts = places = np.arange(len(rows))
    shared = (tuple(values[row][counted[row]].tolist()) for row in rows[firsts].tolist())
    if has_counts:
        shared = (tuple(x if x % 1 else int(x) for x in items) for items in shared)
    made[rows] = np.fromiter(shared, object, len(firsts))[places]
    return made
