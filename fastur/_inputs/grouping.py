"""Put one-row-an-observation data in order: by series, then by time."""

from typing import Any

import numpy as np

from fastur.kernels.runtime.arrays import Integers


class RepeatedTimeError(Exception):
    """Two rows, given by position, have the same series and time."""

    def __init__(self, first: int, second: int) -> None:
        self.first, self.second = first, second


def order_rows(codes: Integers, times: Any, count: int) -> tuple[Any, Integers]:
    """An index that sorts the rows (a full slice if they are sorted), and the series' offsets.

    `codes` numbers the `count` series from 0. Without `times`, rows keep their order.
    """
    offsets = np.concatenate([[0], np.bincount(codes, minlength=count).cumsum()])
    order: Any = slice(None)
    if (codes[1:] < codes[:-1]).any():
        order = np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")
    if times is None:
        return order, offsets
    same = codes[order][1:] == codes[order][:-1]
    if (same & (times[order][1:] <= times[order][:-1])).any():
        order = np.lexsort((times, codes))
        repeats = np.flatnonzero(same & (times[order][1:] == times[order][:-1]))
        if len(repeats):
            raise RepeatedTimeError(int(order[repeats[0]]), int(order[repeats[0] + 1]))
    return order, offsets
