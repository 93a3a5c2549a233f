"""Cut work into blocks, and run them on threads or on a cluster, with a progress bar."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import Panel
from fastur._core.progress import progress_bar
from fastur.kernels.batch.block import Block, by_length
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.pool import for_each, stop_if_cancelled
from fastur.tables.cluster import as_finished

Found = TypeVar("Found")

# Large enough to hide Python's share, small enough for Ctrl-C and for a converted copy.
_POINTS_IN_A_BLOCK = 2**20
_LONGEST_IN_COMPANY = 2**20  # a longer series is a block by itself
POINTS_IN_A_PART = 2**22
_POINTS_FOR_A_SERIES = 128  # what its own results weigh


def map_blocks(
    work: Callable[..., Found],
    blocks: Sequence[Any],
    threads: int | None,
    progress: bool = False,
    *,
    label: str = "fastur",
    client: Any = None,
    shared: Any = None,
    receive: Callable[[Found], object] | None = None,
) -> list[Found]:
    """What `work` gives for each block, in their order. A block is one step of the progress bar.

    A Dask `client` takes the place of the threads. `shared` is a named tuple of arrays that `work`
    gets after its block, and a cluster gets only once. `receive` takes the results in place of
    the list, in any order and from any thread.
    """
    results: dict[int, Found] = {}
    further = () if shared is None else (shared,)
    with progress_bar(progress, label) as advance:

        def finish(number: int, result: Found) -> None:
            if receive is None:
                results[number] = result
            else:
                receive(result)
            advance(1 / len(blocks))

        if client is None:
            for_each(lambda i: finish(i, work(blocks[i], *further)), range(len(blocks)), threads)
        else:
            finished = as_finished(client, work, blocks, shared, paced=receive is not None)
            with contextlib.closing(finished):
                for number, result in finished:
                    finish(number, result)
    return [results[number] for number in range(len(results))]


def map_parts(
    work: Callable[[Any, bool], Found], parts: Sequence[Any], progress: bool, label: str = "fastur"
) -> list[Found]:
    """One after another, for work that has blocks inside it and copies what it works on.

    `work` is also told whether to show its progress, which only a lone part does.
    """
    if len(parts) == 1:
        return [work(parts[0], progress)]
    return map_blocks(lambda part: work(part, False), parts, 1, progress, label=label)


def slices_of(sizes: Integers, most: int) -> list[slice]:
    """Runs of neighbours whose sizes add up to about `most`. There is always one."""
    cuts = np.flatnonzero(np.diff(sizes.cumsum() // most)) + 1
    return [slice(*ends) for ends in itertools.pairwise([0, *cuts.tolist(), len(sizes)])]


def blocks_of(lengths: Integers, cost: int) -> list[slice]:
    """Of series in their own order. `cost` is the work for a point, where KPSS is 1."""
    return slices_of(lengths, _POINTS_IN_A_BLOCK // cost)


def for_each_block(
    panel: Panel, work: Callable[[Block], object], cost: int, threads: int | None, progress: bool
) -> None:
    """Blocks follow the order of length, so that series of equal length can share lanes."""
    lengths = panel.lengths
    count = len(panel)
    if count == 0:
        return
    if count == 1 and not progress:
        stop_if_cancelled()
        work(panel.block(np.zeros(1, np.int64)))
        return
    budget = _POINTS_IN_A_BLOCK // cost
    order = None
    if lengths.strides == (0,) or lengths.min() == lengths.max():
        starts = list(range(0, count, series_in_a_block(int(lengths[0]), budget)))
    else:
        order = by_length(lengths)
        starts = []
        position = 0
        while position < count:
            starts.append(position)
            size = series_in_a_block(int(lengths[order[position]]), budget)
            longest = int(lengths[order[min(position + size, count) - 1]])
            position += series_in_a_block(longest, budget)

    def one_block(ends: tuple[int, int]) -> None:
        work(panel.block(np.arange(*ends) if order is None else order[slice(*ends)]))

    map_blocks(one_block, list(itertools.pairwise([*starts, count])), threads, progress)


def series_in_a_block(length: int, budget: int) -> int:
    """Whole sets of lanes, with about `budget` points in all."""
    if length > _LONGEST_IN_COMPANY:
        return 1
    return max(budget // (length + 16) // 8, 1) * 8


def parts_of(lengths: Integers, points: int = POINTS_IN_A_PART) -> list[Integers]:
    """The positions of series of similar length, with about this many points in all."""
    if len(lengths) < 2 or lengths.sum() + _POINTS_FOR_A_SERIES * len(lengths) <= points:
        return [np.arange(len(lengths))]
    order = by_length(lengths)
    return [order[part] for part in slices_of(lengths[order] + _POINTS_FOR_A_SERIES, points)]


def groups(*keys: NDArray[Any]) -> list[Integers]:
    """The positions that agree in every key."""
    if len(keys[0]) < 2:
        return [np.zeros(1, np.int64)] * len(keys[0])
    if all((key == key[0]).all() for key in keys):
        return [np.arange(len(keys[0]))]
    order, changes = _sorted_by(keys)
    return np.split(order, np.flatnonzero(changes) + 1)


def distinct(*keys: NDArray[Any]) -> tuple[Integers, Integers]:
    """The first position of each of the `groups`, and for every position its group's number."""
    numbers = np.zeros(len(keys[0]), np.int64)
    if len(numbers) < 2:
        return numbers, numbers
    order, changes = _sorted_by(keys)
    numbers[order[1:]] = changes.cumsum()
    return order[np.append(True, changes)], numbers


def _sorted_by(keys: Sequence[NDArray[Any]]) -> tuple[Integers, Flags]:
    """The order, and whether each step along it changes a key."""
    order = np.lexsort(keys)
    return order, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
