"""Decide which of a table's columns are ids, times and values."""

import re
from typing import NamedTuple

import polars as pl

from fastur._base.text import listing
from fastur._inputs.cells.layout import detect_layout
from fastur._inputs.cells.numbers import is_value
from fastur._inputs.cells.survey import COLUMNS_LOOKED_AT, Column, Survey, heading_time
from fastur._inputs.cells.table import Table
from fastur._inputs.headings import ID_NAMES, VALUE_NAMES, heading_key
from fastur._inputs.options import ReadError, ReadOptions

_MOST_NOTES = 20


class Roles(NamedTuple):
    layout: str
    id: int | None
    time: tuple[int, ...]  # one column, or the parts of a date from the coarsest
    values: list[int]
    skipped: list[int]


def decide_roles(table: Table, options: ReadOptions) -> Roles:
    survey = Survey(table, options)
    layout = options.layout or detect_layout(survey)
    identity, time = survey.id, survey.time
    free = [
        c for c in survey.columns if c.position not in (identity, *time) and c not in survey.times
    ]
    if layout == "rows":
        time, (identity, values) = (), _id_and_values_of_rows(survey)
    elif layout == "wide":
        identity, values = (
            None,
            [c.position for c in free] if survey.value is None else [survey.value],
        )
    else:
        identity = _id_column(survey) if identity is None else identity
        rest = [column for column in free if column.position != identity]
        values = [_value_column(table, rest, options) if survey.value is None else survey.value]
    used = {identity, *time, *values}
    skipped = [c.position for c in survey.columns if c.position not in used and (c.key or c.cells)]
    return Roles(layout, identity, time, values, skipped)


def _id_column(survey: Survey) -> int:
    known = [column for column in survey.others if column.key in ID_NAMES]
    candidates = (
        [column for column in known if column.key == "unique_id"]
        or _distinguishing(survey.table, known + survey.labels)
        or known
        or survey.labels
        or [column for column in survey.others if column.repeats and column.key not in VALUE_NAMES]
    )
    return _only(survey.table, candidates, "id")


def _distinguishing(table: Table, labels: list[Column]) -> list[Column]:
    """Those that vary and are never blank. Of two that part the rows alike, the first."""
    count = len(table.rows)
    above_notes = table.take(slice(max(count - _MOST_NOTES, count * 9 // 10)))
    kept: dict[Column, pl.Series] = {}
    for column in labels:
        text = above_notes.text(column.position)
        new = not any(_part_alike(text, other) for other in kept.values())
        if new and text.n_unique() > 1 and (text != "").all():
            kept[column] = text
    return [column for column in kept if column.key in ID_NAMES] or list(kept)


def _part_alike(a: pl.Series, b: pl.Series) -> bool:
    return a.n_unique() == b.n_unique() == pl.DataFrame({"a": a, "b": b}).n_unique()


def _value_column(table: Table, columns: list[Column], options: ReadOptions) -> int:
    asked = heading_key(options.columns[0]) if options.columns else None
    candidates = (
        [column for column in columns if column.key == asked]
        or [column for column in columns if column.key in VALUE_NAMES]
        or [column for column in columns if not column.has_words and (column.key or column.cells)]
    )
    return _only(table, candidates, "value")


def _only(table: Table, candidates: list[Column], role: str) -> int:
    if len(candidates) != 1:
        names = [table.heading(c.position) for c in candidates] or table.header or []
        raise ReadError(
            f"it is a long table: name its {role} column ({listing(names)}) with --{role}-col"
        )
    return candidates[0].position


def _id_and_values_of_rows(survey: Survey) -> tuple[int | None, list[int]]:
    labels, identity = _labels_of_rows(survey), survey.id
    filled = [column for column in labels if column.cells]
    if identity is None and filled:
        identity = min(filled, key=lambda c: (c.repeats, c.is_time and not c.key)).position
    taken = {identity, *(column.position for column in labels)}
    return identity, [position for position in range(len(survey.columns)) if position not in taken]


def _labels_of_rows(survey: Survey) -> list[Column]:
    """The columns that hold no observations: by their headings, or failing that their cells."""
    headings = {
        c: heading_time(survey.table.heading(c.position)) if c.key else "" for c in survey.columns
    }
    leading = [heading for heading in list(headings.values())[:COLUMNS_LOOKED_AT] if heading]
    if 2 * sum(map(is_value, leading)) > len(leading):
        return [column for column, heading in headings.items() if not is_value(heading)]
    shapes = [re.sub(r"\d+", "0", heading) for heading in headings.values()]
    numbered = "0" in shapes[-1] and 2 * shapes.count(shapes[-1]) > len(shapes)  # W1, W2, W3 ...
    return [
        column
        for column, shape in zip(survey.columns, shapes, strict=True)
        if (numbered and shape != shapes[-1])
        or (column.position < COLUMNS_LOOKED_AT and (column.has_words or column.key in ID_NAMES))
    ]
