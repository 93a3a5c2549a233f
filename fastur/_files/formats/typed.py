"""Formats whose columns have names and types, and that a library reads whole: JSON and Stata."""

import contextlib
import json
import re
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastur._base.extras import require
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.polars_columns import with_plain_periods

_NOT_RECORDS = "its JSON is not a list of records, or a record on each line"
_STRING = re.compile(rb'("(?:[^"\\]|\\.)*")(\s*:)?')
_SEARCHED_FOR_KEYS = 2**22


def table_of(cells: pl.DataFrame, remark: str) -> Table:
    cells = with_plain_periods(cells)
    return Table(cells.columns, cells, np.arange(cells.height) + 1, remarks=(remark,))


def json_table(path: Path) -> Table:
    text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").strip()
    if re.match(rb"\[\s*[^\s{]", text) or re.search(
        rb'(?:[\[{]\s*(?:"\w*":\s*)?){40}', text[:9999]
    ):
        raise ReadError(_NOT_RECORDS)
    lines = text.startswith(b"{") and re.search(rb"\}[ \r]*\n\s*\{", text)
    try:
        cells = (pl.read_ndjson if lines else pl.read_json)(text, infer_schema_length=None)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, RuntimeError) as error:
        if _is_json(text):
            raise ReadError(_NOT_RECORDS) from None
        raise ReadError(f"it is not readable JSON: {str(error).splitlines()[0]}") from None
    # A web service often wraps its records in one object, beside notes on the request.
    lists = [c for c in cells if isinstance(c.dtype, pl.List) and c.dtype.inner == pl.Struct]
    if cells.height == 1 and len(lists) == 1:
        return table_of(
            _as_written(lists[0][0].struct.unnest(), text), f"JSON records in {lists[0].name!r}"
        )
    if cells.height == 1 and any(dtype.is_nested() for dtype in cells.dtypes):
        raise ReadError(_NOT_RECORDS)
    return table_of(_as_written(cells, text), "JSON")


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


def _is_json(text: bytes) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def stata_table(path: Path) -> Table:
    try:
        pandas = require("pandas")
    except ModuleNotFoundError as error:
        raise ReadError(f"it is a Stata file; {error}") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about its labels and its encoding
            frame = pandas.read_stata(path, convert_categoricals=False)
            labelled = _with_labels(pandas, path, frame)
    except (ValueError, struct.error, KeyError, IndexError, OverflowError, StopIteration) as error:
        raise ReadError(f"it is not a readable Stata file: {error}") from None
    columns = {}
    for name, column in labelled.items():
        values = column.to_numpy()
        columns[name] = pl.Series(values.tolist() if values.dtype == object else values)
    return table_of(pl.DataFrame(columns), "Stata")


def _with_labels(pandas: Any, path: Path, frame: Any) -> Any:
    """A column whose every value has a label, such as a country's code, becomes those labels."""
    try:
        labelled = pandas.read_stata(path)
    except ValueError:  # two values share a label
        return frame
    for name, column in labelled.select_dtypes("category").items():
        if all(isinstance(label, str) for label in column.cat.categories):
            frame[name] = column.astype(object).where(column.notna(), None)
    return frame
