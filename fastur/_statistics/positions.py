"""Points that a kernel found, as positions and times in the series as given."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import without_gaps
from fastur.kernels.batch.gaps import FLAG
from fastur.kernels.runtime.arrays import Integers


def as_given(call: Call, rows: Integers, points: Integers, seen: Integers) -> Integers:
    """Point i is of series `rows[i]`, of which the kernel saw only `seen[rows[i]]` points."""
    positions = points.copy()
    shortened = np.flatnonzero(seen[rows] != call.panel.lengths[rows])
    if len(shortened):
        given = call.panel.subset(rows[shortened])
        trimmed = without_gaps(given, FLAG, call.threads)
        for i in np.flatnonzero(trimmed.lengths != seen[rows[shortened]]).tolist():
            kept = np.flatnonzero(~np.isnan(trimmed.series(i)))
            positions[shortened[i]] = kept[positions[shortened[i]]]
        assert trimmed.skips is not None
        positions[shortened] += trimmed.skips - (0 if given.skips is None else given.skips)
    return positions


def times_of(panel: Panel, rows: Integers, positions: Integers) -> list[Any]:
    """As Python's own values; none at all if the series have no times."""
    times = panel.subset(rows).times_at(positions)
    if times is not None and times.dtype.str.endswith("[ns]"):
        times = times.astype(f"{times.dtype.kind}8[us]")  # or Python would get integers
    return [] if times is None else list(times.tolist())


def tuples(count: int, rows: Integers, items: list[Any]) -> NDArray[np.object_]:
    """For each of `count` series, the items whose row it is. `rows` is sorted."""
    found, whole = np.empty(count, object), tuple(items)
    found.fill(())
    owners, starts = np.unique(rows[: len(whole)], return_index=True)
    bounds = itertools.pairwise([*starts.tolist(), len(whole)])
    found[owners] = np.fromiter((whole[a:b] for a, b in bounds), object, len(owners))
    return found
