"""Hand out a panel's series in blocks, on threads, or in groups that are treated alike."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._base.panel import Panel
from fastur._base.progress import progress_bar
from fastur.kernels.batch.block import Block
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.pool import for_each

# Large enough to hide Python's share, small enough for Ctrl-C and for a converted copy.
_POINTS_IN_A_BLOCK = 2**20
_LONGEST_IN_COMPANY = 2**20  # a longer series is a block by itself
POINTS_IN_A_PART = 2**22
_POINTS_FOR_A_SERIES = 128  # what its own results weigh


def for_each_block(
    panel: Panel, work: Callable[[Block], object], cost: int, threads: int | None, progress: bool
) -> None:
    """Blocks follow the order of length, so that series of equal length can share lanes."""
    lengths, count = panel.lengths, len(panel)
    if count == 0:
        return
    budget, order = _POINTS_IN_A_BLOCK // cost, None
    if lengths.strides == (0,) or lengths.min() == lengths.max():
        starts = list(range(0, count, _series_in_a_block(int(lengths[0]), budget)))
    else:
        order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")
        starts, position = [], 0
        while position < count:
            starts.append(position)
            size = _series_in_a_block(int(lengths[order[position]]), budget)
            position += _series_in_a_block(
                int(lengths[order[min(position + size, count) - 1]]), budget
            )
    bounds = list(zip(starts, [*starts[1:], count], strict=True))

    with progress_bar(progress) as advance:

        def one_block(bound: tuple[int, int]) -> None:
            work(panel.block(np.arange(*bound) if order is None else order[slice(*bound)]))
            advance((bound[1] - bound[0]) / count)

        for_each(one_block, bounds, threads)


def _series_in_a_block(length: int, budget: int) -> int:
    if length > _LONGEST_IN_COMPANY:
        return 1
    return max(budget // (length + 16) // 8, 1) * 8


def parts_of(lengths: Integers, points: int = POINTS_IN_A_PART) -> list[Integers]:
    """The positions of series of similar length, with about this many points in all."""
    if len(lengths) < 2 or lengths.sum() + _POINTS_FOR_A_SERIES * len(lengths) <= points:
        return [np.arange(len(lengths))]
    order = np.argsort(lengths, kind="stable")
    numbers = (lengths[order] + _POINTS_FOR_A_SERIES).cumsum() // points
    return np.split(order, np.flatnonzero(np.diff(numbers)) + 1)


def groups(*keys: NDArray[Any]) -> list[Integers]:
    """The positions that agree in every key."""
    if len(keys[0]) < 2:
        return [np.zeros(1, np.int64)] * len(keys[0])
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)
