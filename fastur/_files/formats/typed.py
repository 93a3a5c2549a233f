"""Formats whose columns have names and types, and that a library reads whole: JSON and Stata."""

import contextlib
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastur._base.extras import require
from fastur._files.formats.damage import check_not_hollow, refused_as
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.polars_columns import with_plain_periods

_NOT_RECORDS = "its JSON is not a list of records, or a record on each line"
_STRING = re.compile(rb'("(?:[^"\\]|\\.)*+"?)(\s*+:)?')
_KEY = re.compile(rb'"[^"]*+"\s*+:')
_SEARCHED_FOR_KEYS = 2**22
_MOST_LEVELS = 40
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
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
    text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").strip()
    if re.match(rb"\[\s*[^\s{]", text) or _is_too_deep(text):
        raise ReadError(_NOT_RECORDS)
    check_not_hollow(
        text.count(b"{"), _count_keys(text), len(text), "give the records the same keys"
    )
    lines = text.startswith(b"{") and re.search(rb"\}[ \r]*\n\s*\{", text)
    try:
        cells = (pl.read_ndjson if lines else pl.read_json)(text, infer_schema_length=None)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, RuntimeError) as error:
        with contextlib.suppress(json.JSONDecodeError, UnicodeError, RecursionError):
            json.loads(text, parse_int=str)
            raise ReadError(_NOT_RECORDS) from None
        raise ReadError(f"it is not readable JSON: {str(error).splitlines()[0]}") from None
    # A web service often wraps its records in one object, beside notes on the request.
    lists = [c for c in cells if isinstance(c.dtype, pl.List) and c.dtype.inner == pl.Struct]
    remark = "JSON"
    if cells.height == 1 and len(lists) == 1:
        cells, remark = lists[0][0].struct.unnest(), f"JSON records in {lists[0].name!r}"
    elif cells.height == 1 and any(dtype.is_nested() for dtype in cells.dtypes):
        raise ReadError(_NOT_RECORDS)
    return table_of(_as_written(cells, text), remark)


def _is_too_deep(text: bytes) -> bool:
    """Polars takes minutes over a few hundred levels."""

    def depth(text: bytes) -> int:
        brackets = np.frombuffer(text.translate(None, _ALL_BUT_BRACKETS), np.uint8)
        return int(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0))

    return depth(text) >= _MOST_LEVELS and depth(_STRING.sub(b"", text)) >= _MOST_LEVELS


def _count_keys(text: bytes) -> int:
    """The distinct ones; of a large file, in eight stretches."""
    size = _SEARCHED_FOR_KEYS // 8
    starts = range(0, len(text), max(len(text) // 8, size))
    return len({key for start in starts for key in _KEY.findall(text, start, start + size)})


def _as_written(cells: pl.DataFrame, text: bytes) -> pl.DataFrame:
    """Polars gives the keys of a long record in an order that changes from run to run."""
    places: dict[str, int] = {}
    names = set(cells.columns)
    for string in _STRING.finditer(text, 0, _SEARCHED_FOR_KEYS):
        with contextlib.suppress(ValueError):
            if string[2] and (key := json.loads(string[1])) in names:
                places.setdefault(key, len(places))
        if len(places) == len(names):
            break
    return cells[:, sorted(cells.columns, key=lambda name: places.get(name, len(places)))]


def stata_table(path: Path) -> Table:
    try:
        pandas = require("pandas")
    except ModuleNotFoundError as error:
        raise ReadError(f"it is a Stata file; {error}") from None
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
        values = column.to_numpy("M8[us]" if column.dtype.kind == "M" else None)  # not seconds
        columns[name] = pl.Series(values.tolist() if values.dtype == object else values)
    return table_of(pl.DataFrame(columns), "Stata")
