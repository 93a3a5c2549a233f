"""Cut aligned series into windows, each of which knows nothing of what comes after it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample
from fastur._alignment.windows import (
    MOST_WINDOWS,
    Shape,
    Windows,
    counts_blanks,
    map_windows,
    window_panel,
    windows_of,
)
from fastur._core.panel import Panel
from fastur._core.timeline import Timeline, stretches
from fastur._engine.call import Call
from fastur._gaps.own_calendars import on_grids
from fastur._gaps.placing import FLAG, gaps_and_holes, survey_of, trimmed
from fastur._results.result import Columns
from fastur.kernels.runtime.arrays import Integers

_POINTS_IN_A_BATCH = 2**21


class _Index(NamedTuple):
    """Between a series' points and their slots."""

    keys: Integers  # they rise: each point's slot, plus `span` for every earlier series
    span: int
    offsets: Integers

    @classmethod
    def of(cls, aligned: Aligned) -> "_Index":
        slots = aligned.all_slots()
        span = int(slots.max(initial=0)) + 2
        keys = slots + (span * np.arange(len(aligned.firsts))).repeat(aligned.lengths)
        return cls(keys, span, aligned.offsets)

    def points_before(self, series: Integers, slots: Integers) -> Integers:
        keys = self.span * series + slots.clip(0, self.span - 1)
        counts: Integers = self.keys.searchsorted(keys) - self.offsets[series]
        return counts

    def slots_of(self, series: Integers, points: Integers) -> Integers:
        slots: Integers = self.keys[self.offsets[series] + points] - self.span * series
        return slots


def _timeline_of(sample: Sample) -> Timeline:
    """With a tick for each of its points, end to end."""
    timelines = [panel.own_timeline() for panel in sample.panels]
    joined = Timeline.joined([each for each in timelines if each])
    # An empty series that was added to stand in for absent ones takes the last one's calendar.
    joined = joined.subset(np.arange(len(sample.aligned.firsts)).clip(max=len(joined.starts) - 1))
    ticks = joined.ticks[stretches(joined.starts, sample.aligned.lengths)]
    return joined._replace(ticks=ticks, starts=sample.aligned.offsets[:-1])


def _own_places(windows: Panel, threads: int | None) -> Integers:
    """Of each point, on the calendar of its window's own times. A stray row adds a place."""
    rows = np.arange(len(windows)).repeat(windows.lengths)
    points = stretches(0 * windows.lengths, windows.lengths)
    survey = survey_of(windows, FLAG, threads)
    if survey.grids is None:
        return windows.places(rows, points)
    moved = on_grids(survey.panel, survey.grids, (survey.blanks == 0) & survey.fills_a_third)
    kept = moved.from_given(rows, windows.as_given(rows, points))
    return moved.places(rows, kept) + (points - kept)


class Cutter:
    """`terms` are those of the trend in the test that is to be run."""

    def __init__(self, sample: Sample, shape: Shape, call: Call, terms: int) -> None:
        self._sample = sample
        self._shape = shape
        self._call = call
        self._terms = terms
        aligned = sample.aligned
        observed = aligned.without_blanks()
        self._counted = aligned if counts_blanks(call.gaps) else observed
        self._times = np.flatnonzero(np.bincount(self._counted.all_slots()))  # that any series has
        self._has_gaps = aligned.has_holes is not None
        self._panel = aligned.panel()
        if sample.is_dated and self._has_gaps:
            timeline = self._panel.timeline = _timeline_of(sample)
            has_calendars = all(calendar.unit != "rank" for calendar in timeline.calendars)
            if has_calendars and self._counted is not aligned:  # the times show the gaps
                self._panel = self._panel.redated(~np.isnan(aligned.values), timeline)
                aligned = observed
        self._aligned = aligned
        self._rows = _Index.of(aligned)
        self._values = self._rows if observed is aligned else _Index.of(observed)

    def windows(self, groups: Integers | None) -> Windows:
        """Windows of the times that each group shares, or without groups, of all the times."""
        if groups is None:
            slots = self._times
            lengths = np.array([len(slots)])
        else:
            slots, lengths = self._counted.shared_slots(groups)
        which, starts, sizes = windows_of(lengths, 0 * lengths, self._shape)
        firsts = (lengths.cumsum() - lengths)[which] + starts
        slots = np.append(slots, -1)
        highs = np.where(lengths[which] > 0, slots[firsts + sizes - 1] + 1, 0)
        lows = np.where(sizes > 0, slots[firsts], highs)
        return Windows(which, lows, highs - lows)

    def map_windows(
        self,
        test: Callable[[Aligned, int, bool], Columns],
        windows: Windows,
        groups: Integers,
        most: int = MOST_WINDOWS,
        separately: bool = False,
    ) -> Columns:
        """`test`'s rows, each with the `end` of its window. A column of `groups` has its members.

        `test` gets a copy of the members for one window after another, the number of windows, and
        whether to show its progress. It gives a row for each, or numbers them in a column `window`.
        Cut `separately`, each member has its latest full window, whatever times the others have.
        """
        size = len(groups)

        def test_batch(batch: Windows, shown: bool) -> Columns:
            members = groups[:, batch.series].T.ravel()
            lows = batch.starts.repeat(size)
            highs = lows + batch.lengths.repeat(size)
            if separately:
                lows, highs = self._latest(members, np.where(highs > lows, highs, 0))
            rows = test(self._copies(members, lows, highs), len(batch.series), shown)
            return {"end": batch.lasts[rows.pop("window", slice(None))]} | rows

        points = max(_POINTS_IN_A_BATCH // size, 1)
        columns = map_windows(test_batch, windows, self._call.progress, points, most)
        return columns | {"end": self._sample.times(columns["end"])}

    def _latest(self, series: Integers, limits: Integers) -> tuple[Integers, Integers]:
        """The slots that bound each one's last window before its limit, or none if that is stale.

        It is stale with no value since the window before, or in the last third of a window.
        """
        window, step, expanding = self._shape
        since = self._times.searchsorted(limits) - max(min(step, window // 3), 1)
        recent = np.append(self._times, 0)[np.maximum(since, 0)]
        seen = self._values.points_before(series, limits)
        rows = np.flatnonzero(seen > self._values.points_before(series, recent))
        lows, highs = np.zeros((2, len(series)), np.int64)
        highs[rows] = self._values.slots_of(series[rows], seen[rows] - 1) + 1
        counted = self._rows if counts_blanks(self._call.gaps) else self._values
        counts = counted.points_before(series, highs)
        is_full = counts >= window
        firsts = 0 * counts if expanding else counts - window
        lows[is_full] = counted.slots_of(series[is_full], firsts[is_full])
        return lows, np.where(is_full, highs, 0)

    def _copies(self, series: Integers, lows: Integers, highs: Integers) -> Aligned:
        """What each has from a slot up to another, as a trimmed series with gaps of its own."""
        aligned = self._aligned
        starts = self._rows.points_before(series, lows)
        lengths = self._rows.points_before(series, highs) - starts
        panel = trimmed(window_panel(self._panel, Windows(series, starts, lengths)), 1)
        assert panel.skips is not None
        starts = starts + panel.skips
        values = panel.end_to_end()
        if aligned.slots is None:
            offsets = np.append(0, panel.lengths.cumsum())
            firsts = aligned.firsts[series] + starts
            copies = Aligned(values, offsets, firsts, None, origins=aligned.origins)
        else:
            slots = aligned.slots[stretches(aligned.offsets[series] + starts, panel.lengths)]
            copies = aligned.on_fewer_slots(values, panel.lengths, slots)
        if not self._has_gaps:
            return copies._replace(gaps=0 * lengths)
        gaps, has_holes = gaps_and_holes(panel, self._call.threads)
        copies = copies._replace(gaps=gaps, has_holes=has_holes)
        if self._terms < 2:
            return copies
        return copies._replace(places=_own_places(panel, self._call.threads))
