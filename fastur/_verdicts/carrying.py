"""Carry recipes over to other data of the same series: by name, and their events by date."""

import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import Panel, Ragged
from fastur._core.text import about_series
from fastur._core.warnings import warn
from fastur._engine.call import Call
from fastur._results.result import Columns, stacked
from fastur._verdicts.advised import Advised
from fastur._verdicts.classify import classify
from fastur._verdicts.dating import DATED, comparable, dates_of
from fastur._verdicts.diagnosis import Diagnosis, diagnosis_of
from fastur._verdicts.labels import DETERMINISTIC, STATIONARY
from fastur._verdicts.matching import (
    ABSENT,
    by_ids_of,
    earlier_rows,
    names_with_constants,
    unmatched,
)
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps, lacks_many_logs
from fastur.kernels.likelihood.events import SHOCK, SLOPE_BREAK
from fastur.kernels.likelihood.settings import SHORTEST
from fastur.kernels.runtime.arrays import Flags, Integers

Decided = TypeVar("Decided", bound=Advised)

_FEWEST_SPARE = 3  # values, beyond those that a recipe's terms and differences take
_NEW = "have no entry in recipes, and got a diagnosis"
_OUTGROWN = "have too few usable values for the recipe that was given, and got a new diagnosis"
_GONE = "have an entry in recipes, but no data"


def carried_or_decided(
    call: Call, recipes: Any, options: dict[str, Any]
) -> tuple[Diagnosis, Classification]:
    """A recipe for each series of the call, and the verdicts of those that had to be diagnosed."""
    panel = call.panel
    given = diagnosis_of(recipes, "recipes")._by_ids_of(panel.names)
    earlier = earlier_rows(panel.names, len(panel), given._names, len(given))
    rows = np.flatnonzero(earlier != ABSENT)
    carried = _moved(given[earlier[rows]]._columns, panel.subset(rows))
    suits = _suits(Steps.of(carried), panel.subset(rows))
    carried = {name: values[suits] for name, values in carried.items()}
    others = np.setdiff1d(np.arange(len(panel)), rows[suits])

    part = copy.copy(call)
    part.panel, part.survey = panel.subset(others), call.surveyed().subset(others)
    part.panel.names = [*map(panel.name, others.tolist())]
    verdicts = classify(part, **options)
    if call.errors != "ignore":
        outgrown = rows[~suits & Steps.of(given._columns).known[earlier[rows]]]
        for names, fault in (
            ([*map(panel.name, np.flatnonzero(earlier == ABSENT).tolist())], _NEW),
            ([*map(panel.name, outgrown.tolist())], _OUTGROWN),
            (given._name_array[unmatched(earlier, len(given))].tolist(), _GONE),
        ):
            if names:
                warn(about_series(names, fault))
    order = np.argsort(np.r_[rows[suits], others])
    columns = _merged(carried, Diagnosis.of(verdicts)._columns, order)
    columns |= dates_of(columns, panel)
    return Diagnosis(columns, names_with_constants(panel), panel.single, given._options), verdicts


def onto(result: Decided, panel: Panel) -> Decided:
    """The verdicts of the panel's series in its order, with their events at its positions."""
    if len(panel) < len(result) or (len(result) > 1 and panel.names is not None):
        rows = np.full(1, ABSENT)
        if panel.names is not None and result._names is not None:
            renamed = by_ids_of(result._names, names_with_constants(panel))
            names = panel.names if renamed is None else renamed[1]
            rows = earlier_rows(names, len(names), result._names, len(result))
        result = result if (rows == ABSENT).any() else result[rows]
    if len(result) != len(panel) or "_event_time" not in result._columns or panel.timeline is None:
        return result
    columns = _moved(result._columns, panel)
    columns = columns | dates_of(columns, panel)
    return type(result)(columns, result._names, result._single, result._options)


def with_gaps_for_logs(panel: Panel) -> Panel:
    """With NaN for the odd value of zero or less."""
    values = panel.end_to_end()
    if not (lacking := values <= 0).any():
        return panel
    if lacks_many_logs(lacking.sum(), np.count_nonzero(~np.isnan(values))):
        raise ValueError(
            "the verdict is about logarithms, and the series has many values of zero or less"
        )
    values[lacking] = np.nan
    return panel.with_source(Ragged(values, np.r_[0, panel.lengths.cumsum()]))


def _moved(columns: Columns, panel: Panel) -> Columns:
    """Of the panel's series. What happened outside their rows is left out."""
    steps = Steps.of(columns)
    moved: Columns = {}
    happens = steps.event_kind > 0
    at = _positions(steps.event_at, happens, columns.get("_event_time"), panel)
    # What came before the first row is gone, but for the slope that it left.
    is_past = (at < 0) | ((at == 0) & (steps.event_kind != SHOCK))
    has_slope = (is_past & (steps.event_kind == SLOPE_BREAK)).any(axis=1)
    order = steps.differences + steps.seasonal_differences
    stays = happens & ~is_past & (at < panel.lengths[:, None])
    staying_first = np.arange(len(at))[:, None], np.argsort(~stays, axis=1, kind="stable")
    steps = steps._replace(
        event_kind=(steps.event_kind * stays)[staying_first],
        event_at=(at * stays)[staying_first],
        event_decay=(steps.event_decay * stays)[staying_first],
        degree=np.maximum(steps.degree, has_slope & (order == 0)),
        drift=steps.drift | (has_slope & (order == 1)),
    )
    if "trend" in columns:
        slopes = (columns["trend"] == STATIONARY) & (steps.degree > 0)
        moved["trend"] = np.where(slopes, DETERMINISTIC, columns["trend"]).astype(np.int8)
        moved |= {"degree": steps.degree, "drift": steps.drift}
    for name, dated in (("_outlier_at", "_outlier_time"), ("break_at", "break_time")):
        if name in columns:
            given = columns[name] if columns[name].ndim > 1 else columns[name][:, None]
            times = columns[dated].reshape(given.shape) if dated in columns else None
            at = _positions(given, given >= 0, times, panel)
            at[at >= panel.lengths[:, None]] = -1
            moved[name] = at.reshape(columns[name].shape)
    if "break_at" in columns:
        moved["break_kind"] = columns["break_kind"] * (moved["break_at"] >= 0)
    if "_outlier_at" in columns:
        moved["outliers"] = np.count_nonzero(moved["_outlier_at"] >= 0, axis=1)
        first = np.argsort(moved["_outlier_at"] < 0, axis=1, kind="stable")
        moved["_outlier_at"] = np.take_along_axis(moved["_outlier_at"], first, axis=1)
    undated = {name: values for name, values in columns.items() if name not in DATED}
    return undated | moved | steps.as_columns()


def _positions(
    given: Integers, wanted: Flags, times: NDArray[Any] | None, panel: Panel
) -> Integers:
    """Of the first row at or after each time, or -1 before all. Without times they stay."""
    positions = np.where(wanted, given, -1)
    if times is None or panel.timeline is None:
        return positions
    times, timeline = comparable(times), panel.timeline
    shared, axis = None, times[:0]
    for row in np.flatnonzero(wanted.any(axis=1) & (panel.lengths > 0)).tolist():
        if (key := (timeline.kinds[row], timeline.starts[row], panel.lengths[row])) != shared:
            shared, axis = key, comparable(np.asarray(panel.times(row)))
        if axis.dtype.kind != times.dtype.kind:
            raise ValueError(
                f"the times of series {panel.name(row)!r} are of another kind than its recipe's"
            )
        dates = times[row, wanted[row]]
        positions[row, wanted[row]] = np.where(dates < axis[0], -1, axis.searchsorted(dates))
    return positions


def _suits(steps: Steps, panel: Panel) -> Flags:
    """Which recipes can be fitted to the panel's values."""
    values, ends = panel.end_to_end(), panel.lengths.cumsum()

    def count(marked: Flags) -> Integers:
        return np.bincount(ends.searchsorted(np.flatnonzero(marked), "right"), None, len(panel))

    observed = panel.lengths - count(np.isnan(values))
    without_logs = count(values <= 0) * steps.log
    needed = steps.differences + steps.season * steps.seasonal_differences + steps.degree
    needed += steps.pattern + 2 * steps.harmonics + np.count_nonzero(steps.event_kind, axis=1)
    suits: Flags = observed - without_logs >= np.maximum(needed + _FEWEST_SPARE, SHORTEST)
    suits &= ~lacks_many_logs(without_logs, observed) & (count(np.isinf(values)) == 0)
    return suits & steps.known


def _merged(first: Columns, second: Columns, order: Integers) -> Columns:
    """Their rows in this order. A column that either lacks is left out, unless it has no rows."""
    if not len(second["status"]):
        return first
    merged = {}
    for name, values in second.items():
        if not len(first["status"]):
            merged[name] = values
        elif name in first and name not in DATED:
            merged[name] = stacked([first[name], values])[order]
    for name in ("_event_kind", "_event_at", "_event_decay"):
        merged[name] = np.fmax(merged[name], 0)  # these are padded with zeros
    return merged
