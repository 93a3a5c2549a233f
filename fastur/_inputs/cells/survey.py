"""What a table's columns look like, before their roles are known."""

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from fastur._inputs.cells.numbers import MISSING, is_value
from fastur._inputs.cells.table import Table
from fastur._inputs.dates import looks_like_date
from fastur._inputs.headings import (
    ID_NAMES,
    INDEX_NAMES,
    TIME_NAMES,
    heading_key,
    is_cyclic,
    is_time_name,
    numbers_are_times,
    part_of_date,
)
from fastur._inputs.options import ReadOptions

# Beyond this many, only a column's heading can make it anything but values.
COLUMNS_LOOKED_AT = 30
_ROLE_NAMES = TIME_NAMES | ID_NAMES
_YEAR_IN_HEADING = re.compile(r"^X(\d{4})$|^(\d{4}) \[YR\d{4}\]$")  # from R, and the World Bank


def heading_time(heading: str) -> str:
    return _YEAR_IN_HEADING.sub(lambda year: year[1] or year[2], heading)


class Column:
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

    @property
    def numbers_rows(self) -> bool:
        """For a time column: whether it is merely a frame's index."""
        return (not self.key or self.key in INDEX_NAMES) and not self.has_dates

    @functools.cached_property
    def counts_years(self) -> bool:
        years = self.numbers
        if len(years) < 3 or self.key in ID_NAMES or not 1000 < years.min() < years.max() < 2200:
            return False
        return bool((years == np.round(years)).all() and np.mean(abs(np.diff(years)) <= 1) > 0.8)


class Survey:
    """`id` and `value` are the positions that the user named, if any."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        def find(name: str | None, flag: str) -> int | None:
            return None if name is None else table.find(name, flag)

        self.table, time = table, find(options.time_col, "--time-col")
        self.id, self.value = (
            find(options.id_col, "--id-col"),
            find(options.value_col, "--value-col"),
        )
        self.columns = [Column(table, position) for position in range(table.cells.width)]
        free = [
            column
            for column in self.columns
            if column.position not in (self.id, time, self.value)
            and (column.position < COLUMNS_LOOKED_AT or column.key in _ROLE_NAMES)
        ]
        self.times = [column for column in free if column.is_time]
        if time is None and all(column.numbers_rows for column in self.times):
            self.times += [c for c in free[:3] if c.counts_years and not c.is_time][:1]
        self.time = _time_columns(self.times) if time is None else (time,)
        self.others = [column for column in free if column not in self.times]
        self.labels = [c for c in self.others if c.has_words or (c.key in ID_NAMES and c.repeats)]


def _time_columns(times: list[Column]) -> tuple[int, ...]:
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
        chosen = ([c for c in usable if not c.numbers_rows] or usable)[:1]
    return tuple(column.position for column in chosen)
