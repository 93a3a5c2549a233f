"""Decide a table's layout, and which columns are ids, times and values."""

import functools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastur._dates import looks_like_date
from fastur._files.header import is_value
from fastur._files.numbers import MISSING
from fastur._files.options import ReadError, ReadOptions
from fastur._files.table import Table
from fastur._headings import (
    ID_NAMES,
    INDEX_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    heading_key,
    is_cyclic,
    is_time_name,
    numbers_are_times,
    part_of_date,
)
from fastur._text import listing

_COLUMNS_LOOKED_AT = 30
_MOST_NOTES = 20
_YEAR_IN_HEADING = re.compile(r"^X(\d{4})$|^(\d{4}) \[YR\d{4}\]$")  # from R, and the World Bank


class Roles(NamedTuple):
    layout: str
    id: int | None
    time: tuple[int, ...]  # one column, or the parts of a date from the coarsest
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
    def numbers(self) -> Any:
        cells = pl.Series(self.cells, dtype=pl.String).str.replace(",", ".")
        return cells.cast(pl.Float64, strict=False).drop_nulls().to_numpy()

    @functools.cached_property
    def is_time(self) -> bool:
        """By its dates, or by its name. Row labels count, since they are no series."""
        if self.has_dates:
            return True
        if 2 * len(self.numbers) <= len(self.cells):
            return self.key in TIME_NAMES - INDEX_NAMES
        whole = bool((self.numbers == np.round(self.numbers)).all())
        if self.key.startswith("__") or (self.position == 0 and not self.key):
            return whole and (
                self._table.header is not None or bool((np.diff(self.numbers) == 1).all())
            )
        return is_time_name(self.key) and numbers_are_times(self.key, self.numbers)

    @functools.cached_property
    def counts_years(self) -> bool:
        years = self.numbers
        if len(years) < 3 or self.key in ID_NAMES or not 1000 < years.min() < years.max() < 2200:
            return False
        return bool((years == np.round(years)).all() and np.mean(abs(np.diff(years)) <= 1) > 0.8)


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
        and (
            column.position < _COLUMNS_LOOKED_AT
            or column.key in TIME_NAMES
            or column.key in ID_NAMES
        )
    ]
    times = [column for column in near if column.is_time]
    if named["time"] is None and all(
        c.key in INDEX_NAMES or not (c.key or c.has_dates) for c in times
    ):
        times += [column for column in near[:3] if column.counts_years and column not in times][:1]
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
        candidates = [c for c in known if c.key == "unique_id"] or _distinguishing(
            table, known + labels
        )
        id_position = _only(table, candidates or known or labels or plain, "id")
    value = named["value"]
    if value is None:
        rest = [c for c in columns if c.position not in {*taken, id_position}]
        wanted = [c for c in rest if options.columns and c.key == heading_key(options.columns[0])]
        numeric = [c for c in rest if not c.has_words and (c.key or c.cells)]
        value = _only(
            table, wanted or [c for c in rest if c.key in VALUE_NAMES] or numeric, "value"
        )
    return Roles(layout, id_position, time, [value], _others(table, {*time, id_position, value}))


def _distinguishing(table: Table, labels: list[_Column]) -> list[_Column]:
    """Those that vary and are never blank. Of two that part the rows alike, the first."""
    rows = table.take(slice(max(len(table.rows) - _MOST_NOTES, len(table.rows) * 9 // 10)))
    texts = {column: rows.text(column.position) for column in labels}
    kept: list[_Column] = []
    for column, text in texts.items():
        if (count := text.n_unique()) > 1 and (text != "").all():
            pairs = (pl.DataFrame({"a": text, "b": texts[other]}).n_unique() for other in kept)
            kept += [column] * all(
                n != count or n != texts[o].n_unique() for n, o in zip(pairs, kept, strict=True)
            )
    return [column for column in kept if column.key in ID_NAMES] or kept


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
    parts = {part_of_date(column.key): column for column in reversed(times)}
    others = {column.key: column for column in times if not column.has_dates}
    if dated := [column for column in times if column.has_dates]:
        best = max(dated, key=lambda c: (c.key == "ds", c.key in TIME_NAMES, len(set(c.cells))))
        clock = parts.get("hour") or others.get("time")
        chosen = [best, clock] if clock and clock is not best and best.repeats else [best]
    elif "year" in parts:
        within = (
            parts.get("month") or parts.get("quarter") or parts.get("week") or others.get("period")
        )
        chosen = [parts["year"], *filter(None, [within])]
        if "month" in parts and "day" in parts:
            chosen += filter(None, [parts["day"], parts.get("hour")])
    else:
        usable = [c for c in times if not is_cyclic(c.key, c.numbers) or not c.repeats]
        chosen = ([c for c in usable if c.key and c.key not in INDEX_NAMES] or usable)[:1]
    return tuple(column.position for column in chosen)


def heading_time(heading: str) -> str:
    return _YEAR_IN_HEADING.sub(lambda match: match[1] or match[2], heading)


def _timed_headings(table: Table, columns: list[_Column]) -> int:
    """How many of the headings are dates or years."""
    cells = [heading_time(table.heading(c.position)) for c in columns[:_COLUMNS_LOOKED_AT] if c.key]
    return sum(looks_like_date(c) or (c.isdecimal() and 1000 < int(c) < 2200) for c in cells)


def _detect(
    table: Table,
    columns: list[_Column],
    time: tuple[int, ...],
    labels: list[_Column],
    named: dict[str, int | None],
) -> str:
    keys = {column.key for column in columns}
    by_time = 2 * _timed_headings(table, columns) > sum(
        bool(c.key) for c in columns[:_COLUMNS_LOOKED_AT]
    )
    if by_time and not any(
        columns[i].key not in ("", *INDEX_NAMES) or columns[i].has_dates for i in time
    ):
        return "rows"
    if named["id"] is not None or ("unique_id" in keys and (time or "y" in keys)):
        return "long" if time or columns[named["id"] or 0].repeats or "y" in keys else "rows"
    grouping = [c for c in labels if c.repeats and (len(set(c.cells)) > 1 or c.key in ID_NAMES)]
    if time:
        stacked = 10 * table.cells[:, list(time)].n_unique() < 9 * table.cells.height
        ids = [c for c in labels if c.repeats and (c.key in ID_NAMES or c.position < time[0])]
        one_value = len(columns) - len(time) - len(labels) == 1 and len(labels) == 1
        several = any(c.key in ID_NAMES or table.text(c.position).n_unique() > 1 for c in ids)
        return "long" if stacked or (one_value and several) else "wide"
    if columns[0].key in ID_NAMES and len(columns) > 2 and not columns[0].repeats:
        return "rows"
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
    headings = [heading_time(table.heading(c.position)) if c.key else "" for c in columns]
    shapes = [re.sub(r"\d+", "0", heading) for heading in headings]
    usual = max(set(shapes), key=shapes[-_COLUMNS_LOOKED_AT:].count)
    if 2 * sum(map(is_value, headings[: len(near)])) > sum(map(bool, headings[: len(near)])):
        labels = [c for c, heading in zip(columns, headings, strict=True) if not is_value(heading)]
    elif "0" in usual and 2 * shapes.count(usual) > len(shapes):  # W1, W2, W3 and so on
        labels = [
            c
            for c, shape in zip(columns, shapes, strict=True)
            if shape != usual or (c in near and c.has_words)
        ]
    else:
        labels = [c for c in near if c.has_words or c.key in ID_NAMES]
    labels.sort(key=lambda column: not column.key and column.is_time)  # row numbers come last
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
