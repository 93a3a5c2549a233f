"""A column of lists as text, for CSV and Dask, which cannot hold lists."""

import importlib
from typing import Any


def joined(lists: Any) -> Any:
    """A Polars Series with its items joined by semicolons: 24;168."""
    polars = importlib.import_module("polars")
    item, kind = polars.element(), lists.dtype.inner
    if kind == polars.Datetime:
        item = item.dt.to_string("%Y-%m-%dT%H:%M:%S%.f")
    elif kind == polars.Duration:
        item = item.dt.total_microseconds() / 1e6
    return lists.list.eval(item.cast(polars.String).str.strip_suffix(".0")).list.join(";")
