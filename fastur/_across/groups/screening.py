"""Run a test on every group, in threads or on a cluster, once or in each window."""

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

from fastur._across.alignment import Aligned
from fastur._across.groups.members import ABSENT, Listed, Subsets
from fastur._across.groups.shortlist import Shortlist, Wanted, strongest_of_each
from fastur._across.sample import Sample
from fastur._across.stationary import plainly_stationary
from fastur._across.windows import Shape
from fastur._base.arguments import Trend
from fastur._base.progress import progress_bar
from fastur._base.text import listing
from fastur._dask import RemoteCall
from fastur._engine.call import Call, count_statuses
from fastur._engine.result import Columns
from fastur._help.spelling import about_gaps
from fastur.kernels.batch.job import Job
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.waiting.cluster import as_finished

_BLOCKS_IN_A_TASK, _POINTS_IN_A_TASK = 32, 2**19
_MOST_AT_HAND = 2**14  # rows that are ranked all at once

# The rows that may be kept, the p-values of all, and the count of each status.
_Found: TypeAlias = tuple[Columns, Floats, Integers]


class GroupTest(Protocol):
    """Gives a row for each column of `members`, with its `stat`, `pvalue` and `status`."""

    @property
    def job(self) -> Job: ...
    def __call__(self, aligned: Aligned, members: Integers, threads: int) -> Columns: ...


@dataclasses.dataclass(frozen=True)
class _Part:
    """Consecutive groups. With several windows, each has a copy of the series and of the groups."""

    test: GroupTest
    groups: Subsets | Listed
    series: int  # in a window
    numbers: range
    cutoff: float

    def __call__(self, aligned: Aligned, threads: int = 1) -> _Found:
        numbers = np.arange(self.numbers.start, self.numbers.stop)
        if self.numbers.stop <= self.groups.total:
            members = copies = self.groups.members(numbers)
        else:
            windows, within = np.divmod(numbers, self.groups.total)
            members = self.groups.members(within)
            copies = np.where(members == ABSENT, ABSENT, members + self.series * windows)
        columns = self.test(aligned, copies, threads)
        columns |= {"number": numbers, "members": members.T.astype(np.int32)}
        pvalues, statuses = columns["pvalue"], columns["status"]
        if self.cutoff < 1:
            rows = np.flatnonzero(pvalues <= self.cutoff)
            columns = {name: values[rows] for name, values in columns.items()}
        tally = np.bincount(statuses, minlength=len(status.NAMES))
        return columns, pvalues[statuses == status.OK], tally

    def in_blocks(self, aligned: Aligned, threads: int) -> list[_Found]:
        size = aligned.groups_in_a_block(self.test.job)
        blocks = (self.numbers[start:][:size] for start in range(0, len(self.numbers), size))
        return [dataclasses.replace(self, numbers=block)(aligned, threads) for block in blocks]


@dataclasses.dataclass
class Screen:
    test: GroupTest
    groups: Subsets | Listed
    wanted: Wanted
    call: Call
    client: Any
    noun: str  # for the groups
    # For a test that first learns something of each series: it gives the test to run on them.
    prepare: Callable[[Aligned], GroupTest] | None = None

    def __post_init__(self) -> None:
        self._tally, self._lock = np.zeros(len(status.NAMES), np.int64), threading.Lock()
        self._check_room(1)

    def _check_room(self, windows: int) -> None:
        count, (max_pvalue, top, most, _) = self.groups.total, self.wanted
        rows = windows * (round(count * max_pvalue) if top is None else min(top, count))
        if rows > most:
            reason = f"the {count:,} {self.noun}" + f" in {windows:,} windows" * (windows > 1)
            by_chance = " by chance alone" * (max_pvalue < 1 and top is None)
            raise self.wanted.refusal(rows, f"{reason} give{by_chance}")

    def run(self, sample: Sample, shape: Shape | None) -> Columns:
        """The test's columns, with `members`, `adjusted_pvalue`, and for windows their `end`."""
        call, count, series = self.call, self.groups.total, len(self.call.panel)
        with progress_bar(call.progress, self.noun) as advance:
            if shape is None:
                return self._ranked(sample.aligned.mended(call.gaps, call.threads), 1, advance)
            alone = self.groups.members(np.zeros(1, np.int64)) if count == 1 else None
            spans, parts = sample.spans(shape, alone), []
            self._check_room(len(spans.lows))
            for _, lows, highs in spans.in_batches(series, max(_MOST_AT_HAND // count, 1)):
                everyone = np.tile(np.arange(series), len(lows))
                copies = sample.aligned.between(everyone, lows.repeat(series), highs.repeat(series))
                aligned = copies.mended(call.gaps, call.threads)
                rows = self._ranked(aligned, len(lows), lambda s: advance(s / len(spans.lows)))
                parts.append(rows | {"end": highs[rows["number"] // count] - 1})
        columns = _joined(parts)
        return columns | {"end": sample.times(columns["end"])}

    def _ranked(self, aligned: Aligned, windows: int, advance: Callable[[float], None]) -> Columns:
        count, in_a_block = self.groups.total, aligned.groups_in_a_block(self.test.job)
        shortlist = Shortlist(self.wanted, count, in_a_block) if count > _MOST_AT_HAND else None
        size, parts = in_a_block * (1 if self.client is None else _BLOCKS_IN_A_TASK), []
        test = self.prepare(aligned) if self.prepare else self.test

        def part(start: int) -> _Part:
            numbers = range(start, min(start + size, count * windows))
            cutoff = shortlist.cutoff if shortlist else 1.0
            return _Part(test, self.groups, len(self.call.panel), numbers, cutoff)

        def receive(found: _Found) -> None:
            rows, pvalues, tally = found
            if shortlist:
                shortlist.add(rows, pvalues)
            else:
                parts.append(rows)
            with self._lock:
                self._tally += tally
            advance(tally.sum() / count)

        starts = range(0, count * windows, size)
        if self.client is None:
            for_each(lambda start: receive(part(start)(aligned)), starts, self.call.threads)
        else:
            _on_cluster(self.client, aligned, map(part, starts), receive)
        if shortlist:
            return shortlist.finish()
        parts.sort(key=lambda rows: rows["number"][0])
        return strongest_of_each(_joined(parts), windows, self.wanted)

    def finish(self, causes: Mapping[int, str]) -> None:
        """Tell of flagged groups, and give the call's one warning."""
        tally, call, noun = self._tally, self.call, self.noun
        if tally[1:].any():
            gaps = about_gaps(call.options["missing"])
            causes = {
                status.MISSING: f"have a series that cannot be used: {gaps}",
                status.NON_FINITE: "have an infinite value",
                status.CONSTANT: "have a series that never changes",
                **causes,
            }
            found = [
                f"{status.NAMES[code]} {noun} {causes[code]}" for code in causes if tally[code]
            ]
            message = "; ".join([count_statuses(tally).replace(" series ", f" {noun} "), *found])
            call.report_flagged(message + call._axis_hint(np.flatnonzero(tally)))
        call.finish(np.zeros(len(call.panel), np.int64), 0)

    def about_stationary_series(self, sample: Sample, trend: Trend, effect: str) -> list[str]:
        call, tested = self.call, np.arange(len(self.call.panel))
        if isinstance(self.groups, Listed):
            tested = np.setdiff1d(self.groups.table, ABSENT)
        aligned = sample.aligned.subset(tested).mended(call.gaps, call.threads)
        stationary = tested[plainly_stationary(aligned, trend, call.threads)]
        names = [call.panel.name(i) for i in stationary.tolist()]
        return [f"ADF finds no unit root in {listing(names)}. {effect}"] if names else []


def _joined(parts: list[Columns]) -> Columns:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def _sent(client: Any, array: Floats | Integers) -> Any:
    """Inside small tasks, which Dask can run again if a worker is lost, unlike scattered data."""
    pieces = np.array_split(array, len(array) // _POINTS_IN_A_TASK + 1)
    futures = [client.submit(np.array, piece, pure=False) for piece in pieces]
    return client.submit(np.concatenate, futures, pure=False)


def _on_cluster(
    client: Any, aligned: Aligned, parts: Iterable[_Part], receive: Callable[[Any], None]
) -> None:
    """Only a few tasks for each worker are under way, so that results cannot pile up."""
    arrays = (None if array is None else _sent(client, array) for array in aligned)
    data = client.submit(Aligned, *arrays, pure=False)
    tasks = (client.submit(RemoteCall(p.in_blocks, {}), data, pure=False) for p in parts)
    at_once = 2 * sum(client.nthreads().values()) + 2
    with contextlib.closing(as_finished(client, tasks, at_once)) as results:
        for _, blocks in results:
            for found in blocks:
                receive(found)
