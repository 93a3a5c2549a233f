"""Positions that a kernel found, as a result's times and tuples."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._results.result import Columns
from fastur.kernels.runtime.arrays import Integers


def times_of(panel: Panel, rows: Integers, positions: Integers) -> list[Any]:
    """As Python's own values; none at all if the series have no times."""
    times = panel.subset(rows).times_at(positions)
    if times is not None and times.dtype.str.endswith("[ns]"):
        times = times.astype(f"{times.dtype.kind}8[us]")  # or Python would get integers
    return [] if times is None else list(times.tolist())


def dated_breaks(call: Call, points: Integers) -> Columns:
    """`points` has a row for each series, with -1 in place of a break that it lacks."""
    rows = np.nonzero(points >= 0)[0]
    positions = call.placed().panel.as_given(rows, points[points >= 0])
    return {
        "breaks": tuples(len(points), rows, positions.tolist()),
        "break_times": tuples(len(points), rows, times_of(call.panel, rows, positions)),
    }


def tuples(count: int, rows: Integers, items: list[Any]) -> NDArray[np.object_]:
    """For each of `count` series, the items whose row it is. `rows` is sorted."""
    found, whole = np.empty(count, object), tuple(items)
    found.fill(())
    owners, starts = np.unique(rows[: len(whole)], return_index=True)
    bounds = itertools.pairwise([*starts.tolist(), len(whole)])
    found[owners] = np.fromiter((whole[a:b] for a, b in bounds), object, len(owners))
    return found
