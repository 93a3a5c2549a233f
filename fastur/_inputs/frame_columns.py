"""A frame's columns and index as numbers, ids and times."""

import datetime as dt
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from fastur._base.panel import as_float64
from fastur._base.timeline import Timeline
from fastur._inputs.calendar import AmbiguousDatesError, Times, times_of_numbers, times_of_texts
from fastur._inputs.dates import looks_like_date
from fastur._inputs.grouping import RepeatedTimeError, order_rows, timeline_of
from fastur._inputs.headings import (
    INDEX_NAMES,
    PARTS,
    heading_key,
    is_cyclic,
    is_time_name,
    numbers_are_times,
    part_of_date,
)
from fastur._inputs.libraries import library_of
from fastur.kernels.runtime.arrays import Floats, Integers

_LONG_HINT = "If this is a long frame, name its id_col, time_col and value_col"


def column_values(data: Any) -> Any:
    """A Series or an Arrow array as NumPy, in the order of its dates if it has any."""
    if library_of(data) == "pandas" and hasattr(data, "index"):
        data = sorted_by_index(data)
    if library_of(data) == "polars" and (data.dtype.is_numeric() or str(data.dtype) == "Null"):
        data = data.cast(float)
    return np.asarray(data)


def numbers_of(column: Any, name: Any) -> Floats:
    values = np.asarray(column) if library_of(column) == "pandas" else column_values(column)
    try:
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {values.dtype}")
        return as_float64(values)
    except (TypeError, ValueError) as error:
        raise TypeError(f"column {name!r} must hold real numbers: {error}") from None


def factorised(column: Any) -> tuple[Integers, list[Any]]:
    """Codes by order of first appearance, and the values they stand for."""
    series = nw.from_native(column, series_only=True)
    if series.null_count():
        raise ValueError(f"column {series.name!r} is empty in row {series.is_null().arg_true()[0]}")
    starts = np.flatnonzero((series != series.shift(1)).fill_null(True).to_numpy())
    seen: dict[Any, int] = {}
    codes = [seen.setdefault(value, len(seen)) for value in series[starts].to_list()]
    return np.repeat(np.array(codes, np.int64), np.diff(starts, append=len(series))), list(seen)


def cell_at(column: Any, position: int) -> Any:
    return nw.from_native(column, series_only=True)[position]


def is_number_type(dtype: Any) -> bool:
    if hasattr(dtype, "is_numeric"):
        return bool(dtype.is_numeric()) or str(dtype) in ("Boolean", "Null")
    return dtype.kind in "fiub"


def is_time_column(column: Any, name: Any) -> bool:
    named = is_time_name(name)
    if is_number_type(column.dtype):
        values = numbers_of(column, name) if named else np.empty(0)
        return named and numbers_are_times(name, values[~np.isnan(values)])
    first = nw.from_native(column, series_only=True).drop_nulls().head(1).to_list()
    if first and isinstance(first[0], str):
        return named or looks_like_date(first[0])
    return bool(first) and (
        isinstance(first[0], dt.date | dt.timedelta) or hasattr(first[0], "freq")
    )


def times_of(column: Any) -> Times:
    series = nw.from_native(column, series_only=True)
    codes, values = factorised(column)
    if series.dtype.is_numeric():
        return times_of_numbers(np.array(values)).take(codes)
    if not all(isinstance(value, str) for value in values):
        if isinstance(values[0], dt.timedelta):
            return times_of_numbers(np.array([v.total_seconds() for v in values])).take(codes)
        values = [str(getattr(value, "start_time", value)) for value in values]
    try:
        times = times_of_texts([value.strip() for value in values])
    except AmbiguousDatesError as error:
        raise ValueError(f"in column {series.name!r}, {error}: convert it to dates") from None
    if not times.valid.all():
        bad = values[int(np.argmin(times.valid))]
        raise ValueError(f"{bad!r} in column {series.name!r} is not a date: convert the column")
    return times.take(codes)


def time_keys(column: Any) -> Any:
    return times_of(column).ticks


def index_timeline(data: Any, count: int) -> Timeline | None:
    """For data that is sorted by its index."""
    if not len(data) or not has_time_index(data):
        return None
    times = times_of(data.index.to_series().reset_index(drop=True))
    return timeline_of(times, np.array([0, len(data)])).shared_by(count)


def has_time_index(data: Any) -> bool:
    index = data.index
    if type(index).__name__ in ("DatetimeIndex", "PeriodIndex", "TimedeltaIndex"):
        return True
    dated = len(index) > 0 and isinstance(index[0], dt.date)
    return dated or (is_time_name(index.name) and heading_key(index.name) not in INDEX_NAMES)


def sorted_by_index(data: Any) -> Any:
    """A pandas Series or wide frame, in the order of its index if that holds times."""
    if data.index.nlevels > 1:
        raise ValueError(f"the index has several levels. {_LONG_HINT}")
    if not has_time_index(data):
        return data
    if data.index.has_duplicates or data.index.hasnans:
        bad = data.index[data.index.duplicated() | data.index.isna()][0]
        raise ValueError(f"the time {bad} in the index is repeated or missing. {_LONG_HINT}")
    if data.index.dtype.kind in "iufmM" and data.index.is_monotonic_increasing:
        return data
    return data.iloc[np.argsort(time_keys(data.index.to_series().reset_index(drop=True)))]


def time_order(data: Any, candidates: list[Any], given: bool) -> Any:
    """By the likeliest time column; or by the parts of a date together, if there is a year."""
    keys = {name: time_keys(data[name]) for name in candidates}
    whole = [
        name
        for name in keys
        if given or part_of_date(name) is None or not is_number_type(data[name].dtype)
    ]
    if whole:
        rank = [
            (heading_key(n) not in INDEX_NAMES, is_time_name(n), not is_number_type(data[n].dtype))
            for n in whole
        ]
        chosen = [whole[rank.index(max(rank))]]
    else:
        chosen = sorted(keys, key=lambda name: list(PARTS).index(str(part_of_date(name))))
    if not chosen or (
        not given
        and is_number_type(data[chosen[0]].dtype)
        and is_cyclic(chosen[0], keys[chosen[0]])
    ):
        return slice(None)
    times = keys[chosen[0]]
    if len(chosen) > 1:
        times = np.unique([keys[name] for name in chosen], axis=1, return_inverse=True)[1].ravel()
    try:
        return order_rows(np.zeros(len(data), np.int64), times, 1)[0]
    except RepeatedTimeError as repeat:
        time = cell_at(data[chosen[0]], repeat.first)
        raise ValueError(
            f"the time {time} in column {chosen[0]!r} is repeated. {_LONG_HINT}"
        ) from None
