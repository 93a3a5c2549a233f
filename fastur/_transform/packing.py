"""Compress the large arrays of a pickle. Most of a recipe's cells are zeros."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fastur._results.result import Result

_SMALLEST = 2**16  # bytes
_FASTEST = 1


def packed(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """A large array becomes its type, its shape and its bytes."""
    return {name: _packed(array) for name, array in arrays.items()}


def _packed(array: Any) -> Any:
    if array.nbytes < _SMALLEST or array.dtype == object:
        return array
    return array.dtype.str, array.shape, zlib.compress(array.tobytes(), _FASTEST)


def unpacked(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _unpacked(*array) if isinstance(array, tuple) else array
        for name, array in arrays.items()
    }


def _unpacked(dtype: str, shape: tuple[int, ...], data: bytes) -> Any:
    return np.frombuffer(zlib.decompress(data), dtype).reshape(shape).copy()


def with_results(state: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """With the columns of each result in it `packed`, or `unpacked`."""
    return {
        name: type(item)(change(item._columns), item._names, item._single, item._options)
        if isinstance(item, Result)
        else item
        for name, item in state.items()
    }
