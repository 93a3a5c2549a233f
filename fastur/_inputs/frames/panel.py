"""Turn pandas, Polars and Arrow frames into a Panel, by the rules that files are read by."""

import contextlib
from typing import Any

import numpy as np

from fastur._core.names import Names
from fastur._core.panel import Panel
from fastur._inputs.arrange import Arranger
from fastur._inputs.forks import unless_polars_hangs
from fastur._inputs.frames.lists import find_lists, lists_panel
from fastur._inputs.frames.table import FrameTable, falls_through_times
from fastur._inputs.libraries import as_pandas_or_polars, library_of
from fastur._inputs.options import Layout, ReadError
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles, decide_roles
from fastur._inputs.roles.headings import is_time_name
from fastur._inputs.roles.known import KnownRoles
from fastur._inputs.roles.orientation import columns_look_like_series

_WIDEST_LONG_TABLE = 50  # columns


def frame_panel(
    data: Any, layout: Layout, notes: list[str], known: KnownRoles | None = None
) -> Panel:
    if layout.axis == 1:
        raise ValueError("a frame has one column a series; for one row a series, pass .to_numpy()")
    if library_of(data) == "pandas":
        return _panel(data, layout, notes, known)
    return unless_polars_hangs(lambda: _panel(as_pandas_or_polars(data), layout, notes, known))


def _panel(frame: Any, layout: Layout, notes: list[str], known: KnownRoles | None) -> Panel:
    table, report = FrameTable(frame), Report()
    if (lists := find_lists(table, layout)) is not None:
        index = frame.index if table.pandas else range(len(frame))
        panel = lists_panel(table, lists, index, layout.repeats, report)
        notes += report.problems
        return panel
    roles = known and known.in_frame(table.header, len(frame.columns))
    date_order = known.date_order if known and roles else None
    roles = roles or decide_roles(table, layout)
    is_undated = table.pandas and roles.layout == "wide" and not roles.time
    if is_undated and falls_through_times(frame.index):
        table = FrameTable(frame.rename_axis("time"))
        roles = roles._replace(time={table.index[0]: None})
    notes += _guesses(table, roles, layout)
    if roles.layout != "long" or len(roles.values) > 1:
        roles = _with_numbers_only(table, roles, layout, notes)
    arranger = Arranger(table, roles, report, date_order, layout.repeats)
    if roles.layout == "long" and (shared := arranger.shared_times()) is not None:
        panel = arranger.balanced(table.numbers(roles.values[0]), shared)
    elif roles.layout == "long":
        times = arranger.times(must_parse=True)
        panel = arranger.long(list(map(table.numbers, roles.values)), times)
    elif roles.layout == "rows":
        index = table.frame.index if table.pandas else None
        block = table.block(roles.values)[0]
        _check_headings_are_times(table, roles, block)
        panel = arranger.rows(block, index, None)
    else:
        times = arranger.times(must_parse=layout.time_col is not None)
        block, names = table.block(roles.values)
        panel = arranger.wide(block.T, _with_levels(names), times, None)
    notes += report.problems
    if panel.origin is not None:
        reading = table.header, roles, arranger.date_order
        panel.origin = panel.origin._replace(reading=reading, constants=_constants(table, roles))
    return panel


def _constants(table: FrameTable, roles: Roles) -> dict[Any, Any]:
    """The columns that may be ids, of a long table that has only one of them left."""
    used = {*roles.ids, *roles.time, *(roles.values if len(roles.values) == 1 else ())}
    if roles.layout == "rows" or not len(used) < table.shape[1] <= _WIDEST_LONG_TABLE:
        return {}
    constants = {}
    for position in sorted(set(table.telling()).difference(used, table.of_kind("f"))):
        head = table.sample(position)
        if not len(head) or (head != head[0]).any():
            continue
        with contextlib.suppress(TypeError):  # lists and dicts cannot be coded, and are no ids
            if len(distinct := table.coded(position).distinct) == 1:
                constants[table.label(position)] = distinct.tolist()[0]
    return constants


def _guesses(table: FrameTable, roles: Roles, layout: Layout) -> list[str]:
    """How the frame was read, where that is not obvious. A file's reading is always described."""
    guesses = list(roles.notes)
    for position in list(roles.time)[: layout.time_col is None]:
        name = table.heading(position)
        if position in table.of_kind("i") and not is_time_name(name):
            guesses.append(f"column {name!r} was taken for the time; see time_col")
    return guesses


def _check_headings_are_times(table: FrameTable, roles: Roles, block: Any) -> None:
    """Bare numbers such as 1801 and 2002 may be the codes of shops or shares."""
    headings = (str(table.label(position)) for position in roles.values)
    if not all(map(str.isdecimal, headings)):
        return
    steps = np.diff([int(table.label(position)) for position in roles.values])
    in_order = (steps > 0).all() or (steps < 0).all()
    is_even = 2 * np.unique(steps, return_counts=True)[1].max(initial=0) >= len(steps)
    if not (roles.ids or (in_order and is_even)) or columns_look_like_series(block):
        raise ReadError(
            f"the headings {table.listed(roles.values, 3)} may be times, or name series: pass"
            " .to_numpy() with axis=0 for a column a series, or with axis=-1 for a row a series"
        )


def _with_numbers_only(table: FrameTable, roles: Roles, layout: Layout, notes: list[str]) -> Roles:
    suspects, words = set(table.of_kind("O")), list[int]()
    for position in sorted(suspects.intersection(roles.values)) if suspects else ():
        try:
            table.numbers(position)
        except TypeError:
            none_left = roles.layout == "long" and len(words) + 1 == len(roles.values)
            if layout.value_col is not None or none_left:
                raise
            words.append(position)
    # One word throughout, as in a group of `groupby`, only labels the numbers beside it.
    if lost := [i for i in words if len(table.coded(i).distinct) > 1 or words == roles.values]:
        shown = table.listed(lost, 5)
        notes.append(f"{len(lost)} column(s) do not hold numbers and were left out: {shown}")
    return roles._replace(values=np.setdiff1d(roles.values, words).tolist()) if words else roles


def _with_levels(names: Any) -> Any:
    """Headings of several levels stay tuples, and each level becomes an id column."""
    if getattr(names, "nlevels", 1) == 1:
        return names
    levels = {
        f"level_{i}" if name is None else name: np.asarray(names.get_level_values(i))
        for i, name in enumerate(names.names)
    }
    return Names(names, levels)
