"""Decide a table's layout, and which columns are ids, times and values."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from fastur._dates import TIME_NAMES, heading_key, looks_like_date
from fastur._files.header import ID_NAMES, VALUE_NAMES, is_value
from fastur._files.numbers import MISSING
from fastur._files.options import ReadError, ReadOptions
from fastur._files.table import Table
from fastur._text import listing

_COLUMNS_LOOKED_AT = 30
_PARTS_OF_A_DATE = (("year", "yr", "jahr"), ("month", "monat", "quarter", "qtr"), ("day",))


class Roles(NamedTuple):
    layout: str
    id: int | None
    time: tuple[int, ...]  # one column; or the year, the month or quarter, and perhaps the day
    values: list[int]
    skipped: list[int]


class _Column:
    """What the top of a column shows."""

    def __init__(self, table: Table, position: int) -> None:
        self._table, self.position = table, position
        self.key = "" if table.is_unnamed(position) else heading_key(table.heading(position))

    @functools.cached_property
    def cells(self) -> list[str]:
        column = self._table.column(self.position).drop_nulls().head(200)
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Object):
            return ["?"]
        return [c for c in column.cast(pl.String).str.strip_chars() if c.lower() not in MISSING]

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self.cells)) > len(self.cells)

    @functools.cached_property
    def has_dates(self) -> bool:
        return self._mostly(looks_like_date)

    @functools.cached_property
    def has_words(self) -> bool:
        padded = any(cell.isdecimal() and cell[0] == "0" and len(cell) > 1 for cell in self.cells)
        return padded or self._mostly(lambda cell: not is_value(cell))

    @functools.cached_property
    def repeats(self) -> bool:
        """Not counting a stray row or two."""
        texts = self._table.text(self.position)
        texts = texts.filter(texts != "")
        return 10 * texts.n_unique() < 9 * len(texts)

    @functools.cached_property
    def is_time(self) -> bool:
        if self.has_dates:
            return True
        numbers = (
            pl.Series(self.cells, dtype=pl.String)
            .str.replace(",", ".")
            .cast(pl.Float64, strict=False)
            .drop_nulls()
            .to_numpy()
        )
        if len(numbers) < 2:
            return self.key in TIME_NAMES
        steps, whole = np.diff(numbers), bool((numbers == np.round(numbers)).all())
        if self.key in TIME_NAMES:  # a series may happen to be called "t" or "period"
            ordered = (steps > 0).all() or (steps < 0).all()
            return bool(ordered or (whole and (self.key != "t" or np.median(abs(steps)) <= 1)))
        years = numbers.min() > 1000 and numbers.max() < 2200
        if years and whole and self.position < 3:
            return bool(
                ((steps >= 0).all() or (steps <= 0).all())
                and np.median(abs(steps)) <= 1
                and steps.any()
                and self.key not in ID_NAMES
            )
        return self.position == 0 and not self.key and whole and bool((steps == 1).all())


def decide_roles(table: Table, options: ReadOptions) -> Roles:
    width = table.cells.width
    columns = [_Column(table, position) for position in range(width)]
    named = {
        flag: None if name is None else table.find(name, f"--{flag}-col")
        for flag, name in (
            ("id", options.id_col),
            ("time", options.time_col),
            ("value", options.value_col),
        )
    }
    near = [
        column
        for column in columns
        if column.position not in named.values()
        and (column.position < _COLUMNS_LOOKED_AT or column.key in TIME_NAMES | ID_NAMES)
    ]
    times = [column for column in near if column.is_time]
    time = _time_columns(times) if named["time"] is None else (named["time"],)
    labels = [
        c for c in near if c not in times and (c.has_words or (c.key in ID_NAMES and c.repeats))
    ]
    layout = options.layout or _detect(table, columns, time, labels, named)

    if layout == "rows":
        return _row_roles(table, columns, named["id"])
    taken = {*time, named["id"], *(column.position for column in times)}
    if layout == "wide":
        values = (
            [named["value"]]
            if named["value"] is not None
            else [i for i in range(width) if i not in taken]
        )
        return Roles(layout, None, time, values, _others(table, {*time, *values}))

    id_position = named["id"]
    if id_position is None:
        known = [c for c in near if c.key in ID_NAMES and c not in times]
        plain = [c for c in near if c not in times and c.repeats and c.key not in VALUE_NAMES]
        id_position = _only(
            table, [c for c in known if c.key == "unique_id"] or known or labels or plain, "id"
        )
    value = named["value"]
    if value is None:
        rest = [c for c in columns if c.position not in {*taken, id_position}]
        wanted = [c for c in rest if options.columns and c.key == heading_key(options.columns[0])]
        numeric = [c for c in rest if not c.has_words and (c.key or c.cells)]
        value = _only(
            table, wanted or [c for c in rest if c.key in VALUE_NAMES] or numeric, "value"
        )
    return Roles(layout, id_position, time, [value], _others(table, {*time, id_position, value}))


def _others(table: Table, used: set[int]) -> list[int]:
    rest = (i for i in range(table.cells.width) if i not in used)
    return [i for i in rest if not table.is_unnamed(i) or _Column(table, i).cells]


def _only(table: Table, candidates: list[_Column], role: str) -> int:
    if len(candidates) != 1:
        names = [table.heading(c.position) for c in candidates] or table.header or []
        raise ReadError(
            f"it is a long table: name its {role} column ({listing(names)}) with --{role}-col"
        )
    return candidates[0].position


def _time_columns(times: list[_Column]) -> tuple[int, ...]:
    dated = [column for column in times if column.has_dates]
    if dated:
        best = max(dated, key=lambda c: (c.key == "ds", c.key in TIME_NAMES, len(set(c.cells))))
        return (best.position,)
    parts = [next((c.position for c in times if c.key in keys), None) for keys in _PARTS_OF_A_DATE]
    if parts[0] is not None and parts[1] is not None:
        return tuple(part for part in parts if part is not None)
    real = [c for c in times if c.key not in ("", "index", "obs", "__index_level_0__")] or times
    return tuple(column.position for column in real[:1])


def _timed_headings(table: Table, columns: list[_Column]) -> int:
    """How many of the headings are dates or years."""
    cells = [
        table.heading(column.position) for column in columns[:_COLUMNS_LOOKED_AT] if column.key
    ]
    return sum(looks_like_date(c) or (c.isdecimal() and 1000 < int(c) < 2200) for c in cells)


def _detect(
    table: Table,
    columns: list[_Column],
    time: tuple[int, ...],
    labels: list[_Column],
    named: dict[str, int | None],
) -> str:
    keys = {column.key for column in columns}
    by_time = 2 * _timed_headings(table, columns) > min(len(columns), _COLUMNS_LOOKED_AT)
    if by_time and not any(columns[i].key or columns[i].has_dates for i in time):
        return "rows"
    if named["id"] is not None or ("unique_id" in keys and (time or "y" in keys)):
        return "long" if time or columns[named["id"] or 0].repeats or "y" in keys else "rows"
    grouping = [c for c in labels if c.repeats and (len(set(c.cells)) > 1 or c.key in ID_NAMES)]
    if time:
        repeated = all(columns[i].repeats for i in time) and len(time) == 1
        ids = [c for c in labels if c.key in ID_NAMES and c.repeats]
        stacked = (
            len(time) > 1 and 10 * table.cells[:, list(time)].n_unique() < 9 * table.cells.height
        )
        return "long" if repeated or stacked or (ids and len(columns) == len(time) + 2) else "wide"
    if len(columns) == 2 and any(c.repeats for c in labels):
        return "long"
    if table.header is not None and not grouping and (not labels or labels[0].position > 0):
        return "wide"
    if len(columns) == 1:
        return "wide"
    if labels and not labels[0].repeats and (table.header is None or labels[0].key in ID_NAMES):
        return "rows"
    raise ReadError(
        "it has no time column, so its layout is not plain: pass --layout wide (a column a series),"
        " long (a row an observation) or rows (a row a series)"
    )


def _row_roles(table: Table, columns: list[_Column], id_position: int | None) -> Roles:
    near = columns[:_COLUMNS_LOOKED_AT]
    if table.header is not None and 2 * sum(
        is_value(table.heading(c.position)) for c in near
    ) > len(near):
        labels = [c for c in columns if not is_value(table.heading(c.position))]
    else:
        labels = [c for c in near if c.has_words or c.key in ID_NAMES]
    if id_position is None:
        candidates = [c for c in labels if c.cells and not c.repeats] or [
            c for c in labels if c.cells
        ]
        id_position = candidates[0].position if candidates else None
    skipped = {c.position for c in labels} - {id_position}
    values = [
        c.position for c in columns if c.position not in skipped and c.position != id_position
    ]
    return Roles(
        "rows",
        id_position,
        (),
        values,
        [i for i in sorted(skipped) if columns[i].key or columns[i].cells],
    )
