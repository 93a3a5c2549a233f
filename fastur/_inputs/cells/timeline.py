"""Read a table's times, and put its values on their calendar."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from fastur._inputs.calendar import (
    AmbiguousDatesError,
    Times,
    label,
    spacing,
    times_of_dates,
    times_of_numbers,
    times_of_texts,
)
from fastur._inputs.cells.table import Table
from fastur._inputs.dataset import Calendar
from fastur._inputs.headings import heading_key, part_of_date
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Floats, Integers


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


def on_calendar(
    values: Floats,
    offsets: Integers,
    times: Times,
    name_of: Callable[[int], Any] | None,
    report: Report,
) -> tuple[Floats, Integers, Calendar | None]:
    """Put NaN where a regular calendar has a date and the file has none.

    The last axis of `values` follows `times`, which are sorted within each stretch of `offsets`.
    """
    if times.unit == "rank" or not len(times.ticks):
        return values, offsets, None
    steps, absent = spacing(times.ticks, offsets)

    def place(series: int, text: str) -> str:
        return text if name_of is None else f"{text} in {name_of(series)!r}"

    uneven = np.flatnonzero(steps == 0)
    examples = [place(i, "from " + label(times.ticks[offsets[i]], times.unit)) for i in uneven[:5]]
    report.problem(
        "{} set(s) of times are unevenly spaced, and were taken in order", len(uneven), examples
    )
    if times.unit == "M":
        report.periods |= {12 // step if step in (1, 3) else 1 for step in set(steps.tolist())}

    holes, examples = np.flatnonzero(absent), []
    for hole in holes[:5]:
        series = int(np.searchsorted(offsets, hole, side="right")) - 1
        step, tick = int(steps[series]), int(times.ticks[hole - 1])
        dates = [
            label(tick + step * k, times.unit, step) for k in range(1, min(absent[hole], 5) + 1)
        ]
        examples += [place(series, date) for date in dates]
    if times.unit == "B":
        report.problem(
            "{} weekday(s) are missing, and were taken for holidays", int(absent.sum()), examples
        )
        steps[np.add.reduceat(absent, offsets[:-1]) > 0] = 0
    elif len(holes):
        report.problem(
            "{} date(s) are missing from the calendar, and count as gaps",
            int(absent.sum()),
            examples,
        )
        places = np.arange(len(absent)) + absent.cumsum()
        spread = np.full((*values.shape[:-1], places[-1] + 1), np.nan)
        spread[..., places] = values
        calendar = Calendar(times.unit, times.ticks[offsets[:-1]], steps)
        return spread, np.append(places[offsets[:-1]], places[-1] + 1), calendar
    return values, offsets, Calendar(times.unit, times.ticks[offsets[:-1]], steps)
