"""Match the values that followed with the series and the steps of a forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._core.calendar import Stamps, kind_of
from fastur._core.panel import Panel
from fastur._forecast.result import Forecast
from fastur._forecast.zeros import ZERO
from fastur._inputs.forms import to_panel
from fastur._inputs.libraries import is_frame
from fastur._inputs.options import Layout
from fastur.kernels.runtime.arrays import Floats


def actuals_of(result: Forecast, actual: Any, most: int) -> list[Floats | None]:
    """For each of the first series, a value for each step; None for one that `actual` lacks."""
    shown = range(min(len(result), most))
    if actual is None:
        return [None for _ in shown]
    panel = to_panel(actual, _layout_for(result, actual), [])
    rows = _rows_of(result, panel, is_frame(actual) or isinstance(actual, Mapping))
    absent = 0.0 if result.options["missing"] == ZERO else np.nan
    return [
        None if rows[i] is None else _by_step(panel, rows[i], result[i].times, absent)
        for i in shown
    ]


def _layout_for(result: Forecast, actual: Any) -> Layout:
    """A few rows may not show which columns are the ids."""
    ids = list(getattr(result._names, "ids", ()))
    has_ids = is_frame(actual) and ids and set(ids) < set(getattr(actual, "columns", ()))
    return Layout(id_col=ids if has_ids else None)


def _rows_of(result: Forecast, panel: Panel, is_named: bool) -> list[Any]:
    if is_named and result._names is not None:
        by_name = {panel.name(row): row for row in range(len(panel))}
        rows = [by_name.get(name) for name in result._name_array.tolist()]
        if any(row is not None for row in rows):
            return rows
        if len(result) > 1 or len(panel) > 1:
            raise ValueError(f"actual has none of the series, such as {result[0].names!r}")
    if len(panel) != len(result):
        raise ValueError(f"actual must have a row for each of the {len(result):,} series")
    return list(range(len(panel)))


def _by_step(panel: Panel, row: int, ahead: Stamps | None, absent: float) -> Floats:
    """Each value goes to the step that is nearest in time. Those after the last follow in order."""
    values, times = panel.series(row), panel.times(row)
    if times is None or ahead is None or kind_of(times) != kind_of(ahead):
        return values
    if ahead.dtype == object or np.isnan(ahead[0]):
        return values
    # One step has no length to go by, so only its own time is near it.
    halves = np.diff(ahead) / 2 if len(ahead) > 1 else ahead - ahead
    is_later = times > ahead[-1] + halves[-1]
    is_within = (times >= ahead[0] - halves[0]) & ~is_later & ~np.isnan(values)
    steps = np.full(len(ahead), absent)
    borders = ahead[:-1] + halves[: len(ahead) - 1]
    steps[borders.searchsorted(times[is_within])] = values[is_within]
    return np.append(steps, values[is_later])
