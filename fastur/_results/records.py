"""Columns as rows of plain Python values."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_AS_THEY_ARE = {str, int, bool, type(None)}


def to_records(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A dict for each row, which is strict JSON: see `_plain`."""
    rows = zip(*map(_plain_column, columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def for_polars(times: Any) -> Any:
    """An array or tuple of times in Polars' own units, and as text where it has no such type."""
    if isinstance(times, tuple):
        return [for_polars(time) if isinstance(time, tuple) else _known(time) for time in times]
    if times.dtype == object:
        return for_polars(tuple(times))
    if times.dtype.kind in "mM" and np.datetime_data(times.dtype)[0] in ("s", "m", "h"):
        return times.astype(f"{times.dtype.kind}8[us]")
    return times


def _known(time: Any) -> Any:
    is_known = isinstance(time, int | float | np.generic | dt.date | dt.time | dt.timedelta | None)
    return time if is_known else str(time)


def _plain_column(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.ndim == 1:
        if values.dtype.kind in "biuU":
            return list(values.tolist())
        if values.dtype.kind == "f":
            return [value if math.isfinite(value) else None for value in values.tolist()]
    return [_plain(value) for value in values]


def _plain(value: Any) -> Any:
    """None for NaN, NaT and infinity, ISO 8601 text for a time, and a list for a tuple."""
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, tuple | list | np.ndarray):
        return _plain_column(value)
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        return None
    if isinstance(value, np.datetime64):
        day = value.astype("datetime64[D]")
        return str(day) if day == value else str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.timedelta64):  # which is an integer to NumPy
        return str(value)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.bool_):
        return bool(value)
    return int(value) if isinstance(value, int | np.integer) else str(value)
