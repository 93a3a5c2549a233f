"""Many small arrays, which NumPy takes longer to measure and join than a kernel does to test.

This reads the fields of `PyArrayObject`, whose layout every compiled extension relies on. Only
plain arrays are read: exactly `ndarray`, one dimension, native float64, contiguous.
"""

from collections.abc import Iterable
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
_PLAIN = id(np.ndarray), id(np.dtype(np.float64))
_AHEAD = 4  # arrays


@inline
def _plain_length(location: int, ndarray: int, float64: int) -> int:
    fields = words_at(location, _FIELDS)
    if fields[_TYPE] != ndarray or fields[_DIMENSIONS] & 0xFFFFFFFF != 1:
        return NOT_PLAIN
    if fields[_DTYPE] != float64 or words_at(fields[_STRIDES], 1)[0] != 8 or fields[_DATA] & 7:
        return NOT_PLAIN
    length: int = words_at(fields[_SHAPE], 1)[0]
    return length


@entry(array("int64"), INTEGER, INTEGER, array("int64", 2, writable=True))
def _inspect(locations: Integers, ndarray: int, float64: int, out: Integers) -> None:
    """The length of each object, and where its values are."""
    for i in range(len(locations)):
        out[0, i] = _plain_length(locations[i], ndarray, float64)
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

    def __init__(self, arrays: Iterable[Any]) -> None:
        self._arrays = tuple(arrays)  # which keeps them at their locations
        self._locations = np.fromiter(map(id, self._arrays), np.int64, len(self._arrays))

    def __reduce__(self) -> tuple[Any, ...]:
        return Separate, (self._arrays,)

    def plain_lengths(self) -> Integers:
        """The length of each item, or NOT_PLAIN."""
        return _inspected(self._locations)[0, :]

    def block(self, rows: Integers) -> Block:
        lengths, data = _inspected(self._locations[rows])
        if (lengths == NOT_PLAIN).any():
            arrays = [self._arrays[row] for row in rows.tolist()]
            lengths = np.fromiter(map(len, arrays), np.int64, len(arrays))
            values = np.concatenate(arrays, dtype=np.float64)
        else:
            values = np.empty(lengths.sum())
            _join.call(data, lengths, values.view(np.int64))
        return block_of(values, 1, lengths.cumsum() - lengths, lengths)


def _inspected(locations: Integers) -> Integers:
    found = np.empty((2, len(locations)), np.int64)
    _inspect.call(locations, *_PLAIN, found)
    return found
