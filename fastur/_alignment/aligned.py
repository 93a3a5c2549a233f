"""Put series on one axis of time, and hand out groups of them on the times that they share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur._alignment.meeting import comparable_times
from fastur._core.blocks import series_in_a_block
from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._gaps.placing import (
    AUTO,
    FLAG,
    INTERPOLATE,
    completed,
    gaps_and_holes,
    in_own_frequencies,
    lacks_too_much,
    trimmed,
)
from fastur.kernels.batch.block import LENGTH, ROW, START, Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.shared_times import copy_shared
from fastur.kernels.gaps.pace import take_out_leaps
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import MOST_WORK_IN_PLACE, interruptibly

_POINTS_IN_A_BLOCK = 2**21  # it may be a copy


class Pace(NamedTuple):
    places: Floats  # of each point, on its series' calendar
    terms: int  # of the trend


class Aligned(NamedTuple):
    """Trimmed series, end to end. A slot is a time's rank among all that the series have."""

    values: Floats
    offsets: Integers
    firsts: Integers  # each series' first slot
    slots: Integers | None  # each point's, unless no series skips any
    gaps: Integers | None = None  # what each lacked as given, absent dates too
    places: Integers | None = None  # each point's on its calendar, if any dates are absent
    origins: Integers | None = None  # each slot's number at first, if some have been dropped since
    has_holes: Flags | None = None  # for each series: it has gaps, and they are not just holidays
    pace: Pace | None = None  # of a trend, which is then handed out without its leaps over holes

    @property
    def lengths(self) -> Integers:
        return np.diff(self.offsets)

    def panel(self) -> Panel:
        alone = np.arange(len(self.firsts))[None]
        values = self.values if self.pace is None else self.block(alone).values
        return Panel(Ragged(values, self.offsets), self.lengths)

    def all_slots(self) -> Integers:
        return stretches(self.firsts, self.lengths) if self.slots is None else self.slots

    def places_of(self, series: int) -> Integers:
        """Of its points, in steps from the first. Gaps must not have been mended."""
        start, stop = self.offsets[series : series + 2]
        return np.arange(stop - start) if self.places is None else self.places[start:stop]

    def subset(self, rows: Integers) -> "Aligned":
        """With no slot left for a time that only the other series have."""
        if len(rows) == len(self.firsts):
            return self
        lengths = self.lengths[rows]
        points = stretches(self.offsets[rows], lengths)
        part = self.on_fewer_slots(self.values[points], lengths, self.all_slots()[points])
        return part._replace(
            gaps=None if self.gaps is None else self.gaps[rows],
            places=None if self.places is None else self.places[points],
            has_holes=None if self.has_holes is None else self.has_holes[rows],
        )

    def gaps_of(self, groups: Integers) -> Integers:
        """In all the members of each column."""
        if self.gaps is None or not self.gaps.any():
            return np.zeros(groups.shape[1], np.int64)
        gaps: Integers = self.gaps[groups].sum(axis=0)
        return gaps

    def mended(self, policy: int, threads: int | None, terms: int = 0) -> "Aligned":
        """A time that a series lacks is one that it shares with no other, unless interpolated.

        `terms` are those of the trend in the test that is to be run.
        """
        observed = ~np.isnan(self.values)
        if self.gaps is not None and not self.gaps.any() and observed.all():
            return self
        lengths = np.diff(_offsets(observed.astype(np.int64))[self.offsets])
        gaps = self.lengths - lengths if self.gaps is None else self.gaps
        if policy == FLAG:
            return self._replace(gaps=gaps)
        if policy == INTERPOLATE:
            values = completed(self.panel(), policy, threads).panel.end_to_end()
            return self._replace(values=values, gaps=gaps)
        values = self.values[observed]
        if policy == AUTO:
            refused = np.flatnonzero(lacks_too_much(gaps, lengths) & (lengths > 2))
            # Not their ends, or trimming would leave nothing to flag.
            values[stretches(_offsets(lengths)[refused] + 1, lengths[refused] - 2)] = np.nan
        kept = self.on_fewer_slots(values, lengths, self.all_slots()[observed])
        if policy != AUTO or terms < 2 or self.has_holes is None or not self.has_holes.any():
            return kept._replace(gaps=gaps)
        places = stretches(0 * lengths, self.lengths) if self.places is None else self.places
        pace = Pace(places[observed].astype(float), terms)
        # With slots, a block is a copy.
        return kept._replace(slots=kept.all_slots(), gaps=gaps, has_holes=self.has_holes, pace=pace)

    def without_blanks(self) -> "Aligned":
        """Only the values, in the slots that they have."""
        if (observed := ~np.isnan(self.values)).all():
            return self
        offsets = _offsets(observed)[self.offsets]
        return Aligned(self.values[observed], offsets, self.firsts, self.all_slots()[observed])

    def on_fewer_slots(self, values: Floats, lengths: Integers, slots: Integers) -> "Aligned":
        part = _on_slots(values, lengths, slots)
        return part if self.origins is None else part._replace(origins=self.origins[part.origins])

    def shared_slots(self, groups: Integers) -> tuple[Integers, Integers]:
        """The slots that each group's series all have, end to end, and how many they are."""
        as_values = self._replace(values=self.all_slots().astype(float), pace=None)
        values, _, index = as_values.block(groups)
        starts, lengths = index[[START, LENGTH]][:, np.argsort(index[ROW])]
        return values[stretches(starts, lengths)].astype(np.int64), lengths

    def block(self, groups: Integers) -> Block:
        """A column of `groups` is a series and its regressors. Equal lengths come together."""
        members, count = groups.shape
        index, values = np.empty((ROW + members, count), np.int64), self.values
        index[ROW], starts = np.arange(count), self.offsets.take(groups)
        lengths = self.lengths.take(groups)
        if self.slots is None:
            firsts = self.firsts.take(groups)
            first, stop = firsts.max(axis=0), (firsts + lengths).min(axis=0)
            index[LENGTH] = np.maximum(stop - first, 0)
            starts += first - firsts
            index[START], index[ROW + 1 :] = starts[0], starts[1:]
        else:
            points = np.empty(lengths[0].sum(), np.int64)
            values = np.empty(members * len(points))
            given = self.values, self.slots, self.offsets, np.ascontiguousarray(groups)
            interruptibly(len(values), copy_shared.call, *given, values, index, points)
            if self.pace and self.has_holes is not None:
                trend = self.pace.places, self.has_holes[groups].any(axis=0), self.pace.terms
                interruptibly(4 * len(values), take_out_leaps.call, values, index, points, *trend)
        if (index[LENGTH] != index[LENGTH, :1]).any():
            index = index.take(np.argsort(index[LENGTH], kind="stable"), axis=1)
        return Block(values, 1, index)

    def run(self, job: Job, groups: Integers) -> Output:
        block, output = self.block(groups), job.allocate(groups.shape[1])
        job.run(block, int(block.index[LENGTH, -1]), output)
        output.gaps = self.gaps_of(groups)
        return output

    def groups_in_a_block(self, job: Job) -> int:
        longest = int(self.lengths.max(initial=0))
        return series_in_a_block(longest, min(_POINTS_IN_A_BLOCK, MOST_WORK_IN_PLACE // job.cost))


def align(panels: Sequence[Panel], policy: int, threads: int | None, notes: list[str]) -> Aligned:
    """The series of all these panels: on their times if all have some, or else by position."""
    own = [trimmed(in_own_frequencies(panel, policy, threads), threads) for panel in panels]
    return align_trimmed(own, panels, notes, threads).mended(policy, threads)


def align_trimmed(
    panels: Sequence[Panel], given: Sequence[Panel], notes: list[str], threads: int | None
) -> Aligned:
    """Without times, a slot is a position in the series as given."""
    parts = [panel.end_to_end() for panel in panels]
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)
    lengths = np.concatenate([panel.lengths for panel in panels])
    if all(panel.timeline is not None for panel in given):
        aligned = _on_slots(values, lengths, comparable_times(panels, notes))._replace(origins=None)
    else:
        skips = np.concatenate([panel.skips for panel in panels if panel.skips is not None])
        aligned = Aligned(values, _offsets(lengths), skips, None)
    lacks_dates = any(len(panel.off_calendar()) for panel in panels)
    if not lacks_dates and not np.isnan(values).any():
        return aligned._replace(gaps=0 * lengths)
    found = [gaps_and_holes(panel, threads) for panel in panels]
    gaps, has_holes = map(np.concatenate, zip(*found, strict=True))
    places = np.concatenate([*map(_places_of, panels)]) if lacks_dates else None
    return aligned._replace(gaps=gaps, places=places, has_holes=has_holes)


def _places_of(panel: Panel) -> Integers:
    rows = np.arange(len(panel))
    return panel.places(rows.repeat(panel.lengths), stretches(0 * rows, panel.lengths))


def _offsets(lengths: Integers | Flags) -> Integers:
    return np.concatenate([[0], lengths.cumsum()])


def _on_slots(values: Floats, lengths: Integers, times: Integers) -> Aligned:
    """`times` is overwritten."""
    offsets, parts = _offsets(lengths), np.array_split(times, len(times) // 2**17 + 1)
    distinct = np.unique(np.concatenate([np.unique(part) for part in parts]))
    for part in parts:
        part[:] = distinct.searchsorted(part)
    filled, firsts = lengths > 0, np.zeros(len(lengths), np.int64)
    firsts[filled] = times[offsets[:-1][filled]]
    unbroken = (times[offsets[1:][filled] - 1] + 1 == (firsts + lengths)[filled]).all()
    return Aligned(values, offsets, firsts, None if unbroken else times, origins=distinct)


def differ_in_length(panels: Sequence[Panel]) -> bool:
    """Whether they lack times, and their lengths leave it open where each begins."""
    if all(panel.timeline is not None for panel in panels):
        return False
    lengths = np.concatenate([panel.lengths for panel in panels])
    return len(np.unique(lengths[lengths > 0])) > 1


def check_positions(panels: Sequence[Panel]) -> None:
    """Refuse series that cannot be matched by position, unless all have times."""
    if all(panel.timeline is not None for panel in panels):
        return
    for panel in panels:
        if panel.origin and not isinstance(panel.origin.order, slice) and _was_sorted(panel):
            raise ValueError(
                "one input was sorted by its times and the other has none, so they cannot be"
                " aligned: give both their times, or neither"
            )
    if differ_in_length(panels):
        raise ValueError(
            "the series differ in length and do not all have times, so they cannot be aligned: give"
            " them times, or pad them to one length with NaN, at the start of those that begin"
            " later and the end of those that end sooner"
        )


def _was_sorted(panel: Panel) -> bool:
    """The rows of a long table with no times are only grouped."""
    assert panel.origin is not None
    return panel.timeline is not None or panel.origin.layout == "series"
