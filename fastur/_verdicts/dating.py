"""The times of a verdict's events and outliers, by which it is known again in later data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import Panel
from fastur._results.result import Columns
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Integers

LEEWAY = 2  # points by which an event may move, and still be the same one
DATED = ("_event_time", "_event_earliest", "_event_latest", "_opening_time", "_outlier_time")


def dates_of(columns: Columns, panel: Panel) -> Columns:
    """Further columns for a verdict of this panel; none if it has no times."""
    if panel.timeline is None:
        return {}
    steps = Steps.of(columns)
    happens, last = steps.event_kind > 0, panel.lengths[:, None] - 1
    positions = {
        "_event_time": np.where(happens, steps.event_at, -1),
        "_event_earliest": np.where(happens, np.maximum(steps.event_at - LEEWAY, 0), -1),
        "_event_latest": np.where(happens, np.minimum(steps.event_at + LEEWAY, last), -1),
        "_opening_time": np.minimum(LEEWAY, last[:, 0]),  # no event up to it can be seen
    }
    for name, source in (("break_time", "break_at"), ("_outlier_time", "_outlier_at")):
        if source in columns:
            positions[name] = columns[source]
    times = _times_at(panel, np.column_stack(list(positions.values())))
    widths = [1 if at.ndim == 1 else at.shape[1] for at in positions.values()]
    parts = np.split(times, np.cumsum(widths)[:-1], axis=1)
    return {
        name: part.reshape(at.shape).copy()
        for (name, at), part in zip(positions.items(), parts, strict=True)
    }


def _times_at(panel: Panel, positions: Integers) -> NDArray[Any]:
    """For a row of positions in each series, of which most are -1 for none."""
    wanted = positions >= 0
    rows = np.append(np.nonzero(wanted)[0], np.zeros(min(len(panel), 1), np.int64))
    found = panel.subset(rows).times_at(np.append(positions[wanted], -1)[: len(rows)])
    assert found is not None
    times = found[-1:].repeat(positions.size).reshape(positions.shape)
    times[wanted] = found[:-1]
    return times


def comparable(times: NDArray[Any]) -> NDArray[Any]:
    """In one form for each kind: dates, numbers (which durations become, in seconds) or text."""
    if times.dtype.kind == "M":
        return times.astype("M8[us]")
    if times.dtype.kind == "m":
        return np.asarray(times / np.timedelta64(1, "s"))
    return times.astype(float if times.dtype.kind in "iuf" else str)
