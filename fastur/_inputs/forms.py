"""Turn arrays, lists and dicts into a Panel. Frames and xarray are in `frames`."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fastur._core.arguments import MAX_LENGTH
from fastur._core.panel import Panel, Ragged, Rows, as_float64, is_masked
from fastur._inputs.frames.nested import as_frame, holds_lists
from fastur._inputs.libraries import FRAME_LIBRARIES, index_of, is_frame, is_stream, library_of
from fastur._inputs.options import DEFAULT_LAYOUT, Layout
from fastur._inputs.series import on_plain_index
from fastur.kernels.batch.separate import NOT_PLAIN, Separate
from fastur.kernels.runtime.arrays import Floats, Integers

_FORMS = "a series, a 2-D array, a list or dict of series, or a data frame"
_FLOAT = np.dtype(np.float64)


def to_panel(data: Any, layout: Layout, notes: list[str], known: Any = None) -> Panel:
    """`notes` collects what the user should be told about the input. `known` is for a frame."""
    if type(data) is np.ndarray and data.ndim == 1 and layout is DEFAULT_LAYOUT:
        return _array_panel(data, -1, notes) if data.dtype == object else _one_series(data)
    if layout is DEFAULT_LAYOUT and (plain := _plain_series(data)) is not None:
        return plain
    panel = _any_form(data, layout, notes, known)
    if len(panel) and panel.lengths.max() > MAX_LENGTH:
        raise _too_long(panel.lengths.max())
    return panel


def _plain_series(data: Any) -> Panel | None:
    if type(data).__name__ != "Series" or library_of(data) != "pandas":
        return None
    values, name = data.values, data.name
    if type(values) is not np.ndarray or values.dtype.kind not in "fiu":
        return None
    return on_plain_index(_one_series(values, None if name in (None, "") else [name]), data.index)


def _any_form(data: Any, layout: Layout, notes: list[str], known: Any) -> Panel:
    if isinstance(data, Panel):
        return data
    if hasattr(type(data), "_as_panel"):
        panel: Panel = data._as_panel()
        return panel
    library = library_of(data)
    if library == "dask":
        raise TypeError("for Dask arrays and frames, use fastur.distributed.screen")
    if library in (*FRAME_LIBRARIES, "xarray"):
        _refuse_unfinished(data)
    if is_stream(data):
        from fastur._inputs.polars_columns import from_stream

        data = from_stream(data)
        library = "polars"
    if library in FRAME_LIBRARIES and not is_frame(data) and holds_lists(data):
        data = as_frame(data)
    has_index = library == "pandas" and hasattr(data, "index") and not is_frame(data)
    if has_index and data.index.nlevels > 1:  # a long frame's one column
        data = data.to_frame(layout.value_col if isinstance(layout.value_col, str) else "y")
    if library == "xarray":
        from fastur._inputs.frames.labelled import xarray_panel

        if (found := xarray_panel(data, layout, notes)) is not None:
            return found
    if is_frame(data):
        from fastur._inputs.frames.panel import frame_panel

        return frame_panel(data, layout, notes, known)
    if layout.roles:
        raise ValueError("id_col, time_col and value_col apply only to data frames")
    if isinstance(data, Mapping):
        return _separate(list(data.values()), list(data), notes, layout.repeats)
    if library in FRAME_LIBRARIES:
        name = getattr(data, "name", None)
        panel = _one_series(_column(data), None if name in (None, "") else [name])
        return _on_indexes(panel, [data.index], notes, layout.repeats) if has_index else panel
    if not hasattr(data, "__array__"):
        if isinstance(data, str | bytes | set | frozenset) or not isinstance(data, Iterable):
            hint = "; read a file with fastur.read" if isinstance(data, str) else ""
            raise TypeError(f"data must be {_FORMS}; got {type(data).__name__}{hint}")
        data = list(data)
        if data and _is_sequence(data[0]) and layout.axis != 0:
            return _separate(data, None, notes, layout.repeats)
        if data and _is_sequence(data[0]) and any(map(is_masked, data)):
            data = np.ma.stack(data)
    return _array_panel(data if is_masked(data) else np.asarray(data), layout.axis, notes)


def _refuse_unfinished(data: Any) -> None:
    kind = type(data).__name__
    if any(word in kind for word in ("Rolling", "Expanding", "Window")):
        raise TypeError(
            f"data is a {kind}: pass the series itself. For a result in each window,"
            " use fastur.rolling(data, test, window=...)"
        )
    if "GroupBy" in kind or "Resample" in kind:
        raise TypeError(
            f"data is a {kind}: pass the frame itself, and name its groups with id_col=[...]"
        )


def _on_indexes(panel: Panel, indexes: list[Any], notes: list[str], repeats: str) -> Panel:
    from fastur._inputs.frames.labelled import on_their_indexes

    return on_their_indexes(panel, indexes, notes, repeats)


def _is_sequence(item: Any) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str) and getattr(item, "ndim", 1) > 0


def _too_long(length: int) -> ValueError:
    return ValueError(f"a series has {length:,} observations; the limit is {MAX_LENGTH:,}")


def _column(data: Any) -> Any:
    if library_of(data) not in FRAME_LIBRARIES:
        return data if is_masked(data) else np.asarray(data)
    from fastur._inputs.frames.table import column_values

    return column_values(data)


def _real(array: Any, what: str) -> Any:
    """The array, with objects converted now so that a stray word is named here."""
    if array.dtype.kind not in "fiubO":
        raise TypeError(f"{what} must hold real numbers, not {array.dtype}")
    try:
        return as_float64(array) if array.dtype == object else array
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{what} must hold real numbers: {error}") from None


@functools.lru_cache(maxsize=256)
def _extent(n: int) -> tuple[Integers, Integers]:
    if n > MAX_LENGTH:
        raise _too_long(n)
    return np.array([0, n]), np.array([n])


def is_plain_array(data: Any) -> bool:
    """Whether it is one series that a kernel can read as it is."""
    if type(data) is not np.ndarray or data.dtype != _FLOAT or data.ndim != 1:
        return False
    flags = data.flags
    return flags.c_contiguous and flags.aligned and len(data) <= MAX_LENGTH


def _one_series(array: Any, names: list[Any] | None = None) -> Panel:
    offsets, lengths = _extent(len(array))
    values: Floats = array
    if not is_plain_array(array):
        values = as_float64(_real(array, "data"))
    return Panel(Ragged(values, offsets), lengths, names, True)


def _array_panel(array: Any, axis: int, notes: list[str]) -> Panel:
    if array.ndim == 1 and array.dtype == object and len(array) and _is_sequence(array[0]):
        return _separate(list(array), None, notes)
    if array.ndim == 1:
        return _one_series(array)
    if array.ndim != 2:
        raise ValueError(f"data must be {_FORMS}; got an array of {array.ndim} dimensions")
    array = _real(array.T if axis in (0, -2) else array, "data")
    return Panel(Rows(array), np.broadcast_to(np.int64(array.shape[1]), len(array)))


def _separate(
    items: list[Any], names: list[Any] | None, notes: list[str], repeats: str = "error"
) -> Panel:
    indexes: dict[int, Any] = {}
    source = Separate(items)
    lengths = source.plain_lengths()
    others = np.flatnonzero(lengths == NOT_PLAIN).tolist()
    for position in others:
        item = items[position]
        if type(item) is np.ndarray and item.ndim == 1 and item.dtype.char in "df":
            continue
        what = f"series {position if names is None else names[position]!r}"
        array = np.empty(0) if item is None else _real(_column(item), what)
        if array.ndim != 1:
            raise ValueError(f"{what} must have one dimension, not {array.ndim}")
        if (index := index_of(item)) is not None:
            indexes[position] = index
        items[position] = as_float64(array)
    if others:
        source, lengths = Separate(items), np.fromiter(map(len, items), np.int64, len(items))
    panel = Panel(source, lengths, names)
    return (
        _on_indexes(panel, [*map(indexes.get, range(len(items)))], notes, repeats)
        if indexes
        else panel
    )
