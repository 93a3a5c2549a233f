"""Tuples of dates, and of pairs of them, as text."""

import importlib
from typing import Any

from fastur._report.lists import joined


def as_text(lists: Any) -> Any:
    """As `joined`. A list of pairs becomes intervals: 12/30;41/55."""
    if not lists.dtype.inner.is_nested():
        return joined(lists)
    flat = lists.list.eval(importlib.import_module("polars").element().explode())
    return joined(flat).str.replace_all("([^;]+);([^;]+)", "${1}/${2}")
