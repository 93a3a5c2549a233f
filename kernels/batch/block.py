"""Series as the kernels receive them: one array, and where each lies in it."""

from typing import NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers

# Rows of a block's index.
START, LENGTH, ROW = range(3)


class Block(NamedTuple):
    """Point t of series i is values[index[START, i] + t * step]; ROW says where results go."""

    values: Floats
    step: int
    index: Integers  # type: ignore[assignment]


def rows_block(rows: Floats, length: int) -> Block:
    """The first `length` points of each row of a contiguous array."""
    positions = np.arange(len(rows))
    index = np.array([positions * rows.shape[1], np.full(len(rows), length), positions], np.int64)
    return Block(rows.reshape(-1), 1, index)
