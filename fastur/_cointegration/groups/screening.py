"""Run a test on every group, in threads or on a cluster, once or in each window."""

import dataclasses
import threading
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.cutting import Cutter
from fastur._alignment.sample import Sample
from fastur._alignment.windows import Shape, joined
from fastur._cointegration.groups.members import ABSENT, Listed, Subsets
from fastur._cointegration.groups.shortlist import Shortlist, Wanted, strongest_of_each
from fastur._cointegration.stationary import plainly_stationary
from fastur._core.arguments import Trend
from fastur._core.blocks import map_blocks
from fastur._core.text import listing
from fastur._dask import RemoteCall
from fastur._engine.call import Call, count_statuses
from fastur._interface.spelling import about_gaps
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers

_BLOCKS_IN_A_TASK = 32
_MOST_AT_HAND = 2**14  # rows that are ranked all at once

# The rows that may be kept, the p-values of all, and the count of each status.
_Found: TypeAlias = tuple[Columns, Floats, Integers]


class GroupTest(Protocol):
    """Gives a row for each column of `members`, with its `stat`, `pvalue` and `status`."""

    @property
    def job(self) -> Job: ...
    def __call__(self, aligned: Aligned, members: Integers, threads: int) -> Columns: ...


@dataclasses.dataclass
class _Tester:
    """Tests groups by number. Each of several windows has a copy of the series and the groups."""

    test: GroupTest
    groups: Subsets | Listed
    series: int  # in a window
    cutoff: float  # no greater p-value can be kept

    def __call__(self, numbers: range, aligned: Aligned, threads: int = 1) -> list[_Found]:
        size = aligned.groups_in_a_block(self.test.job)
        blocks = (numbers[start:][:size] for start in range(0, len(numbers), size))
        return [self._one_block(block, aligned, threads) for block in blocks]

    def _one_block(self, block: range, aligned: Aligned, threads: int) -> _Found:
        numbers = np.arange(block.start, block.stop)
        if block.stop <= self.groups.total:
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


@dataclasses.dataclass
class Screen:
    test: GroupTest
    groups: Subsets | Listed
    wanted: Wanted
    call: Call
    client: Any
    noun: str  # for the groups
    terms: int  # of the test's trend
    # For a test that first learns something of each series: it gives the test to run on them.
    prepare: Callable[[Aligned], GroupTest] | None = None
    is_one_system: bool = False  # its windows are of the times that all the series share

    def __post_init__(self) -> None:
        self._tally, self._lock = np.zeros(len(status.NAMES), np.int64), threading.Lock()
        self._unfilled = ""  # a further cause of too few observations
        self._check_room(1)

    def _check_room(self, windows: int) -> None:
        count, (max_pvalue, top, most, _) = self.groups.total, self.wanted
        rows = windows * (round(count * max_pvalue) if top is None else min(top, count))
        if rows > most:
            reason = f"the {count:,} {self.noun}"
            if windows > 1:
                reason += f" in {windows:,} windows"
            verb = "give by chance alone" if max_pvalue < 1 and top is None else "give"
            raise self.wanted.refusal(rows, f"{reason} {verb}")

    def run(self, sample: Sample, shape: Shape | None) -> Columns:
        """The test's columns, with `members`, `adjusted_pvalue`, and for windows their `end`."""
        call = self.call
        count = self.groups.total
        if shape is None:
            return self._ranked(sample.aligned, 1, call.progress)

        def test_copies(copies: Aligned, windows: int, shown: bool) -> Columns:
            rows = self._ranked(copies, windows, shown)
            return rows | {"window": rows["number"] // count}

        alone = self.groups.members(np.zeros(1, np.int64)) if count == 1 else None
        cutter = Cutter(sample, shape, call, self.terms)
        windows = cutter.windows(alone)
        self._check_room(len(windows.series))
        everyone = np.arange(len(call.panel))[:, None]
        most = max(_MOST_AT_HAND // count, 1)
        self._unfilled = f", or have a series without {shape.window:,} values up to a window's end"
        return cutter.map_windows(test_copies, windows, everyone, most, not self.is_one_system)

    def _ranked(self, aligned: Aligned, windows: int, shown: bool) -> Columns:
        aligned = aligned.mended(self.call.gaps, self.call.threads, self.terms)
        count = self.groups.total
        size = aligned.groups_in_a_block(self.test.job)
        shortlist = Shortlist(self.wanted, count, size) if count > _MOST_AT_HAND else None
        test = self.prepare(aligned) if self.prepare else self.test
        cutoff = shortlist.cutoff if shortlist else 1.0
        tester = _Tester(test, self.groups, len(self.call.panel), cutoff)
        parts = []

        def receive(blocks: list[_Found]) -> None:
            for rows, pvalues, tally in blocks:
                if shortlist:
                    shortlist.add(rows, pvalues)
                    tester.cutoff = shortlist.cutoff
                else:
                    parts.append(rows)
                with self._lock:
                    self._tally += tally

        work: Callable[..., list[_Found]] = tester
        if self.client is not None:
            work = RemoteCall(tester, {})
            size *= _BLOCKS_IN_A_TASK
        numbers = range(count * windows)
        map_blocks(
            work,
            [numbers[start : start + size] for start in numbers[::size]],
            self.call.threads,
            shown,
            label=self.noun,
            client=self.client,
            shared=aligned,
            receive=receive,
        )
        if shortlist:
            return shortlist.finish()
        parts.sort(key=lambda rows: rows["number"][0])
        return strongest_of_each(joined(parts), windows, self.wanted)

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
            causes[status.TOO_SHORT] += self._unfilled
            found = [
                f"{status.NAMES[code]} {noun} {causes[code]}" for code in causes if tally[code]
            ]
            message = "; ".join([count_statuses(tally, noun), *found])
            call.report_flagged(message + call._axis_hint(np.flatnonzero(tally)))
        call.finish(np.zeros(len(call.panel), np.int64), 0)

    def about_stationary_series(self, sample: Sample, trend: Trend, effect: str) -> list[str]:
        call, tested = self.call, np.arange(len(self.call.panel))
        if isinstance(self.groups, Listed):
            tested = np.setdiff1d(self.groups.table, ABSENT)
        aligned = sample.aligned.subset(tested).mended(call.gaps, call.threads, self.terms)
        stationary = tested[plainly_stationary(aligned, trend, call.threads)]
        names = [call.panel.name(i) for i in stationary.tolist()]
        return [f"ADF finds no unit root in {listing(names)}. {effect}"] if names else []
