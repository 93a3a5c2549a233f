"""Series as the kernels receive them: one array, and where each lies in it."""

from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import jit

# Rows of a block's index.
START, LENGTH, ROW = range(3)


class Block(NamedTuple):
    """Point t of series i is values[index[START, i] + t * step]; ROW says where results go."""

    values: Floats
    step: int
    index: Integers  # type: ignore[assignment]

    @property
    def points(self) -> int:
        return int(self.index[LENGTH].sum())


def block_of(values: Floats, step: int, starts: Any, lengths: Any) -> Block:
    """With a fresh index, whose ROW is still to be filled."""
    index = np.empty((3, len(starts)), np.int64)
    index[START], index[LENGTH] = starts, lengths
    return Block(values, step, index)


def rows_block(rows: Floats, length: int) -> Block:
    """The first `length` points of each row of a contiguous array."""
    positions = np.arange(len(rows))
    index = np.array([positions * rows.shape[1], np.full(len(rows), length), positions], np.int64)
    return Block(rows.reshape(-1), 1, index)


def by_length(lengths: Integers) -> Integers:
    """Positions, shortest first. NumPy sorts narrow integers by their digits, which is quicker."""
    return np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")


@jit
def longest_in(index: Integers) -> int:
    """For compiled code, where an array's `max` would need Numba's runtime."""
    longest = 0
    for length in index[LENGTH]:
        longest = max(longest, length)
    return longest
