"""Formats whose columns have names and types, and that a library reads whole: JSON and Stata."""

import contextlib
import itertools
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastur._core.extras import require
from fastur._files.formats.damage import check_span, refused_as
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.polars_columns import with_plain_periods

_NOT_RECORDS = (
    "its JSON is not a list of records, or a record on each line, as orient='records' gives"
)
_BETWEEN_LINES = re.compile(rb"\}[ \t\r]*\n\s*\{")  # which no single JSON value has
_FIRST_DAY, _LAST_DAY = np.array(["0001-01-01", "9999-12-31"], "M8[D]")


def checked(cells: pl.DataFrame) -> pl.DataFrame:
    """With periods as dates, and no date that Polars or Python would fail to write out."""
    cells = with_plain_periods(cells)
    for position, kind in enumerate(cells.dtypes):
        if type(kind) in (pl.Date, pl.Datetime):
            column, unit = cells.to_series(position), getattr(kind, "time_unit", "D")
            counts: Any = column.to_physical()
            ends = np.array([counts.min() or 0, counts.max() or 0], f"M8[{unit}]").astype("M8[D]")
            if not (ends[0] >= _FIRST_DAY and ends[1] <= _LAST_DAY):
                raise ReadError(f"column {column.name!r} has a date outside the years 1 to 9999")
    return cells


def table_of(cells: pl.DataFrame, remark: str) -> Table:
    return Table(cells.columns, checked(cells), np.arange(cells.height) + 1, remarks=(remark,))


def json_table(path: Path) -> Table:
    """Polars' own reader shuffles the keys, and takes minutes over deep or ever new ones."""
    text, remark = path.read_bytes().removeprefix(b"\xef\xbb\xbf").strip(), "JSON"
    text = b"[%s]" % _BETWEEN_LINES.sub(b"},{", text) if text.startswith(b"{") else text
    with refused_as("it is not readable JSON"):
        records = json.loads(text)
        if len(records) == 1 and _are_records(records):
            # A web service often wraps its records in one object, beside notes on the request.
            nested = {key: x for key, x in records[0].items() if isinstance(x, list | dict)}
            if len(keys := [key for key in nested if _are_records(nested[key])]) == 1:
                records, remark = nested[keys[0]], f"JSON records in {keys[0]!r}"
            elif nested:
                raise ReadError(_NOT_RECORDS)
        if records and not _are_records(records):
            raise ReadError(_NOT_RECORDS)
        records = list(filter(None, records))
        names = dict.fromkeys(itertools.chain.from_iterable(records))
        check_span(len(records), len(names), "give the records the same keys", len(text))
        cells = pl.DataFrame({name: _column([x.get(name) for x in records]) for name in names})
    return table_of(cells, remark)


def _are_records(items: Any) -> bool:
    return isinstance(items, list) and set(map(type, items)) - {type(None)} == {dict}


def _column(values: list[Any]) -> pl.Series:
    if not {list, dict}.isdisjoint(map(type, values)):
        values = [json.dumps(x) if isinstance(x, list | dict) else x for x in values]
    return pl.Series(values, strict=False)


def stata_table(path: Path) -> Table:
    with refused_as("it is a Stata file", ModuleNotFoundError):
        pandas = require("pandas")
    with refused_as("it is not a readable Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its labels and its encoding
        frame = pandas.read_stata(path, convert_categoricals=False)
        # A column whose every value has a label, such as a country's code, becomes those labels.
        with contextlib.suppress(ValueError):  # two values share a label
            for name, column in pandas.read_stata(path).select_dtypes("category").items():
                if all(isinstance(label, str) for label in column.cat.categories):
                    frame[name] = column.astype(object).where(column.notna(), None)
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind == "M" and _are_stata_weeks(column.dt):
            column = column.dt.strftime("%Yw") + (column.dt.day_of_year // 7 + 1).astype(str)
        values = column.to_numpy("M8[us]" if column.dtype.kind == "M" else None)  # not seconds
        columns[name] = pl.Series(values.tolist() if values.dtype == object else values)
    return table_of(pl.DataFrame(columns), "Stata")


def _are_stata_weeks(dates: Any) -> bool:
    """They start anew on each 1 January, so as dates they are uneven."""
    days = dates.day_of_year
    return bool((days % 7 == 1).all() and days.nunique() == 52 and dates.day_of_week.nunique() > 1)
