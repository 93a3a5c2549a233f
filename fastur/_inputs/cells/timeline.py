"""Read a table's times, and put its values on their calendar."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from fastur._base.panel import Panel
from fastur._inputs.calendar import (
    AmbiguousDatesError,
    Times,
    times_of_dates,
    times_of_numbers,
    times_of_texts,
)
from fastur._inputs.cells.table import Table
from fastur._inputs.grouping import report_calendar
from fastur._inputs.headings import heading_key, part_of_date
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Integers


def factorised(column: pl.Series) -> tuple[Integers, pl.Series]:
    """Codes by order of first appearance, and the values they stand for."""
    distinct = column.unique(maintain_order=True)
    frame = pl.DataFrame({"key": distinct}).with_row_index("code")
    joined = pl.DataFrame({"key": column}).join(
        frame, on="key", how="left", nulls_equal=True, maintain_order="left"
    )
    return joined["code"].to_numpy().astype(np.int64), distinct


def parse_times(column: pl.Series, options: ReadOptions, what: str) -> Times:
    codes, distinct = factorised(column)
    if distinct.dtype == pl.Datetime and (distinct.dt.time() == distinct.dt.time().min()).all():
        distinct = distinct.dt.date()  # local dates, whatever the time zone
    if distinct.dtype in (pl.Date, pl.Datetime):
        return times_of_dates(distinct.to_numpy()).take(codes)
    if distinct.dtype.is_numeric() or distinct.dtype.is_temporal():
        return times_of_numbers(distinct.to_physical().to_numpy()).take(codes)
    try:
        texts = distinct.cast(pl.String).str.strip_chars().fill_null("").to_list()
        times = times_of_texts(texts, options.date_order)
    except AmbiguousDatesError as error:
        raise ReadError(f"in {what}, {error}: pass --date-order dmy or --date-order mdy") from None
    options.date_order = options.date_order or times.date_order or None  # for the later pieces
    return times.take(codes)


def time_column(table: Table, positions: tuple[int, ...]) -> pl.Series:
    """The one time column, or a date put together from its parts."""
    if len(positions) == 1:
        return table.column(positions[0])
    date = table.text(positions[0]).str.strip_suffix(".0").str.strip_suffix(" 00:00:00")
    for position in positions[1:]:
        part, text = (
            part_of_date(table.heading(position)),
            table.text(position).str.strip_suffix(".0"),
        )
        if part == "hour" or heading_key(table.heading(position)) == "time":
            date += " " + text.str.replace(r"^(\d+)$", "${1}:00")
        elif part in ("quarter", "week"):
            date += "-" + part[0] + text.str.strip_chars_start("QqWw")
        else:
            date += "-" + text
    return date


def on_calendar(panel: Panel, name_of: Callable[[int], Any] | None, report: Report) -> Panel:
    """With NaN where a regular calendar has a date and the file has none, holidays apart."""
    assert panel.timeline is not None
    checked = panel.timeline if name_of else panel.timeline.subset(np.arange(min(len(panel), 1)))
    report_calendar(checked, panel.lengths[: len(checked.steps)], name_of, report, "count as gaps")
    return panel if panel.timeline.clock.unit == "B" else panel.with_absent_dates()
