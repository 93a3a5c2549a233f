"""The one form that every input takes: series that can be handed out in blocks of float64."""

import dataclasses
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from fastur._core.calendar import Stamps, no_time
from fastur._core.timeline import Timeline, offsets_of, stretches
from fastur.kernels.batch.block import LENGTH, ROW, START, Block, block_of
from fastur.kernels.gaps.places import copy_points, copy_series
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly

NO_SERIES = np.empty(0, np.int64)


def is_masked(values: Any) -> bool:
    """Asking `np.ma` would import it, which is slow."""
    return isinstance(values, getattr(sys.modules.get("numpy.ma"), "MaskedArray", ()))


def as_float64(values: Any) -> Floats:
    """A contiguous native array, with NaN for whatever is missing. Copies only if it must."""
    if is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.nan, as_float64(np.ma.filled(values, 0)))
    if values.dtype == object:
        try:
            return np.array(values, dtype=np.float64, order="C")
        except TypeError:  # pandas' NA has no float()
            absent: Any = np.frompyfunc(lambda x: type(x).__name__ in ("NAType", "NaTType"), 1, 1)
            values = np.where(np.asarray(absent(values), bool), np.nan, values)
    result: Floats = np.require(values, np.float64, ["C", "A", "E"])
    return result


class Source(Protocol):
    def block(self, rows: Integers) -> Block:
        """These series, in this order, with a fresh index whose ROW is still to be filled."""
        ...


@dataclasses.dataclass(slots=True)
class Ragged:
    """Series end to end in one array."""

    values: Floats
    offsets: Integers

    def block(self, rows: Integers) -> Block:
        starts = self.offsets[rows]
        return block_of(self.values, 1, starts, self.offsets[rows + 1] - starts)


@dataclasses.dataclass(slots=True)
class Rows:
    """A 2-D array, one row a series. It is read in place, or converted a block at a time."""

    array: Any

    def block(self, rows: Integers) -> Block:
        array, (count, n) = self.array, self.array.shape
        if array.dtype == np.float64 and array.flags.aligned and not is_masked(array):
            if array.flags.c_contiguous:
                return block_of(array.reshape(-1), 1, rows * n, n)
            if array.flags.f_contiguous:
                return block_of(array.T.reshape(-1), count, rows, n)
        consecutive = len(rows) > 0 and (np.diff(rows) == 1).all()
        chosen = array[rows[0] : rows[-1] + 1] if consecutive else array[rows]
        return block_of(as_float64(chosen).reshape(-1), 1, np.arange(len(rows)) * n, n)


class Origin(NamedTuple):
    """Where in a frame, or a pandas Series, the values of a panel came from.

    "wide": series j is the column at position `columns[j]`, and its point t is in row `order[t]`.
    "rows": series j is row j, and its point t is in the column at position `columns[order[t]]`.
    "long": the panel has, for each id in turn, one series for each of `columns`. With the ids'
    points end to end, point i is in row `order[i]`.
    "series": with the pandas Series end to end, point i of the panel is their value `order[i]`.
    "xarray": point t of each series is at `order[t]` along the axis `columns[0]`.
    """

    layout: str
    order: Integers | slice  # a full slice if nothing moved
    columns: Sequence[int] = ()
    stand_ins: Integers | None = None  # for each row, the one in `order` that has its time
    reading: Any = None  # of a frame: what `KnownRoles.of` takes
    time_column: Any = None  # the one column or index with the times, but for a DatetimeIndex
    constants: dict[Any, Any] | None = None  # of a frame, as `Names` has them


class Trace(NamedTuple):
    """Point t of series i stands for the parent's point `points[starts[i] + t]`.

    A point that the parent lacks stands for the next that it has. Without `points`, none moved.
    """

    parent: "Panel"
    starts: Integers
    points: Integers | None = None

    def subset(self, rows: Integers) -> "Trace":
        return Trace(self.parent.subset(rows), self.starts[rows], self.points)


@dataclasses.dataclass(slots=True)
class Panel:
    source: Source
    lengths: Integers
    names: Any = None  # a sequence, or None for positions
    single: bool = False  # the user gave one series, and gets scalars back
    rows: Integers | None = None  # which of the source's series, if not all
    skips: Integers | None = None  # once series are trimmed, the points cut from each one's start
    timeline: Timeline | None = None  # of the series as given, before any trimming
    origin: Origin | None = None
    trace: Trace | None = None  # of a derived panel, the way back to the series as given

    def __len__(self) -> int:
        return len(self.lengths)

    def name(self, position: int) -> Any:
        name = position if self.names is None else self.names[position]
        return name.item() if isinstance(name, np.generic) else name

    def lone_values(self) -> Floats | None:
        """Those of a user's one series, while they are as given."""
        is_whole = self.single and self.skips is None and not len(self.off_calendar())
        return self.source.values if is_whole and isinstance(self.source, Ragged) else None

    def subset(self, positions: Integers) -> "Panel":
        rows = positions if self.rows is None else self.rows[positions]
        skips = None if self.skips is None else self.skips[positions]
        timeline = self.timeline and self.timeline.subset(positions)
        trace = self.trace and self.trace.subset(positions)
        lengths = self.lengths[positions]
        return Panel(self.source, lengths, None, False, rows, skips, timeline, None, trace)

    def part(self, positions: Integers) -> "Panel":
        """The `subset` for rising positions, which costs nothing if those are all."""
        return self if len(positions) == len(self) else self.subset(positions)

    def off_calendar(self) -> Integers:
        """The series whose rows may not be one step apart."""
        return NO_SERIES if self.timeline is None else np.flatnonzero(self.timeline.is_broken)

    def as_given(self, rows: Integers, points: Integers) -> Integers:
        """The position, in the series as given, of each point of the series at `rows`."""
        if self.skips is not None:
            points = points + self.skips[rows]
        if self.trace is None:
            return points
        parent, starts, sources = self.trace
        return parent.as_given(rows, points if sources is None else sources[starts[rows] + points])

    def from_given(self, rows: Integers, positions: Integers) -> Integers:
        """The inverse. A row that was left out stands for the point before it."""
        if self.trace is None:
            return positions if self.skips is None else positions - self.skips[rows]
        everyone = np.arange(len(self))
        owners = everyone.repeat(self.lengths)
        given = self.as_given(owners, stretches(0 * everyone, self.lengths))
        room = max(given.max(initial=0), positions.max(initial=0)) + 1
        found = (room * owners + given).searchsorted(room * rows + positions, "right") - 1
        points: Integers = found - (self.lengths.cumsum() - self.lengths)[rows]
        return np.maximum(points, 0)

    def with_source(self, source: Source) -> "Panel":
        """The same points with other values, which are in the order of these series."""
        trace = None
        if self.skips is not None or self.trace is not None:
            trace = Trace(self, np.zeros(len(self), np.int64))
        timeline = self.timeline and self.timeline._replace(starts=self.first_ticks)
        skips = None if self.skips is None else 0 * self.skips
        return Panel(
            source, self.lengths, self.names, self.single, None, skips, timeline, self.origin, trace
        )

    def redated(self, kept: Flags, timeline: Timeline, firsts: Integers | None = None) -> "Panel":
        """Only these points, on other calendars.

        `kept` and the ticks are end to end, unless `firsts` say where each series' begin.
        """
        firsts = self.lengths.cumsum() - self.lengths if firsts is None else firsts
        places = np.flatnonzero(kept)
        starts = places.searchsorted(firsts)
        lengths = places.searchsorted(firsts + self.lengths) - starts
        timeline = timeline._replace(ticks=timeline.ticks[places], starts=starts)
        timeline = timeline._replace(absent=timeline.spans(starts, lengths) - lengths)
        offsets = offsets_of(lengths)
        source = Ragged(np.empty(offsets[-1]), offsets)
        points = np.empty(len(places), np.int64)
        for block in self._blocks_in_order():
            arguments = *block, places, firsts, starts, offsets, source.values, points
            interruptibly(block.points, copy_points.call, *arguments)
        trace = Trace(self, starts, points)
        skips = None if self.skips is None else 0 * lengths
        return Panel(source, lengths, self.names, self.single, None, skips, timeline, None, trace)

    def places(self, rows: Integers, points: Integers) -> Integers:
        """In steps since each series' first row, so that absent dates count too."""
        if self.timeline is None:
            return points
        spans = self.timeline.subset(rows).spans(self.first_ticks[rows], points + 1)
        return spans - 1

    @property
    def first_ticks(self) -> Integers:
        """Where each series' ticks begin."""
        assert self.timeline is not None
        return self.timeline.starts if self.skips is None else self.timeline.starts + self.skips

    def ticks(self, position: int) -> Integers:
        assert self.timeline is not None
        skip = 0 if self.skips is None else self.skips[position]
        return self.timeline.ticks[self.timeline.starts[position] + skip :][
            : self.lengths[position]
        ]

    def times(self, position: int) -> Stamps | None:
        """One for each value of the series; None if the input had no times."""
        return (
            None
            if self.timeline is None
            else self.timeline.calendar(position).times(self.ticks(position))
        )

    def times_at(self, offsets: Integers, none: float = np.nan) -> Stamps | None:
        """For each series, the time of its point `offsets[i]`; for -1, NaT, None or `none`."""
        if self.timeline is None:
            return None
        inside = (offsets >= 0) & (offsets < self.lengths)
        places, kinds = self.first_ticks + offsets, self.timeline.kinds
        found = [
            calendar.times(self.timeline.ticks[places[inside & (kinds == kind)]])
            for kind, calendar in enumerate(self.timeline.calendars)
        ]
        dtype = np.result_type(*found)
        if dtype.kind not in "mMO":
            dtype = np.result_type(dtype, type(none))
        times = np.full(len(self), no_time(dtype, none), dtype)
        for kind, own in enumerate(found):
            times[inside & (kinds == kind)] = own
        return times

    def block(self, positions: Integers) -> Block:
        block = self.source.block(positions if self.rows is None else self.rows[positions])
        block.index[ROW] = positions
        if self.skips is not None:
            block.index[START] += self.skips[positions] * block.step
            block.index[LENGTH] = self.lengths[positions]
        return block

    def series(self, position: int) -> Floats:
        if isinstance(self.source, Ragged):
            start = self.source.offsets.item(position if self.rows is None else self.rows[position])
            start += 0 if self.skips is None else self.skips.item(position)
            return self.source.values[start : start + self.lengths.item(position)]
        values, step, index = self.block(np.array([position]))
        return values[index[START, 0] :: step][: index[LENGTH, 0]]

    def end_to_end(self) -> Floats:
        """A copy of all the values."""
        if self.rows is None and self.skips is None and isinstance(self.source, Ragged):
            return self.source.values.copy()
        if self.rows is None and self.skips is None and isinstance(self.source, Rows):
            return as_float64(self.source.array).flatten()
        values, starts = np.empty(self.lengths.sum()), self.lengths.cumsum() - self.lengths
        for block in self._blocks_in_order():
            out = values[starts[block.index[ROW, 0]] :]
            interruptibly(block.points, copy_series.call, *block, out)
        return values

    def _blocks_in_order(self) -> Iterator[Block]:
        count = max(2**17 // int(self.lengths.max(initial=1)), 1)
        for first in range(0, len(self), count):
            yield self.block(np.arange(first, min(first + count, len(self))))

    def packed(self) -> "Panel":
        """A copy that is only these series, end to end."""
        offsets = offsets_of(self.lengths)
        source = Ragged(self.end_to_end(), offsets)
        return Panel(source, np.diff(offsets), self.names, timeline=self.own_timeline())

    def own_timeline(self) -> Timeline | None:
        """Of the points that it has now, with no more ticks than those."""
        if self.timeline is None:
            return None
        timeline, lengths = self.timeline._replace(starts=self.first_ticks), self.lengths
        if len(timeline.ticks) <= lengths.sum():
            return timeline
        ticks = timeline.ticks[stretches(timeline.starts, lengths)]
        return timeline._replace(ticks=ticks, starts=lengths.cumsum() - lengths)


def panel_of_one(values: Floats) -> Panel:
    return Panel(Ragged(values, np.array([0, len(values)])), np.array([len(values)]))


def in_input_order(panel: Panel, values: Floats) -> Floats:
    """Undo the sorting of `values`, which has one for each of the panel's points, end to end.

    A long frame gets an entry for each row, or a row of them if it has several value columns.
    """
    assert panel.origin is not None
    layout, order, columns, stand_ins, *_ = panel.origin
    if layout == "long" and len(columns) > 1:
        starts, count = panel.lengths.cumsum() - panel.lengths, len(columns)
        places = [stretches(starts[i::count], panel.lengths[i::count]) for i in range(count)]
        values = values[np.array(places).T]
    if isinstance(order, slice):
        return values
    rows = len(order if stand_ins is None else stand_ins)
    every = slice(None) if stand_ins is None else stand_ins
    if layout in ("long", "series"):
        out = np.empty((rows, *values.shape[1:]))
        out[order] = values
        return out[every]
    out = np.empty((len(values) // len(order), rows))
    out[:, order] = values.reshape(-1, len(order))
    return out[:, every].ravel()
