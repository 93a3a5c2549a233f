"""Series that a panel holds twice, perhaps in other units. Counted twice, they sway a p-value."""

import numpy as np
from numpy.typing import NDArray

from fastur._alignment.aligned import Aligned
from fastur._core.blocks import blocks_of
from fastur._core.timeline import stretches
from fastur.kernels.runtime.arrays import Floats, Integers

_SAME_STATISTIC = 1e-4  # with room for a copy in single precision
_UNEXPLAINED = 1e-8  # the share of a copy's squared changes that the original may leave


def later_copies(aligned: Aligned, stats: Floats) -> Integers:
    """Their rows. Copies have one statistic, so only neighbours are compared."""
    lengths, firsts = aligned.lengths, aligned.firsts
    order = np.lexsort((stats, lengths, firsts))
    alike = (np.diff(firsts[order]) == 0) & (np.diff(lengths[order]) == 0)
    alike &= np.diff(stats[order]) <= _SAME_STATISTIC
    pairs = np.sort([order[:-1][alike], order[1:][alike]], axis=0)
    if not pairs.size:
        return np.empty(0, np.int64)
    blocks = [pairs[:, block] for block in blocks_of(lengths[pairs[0]], cost=8)]
    are_copies = np.concatenate([_are_copies(aligned, block, lengths) for block in blocks])
    return pairs[1, are_copies]


def _are_copies(aligned: Aligned, pairs: Integers, lengths: Integers) -> NDArray[np.bool_]:
    """By their changes about the mean change, since any two steep trends look alike in levels."""
    counts = lengths[pairs[0]] - 1
    starts = counts.cumsum() - counts

    def unit_changes(rows: Integers) -> Floats:
        points = stretches(aligned.offsets[rows], counts)
        changes: Floats = aligned.values[points + 1] - aligned.values[points]
        changes -= (np.add.reduceat(changes, starts) / counts).repeat(counts)
        changes /= np.maximum.reduceat(abs(changes), starts).repeat(counts)  # or squares overflow
        changes /= np.sqrt(np.add.reduceat(changes * changes, starts)).repeat(counts)
        return changes

    with np.errstate(all="ignore"):
        correlations = np.add.reduceat(unit_changes(pairs[0]) * unit_changes(pairs[1]), starts)
    copies: NDArray[np.bool_] = 1 - correlations**2 < _UNEXPLAINED
    return copies
