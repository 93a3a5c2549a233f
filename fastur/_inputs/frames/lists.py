"""A table with a row for each series, whose values, and perhaps times, are in lists."""

import importlib
from typing import Any, NamedTuple

import numpy as np

from fastur._core.names import Names
from fastur._core.panel import Origin, Panel, Ragged
from fastur._inputs.arrange import Arranger
from fastur._inputs.columns import SAMPLE, Columns
from fastur._inputs.frames.nested import flattened, holds_lists
from fastur._inputs.frames.table import FrameTable
from fastur._inputs.libraries import library_of
from fastur._inputs.naming import identify, with_variables
from fastur._inputs.options import ROLE_KEYWORDS, Layout, ReadError
from fastur._inputs.report import Report
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.decide import Roles
from fastur._inputs.roles.headings import (
    ID_NAMES,
    VALUE_NAMES,
    is_time_name,
    part_of_date,
    role_key,
)
from fastur._inputs.roles.ids import ids_of_rows
from fastur.kernels.runtime.arrays import Flags, Integers


class Lists(NamedTuple):
    ids: tuple[int, ...]
    time: tuple[int, ...]
    values: list[int]


def find_lists(table: Columns, named: Layout) -> Lists | None:
    """None unless lists hold the table's series."""
    lists = [i for i in table.nested() if holds_lists(table.column(i))]
    if not lists:
        return None
    ids, time, values = (
        table.find(named.roles[keyword], keyword) if keyword in named.roles else ()
        for keyword in ROLE_KEYWORDS
    )
    heads = {i: _flat_table(table, [i], SAMPLE)[0] for i in lists}
    columns = {i: Column(head, 0) for i, head in heads.items()}
    dated = [i for i in lists if columns[i].has_dates]
    timed = [i for i in lists if is_time_name(columns[i].key) and columns[i].is_time]
    time = time or tuple(i for i in dated or timed if i not in values)[:1]
    numeric = [i for i in lists if heads[i].of_kind("fi") or _holds_decimals(columns[i])]
    if table.shape[1] - len(table.index) == 1:  # whatever it holds, nothing else can be meant
        numeric = lists
    rest = [i for i in range(table.shape[1]) if i not in lists and i not in ids]
    chosen = list(values) or _values(table, [i for i in numeric if i not in (*time, *timed)], rest)
    if set(chosen).isdisjoint(lists):
        return None
    if not set(lists) >= {*chosen, *time} or not set(lists).isdisjoint(ids):
        raise ReadError(
            f"where {table.option('value_col')} names lists, all of it and"
            f" {table.option('time_col')} must, and {table.option('id_col')} must not"
        )
    labels = [c for i in rest if not (c := Column(table, i)).is_measured]
    labels.sort(key=lambda column: (column.key not in ID_NAMES, column.position not in table.index))
    return Lists(ids or ids_of_rows(table, labels, np.ones(table.shape[0], bool)), time, chosen)


def _holds_decimals(column: Column) -> bool:
    return column.filled > 0 and len(column.numbers) == column.filled and not column.has_words


def _values(table: Columns, numeric: list[int], scalars: list[int]) -> list[int]:
    """Of the lists of numbers, those that are the series."""
    usual = [i for i in (*numeric, *scalars) if role_key(table.heading(i)) in VALUE_NAMES]
    if usual or not numeric:
        return [i for i in usual if i in numeric]
    columns = [Column(table, position) for position in scalars]
    counts = [c for c in columns if len(c.numbers) and not c.has_words and c.key not in ID_NAMES]
    has_time = any(column.is_time and not column.is_row_number for column in columns)
    if rivals := [c.position for c in counts if c.is_measured or (has_time and not c.is_time)]:
        raise ReadError(
            f"the series may be the lists in {table.listed(numeric, 3)}, or the numbers in"
            f" {table.listed(rivals, 3)}: name the {table.option('value_col')}"
        )
    return numeric


def _flat_table(
    table: Columns, positions: list[int], rows: int | None = None
) -> tuple[FrameTable, Integers]:
    """With a row for each item of these columns' lists, and the lists' lengths."""
    columns = [table.column(i) if rows is None else table.column(i).head(rows) for i in positions]
    items, lengths = zip(*map(flattened, columns), strict=True)
    for position, own in zip(positions, lengths, strict=True):
        if len(unequal := np.flatnonzero(own != lengths[0])):
            raise ReadError(
                f"the lists in {table.listed([positions[0], position])} differ in length in row"
                f" {table.rows[unequal[0]]}; see {table.option('value_col')}"
            )
    named = dict(zip(map(table.heading, positions), items, strict=True))
    frame: Any = importlib.import_module(library_of(columns[0])).DataFrame(named)
    return FrameTable(frame), lengths[0]


def lists_panel(table: Columns, lists: Lists, names: Any, repeats: str, report: Report) -> Panel:
    """`names` serve if there is no id column."""
    if lists.ids:
        names = identify(table, lists.ids, report, each_row=True)[1]
    flat, lengths = _flat_table(table, [*lists.values, *lists.time])
    values = [flat.numbers(i) for i in range(len(lists.values))]
    if not lists.time and len(values) == 1:
        origin = Origin("long", slice(None), lists.values)
        return Panel(Ragged(values[0], np.r_[0, lengths.cumsum()]), lengths, names, origin=origin)
    time = {i: part_of_date(flat.heading(i)) for i in range(len(values), flat.shape[1])}
    roles = Roles("long", (), time, list(range(len(values))), [])
    arranger = Arranger(flat, roles, report, repeats=repeats)
    if not isinstance(names, Names):
        names = Names(names, {"row": np.asarray(names)})
    filled = np.flatnonzero(lengths)  # a series with no times has no calendar to check
    codes = np.repeat(np.arange(len(filled)), lengths[filled])
    blank = None if table.is_frame else np.asarray(np.isnan(values).all(axis=0))
    times = arranger.times(must_parse=True)
    panel = arranger.grouped(values, codes, names.take(filled), times, blank)
    assert panel.origin is not None
    panel.origin = panel.origin._replace(columns=lists.values)
    if len(filled) == len(lengths):
        return panel
    if len(values) > 1:
        names = with_variables(names, list(map(table.label, lists.values)))
    return _with_empty_series(panel, np.repeat(lengths > 0, len(values)), names)


def _with_empty_series(panel: Panel, filled: Flags, names: Names) -> Panel:
    lengths = np.zeros(len(filled), np.int64)
    lengths[filled] = panel.lengths
    source = Ragged(panel.end_to_end(), np.r_[0, lengths.cumsum()])
    timeline = panel.timeline and panel.timeline.subset((filled.cumsum() - 1).clip(0))
    return Panel(source, lengths, names, timeline=timeline, origin=panel.origin)
