"""A calendar for times that are numbers with a fraction, no whole months, and evenly spaced."""

from collections.abc import Iterator

import numpy as np

from fastur._core.calendar import Calendar
from fastur._core.timeline import Timeline, offsets_of, stretches
from fastur.kernels.gaps.fractions import count_on_grids
from fastur.kernels.runtime.arrays import Flags, Floats, Integers


def on_even_grids(
    timeline: Timeline, lengths: Integers
) -> Iterator[tuple[Integers, Calendar, Integers]]:
    """Series that have only an order so far, a calendar for them, and their ticks end to end.

    Each is judged by its own times. They share a calendar where they can, since that is quicker.
    """
    for kind, order in enumerate(timeline.calendars):
        if order.unit != "rank" or order.stamps is None or order.stamps.dtype.kind != "f":
            continue
        members = np.flatnonzero(timeline.kinds == kind)
        ranks = timeline.ticks[stretches(timeline.starts[members], lengths[members])]
        ticks, on_grid = _counted(order.stamps[ranks], lengths[members])
        if not on_grid.any():
            continue
        points = on_grid.repeat(lengths[members])
        members, ranks, ticks = members[on_grid], ranks[points], ticks[points]
        if shared := _shared(order.stamps, ranks, ticks, lengths[members]):
            yield members, *shared
            continue
        offsets, alike = offsets_of(lengths[members]), dict[bytes, list[int]]()
        for i in range(len(members)):
            alike.setdefault(ranks[offsets[i] : offsets[i + 1]].tobytes(), []).append(i)
        for group in alike.values():
            own = slice(offsets[group[0]], offsets[group[0] + 1])
            calendar = Calendar("fraction", ticks[own], order.stamps[ranks[own]])
            yield members[group], calendar, np.tile(ticks[own], len(group))


def _counted(times: Floats, lengths: Integers) -> tuple[Integers, Flags]:
    ticks, on_grid = np.zeros(len(times), np.int64), np.zeros(len(lengths), bool)
    count_on_grids.call(times.astype(np.float64, copy=False), offsets_of(lengths), ticks, on_grid)
    return ticks, on_grid


def _shared(
    stamps: Floats, ranks: Integers, own_ticks: Integers, lengths: Integers
) -> tuple[Calendar, Integers] | None:
    """The grid of all their times together, if it counts each series as its own grid does."""
    is_used = np.bincount(ranks, minlength=len(stamps)) > 0
    known, (on_grid,) = _counted(stamps[is_used], is_used.sum()[None])
    ticks = known[(is_used.cumsum() - 1)[ranks]]
    firsts = ticks[lengths.cumsum() - lengths].repeat(lengths)
    if not on_grid or (ticks - firsts != own_ticks).any():
        return None
    return Calendar("fraction", known, stamps[is_used]), ticks
