"""The commonest long frame: series after series, all with the same times in order.

Two comparisons prove that shape, and then only one series' times and one row's ids for each
series have to be read. Any other frame, and any fault, is left to the general path.
"""

from typing import Any

import numpy as np

from fastur._base.panel import Origin, Panel, Ragged
from fastur._inputs.frames.table import FrameTable
from fastur._inputs.naming import identify
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles
from fastur._inputs.times.checks import report_calendar, timeline_of
from fastur._inputs.times.reading import read_times
from fastur.kernels.runtime.arrays import Integers

_FEWEST_ROWS = 10_000  # below this, the general path is as quick


def _comparable(table: FrameTable, position: int) -> Any:
    """A column that compares quickly, with no nulls; or None."""
    column = table.column(position)
    if table.pandas:
        column = column.array.codes if hasattr(column.array, "codes") else column
        plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iumM"
        return np.asarray(column) if plain else None
    if column.null_count() or column.dtype.is_nested() or column.dtype.is_object():
        return None
    column = column.to_physical()
    return column.to_numpy() if str(column.dtype) in ("Int32", "Int64", "UInt32") else column


def _changes(column: Any, lag: int) -> Integers:
    differs = column[lag:] != column[:-lag]
    found = np.flatnonzero(differs) if isinstance(differs, np.ndarray) else differs.arg_true()
    return np.asarray(found, np.int64) + lag


def balanced_panel(table: FrameTable, roles: Roles, notes: list[str]) -> Panel | None:
    height = table.shape[0]
    if height < _FEWEST_ROWS or not len(roles.ids) == len(roles.time) == len(roles.values) == 1:
        return None
    ids, ticks = _comparable(table, roles.ids[0]), _comparable(table, next(iter(roles.time)))
    if ids is None or ticks is None or ids[0] != ids[1]:
        return None
    top = _changes(ids[:_FEWEST_ROWS], 1)
    if len(top) and (height % top[0] or (top % top[0]).any()):  # ragged, and seen at a glance
        return None
    offsets = np.r_[0, _changes(ids, 1), height]
    n, count = int(offsets[1]), len(offsets) - 1
    if count == 1 or (np.diff(offsets) != n).any() or len(_changes(ticks, n)):
        return None

    rows, report = table.frame.iloc if table.pandas else table.frame, Report()
    _, names, nameless = identify(FrameTable(rows[::n]), roles.ids, report)
    times = read_times(FrameTable(rows[:n]), roles.time, None)
    rising = times.valid.all() and (np.diff(times.ticks) > 0).all()
    if len(names) < count or nameless.any() or not rising:
        return None
    timeline, lengths = timeline_of(times, offsets[:2]).shared_by(count), np.diff(offsets)
    report_calendar(timeline, lengths, names, report, frame=True)
    notes += report.problems
    source, origin = (
        Ragged(table.numbers(roles.values[0]), offsets),
        Origin("long", slice(None), roles.values),
    )
    return Panel(source, lengths, names, timeline=timeline, origin=origin)
