"""An even grid of numbers that have a fraction, given by some `known` ticks and their `stamps`."""

import numpy as np

from fastur.kernels.gaps.fractions import ROUNDING
from fastur.kernels.runtime.arrays import Flags, Floats, Integers


def length_of_tick(known: Integers, stamps: Floats) -> float:
    return (float(stamps[-1]) - float(stamps[0])) / int(known[-1] - known[0])


def ticks_on_grid(known: Integers, stamps: Floats, numbers: Floats) -> tuple[Integers, Flags]:
    """The tick at or before each number, and whether it is on the grid.

    The grid's step is known only roughly, so numbers that are whole steps apart are counted from
    one to the next, beginning at the one that is nearest to a stamp.
    """
    distinct, codes = np.unique(numbers.astype(np.float64), return_inverse=True)
    length = length_of_tick(known, stamps)
    nearest = np.maximum(stamps.searchsorted(distinct + length / 2, "right") - 1, 0)
    beyond = (distinct - stamps[nearest]) / length
    whole = np.floor(beyond + ROUNDING)
    ticks, exact = known[nearest] + whole, beyond - whole < ROUNDING
    gaps = np.diff(distinct, prepend=distinct[:1]) / length
    steps = np.rint(gaps)
    if len(distinct) and (abs(gaps - steps) < ROUNDING).all():
        anchor, counted = abs(beyond).argmin(), steps.cumsum()
        ticks, exact[:] = ticks[anchor] + counted - counted[anchor], exact[anchor]
    return ticks.clip(-(2.0**62), 2.0**62).astype(np.int64)[codes], exact[codes]
