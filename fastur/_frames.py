"""Turn pandas, Polars and Arrow data into a Panel."""

import datetime as dt
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from fastur._calendar import AmbiguousDatesError, times_of_texts
from fastur._dates import looks_like_date
from fastur._grouping import RepeatedTimeError, order_rows
from fastur._headings import (
    INDEX_NAMES,
    PARTS,
    TIME_NAMES,
    heading_key,
    is_cyclic,
    is_time_name,
    numbers_are_times,
    part_of_date,
)
from fastur._inputs import Layout, library_of
from fastur._panel import Panel, Ragged, Rows, as_float64
from fastur.kernels.batch import Floats, Integers

_TIME_SPELLINGS = frozenset(
    spelling for name in TIME_NAMES for spelling in (name, name.upper(), name.title())
)
_LONG_HINT = "If this is a long frame, name its id_col, time_col and value_col"


def column_values(data: Any) -> Any:
    """A Series or an Arrow array as NumPy, in the order of its dates if it has any."""
    if library_of(data) == "pandas" and hasattr(data, "index"):
        data = _sorted_by_index(data)
    if library_of(data) == "polars" and (data.dtype.is_numeric() or str(data.dtype) == "Null"):
        data = data.cast(float)
    return np.asarray(data)


def _has_time_index(data: Any) -> bool:
    index = data.index
    if type(index).__name__ in ("DatetimeIndex", "PeriodIndex", "TimedeltaIndex"):
        return True
    dated = len(index) > 0 and isinstance(index[0], dt.date)
    return dated or (is_time_name(index.name) and heading_key(index.name) not in INDEX_NAMES)


def _sorted_by_index(data: Any) -> Any:
    """A pandas Series or wide frame, in the order of its index if that holds times."""
    if data.index.nlevels > 1:
        raise ValueError(f"the index has several levels. {_LONG_HINT}")
    if not _has_time_index(data):
        return data
    if data.index.has_duplicates or data.index.hasnans:
        bad = data.index[data.index.duplicated() | data.index.isna()][0]
        raise ValueError(f"the time {bad} in the index is repeated or missing. {_LONG_HINT}")
    if data.index.dtype.kind in "iufmM" and data.index.is_monotonic_increasing:
        return data
    return data.iloc[np.argsort(_time_keys(data.index.to_series().reset_index(drop=True)))]


def frame_panel(data: Any, layout: Layout, notes: list[str]) -> Panel:
    if layout.axis == 1:
        raise ValueError("a frame has one column a series; for one row a series, pass .to_numpy()")
    if library_of(data) == "narwhals":
        data = data.to_native()
    if hasattr(type(data), "collect"):
        data = data.collect()
    if library_of(data) == "pyarrow":
        import polars

        data = polars.from_arrow(data)
    names = data.columns
    pandas = library_of(data) != "polars"
    if pandas and any(
        name is not None and name in (*layout[1:], "unique_id") for name in data.index.names
    ):
        data = data.reset_index()
        names = data.columns
    for keyword, name in zip(layout._fields[1:], layout[1:], strict=True):
        if name is not None and name not in names:
            raise ValueError(
                f"{keyword}={name!r} is not a column; the frame has {list(names)[:20]}"
            )
    if layout.id_col is not None or "unique_id" in names:
        return _long_panel(data, layout)
    if layout.value_col is not None:
        raise ValueError("value_col needs id_col; for one series, pass that column itself")
    return _wide_panel(data, layout.time_col, notes)


def _numbers(column: Any, name: Any) -> Floats:
    values = np.asarray(column) if library_of(column) == "pandas" else column_values(column)
    try:
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {values.dtype}")
        return as_float64(values)
    except (TypeError, ValueError) as error:
        raise TypeError(f"column {name!r} must hold real numbers: {error}") from None


def _factorised(column: Any) -> tuple[Integers, list[Any]]:
    """Codes by order of first appearance, and the values they stand for."""
    series = nw.from_native(column, series_only=True)
    if series.null_count():
        raise ValueError(f"column {series.name!r} is empty in row {series.is_null().arg_true()[0]}")
    starts = np.flatnonzero((series != series.shift(1)).fill_null(True).to_numpy())
    seen: dict[Any, int] = {}
    codes = [seen.setdefault(value, len(seen)) for value in series[starts].to_list()]
    return np.repeat(np.array(codes, np.int64), np.diff(starts, append=len(series))), list(seen)


def _time_keys(column: Any) -> Any:
    """Numbers that sort as the times do."""
    series = nw.from_native(column, series_only=True)
    if not series.null_count() and (series.dtype.is_numeric() or series.dtype.is_temporal()):
        keys = (
            series.dt.timestamp("ns" if "ns" in str(series.dtype) else "us")
            if series.dtype == nw.Datetime
            else series
        ).to_numpy()
        if keys.dtype != object:
            return keys
    codes, values = _factorised(column)
    if not all(isinstance(value, str) for value in values):
        return np.argsort(np.argsort(np.array(values, dtype=object)))[codes]
    try:
        times = times_of_texts([value.strip() for value in values])
    except AmbiguousDatesError as error:
        raise ValueError(f"in column {series.name!r}, {error}: convert it to dates") from None
    if not times.valid.all():
        bad = values[int(np.argmin(times.valid))]
        raise ValueError(f"{bad!r} in column {series.name!r} is not a date: convert the column")
    return times.ticks[codes]


def _cell(column: Any, position: int) -> Any:
    return nw.from_native(column, series_only=True)[position]


def _long_panel(data: Any, layout: Layout) -> Panel:
    id_col = "unique_id" if layout.id_col is None else layout.id_col
    if (
        layout.time_col is None
        and library_of(data) == "pandas"
        and "ds" not in data.columns
        and _has_time_index(data)
    ):
        data = data.rename_axis("ds").reset_index()
    others = [name for name in data.columns if name not in (id_col, layout.value_col)]
    time_col, value_col = layout.time_col, layout.value_col
    if time_col is None:
        found = ["ds"] if "ds" in others else [n for n in others if _is_time(data[n], n)]
        if len(found) > 1:
            raise ValueError(f"pass time_col: it could be any of {found}")
        time_col = found[0] if found else None
    if value_col is None:
        found = ["y"] if "y" in others else [name for name in others if name != time_col]
        if len(found) != 1:
            raise ValueError(f"pass value_col: it could be any of {found}")
        value_col = found[0]

    codes, names = _factorised(data[id_col])
    try:
        order, offsets = order_rows(
            codes, None if time_col is None else _time_keys(data[time_col]), len(names)
        )
    except RepeatedTimeError as repeat:
        name, time = names[codes[repeat.first]], _cell(data[time_col], repeat.first)
        raise ValueError(f"series {name!r} has the time {time} more than once") from None
    values = _numbers(data[value_col], value_col)[order]
    return Panel(Ragged(values, offsets), np.diff(offsets), names)


def _is_number_type(dtype: Any) -> bool:
    if hasattr(dtype, "is_numeric"):
        return bool(dtype.is_numeric()) or str(dtype) in ("Boolean", "Null")
    return dtype.kind in "fiub"


def _is_time(column: Any, name: Any) -> bool:
    named = is_time_name(name)
    if _is_number_type(column.dtype):
        values = _numbers(column, name) if named else np.empty(0)
        return named and numbers_are_times(name, values[~np.isnan(values)])
    first = nw.from_native(column, series_only=True).drop_nulls().head(1).to_list()
    if first and isinstance(first[0], str):
        return named or looks_like_date(first[0])
    return bool(first) and (
        isinstance(first[0], dt.date | dt.timedelta) or hasattr(first[0], "freq")
    )


def _wide_panel(data: Any, time_col: Any, notes: list[str]) -> Panel:
    pandas, names = library_of(data) != "polars", data.columns
    indexed = pandas and time_col is None and (_has_time_index(data) or data.index.nlevels > 1)
    data = _sorted_by_index(data) if indexed else data
    dtypes = list(data.dtypes) if not pandas else data.dtypes.to_numpy().tolist()
    # A frame can have 100,000 columns. Polars' dtypes compare slowly, and their classes will do.
    keys = dtypes if pandas else list(map(type, dtypes))
    kinds = dict(zip(keys, dtypes, strict=True))
    odd = {key for key, dtype in kinds.items() if not _is_number_type(dtype)}
    suspects = {i for i, key in enumerate(keys) if key in odd} if odd else set()
    if not pandas or names.dtype.kind not in "iu" or time_col is not None:
        listed = list(names) if not pandas else names.tolist()
        spellings = (_TIME_SPELLINGS | {time_col}).intersection(listed)
        suspects |= {listed.index(name) for name in spellings}

    times, skipped = [], []
    for position in sorted(suspects):
        name = names[position]
        column = data.iloc[:, position] if pandas else data.to_series(position)
        if name == time_col or _is_time(column, name):
            times.append(position)
        elif keys[position] in odd:
            try:
                _numbers(column, name)
            except TypeError:
                skipped.append(position)
    candidates = [] if indexed else [names[i] for i in times]
    order = _time_order(data, candidates if time_col is None else [time_col], time_col is not None)
    if skipped:
        shown = ", ".join(repr(names[i]) for i in skipped[:5])
        notes.append(f"{len(skipped)} column(s) do not hold numbers and were left out: {shown}")
    if times or skipped:
        kept = np.setdiff1d(np.arange(len(names)), times + skipped)
        data = data.iloc[:, kept] if pandas else data.drop([names[i] for i in times + skipped])
    if pandas:
        plain = all(isinstance(dtype, np.dtype) for dtype in kinds.values())
        values = data.to_numpy() if plain else data.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        values = (
            data
            if all(kinds[kind].is_float() for kind in kinds.keys() - odd)
            and not suspects - {*times, *skipped}
            else data.cast(float)
        ).to_numpy()
    rows = (as_float64(values) if values.dtype == object else values)[order].T
    return Panel(Rows(rows), np.broadcast_to(np.int64(rows.shape[1]), len(rows)), data.columns)


def _time_order(data: Any, candidates: list[Any], given: bool) -> Any:
    """By the likeliest time column; or by the parts of a date together, if there is a year."""
    keys = {name: _time_keys(data[name]) for name in candidates}
    whole = [
        name
        for name in keys
        if given or part_of_date(name) is None or not _is_number_type(data[name].dtype)
    ]
    if whole:
        rank = [
            (heading_key(n) not in INDEX_NAMES, is_time_name(n), not _is_number_type(data[n].dtype))
            for n in whole
        ]
        chosen = [whole[rank.index(max(rank))]]
    else:
        chosen = sorted(keys, key=lambda name: list(PARTS).index(str(part_of_date(name))))
    if not chosen or (
        not given
        and _is_number_type(data[chosen[0]].dtype)
        and is_cyclic(chosen[0], keys[chosen[0]])
    ):
        return slice(None)
    times = keys[chosen[0]]
    if len(chosen) > 1:
        times = np.unique([keys[name] for name in chosen], axis=1, return_inverse=True)[1].ravel()
    try:
        return order_rows(np.zeros(len(data), np.int64), times, 1)[0]
    except RepeatedTimeError as repeat:
        time = _cell(data[chosen[0]], repeat.first)
        raise ValueError(
            f"the time {time} in column {chosen[0]!r} is repeated. {_LONG_HINT}"
        ) from None
