"""Many small arrays, which NumPy takes longer to measure and join than a kernel does to test.

This reads the fields of `PyArrayObject` and its dtype, whose layout every compiled extension relies
on. Only plain arrays are read: exactly `ndarray`, one dimension, native float64, contiguous.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur.kernels.batch.block import Block, block_of
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline
from fastur.kernels.runtime.span import prefetch, span_of, words_at

NOT_PLAIN = -1

# In words. The type ends the header that all Python objects have.
_TYPE = object.__basicsize__ // 8 - 1
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _BASE, _DTYPE, _FIELDS = range(_TYPE + 1, _TYPE + 8)
# A dtype's kind, code and byte order follow its scalar type. An unpickled array has a new dtype.
_LETTERS = _TYPE + 2
_NATIVE_FLOAT64 = int.from_bytes(b"fd=", "little")
_AHEAD = 4  # arrays
_OBJECTS_AHEAD = 16


@inline
def _plain_length(location: int, ndarray: int) -> int:
    fields = words_at(location, _FIELDS)
    if fields[_TYPE] != ndarray or fields[_DIMENSIONS] & 0xFFFFFFFF != 1:
        return NOT_PLAIN
    if words_at(fields[_DTYPE], _LETTERS + 1)[_LETTERS] & 0xFFFFFF != _NATIVE_FLOAT64:
        return NOT_PLAIN
    if words_at(fields[_STRIDES], 1)[0] != 8 or fields[_DATA] & 7:
        return NOT_PLAIN
    length: int = words_at(fields[_SHAPE], 1)[0]
    return length


@entry(array("int64"), INTEGER, array("int64", 2, writable=True))
def _inspect(locations: Integers, ndarray: int, out: Integers) -> None:
    """The length of each object, and where its values are."""
    for i in range(len(locations)):
        upcoming = words_at(locations[min(i + _OBJECTS_AHEAD, len(locations) - 1)], 0)
        prefetch(upcoming, _TYPE)
        prefetch(upcoming, _DTYPE)
        out[0, i] = _plain_length(locations[i], ndarray)
        out[1, i] = 0 if out[0, i] == NOT_PLAIN else words_at(locations[i], _FIELDS)[_DATA]


@entry(array("int64"), array("int64"), array("int64", writable=True))
def _join(data: Integers, lengths: Integers, out: Integers) -> None:
    free: Any = span_of(out)
    for i in range(len(data)):
        own, later = words_at(data[i], lengths[i]), min(i + _AHEAD, len(data) - 1)
        for t in range(0, lengths[later], 8):
            prefetch(words_at(data[later], 0), t)
        for t in range(len(own)):
            free[t] = own[t]
        free = free[len(own) :]


class Separate:
    """One array for each series, joined a block at a time."""

    def __init__(self, arrays: Sequence[Any]) -> None:
        self._arrays = np.fromiter(arrays, object, len(arrays))
        self._locations = np.frombuffer(self._arrays.data, np.int64)

    def __reduce__(self) -> tuple[Any, ...]:
        return Separate, (self._arrays.tolist(),)

    def plain_lengths(self) -> Integers:
        """The length of each item, or NOT_PLAIN."""
        return _inspected(self._locations)[0, :]

    def block(self, rows: Integers) -> Block:
        lengths, data = _inspected(self._locations[rows])
        if (lengths == NOT_PLAIN).any():
            arrays = self._arrays[rows].tolist()
            lengths = np.fromiter(map(len, arrays), np.int64, len(arrays))
            values = np.concatenate(arrays, dtype=np.float64)
        else:
            values = np.empty(lengths.sum())
            _join.call(data, lengths, values.view(np.int64))
        return block_of(values, 1, lengths.cumsum() - lengths, lengths)


def _inspected(locations: Integers) -> Integers:
    found = np.empty((2, len(locations)), np.int64)
    _inspect.call(locations, id(np.ndarray), found)
    return found
