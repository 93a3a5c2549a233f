"""A panel whose series are stretches of another's, read in place."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fastur._base.arguments import MAX_WORK
from fastur._base.calendar import Stamps
from fastur._base.names import Names
from fastur._base.panel import Panel
from fastur._engine.result import name_array
from fastur.kernels.batch.block import LENGTH, START, Block
from fastur.kernels.runtime.arrays import Integers

MOST_WINDOWS = 50_000_000


class Windows(NamedTuple):
    """Positions count from the start of a series as it was given."""

    series: Integers
    starts: Integers
    lengths: Integers

    def take(self, rows: slice) -> "Windows":
        return Windows(self.series[rows], self.starts[rows], self.lengths[rows])


class Shape(NamedTuple):
    window: int
    step: int
    expanding: bool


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
    last = windows.starts + windows.lengths - 1
    times = panel.subset(windows.series).times_at(last, -1) if len(last) else None
    if times is not None and times.dtype.str.endswith(("[h]", "[m]", "[s]")):
        return times.astype(f"{times.dtype.kind}8[us]")  # Polars has none of these units
    return last if times is None else times


def in_windows(notes: list[str]) -> list[str]:
    """Notes that count series, for rows that are windows."""
    return [note.replace(" series ", " windows ", 1) for note in notes]


def names_of_rows(names: Any, series: Integers) -> Any:
    """The name of the series at each of these positions."""
    if names is None:
        return series
    return names.take(series) if isinstance(names, Names) else name_array(names)[series]
