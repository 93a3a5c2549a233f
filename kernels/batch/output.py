"""A job's results for a whole panel, by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.records import COMMON_COUNTS, NOBS, STATUS, Fields


class Output:
    """Each field of the kernel's `Results` is an attribute, with one entry a series."""

    __slots__ = ("counts", "fields", "gaps", "nobs", "reals", "status")

    def __init__(self, fields: Fields, reals: Floats, counts: Integers) -> None:
        self.fields, self.reals, self.counts = fields, reals, counts
        self.status: Integers = counts[STATUS]
        self.nobs: Integers = counts[NOBS]
        self.gaps: Integers = np.zeros(counts.shape[1], np.int64)  # no kernel knows of these

    def get(self, name: str, repetition: int = 0) -> NDArray[Any]:
        reals, counts = self.fields
        if name in reals:
            return self.reals[repetition * len(reals) + reals.index(name), :]
        if name in counts:
            return self.counts[COMMON_COUNTS + repetition * len(counts) + counts.index(name), :]
        raise AttributeError(f"the kernel gives no {name!r}, only {', '.join(reals + counts)}")

    def sets(self, name: str) -> NDArray[Any]:
        """A row for each repetition."""
        reals, counts = self.fields
        if name in reals:
            return self.reals[reals.index(name) :: len(reals)]
        return self.counts[COMMON_COUNTS + counts.index(name) :: len(counts)]

    def __getattr__(self, name: str) -> NDArray[Any]:
        return self.get(name)

    def flag(self, positions: Integers, status: int) -> None:
        """Blank these series' results, as the block loop does with those that it flags."""
        self.status[positions] = status
        self.reals[:, positions] = np.nan
        self.counts[COMMON_COUNTS:, positions] = -1

    def put(self, positions: Integers, other: "Output") -> None:
        """Replace these series' results."""
        self.reals[:, positions], self.counts[:, positions] = other.reals, other.counts
        self.gaps[positions] = other.gaps
