"""Give values back in the caller's library: in a copy of what came in, or in a new frame.

Columns go by position, since headings may repeat, and there may be 100,000.
"""

import dataclasses
import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fastur._core.extras import require
from fastur._core.panel import Panel, Ragged, Rows, in_input_order
from fastur._inputs.dataset import Dataset
from fastur._inputs.frames.nested import as_frame, flattened, holds_lists
from fastur._inputs.libraries import as_pandas_or_polars, in_memory, is_frame, library_of
from fastur._results.records import for_polars
from fastur.kernels.runtime.arrays import Flags, Floats


def library_for(data: object) -> str:
    """Whose new frames are given back for these data: "pandas" or "polars"."""
    first = next(iter(data.values()), None) if isinstance(data, dict) else data
    return "pandas" if library_of(first) in ("pandas", "xarray") else "polars"


def frame_in(
    library: str,
    columns: Mapping[str, Any],
    times: Any = None,
    zones: tuple[str, str] | None = None,
) -> Any:
    """Any times are pandas' index, or Polars' column `time`.

    `zones` are the one that they are counted in, and the one to show them in.
    """
    module = require(library)
    if library == "pandas":
        frame = module.DataFrame(columns, times)
        return frame.tz_localize(zones[0]).tz_convert(zones[1]) if zones else frame
    if times is None:
        return module.DataFrame(columns)
    frame = module.DataFrame({"time": for_polars(times), **columns})
    if not zones:
        return frame
    stamps = frame["time"].cast(module.Datetime)
    return frame.with_columns(stamps.dt.replace_time_zone(zones[0]).dt.convert_time_zone(zones[1]))


def moved_to(library: str, table: Any, headings: Sequence[str]) -> Any:
    """A frame, or an array with a row a time, as a frame of this library with these headings."""
    if isinstance(table, np.ndarray):
        return frame_in(library, dict(zip(headings, np.atleast_2d(table.T), strict=True)))
    frame = as_pandas_or_polars(table)
    if library_of(frame) == "polars":
        frame = frame.rename(dict(zip(frame.columns, headings, strict=True)))
        return frame if library == "polars" else frame.to_pandas()
    frame = frame.set_axis(headings, axis=1)
    return frame if library == "pandas" else require(library).from_pandas(frame, nan_to_null=False)


def like(data: Any, panel: Panel, values: Floats, axis: int) -> Any:
    """A copy of `data` with `values`, which has one for each of its panel's points, end to end."""
    library = library_of(data)
    if isinstance(data, Dataset):
        source = Ragged(values, np.r_[0, panel.lengths.cumsum()])
        return Dataset(dataclasses.replace(panel.packed(), source=source), data._report)
    if library == "narwhals":
        narwhals = importlib.import_module("narwhals")
        return narwhals.from_native(like(data.to_native(), panel, values, axis), allow_series=True)
    if library == "xarray":
        return _xarray(data, panel, values, axis)
    if panel.origin is not None:
        values = in_input_order(panel, values)
    if is_frame(data):
        assert panel.origin is not None
        positions = panel.origin.columns
        if not len(positions):
            return data
        if panel.origin.layout == "wide":
            return _FRAMES[library](data, positions, values.reshape(len(positions), -1))
        return _FRAMES[library](data, positions, values.reshape(-1, len(positions)).T)
    if panel.single or library in _COLUMNS:
        return _column(data, values)
    if isinstance(panel.source, Rows):
        rows = values.reshape(panel.source.array.shape)
        rows = rows.T if axis in (0, -2) else rows
        return _each(data, rows) if isinstance(data, list | tuple) else _column(data, rows)
    return _each(data, _pieces(values, panel.lengths))


def _pieces(values: Floats, lengths: Any) -> list[Floats]:
    return np.split(values, lengths.cumsum()[:-1])[: len(lengths)]


def _each(data: Any, pieces: Sequence[Floats] | Floats) -> Any:
    items = data.values() if isinstance(data, Mapping) else data
    made = [_column(item, piece) for item, piece in zip(items, pieces, strict=True)]
    if isinstance(data, Mapping):
        return dict(zip(data, made, strict=True))
    if isinstance(data, np.ndarray):
        return np.fromiter(made, object, len(made))
    return tuple(made) if isinstance(data, tuple) else made


def _column(old: Any, values: Floats) -> Any:
    return _COLUMNS.get(library_of(old), _plain_column)(old, values)


def _plain_column(old: Any, values: Floats) -> Any:
    if np.ma.isMaskedArray(old):
        return np.ma.masked_array(values, np.isnan(values))
    if isinstance(old, list | tuple):
        return values.tolist() if isinstance(old, list) else tuple(values.tolist())
    return None if old is None else values


def _pandas_column(old: Any, values: Floats) -> Any:
    if holds_lists(old):
        return type(old)(_pieces(values, flattened(old)[1]), old.index, object, old.name)
    if not hasattr(old, "index"):  # an Index or an extension array
        return values
    return type(old)(values, index=old.index, name=old.name)


def _polars_column(old: Any, values: Floats) -> Any:
    if holds_lists(old):
        lists = require("polars").List(float)
        return type(old)(old.name, _pieces(values, flattened(old)[1]), dtype=lists)
    were_null = old.is_null().to_numpy() if old.null_count() else False
    return _with_nulls(values, were_null).alias(old.name)


def _with_nulls(values: Floats, were_null: Flags | bool) -> Any:
    """One Polars Series of all the values. A null that has got no value stays a null."""
    cells = require("polars").Series(values.ravel())
    nulls = np.flatnonzero(were_null & np.isnan(values))
    return cells.scatter(nulls, None) if len(nulls) else cells


def _arrow_column(old: Any, values: Floats) -> Any:
    if holds_lists(old):
        return _polars_column(as_pandas_or_polars(as_frame(old)).to_series(), values).to_arrow()
    arrow = importlib.import_module("pyarrow")
    new = arrow.array(values, mask=np.asarray(old.is_null()) & np.isnan(values))
    return arrow.chunked_array([new]) if isinstance(old, arrow.ChunkedArray) else new


def _replaced(every: list[Any], positions: Sequence[int], columns: Floats) -> list[Any]:
    for position, column in zip(positions, columns, strict=True):
        every[position] = _column(every[position], column)
    return every


def _polars_frame(data: Any, positions: Sequence[int], columns: Floats) -> Any:
    """An operation on one column takes Polars 30 µs, so all are done together."""
    old = in_memory(data)
    every, height = old.get_columns(), len(old)
    if holds_lists(every[positions[0]]):
        every = _replaced(every, positions, columns)
    else:
        were_null = np.zeros(columns.shape, bool)
        if rows := [row for row, position in enumerate(positions) if every[position].null_count()]:
            holed = old[:, [positions[row] for row in rows]]
            were_null[rows] = holed.select(require("polars").all().is_null()).to_numpy().T
        cells = _with_nulls(columns, were_null)
        for row, position in enumerate(positions):
            every[position] = cells.slice(row * height, height).alias(every[position].name)
    new = type(old)(every)
    return new if old is data else new.lazy()


def _arrow_frame(data: Any, positions: Sequence[int], columns: Floats) -> Any:
    arrays = _replaced(list(data.columns), positions, columns)
    return type(data).from_arrays(arrays, names=data.schema.names)


def _pandas_frame(data: Any, positions: Sequence[int], columns: Floats) -> Any:
    is_long = 2 * len(positions) <= data.shape[1]
    if is_long or holds_lists(data.iloc[:, positions[0]]):
        frame = data.copy()
        for position, column in zip(positions, columns, strict=True):
            frame.isetitem(position, _pandas_column(data.iloc[:, position], column))
        return frame
    pandas = require("pandas")
    others = np.setdiff1d(np.arange(data.shape[1]), positions)
    frame = pandas.DataFrame(columns.T, copy=False)
    if len(others):
        frame = pandas.concat([frame, data.iloc[:, others].reset_index(drop=True)], axis=1)
    order = np.argsort(np.r_[positions, others])
    if (np.diff(order) < 0).any():
        frame = frame.iloc[:, order].copy()
    frame.index = data.index
    frame.columns = data.columns
    frame.attrs = data.attrs
    return frame


def _through_pandas(data: Any, positions: Sequence[int], columns: Floats) -> Any:
    return type(data)(_pandas_frame(as_pandas_or_polars(data), positions, columns))


def _xarray(data: Any, panel: Panel, values: Floats, axis: int) -> Any:
    if panel.origin is None:  # it has no time dimension, and was read as an array or a dict
        if isinstance(data, Mapping):
            return _refilled(data, dict(zip(data, np.split(values, len(panel)), strict=True)))
        rows = values.reshape(len(panel), -1)
        return _xarray_column(data, rows.T if axis in (0, -2) else rows)
    stacked = stack_variables(data)
    (time,) = panel.origin.columns
    shape = list(stacked.shape)
    shape.append(shape.pop(time))
    new = _refilled(stacked, np.moveaxis(in_input_order(panel, values).reshape(shape), -1, time))
    if stacked is data:
        return new
    arrays = {name: new[i].transpose(*data[name].dims).to_numpy() for i, name in enumerate(data)}
    return _refilled(data, arrays)


def _xarray_column(old: Any, values: Floats) -> Any:
    return _refilled(old, values.reshape(old.shape))


def _refilled(old: Any, values: Any) -> Any:
    """Without the encoding that packed the old values, which would spoil these when saved."""
    new = old.copy(data=values)
    for variable in new.data_vars.values() if hasattr(new, "data_vars") else [new]:
        variable.encoding = {}
    return new


def stack_variables(data: Any) -> Any:
    """An xarray Dataset as one DataArray, as it is read."""
    return data.to_dataarray("variable") if hasattr(data, "data_vars") else data


_COLUMNS: dict[str, Callable[[Any, Floats], Any]] = {
    "pandas": _pandas_column,
    "modin": _pandas_column,
    "cudf": _pandas_column,
    "polars": _polars_column,
    "pyarrow": _arrow_column,
    "xarray": _xarray_column,
}
_FRAMES: dict[str, Callable[[Any, Sequence[int], Floats], Any]] = {
    "pandas": _pandas_frame,
    "modin": _through_pandas,
    "cudf": _through_pandas,
    "polars": _polars_frame,
    "pyarrow": _arrow_frame,
}
