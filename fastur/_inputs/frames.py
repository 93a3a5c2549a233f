"""Turn pandas, Polars and Arrow data into a Panel."""

from typing import Any

import numpy as np

from fastur._base.panel import Panel, Ragged, Rows, as_float64
from fastur._inputs.frame_columns import (
    cell_at,
    factorised,
    has_time_index,
    index_timeline,
    is_number_type,
    is_time_column,
    numbers_of,
    sorted_by_index,
    time_order,
    times_of,
)
from fastur._inputs.grouping import RepeatedTimeError, order_rows, timeline_of
from fastur._inputs.headings import TIME_NAMES
from fastur._inputs.libraries import library_of
from fastur._inputs.options import Layout

_TIME_SPELLINGS = frozenset(
    spelling
    for name in TIME_NAMES
    for spelling in (name, name.upper(), name.title(), name.title().replace("_", " "))
)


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


def _long_panel(data: Any, layout: Layout) -> Panel:
    id_col = "unique_id" if layout.id_col is None else layout.id_col
    if (
        layout.time_col is None
        and library_of(data) == "pandas"
        and "ds" not in data.columns
        and has_time_index(data)
    ):
        data = data.rename_axis("ds").reset_index()
    others = [name for name in data.columns if name not in (id_col, layout.value_col)]
    time_col, value_col = layout.time_col, layout.value_col
    if time_col is None:
        found = ["ds"] if "ds" in others else [n for n in others if is_time_column(data[n], n)]
        if len(found) > 1:
            raise ValueError(f"pass time_col: it could be any of {found}")
        time_col = found[0] if found else None
    if value_col is None:
        found = ["y"] if "y" in others else [name for name in others if name != time_col]
        if len(found) != 1:
            raise ValueError(f"pass value_col: it could be any of {found}")
        value_col = found[0]

    codes, names = factorised(data[id_col])
    times = None if time_col is None or not len(data) else times_of(data[time_col])
    try:
        order, offsets = order_rows(codes, times and times.ticks, len(names))
    except RepeatedTimeError as repeat:
        name, time = names[codes[repeat.first]], cell_at(data[time_col], repeat.first)
        raise ValueError(f"series {name!r} has the time {time} more than once") from None
    values = numbers_of(data[value_col], value_col)[order]
    return Panel(
        Ragged(values, offsets),
        np.diff(offsets),
        names,
        timeline=times and timeline_of(times.take(order), offsets),
    )


def _wide_panel(data: Any, time_col: Any, notes: list[str]) -> Panel:
    pandas = library_of(data) != "polars"
    indexed = pandas and time_col is None and (has_time_index(data) or data.index.nlevels > 1)
    data = sorted_by_index(data) if indexed else data
    names, times, skipped = data.columns, [], []
    suspects, all_floats = _suspect_columns(data, time_col)
    for position in suspects:
        column = data.iloc[:, position] if pandas else data.to_series(position)
        if names[position] == time_col or is_time_column(column, names[position]):
            times.append(position)
            continue
        try:
            numbers_of(column, names[position])
        except TypeError:
            skipped.append(position)
    candidates = [] if indexed else [names[i] for i in times]
    order = time_order(data, candidates if time_col is None else [time_col], time_col is not None)
    timeline = index_timeline(data, 1) if indexed else None
    if (len(candidates) == 1 and len(data) and not isinstance(order, slice)) or (
        len(candidates) == 1
        and len(data)
        and (np.diff(times_of(data[candidates[0]]).ticks) > 0).all()
    ):
        timeline = timeline_of(times_of(data[candidates[0]]).take(order), np.array([0, len(data)]))
    if skipped:
        shown = ", ".join(repr(names[i]) for i in skipped[:5])
        notes.append(f"{len(skipped)} column(s) do not hold numbers and were left out: {shown}")
    if times or skipped:
        kept = np.setdiff1d(np.arange(len(names)), times + skipped)
        data = data.iloc[:, kept] if pandas else data.drop([names[i] for i in times + skipped])
        names = data.columns
    if not pandas and not (all_floats and len(suspects) == len(times + skipped)):
        data = data.cast(float)
    values = data.to_numpy()
    rows = (as_float64(values) if values.dtype == object else values)[order].T
    return Panel(
        Rows(rows),
        np.broadcast_to(np.int64(rows.shape[1]), len(rows)),
        names,
        timeline=timeline and timeline.shared_by(len(rows)),
    )


def _suspect_columns(data: Any, time_col: Any) -> tuple[list[int], bool]:
    """Those whose type or name needs a closer look, and whether all others are Polars floats.

    A frame can have 100,000 columns, so nothing here is done in Python for each one.
    """
    pandas = library_of(data) != "polars"
    dtypes = data.dtypes.to_numpy().tolist() if pandas else data.dtypes
    keys = dtypes if pandas else list(map(type, dtypes))  # Polars' dtypes compare slowly
    kinds = dict(zip(keys, dtypes, strict=True))
    odd = {key for key, dtype in kinds.items() if not is_number_type(dtype)}
    suspects = {i for i, key in enumerate(keys) if key in odd} if odd else set()
    names = data.columns.tolist() if pandas else data.columns
    suspects |= {names.index(name) for name in (_TIME_SPELLINGS | {time_col}).intersection(names)}
    return sorted(suspects), not pandas and all(kinds[k].is_float() for k in kinds.keys() - odd)
