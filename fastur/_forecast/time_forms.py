"""Give the times to come in the form that the input's had, so that frames merge back."""

import dataclasses
import datetime as dt
from typing import Any, NamedTuple

import numpy as np

from fastur._core.calendar import Stamps
from fastur._core.extras import require
from fastur._core.panel import Panel
from fastur._inputs.frames.table import falls_through_times
from fastur._inputs.libraries import library_of
from fastur._results.frame import Times, polars

_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d")
_CLOCKS = (" %H:%M:%S", "T%H:%M:%S", " %H:%M", "T%H:%M")
_PATTERNS = (
    *_DAYS,
    *("%Y-%m", "%Y/%m", "%m/%Y", "%Y%m", "%YM%m", "%b %Y", "%Y %b", "%b-%y", "%B %Y", "%y%m%d"),
    *("%YQ%q", "%Y-Q%q", "%Y Q%q", "Q%q %Y", "%G-W%V", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"),
    *(day + clock for day in _DAYS for clock in _CLOCKS),
)
_TRIED = 40  # of the latest times, which tells days from months


class Form(NamedTuple):
    """`kind` is "period", "date", "text" or "number"; or "" for times that stay as they are."""

    kind: str = ""
    detail: str = ""  # pandas' name for the type of the first two, and a pattern for the others


def with_years_as_times(data: Any, panel: Panel) -> Any:
    """An unnamed index of years only numbers the rows for a test, but a forecast continues it."""
    is_wide = panel.single or (panel.origin is not None and panel.origin.layout == "wide")
    if panel.timeline is not None or not is_wide or library_of(data) != "pandas":
        return data
    index = getattr(data, "index", None)  # an Index has none
    are_years = index is not None and index.name is None and falls_through_times(index[::-1])
    return data.rename_axis("time") if are_years else data


def _written(time: Any, pattern: str) -> str:
    if not isinstance(time, dt.datetime):
        return f"{time:.0f}"
    return time.strftime(pattern.replace("%q", str((time.month + 2) // 3)))


def _as_objects(times: Stamps) -> list[Any]:
    objects: list[Any] = (times.astype("M8[us]") if times.dtype.kind == "M" else times).tolist()
    return objects


def form_of(panel: Panel) -> Form:
    """A pattern counts if it writes the latest times just as the input has them."""
    column = None if panel.origin is None else panel.origin.time_column
    if column is None or panel.timeline is None or not len(column):
        return Form()
    calendar = panel.timeline.calendars[0]
    if calendar.unit == "rank" or calendar.named_zone or calendar.kind == "m":
        return Form()
    is_pandas = library_of(column) == "pandas"
    first = column.array[0] if is_pandas else column[0]
    if hasattr(first, "start_time"):
        return Form("period", f"period[{first.freqstr}]")
    if type(first) is dt.date and is_pandas:
        return Form("date", column.dtype.name if column.dtype.kind == "M" else "object")
    if not isinstance(first, str | int | np.integer):
        return Form()
    kind = "text" if isinstance(first, str) else "number"
    if not calendar.is_dated:
        return Form(kind) if isinstance(first, str) and first.isdecimal() else Form()
    if calendar.stamps is None:
        return Form()
    given, latest = set(map(str, column.unique())), _as_objects(calendar.stamps[-_TRIED:])
    for pattern in _PATTERNS:
        if all(_written(time, pattern) in given for time in latest):
            return Form(kind, pattern)
    return Form()


@dataclasses.dataclass
class TimesAsGiven(Times):
    form: Form

    def _cells(self) -> tuple[list[Any], Any]:
        """The distinct times as text or whole numbers, and which of them each row has."""
        distinct, places = np.unique(self.values, return_inverse=True)
        cell = str if self.form.kind == "text" else int
        is_known = ~np.isnan(distinct)
        if distinct.dtype.kind == "M":
            is_known &= distinct.astype("M8[D]") <= np.datetime64(dt.date.max)
        cells = [
            cell(_written(time, self.form.detail)) if known else None
            for time, known in zip(_as_objects(distinct), is_known, strict=True)
        ]
        return cells, places

    def for_pandas(self) -> Any:
        pandas, (kind, detail) = require("pandas"), self.form
        if kind == "period":
            return pandas.DatetimeIndex(self.values).to_period(pandas.PeriodDtype(detail).freq)
        if kind == "date":
            return pandas.Series(self.values.astype("M8[D]").astype(object), dtype=detail)
        cells, places = self._cells()
        if kind == "text":
            return pandas.Index(cells).take(places)
        return pandas.Index(cells, "Int64" if None in cells else "int64").take(places)

    def for_polars(self) -> Any:
        if self.form.kind == "period":
            return super().for_polars()
        if self.form.kind == "date":
            return self.values.astype("M8[D]")
        cells, places = self._cells()
        return polars().Series(cells, dtype=str if self.form.kind == "text" else int).gather(places)
