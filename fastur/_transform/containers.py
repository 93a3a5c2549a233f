"""Put new values into a copy of the container that a panel came from."""

import dataclasses
import importlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fastur._core.panel import Panel, Ragged, Rows, in_input_order
from fastur._inputs.dataset import Dataset
from fastur._inputs.frames.nested import as_frame, flattened, holds_lists
from fastur._inputs.libraries import is_frame, is_stream, library_of
from fastur.kernels.runtime.arrays import Floats


def readable_twice(data: Any) -> Any:
    if type(data).__module__.startswith("scipy.sparse"):
        raise TypeError("sparse data is not supported: pass data.toarray()")
    if is_stream(data):
        from fastur._inputs.polars_columns import from_stream

        return from_stream(data)
    return list(data) if isinstance(data, Iterator) else data


def is_plain_array(data: Any) -> bool:
    """Whether only `axis` can say which way its time runs."""
    return isinstance(data, np.ndarray | list | tuple)


def is_tall(data: Any, widest: int) -> bool:
    """Whether it is an array of up to `widest` columns, and more rows than that."""
    return isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] <= widest < len(data)


def has_columns(data: Any) -> bool:
    """Whether id_col, time_col and value_col can apply to it."""
    return is_frame(data) or getattr(getattr(data, "index", None), "nlevels", 1) > 1


def like(data: Any, panel: Panel, values: Floats, axis: int) -> Any:
    """`values` has one for each of the panel's points, end to end."""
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
        return _frame(data, panel, values)
    if holds_lists(data):
        return _series(data, values)
    if panel.single or has_columns(data):
        return _series(data, values)
    if isinstance(panel.source, Rows):
        rows = values.reshape(panel.source.array.shape)
        rows = rows.T if axis in (0, -2) else rows
        return _each(data, rows) if isinstance(data, list | tuple) else _series(data, rows)
    return _each(data, np.split(values, panel.lengths.cumsum()[:-1])[: len(panel)])


def _each(data: Any, pieces: Sequence[Floats] | Floats) -> Any:
    items = data.values() if isinstance(data, Mapping) else data
    made = [_series(item, piece) for item, piece in zip(items, pieces, strict=True)]
    if isinstance(data, Mapping):
        return dict(zip(data, made, strict=True))
    if isinstance(data, np.ndarray):
        return np.fromiter(made, object, len(made))
    return tuple(made) if isinstance(data, tuple) else made


def _series(old: Any, values: Floats) -> Any:
    library = library_of(old)
    if holds_lists(old):
        return _lists(old, values)
    if library in ("pandas", "modin", "cudf") and hasattr(old, "index"):
        return type(old)(values, index=old.index, name=old.name)
    if library == "polars":
        new = type(old)(old.name, values)
        return new.set(old.is_null() & new.is_nan(), None) if old.null_count() else new
    if library == "pyarrow":
        arrow = importlib.import_module("pyarrow")
        new = arrow.array(values, mask=np.asarray(old.is_null()) & np.isnan(values))
        return arrow.chunked_array([new]) if isinstance(old, arrow.ChunkedArray) else new
    if library == "xarray":
        return _refilled(old, values.reshape(old.shape))
    if np.ma.isMaskedArray(old):
        return np.ma.masked_array(values, np.isnan(values))
    if isinstance(old, list | tuple):
        return values.tolist() if isinstance(old, list) else tuple(values.tolist())
    return None if old is None else values


def _lists(old: Any, values: Floats) -> Any:
    """With lists as long as those of the old column."""
    if library_of(old) == "pyarrow":
        from fastur._inputs.polars_columns import from_arrow

        return _lists(from_arrow(as_frame(old)).to_series(), values).to_arrow()
    pieces = np.split(values, flattened(old)[1].cumsum()[:-1])[: len(old)]
    if library_of(old) == "polars":
        return type(old)(old.name, pieces, dtype=importlib.import_module("polars").List(float))
    return type(old)(pieces, index=old.index, name=old.name, dtype=object)


def _frame(data: Any, panel: Panel, values: Floats) -> Any:
    assert panel.origin is not None
    layout, positions = panel.origin.layout, panel.origin.columns
    if not len(positions):
        return data
    columns = values.reshape(len(positions), -1) if layout == "wide" else values
    columns = columns if layout == "wide" else values.reshape(-1, len(positions)).T
    library, lazy = library_of(data), hasattr(type(data), "collect")
    if library == "polars":
        frame = data.collect() if lazy else data
        series = frame.get_columns()
        for position, column in zip(positions, columns, strict=True):
            series[position] = _series(series[position], column)
        return type(frame)(series).lazy() if lazy else type(frame)(series)
    if library == "pyarrow":
        arrays = list(data.columns)
        for position, column in zip(positions, columns, strict=True):
            arrays[position] = _series(arrays[position], column)
        return type(data).from_arrays(arrays, names=data.schema.names)
    if library == "pandas" and holds_lists(data.iloc[:, positions[0]]):
        frame = data.copy()
        for position, column in zip(positions, columns, strict=True):
            frame.isetitem(position, _lists(data.iloc[:, position], column))
        return frame
    if library == "pandas":
        return _pandas(data, positions, columns)
    plain = (data.modin if library == "modin" else data).to_pandas()
    return type(data)(_pandas(plain, positions, columns))


def _pandas(data: Any, positions: Sequence[int], columns: Floats) -> Any:
    """By position and in one piece: headings may repeat, and there may be 100,000."""
    pandas = importlib.import_module("pandas")
    others = np.setdiff1d(np.arange(data.shape[1]), positions)
    frame, order = pandas.DataFrame(columns.T, copy=False), np.argsort(np.r_[positions, others])
    if len(others):
        frame = pandas.concat([frame, data.iloc[:, others].reset_index(drop=True)], axis=1)
    if (np.diff(order) < 0).any():
        frame = frame.iloc[:, order].copy()
    frame.index, frame.columns, frame.attrs = data.index, data.columns, data.attrs
    return frame


def _xarray(data: Any, panel: Panel, values: Floats, axis: int) -> Any:
    if panel.origin is None:  # it has no time dimension, and was read as an array or a dict
        if isinstance(data, Mapping):
            pieces = np.split(values, len(panel))
            return _refilled(data, dict(zip(data, pieces, strict=True)))
        rows = values.reshape(len(panel), -1)
        return _series(data, rows.T if axis in (0, -2) else rows)
    stacked = stack_variables(data)
    (time,), shape = panel.origin.columns, list(stacked.shape)
    shape.append(shape.pop(time))
    new = _refilled(stacked, np.moveaxis(in_input_order(panel, values).reshape(shape), -1, time))
    if stacked is data:
        return new
    own = {name: new[i].transpose(*data[name].dims).to_numpy() for i, name in enumerate(data)}
    return _refilled(data, own)


def _refilled(old: Any, values: Any) -> Any:
    """Without the encoding that packed the old values, which would spoil these when saved."""
    new = old.copy(data=values)
    for variable in new.data_vars.values() if hasattr(new, "data_vars") else [new]:
        variable.encoding = {}
    return new


def stack_variables(data: Any) -> Any:
    """An xarray Dataset as one DataArray, as it is read."""
    return data.to_dataarray("variable") if hasattr(data, "data_vars") else data
