"""A column of pandas, Polars or Arrow that has a list in each row."""

import itertools
from typing import Any

import numpy as np

from fastur._inputs.libraries import library_of, native
from fastur.kernels.runtime.arrays import Integers

_ROWS_LOOKED_AT = 200


def holds_lists(column: Any) -> bool:
    """Tuples do not count, since they are keys."""
    column = native(column)
    library = library_of(column)
    if library == "pyarrow":
        return "List" in type(getattr(column, "type", None)).__name__
    dtype = getattr(column, "dtype", None)
    if library == "polars":
        return type(dtype).__name__ in ("List", "Array")
    if library != "pandas" or not hasattr(column, "iloc"):
        return False
    if hasattr(dtype, "pyarrow_dtype"):
        return "List" in type(column.dtype.pyarrow_dtype).__name__
    cells = column.to_numpy()[:_ROWS_LOOKED_AT] if dtype == np.dtype(object) else ()
    return isinstance(next(filter(_has_length, cells), None), list | np.ndarray)


def _has_length(cell: Any) -> bool:
    return hasattr(cell, "__len__") and getattr(cell, "ndim", 1) > 0


def as_frame(column: Any) -> Any:
    column = native(column)
    if library_of(column) != "pyarrow":
        return column.to_frame()
    import pyarrow as pa

    return pa.table({"y": column})


def flattened(column: Any) -> tuple[Any, Integers]:
    """The lists of a pandas or Polars Series end to end, as such a Series, and their lengths."""
    if library_of(column) == "polars":
        column = column.arr.to_list() if type(column.dtype).__name__ == "Array" else column
        lengths = column.list.len().fill_null(0).to_numpy().astype(np.int64)
        return (column if lengths.all() else column.filter(lengths > 0)).explode(), lengths
    import pandas as pd

    if hasattr(column.dtype, "pyarrow_dtype"):
        import pyarrow as pa
        from pyarrow import compute

        lists = pa.array(column)
        lengths = compute.list_value_length(lists).fill_null(0).to_numpy().astype(np.int64)
        return compute.list_flatten(lists).to_pandas(), lengths
    cells = column.to_numpy()[present := column.notna().to_numpy()]
    if not all(isinstance(cell, list | np.ndarray) for cell in cells):
        raise TypeError(f"column {column.name!r} has lists in some rows, and not in others")
    lengths = np.zeros(len(column), np.int64)
    lengths[present] = list(map(len, cells))
    arrays = [cell for cell in cells if isinstance(cell, np.ndarray) and len(cell)]
    if arrays and len(arrays) == np.count_nonzero(lengths):
        if any(array.ndim > 1 for array in arrays):
            raise ValueError(f"the arrays in column {column.name!r} must have one dimension")
        return pd.Series(np.concatenate(arrays)), lengths
    return pd.Series(list(itertools.chain.from_iterable(cells))), lengths
