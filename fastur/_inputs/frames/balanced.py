"""The commonest long frame: series after series, each with its times in order.

Two comparisons prove that shape. Then only one row's id for each series has to be read, and
if the frame is balanced, only one series' times. Any other frame, and any fault, is left to the
general path.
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
    offsets = np.r_[0, _changes(ids, 1), height]
    n, count = int(offsets[1]), len(offsets) - 1
    if count == 1 or count > height // 2:
        return None
    lengths = np.diff(offsets)
    shared = (lengths == n).all() and not len(_changes(ticks, n))
    if not shared and table.sample(next(iter(roles.time))).dtype == object:  # may mix calendars
        return None

    rows, report = table.frame.iloc if table.pandas else table.frame, Report()
    _, names, nameless = identify(FrameTable(rows[offsets[:-1]]), roles.ids, report)
    if len(names) < count or nameless.any():
        return None
    own = offsets[:2] if shared else offsets
    times = read_times(FrameTable(rows[:n]) if shared else table, roles.time, None)
    rises = times.ticks[1:] > times.ticks[:-1]
    rises[own[1:-1] - 1] = True
    if not (times.valid.all() and rises.all()):
        return None
    timeline = timeline_of(times, own).shared_by(count) if shared else timeline_of(times, own)
    report_calendar(timeline, lengths, names, report, frame=True)
    notes += report.problems
    source, origin = (
        Ragged(table.numbers(roles.values[0]), offsets),
        Origin("long", slice(None), roles.values),
    )
    return Panel(source, lengths, names, timeline=timeline, origin=origin)
