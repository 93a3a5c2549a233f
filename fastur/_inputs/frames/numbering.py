"""Number the cells of a pandas column, in the quickest way that its type allows."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._inputs.grouping import numbered
from fastur._inputs.patterns import Numbered, Numbering, numbered_by_pattern
from fastur.kernels.runtime.arrays import Integers

_ADDRESSES_LOOKED_AT = 2**16


def pandas_numbered(column: Any) -> tuple[Numbering, Integers]:
    """Of a Series or an Index."""
    array, dtype = column.array, column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iumM":
        values = np.asarray(column)
        return numbered_by_pattern(values.view(np.int64) if dtype.kind in "mM" else values)
    if hasattr(array, "codes"):
        return numbered_by_pattern(array.codes)
    if dtype.name == "object" or getattr(dtype, "storage", None) == "python":
        return numbered_by_pattern(np.ascontiguousarray(array), _unequal_objects, _by_address)
    if dtype.kind in "iumM" or "str" in dtype.name:
        return numbered_by_pattern(array, _unequal, _factorized)
    return _factorized(column)


def _factorized(values: Any) -> Numbered:
    import pandas as pd

    return numbered(pd.factorize(values)[0])


def _unequal(left: Any, right: Any) -> Integers:
    flags = left != right
    masked = not isinstance(flags, np.ndarray)
    return np.flatnonzero(flags.to_numpy(bool, na_value=True) if masked else flags)


def _addresses(objects: NDArray[Any]) -> NDArray[np.intp]:
    """pandas often holds one object for many rows, which need then not be looked at."""
    return np.frombuffer(objects.data, np.intp)


def _unequal_objects(left: NDArray[Any], right: NDArray[Any]) -> Integers:
    flags = _addresses(left) != _addresses(right)
    rows = np.flatnonzero(flags) if 4 * np.count_nonzero(flags) < len(flags) else slice(None)
    with contextlib.suppress(TypeError, ValueError):  # NA is neither equal nor unequal
        flags[rows] = left[rows] != right[rows]
    return np.flatnonzero(flags)


def _by_address(objects: NDArray[Any]) -> Numbered:
    last = _addresses(objects[-_ADDRESSES_LOOKED_AT:])
    if len(objects) == len(last) or 4 * len(numbered(last)[1]) > 3 * len(last):
        return _factorized(objects)
    codes, firsts = numbered(_addresses(objects))
    merged, kept = _factorized(objects[firsts])
    return (codes, firsts) if len(kept) == len(firsts) else (merged[codes], firsts[kept])
