"""The series of one call on their common axis of time, and the windows that `rolling` asks for."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._across.alignment import Aligned, align_trimmed, check_positions
from fastur._across.labels import on_their_labels
from fastur._across.windows import Shape, windows_of
from fastur._base.calendar import Stamps, no_time
from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._engine.gaps import in_own_frequencies, trimmed
from fastur._inputs.libraries import library_of, wants_pandas
from fastur.kernels.runtime.arrays import Integers

_POINTS_IN_A_BATCH = 2**21


class InWindows(NamedTuple):
    """What `rolling` gives a test of several series, in place of its data."""

    data: Any
    shape: Shape


def unwrapped(data: Any) -> tuple[Any, Shape | None]:
    return (data.data, data.shape) if isinstance(data, InWindows) else (data, None)


class Spans(NamedTuple):
    """Windows, each from one slot up to another."""

    groups: Integers  # whose window it is
    lows: Integers
    highs: Integers

    def in_batches(self, series: int, most: int | None = None) -> Iterator["Spans"]:
        """Few enough at a time to copy the windows of this many series, and no more than `most`."""
        points = (self.highs - self.lows + 1).cumsum() * series
        bounds = [0, *(np.flatnonzero(np.diff(points // _POINTS_IN_A_BATCH)) + 1).tolist()]
        for start, stop in itertools.pairwise([*bounds, len(points)]):
            for first in range(start, stop, most or max(stop, 1)):
                yield Spans(*(own[first:stop][:most] for own in self))


class Sample(NamedTuple):
    aligned: Aligned  # with its gaps
    panels: Sequence[Panel]  # trimmed
    length: int  # of the longest series, as given
    is_pandas: bool
    index: Any  # if a pandas index has the times, or there are none: its label for each point

    @classmethod
    def of(cls, call: Call, data: Any, *others: tuple[Panel, Any]) -> "Sample":
        """Each of the `others` is a panel and the data that it was read from."""
        given = on_their_labels([(call.panel, data), *others])
        check_positions(given)
        own = [
            trimmed(in_own_frequencies(panel, call.gaps, call.threads), call.threads)
            for panel in given
        ]
        aligned = align_trimmed(own, given, call.notes, call.threads)
        length = call.panel.lengths.max(initial=0)
        return cls(aligned, own, int(length), wants_pandas(data), _index_of(data, call.panel))

    @property
    def is_dated(self) -> bool:
        return all(panel.timeline is not None for panel in self.panels)

    def times(self, slots: Integers) -> Stamps:
        """As the first series that has each; the slots themselves if there are no times."""
        if not self.is_dated:
            return slots
        found = [panel.times(row) for panel in self.panels for row in range(len(panel))]
        stamps = np.concatenate([own for own in found if own is not None])
        if stamps.dtype.kind in "mM" and np.datetime_data(stamps.dtype)[0] in ("h", "m", "s"):
            stamps = stamps.astype(f"{stamps.dtype.kind}8[us]")  # Polars has none of these units
        firsts = np.unique(self.aligned.all_slots(), return_index=True)[1]
        none = np.full(1, no_time(stamps.dtype, -1), stamps.dtype)
        times: Stamps = np.concatenate([stamps[firsts], none])[slots]
        return times

    def spans(self, shape: Shape, groups: Integers | None) -> Spans:
        """Windows of the times that each group shares, or without groups, of all the times."""
        if groups is None:
            slots = self.aligned.all_slots()
            slots = np.arange(slots.min(), slots.max() + 1) if len(slots) else slots
            lengths = np.array([len(slots)])
        else:
            slots, lengths = self.aligned.shared_slots(groups)
        which, starts, sizes = windows_of(lengths, 0 * lengths, shape)
        firsts, slots = (lengths.cumsum() - lengths)[which] + starts, np.append(slots, -1)
        highs = np.where(lengths[which] > 0, slots[firsts + sizes - 1] + 1, 0)
        return Spans(which, np.where(sizes > 0, slots[firsts], highs), highs)


def _index_of(data: Any, panel: Panel) -> Any:
    origin = panel.origin
    if library_of(data) != "pandas" or (origin and origin.layout not in ("wide", "series")):
        return None
    index = data.index if origin is None else data.index[origin.order]
    holds_times = type(index).__name__ in ("DatetimeIndex", "PeriodIndex")
    is_whole = (panel.lengths == len(index)).all()
    return index if is_whole and (holds_times or panel.timeline is None) else None
