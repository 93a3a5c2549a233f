"""Which series are in each group."""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Integers

ABSENT = -1  # fills up a group that is smaller than others


class Subsets(NamedTuple):
    """All those of one size, numbered (0, 1), (0, 2) … (1, 2) …"""

    series: int
    size: int

    @property
    def total(self) -> int:
        return math.comb(self.series, self.size)

    def members(self, numbers: Integers) -> Integers:
        """A column for each group. Counted from the end, a number is a sum of binomials."""
        binomials = [np.arange(self.series)]
        while len(binomials) < self.size:
            binomials.append(binomials[-1].cumsum() - binomials[-1])
        rest, members = self.total - 1 - numbers, np.empty((self.size, len(numbers)), np.int64)
        for row, own in zip(members, reversed(binomials), strict=True):
            row[:] = rest if own is binomials[0] else own.searchsorted(rest, "right") - 1
            rest -= own[row]
        return self.series - 1 - members


class Listed(NamedTuple):
    table: Integers  # a column for each group

    @property
    def size(self) -> int:
        return len(self.table)

    @property
    def total(self) -> int:
        return int(self.table.shape[1])

    def members(self, numbers: Integers) -> Integers:
        return self.table.take(numbers, axis=1)
