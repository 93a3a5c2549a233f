"""Lay out windows, read them in place as a panel, and test them a batch at a time."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastur._core.arguments import MAX_LENGTH, MAX_WORK
from fastur._core.blocks import map_parts, slices_of
from fastur._core.calendar import Stamps
from fastur._core.names import Names
from fastur._core.options import switch, whole_number
from fastur._core.panel import Panel
from fastur._core.timeline import stretches
from fastur._gaps.placing import FLAG, INTERPOLATE, count_blanks, trimmed
from fastur._results.records import for_polars
from fastur._results.result import Columns, name_array, stacked
from fastur.kernels.batch.block import LENGTH, START, Block
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.pool import interruptibly

MOST_WINDOWS = 50_000_000
WINDOW_OPTIONS = {
    "window": whole_number("a result for each window of N observations", 1, MAX_LENGTH),
    "step": whole_number("from one window to the next", 1, MAX_LENGTH),
    "expanding": switch("keep the start, so that the windows grow"),
}


class Windows(NamedTuple):
    """Positions count from the start of a series as it was given, or for a group, in slots."""

    series: Integers
    starts: Integers
    lengths: Integers

    @property
    def lasts(self) -> Integers:
        return self.starts + self.lengths - 1

    def take(self, rows: slice) -> "Windows":
        return Windows(self.series[rows], self.starts[rows], self.lengths[rows])


class Shape(NamedTuple):
    window: int
    step: int = 1
    expanding: bool = False


def windows_of(lengths: Integers, skips: Integers, shape: Shape) -> Windows:
    """A series that is too short for any gets an empty one, so that it is flagged and not lost."""
    window, step, expanding = shape
    counts = np.maximum((lengths - window) // step + 1, 1)
    if counts.sum() > MOST_WINDOWS:
        raise ValueError(
            f"there are {counts.sum():,} windows, and a result holds at most {MOST_WINDOWS:,}:"
            " take a greater step, or fewer series at a time"
        )
    mean_sizes = (window + lengths) / 2 if expanding else window
    if (work := int((counts * mean_sizes).max(initial=0))) > MAX_WORK:
        raise ValueError(
            f"the windows of one series hold {work:,} points, and at most {MAX_WORK:,} are"
            " tested: take a greater step"
        )
    series, short = np.arange(len(lengths)).repeat(counts), lengths < window
    firsts = np.where(lengths > 0, skips, 0) + lengths * short
    moves = np.arange(0, step * len(series), step) - (step * (counts.cumsum() - counts))[series]
    sizes = np.where(short, 0, window)[series]
    if expanding:
        return Windows(series, firsts[series], sizes + moves)
    return Windows(series, firsts[series] + moves, sizes)


def counts_blanks(policy: int) -> bool:
    """Whether a NaN takes up a place in a window.

    By default it cannot: an absent row must mean the same, and only later times might show whether
    that is a gap, a holiday or a day that is always closed.
    """
    return policy in (FLAG, INTERPOLATE)


def windows_of_series(panel: Panel, shape: Shape, policy: int, threads: int | None) -> Windows:
    """In the rows as given, from a value to a value unless the `policy` counts blanks."""
    inner = trimmed(panel, threads)
    assert inner.skips is not None
    blanks = 0 * inner.lengths if counts_blanks(policy) else count_blanks(inner, threads)
    effort = 4 * int(inner.lengths.sum()) // shape.step
    windows = interruptibly(effort, windows_of, inner.lengths - blanks, inner.skips, shape)
    if not blanks.any():
        return windows
    holed = inner.subset(np.flatnonzero(blanks))
    assert holed.skips is not None
    rows_of_values = stretches(holed.skips, holed.lengths)[~np.isnan(holed.end_to_end())]
    counts = np.where(blanks > 0, inner.lengths - blanks, 0)
    moved = np.flatnonzero(blanks[windows.series])
    shifts = (counts.cumsum() - counts - inner.skips)[windows.series[moved]]
    stops = rows_of_values[windows.lasts[moved] + shifts] + 1
    firsts = rows_of_values.take(windows.starts[moved] + shifts, mode="clip")
    windows.starts[moved] = np.where(windows.lengths[moved] > 0, firsts, stops)
    windows.lengths[moved] = stops - windows.starts[moved]
    return windows


def map_windows(
    test: Callable[[Windows, bool], Columns],
    windows: Windows,
    progress: bool,
    points: int,
    most: int = MOST_WINDOWS,
) -> Columns:
    """The rows of all the windows. `test` gets a batch, and whether to show its progress.

    A batch has about this many `points`, and no more than `most` windows.
    """
    batches = [
        windows.take(slice(start, min(start + most, run.stop)))
        for run in slices_of(windows.lengths, points)
        for start in range(run.start, run.stop, most)
    ]
    return joined(map_parts(test, batches or [windows], progress, "rolling"))


def joined(parts: list[Columns]) -> Columns:
    """The parts are emptied a column at a time, so that no second copy of them all exists."""
    if len(parts) == 1:
        return parts[0]
    return {name: stacked([part.pop(name) for part in parts]) for name in list(parts[0])}


@dataclasses.dataclass(slots=True)
class _Stretches:
    """Windows of one series share its memory."""

    panel: Panel
    windows: Windows

    def block(self, rows: Integers) -> Block:
        series = self.windows.series[rows]
        if (series[1:] >= series[:-1]).all():
            new = np.concatenate([[True], series[1:] != series[:-1]])
            distinct, position = series[new], new.cumsum() - 1
        else:
            distinct, position = np.unique(series, return_inverse=True)
        values, step, index = self.panel.block(distinct)
        index = index.take(position, axis=1)
        index[START] += step * self.windows.starts[rows]
        index[LENGTH] = self.windows.lengths[rows]
        return Block(values, step, index)


def window_panel(panel: Panel, windows: Windows) -> Panel:
    """With the times that each window would have by itself."""
    timeline = panel.timeline
    if timeline is not None:
        timeline = timeline.subset(windows.series)
        starts, absent = timeline.starts + windows.starts, timeline.absent
        if absent.any():
            absent = timeline.spans(starts, windows.lengths) - windows.lengths
        timeline = timeline._replace(starts=starts, absent=absent)
    return Panel(_Stretches(panel, windows), windows.lengths, timeline=timeline)


def last_times(panel: Panel, windows: Windows) -> Stamps:
    """Or positions, if there are no times. A series with no points gets NaT or -1."""
    last = windows.lasts
    times = panel.subset(windows.series).times_at(last, -1) if len(last) else None
    return last if times is None else as_ends(times)


def as_ends(times: Stamps) -> Stamps:
    """In units that Polars has."""
    return for_polars(times) if times.dtype.kind in "mM" else times


def names_of_rows(names: Any, series: Integers) -> Any:
    """The name of the series at each of these positions."""
    if names is None:
        return series
    return names.take(series) if isinstance(names, Names) else name_array(names)[series]
