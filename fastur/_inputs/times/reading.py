"""Read the times in a table's columns or headings."""

import datetime as dt
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._inputs.columns import Coded, Columns
from fastur._inputs.grouping import numbered
from fastur._inputs.options import ReadError
from fastur._inputs.times.dates import date_readings, part_of_year, time_of_day
from fastur._inputs.times.ticks import (
    AmbiguousDatesError,
    Times,
    full_years,
    time_number,
    times_in_order,
    times_of_dates,
    times_of_datetimes,
    times_of_durations,
    times_of_numbers,
    times_of_texts,
    unmarked_year,
)
from fastur.kernels.runtime.arrays import Flags, Floats

_NOT_A_TIME = np.datetime64("NaT", "us")
_DOTTED_CLOCK = re.compile(r"^(\d\d?)\.(\d\d)\.(\d\d)$")
_MOST_PERIODS = 10_000
_GRAINS = [
    re.compile(form, re.I)
    for form in (r"\d{4}", r"\d{4}\W?[hs][12]", r"\d{4}\W?q[1-4]|q[1-4]\W?\d{4}")
]


def times_of_values(column: Coded, date_order: str | None = None) -> Times:
    """One for each distinct value."""
    values, valid = column.distinct, ~column.blank
    if values.dtype.kind == "M":
        return times_of_dates(values, column.offsets, column.zone)
    if values.dtype.kind == "m":
        return times_of_durations(values, valid)
    if values.dtype != object:
        return times_of_numbers(values.view(np.uint8) if values.dtype == bool else values)
    if (texts := column.texts()) is not None:
        return times_of_texts([text.strip() for text in texts], date_order)
    items = [getattr(item, "start_time", item) for item in np.where(valid, values, np.array(None))]
    if all(item is None or isinstance(item, dt.date) for item in items):
        dates = [dt.datetime.combine(x, dt.time()) if type(x) is dt.date else x for x in items]
        return times_of_datetimes(dates)
    if all(isinstance(item, int | float | np.number) for item in items):
        return times_of_numbers(np.array(items))
    try:
        return times_in_order(np.where(valid, values, values[valid.argmax()]), valid)
    except TypeError:  # of several kinds, which have no order
        return times_of_texts([str(item) for item in items], date_order)


def read_times(table: Columns, parts: Mapping[int, str | None], date_order: str | None) -> Times:
    """One for each row. `parts` is one column, or the parts of a date from the coarsest."""
    first = next(iter(parts))
    try:
        if len(parts) == 1:
            column = table.coded(first)
            return distinct_times(column, parts[first], date_order).take(column.codes)
        if _are_not_of_a_date(table, parts, date_order):
            return _in_order_of(table, parts)
        times = _put_together(table, parts, date_order)
    except AmbiguousDatesError as error:
        raise ambiguity(table, f"column {table.heading(first)!r}", error) from None
    columns = [table.coded(position) for position in parts]
    counted = all(c.distinct.dtype.kind in "iuf" and not c.blank.any() for c in columns)
    if table.is_frame and counted and not times.valid.all():  # a firm's own weeks or periods
        return _in_order_of(table, parts)
    return times


def _are_not_of_a_date(table: Columns, parts: Mapping[int, str | None], order: str | None) -> bool:
    """As months and days with no year, or a year and words such as spring."""
    first, second, *_ = parts
    if parts[first] != "year":
        return not times_of_values(table.coded(first), order).calendar.is_dated
    words = list(filter(None, table.coded(second).texts() or ()))
    return bool(words) and not any(part_of_year(word) or re.search(r"\d", word) for word in words)


def _in_order_of(table: Columns, positions: Iterable[int]) -> Times:
    """Numbers rise. Words keep the order that they have in the first year that has the most."""
    keys: list[Floats] = []
    for column in map(table.coded, positions):
        numbers = np.array([time_number(str(value)) for value in column.distinct])
        if keys and np.isnan(numbers).all():
            years, counts = np.unique(keys[0], return_counts=True)
            codes = column.codes[keys[0] == years[counts.argmax()]]
            numbers[codes[::-1]] = np.arange(len(codes))[::-1]
        keys.append(np.where(column.blank, np.nan, numbers)[column.codes])
    ranks = np.unique(np.nan_to_num(keys), axis=1, return_inverse=True)[1].ravel()
    return times_in_order(ranks, np.asarray(np.isfinite(keys).all(axis=0)))


def _are_short_years(times: Times) -> bool:
    years = times.ticks[times.valid] if times.calendar.unit == "count" else np.empty(0)
    return len(years) > 0 and 0 <= years.min() <= years.max() < 100


def distinct_times(column: Coded, part: str | None, date_order: str | None) -> Times:
    """For each value of a table's only time column. Two-digit years run on across 2000."""
    times = times_of_values(column, date_order)
    if part != "year" or not _are_short_years(times) or times.valid.sum() < 3:
        return times
    short = times.ticks[times.valid]
    years = full_years(short)
    steps, ordered = np.sign(np.diff(years)), np.sort(short)
    gaps = np.diff(ordered)
    runs_on = ordered[0] + 100 - ordered[-1] <= np.median(gaps) and gaps.max() > 10 * gaps.min()
    if not years.min() < 2000 <= years.max() or (not runs_on and np.ptp(steps)):  # or a count
        return times
    ticks = times.ticks.copy()
    ticks[times.valid] = years
    return times._replace(ticks=ticks)


def ambiguity(table: Columns, where: str, error: AmbiguousDatesError) -> ReadError:
    cure = "convert it to dates" if table.is_frame else "pass --date-order dmy or --date-order mdy"
    return ReadError(f"in {where}, {error}: {cure}")


def _put_together(table: Columns, parts: Mapping[int, str | None], order: str | None) -> Times:
    first, *rest = parts
    years = _years(table, first, parts[rest[0]]) if parts[first] == "year" else None
    if years is not None:
        within = [] if parts[rest[0]] == "day" else [rest.pop(0)]
        codes, rows = table.groups(first, *within)
        ends = [_part_text(table.cell(i, row), parts[i]) for i in within for row in rows.tolist()]
        starts = [years[code] for code in table.coded(first).codes[rows]]
        texts = [f"{a}-{b}" for a, b in itertools.zip_longest(starts, ends, fillvalue="1")]
        if any(text.endswith(("-w0", "-w00")) for text in texts):  # weeks as strftime counts them
            return times_of_texts(texts).take(codes)
        dates, order = np.array(next(iter(date_readings(texts).values())), "M8[us]")[codes], ""
    else:
        days = times_of_values(table.coded(first), order)
        stamps = days.calendar.times(days.ticks).astype("M8[us]")
        dates = np.where(days.valid, stamps, _NOT_A_TIME)[table.coded(first).codes]
        order = days.date_order
    for position in rest:
        column = table.coded(position)
        later = dates + _offsets(column, parts[position])[column.codes]
        if parts[position] == "day" and "month" in parts.values():
            later[later.astype("M8[M]") != dates.astype("M8[M]")] = _NOT_A_TIME
        dates = later
    codes, rows = numbered(dates.view(np.int64))
    return times_of_dates(dates[rows])._replace(date_order=order or "").take(codes)


def _years(table: Columns, position: int, next_part: str | None) -> list[str] | None:
    """Four digits for each distinct value, if the column holds years that this part can follow."""
    column = table.coded(position)
    texts = [unmarked_year(str(value).strip().removesuffix(".0")) for value in column.distinct]
    if next_part != "hour" and any(re.fullmatch(r"\d{4}", text) for text in texts):
        return texts
    if next_part in ("month", "quarter") and _are_short_years(times := times_of_values(column)):
        known: list[str] = np.where(times.valid, full_years(times.ticks).astype(str), "").tolist()
        return known
    return None


def _part_text(cell: str, part: str | None) -> str:
    """What follows a year to make a date of it."""
    text = cell.removesuffix(".0").rstrip("月월")
    marked = part[0] + text.lstrip("QqWw") if part in ("quarter", "week") else text
    return part_of_year(text) or marked


def _offsets(column: Coded, part: str | None) -> NDArray[np.timedelta64]:
    """For each distinct day, hour or time of day, how far it lies into what holds it."""
    if column.distinct.dtype.kind == "m":
        return column.distinct.astype("m8[us]")
    offsets: list[Any] = []
    for value in column.distinct.tolist():
        text = str(value).strip().removesuffix(".0")
        if text.isdecimal() and float(text) <= (366 if part == "day" else 24):
            hours = 24 * (float(text) - 1) if part == "day" else float(text)
            offsets.append(dt.timedelta(hours=hours))
        else:
            text = _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
            (time,) = date_readings([f"2000-01-01 {time_of_day(text) or text}"])[""]
            offsets.append(time and time - dt.datetime(2000, 1, 1))
    return np.array(offsets, "m8[us]")


def starts_of_periods(column: Coded) -> Times | None:
    """For each distinct value, if some are years, some quarters or some months; or else None."""
    texts = column.texts() or []
    if not 0 < len(texts) <= _MOST_PERIODS or finest_grain(texts, ~column.blank).all():
        return None
    dated = [f"{text}-01" if _GRAINS[0].fullmatch(text) else text for text in texts]
    (dates, *others) = date_readings(dated).values()
    times = times_of_datetimes(dates)
    return None if others or 2 * times.valid.sum() < len(texts) else times


def finest_grain(texts: Sequence[str], is_time: Flags) -> Flags:
    """Among years, quarters and months side by side: all but those coarser than the finest."""
    found = [next((i for i, form in enumerate(_GRAINS) if form.fullmatch(t)), 3) for t in texts]
    grains = np.array(found, np.int64)
    counts = np.bincount(grains[is_time], minlength=4)
    finest = max(np.flatnonzero(counts > 2), default=0)
    # One year among months is more likely a slip than a summary.
    coarser: Flags = is_time & (grains < finest) & (counts[grains] > 1)
    return ~coarser
