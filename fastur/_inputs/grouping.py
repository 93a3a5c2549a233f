"""Put rows in order, by series and then by time."""

from typing import Any, TypeAlias

import numpy as np

from fastur.kernels.batch.rows import group_rows, number_keys, tally_rows
from fastur.kernels.runtime.arrays import Integers

Order: TypeAlias = Integers | slice  # a full slice if nothing has to move

_FEW_SERIES = 8


class RepeatedTimeError(Exception):
    """Two rows, given by position, have the same series and time."""

    def __init__(self, first: int, second: int) -> None:
        self.first, self.second = first, second


def _plain(numbers: Any) -> Integers:
    return np.require(numbers, np.int64, ["C", "A"])


def numbered(keys: Any) -> tuple[Integers, Integers]:
    """Codes for whole numbers, by order of first appearance, and the row where each appears."""
    keys, codes = _plain(keys), np.empty(len(keys), np.int64)
    bits, count = 8, -1
    while count < 0:
        bits = min(bits + 4, len(keys).bit_length() + 1)
        known, firsts = np.empty((2, 2 ** (bits - 1)), np.int64)
        count = number_keys.call(keys, bits, np.full(2**bits, -1), known, firsts, codes)
    return codes, firsts[:count]


def order_rows(
    codes: Integers, ticks: Integers | None, count: int, may_repeat: bool = False
) -> tuple[Order, Integers]:
    """An index that sorts the rows, and the series' offsets.

    `codes` numbers the `count` series from 0. Without `ticks`, a series' rows keep their order.
    """
    codes, offsets = _plain(codes), np.zeros(count + 1, np.int64)
    keys = codes if ticks is None else _plain(ticks)
    grouped, rising = tally_rows.call(codes, keys, offsets[1:], np.empty(count, np.int64))
    offsets = offsets.cumsum()
    if ticks is not None and not rising:
        order = _sorted_rows(codes, keys, offsets)
        repeats = np.flatnonzero((np.diff(ticks[order]) == 0) & (np.diff(codes[order]) == 0))
        if len(repeats) and not may_repeat:
            raise RepeatedTimeError(int(order[repeats[0]]), int(order[repeats[0] + 1]))
        return order, offsets
    return slice(None) if grouped else _grouped_rows(codes, offsets), offsets


def _grouped_rows(codes: Integers, offsets: Integers) -> Integers:
    order = np.empty(len(codes), np.int64)
    group_rows.call(codes, offsets.copy(), order)
    return order


def _sorted_rows(codes: Integers, ticks: Integers, offsets: Integers) -> Integers:
    """Where series share their times, two counting sorts are quicker than comparing."""
    if len(offsets) <= _FEW_SERIES:
        return np.lexsort((ticks, codes))
    times, firsts = numbered(ticks)
    ranks = ticks[firsts].argsort().argsort()[times]
    by_time = _grouped_rows(ranks, np.r_[0, np.bincount(ranks).cumsum()])
    return by_time[_grouped_rows(codes[by_time], offsets)]
