"""Turn an `exog` argument into terms and columns of numbers."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._exog.terms import Term
from fastur._inputs.forms import to_panel
from fastur._inputs.libraries import as_pandas_or_polars, is_frame, library_of
from fastur._inputs.options import DEFAULT_LAYOUT, Layout
from fastur._inputs.roles.headings import is_time_name

MOST_COLUMNS = 400


class Column(NamedTuple):
    label: str
    panel: Panel  # of this one series, with any times that it has
    pandas_index: Any  # or None


def pandas_index(data: Any) -> Any:
    return data.index if library_of(data) == "pandas" and hasattr(data, "index") else None


def read_exog(exog: Any) -> list[Term | Column]:
    """A column without a name is called by its place among them all."""
    parts: list[Term | Column] = []
    for item in _items(exog):
        if isinstance(item, Term):
            parts.append(item)
            continue
        panel = _panel_of(item)
        if len(parts) + len(panel) > MOST_COLUMNS:
            raise ValueError(
                f"exog has {len(panel):,} columns, and at most {MOST_COLUMNS} are taken. It needs"
                " a row for each time, and a column for each regressor"
            )
        for row in range(len(panel)):
            label = f"column {len(parts)}" if panel.names is None else str(panel.name(row))
            parts.append(Column(label, panel.subset(np.array([row])), pandas_index(item)))
    return parts


def _items(exog: Any) -> list[Any]:
    if exog is None:
        return []
    is_list = isinstance(exog, list | tuple)
    if is_list and not (exog and isinstance(exog[0], numbers.Number | np.bool_)):
        return [item for each in exog for item in _items(each)]
    return [exog]


def _panel_of(item: Any) -> Panel:
    if isinstance(item, Mapping) and any(isinstance(each, Term) for each in item.values()):
        raise TypeError("in exog, a dict is for columns of numbers: put terms in a list")
    if isinstance(item, str | numbers.Number) or callable(item):
        raise TypeError(
            "exog must be an array or frame with a row for each time, a term such as"
            f" fastur.terms.step(at), or a list of these; got {item!r:.80}"
        )
    try:
        if is_frame(item):
            return _panel_of_frame(as_pandas_or_polars(item))
        is_matrix = not isinstance(item, Mapping) and np.ndim(item) == 2
        return to_panel(item, Layout(axis=0) if is_matrix else DEFAULT_LAYOUT, [])
    except (TypeError, ValueError) as error:
        raise type(error)(f"in exog, {error}") from None


def _panel_of_frame(frame: Any) -> Panel:
    """Every column is a regressor, but for one of times."""
    panel = to_panel(frame, DEFAULT_LAYOUT, [])
    if panel.origin is None or panel.origin.layout != "wide":
        raise ValueError("a frame needs a row for each time, and a column for each regressor")
    read = {str(panel.name(row)) for row in range(len(panel))}
    rest = [heading for heading in frame.columns if str(heading) not in read]
    is_indexed = type(pandas_index(frame)).__name__ in ("DatetimeIndex", "PeriodIndex")
    may_be_times = len(rest) == 1 or all(map(is_time_name, rest))
    if rest and (panel.timeline is None or is_indexed or not may_be_times):
        raise ValueError(
            f"{listing(rest)} holds no numbers, or looks like a time or a label: leave it out, or"
            " pass the columns as a dict"
        )
    return panel
