"""Run kernels on what is left of each series without its season."""

import dataclasses
from typing import NamedTuple

import numpy as np

from fastur._core.blocks import groups
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._seasons.kinds import FIXED_SEASON, MOVING_SEASON
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.prepare import (
    KEEP_PATTERN,
    PATTERN_OF_CHANGES,
    PATTERN_OF_LEVELS,
    Preparation,
)
from fastur.kernels.runtime.arrays import Codes, Flags, Floats, Integers


class Seasons(NamedTuple):
    """One entry a series."""

    period: Integers  # 0 for none
    kind: Codes
    theta: Floats  # of a changing pattern: the share of it that the next cycle keeps
    pattern: Integers  # the longest cycle with a pattern, a multiple of `period`; or 0
    wave: Floats  # a cycle that may have a wave; or 0
    untested: Floats  # a cycle of which the series has too little to tell; or 0

    @classmethod
    def none(cls, count: int) -> "Seasons":
        period, pattern = np.zeros(count, np.int64), np.zeros(count, np.int64)
        theta, wave, untested = np.zeros(count), np.zeros(count), np.zeros(count)
        return cls(period, np.zeros(count, np.int8), theta, pattern, wave, untested)

    @property
    def removed_period(self) -> Integers:
        return np.where((self.kind == FIXED_SEASON) | (self.kind == MOVING_SEASON), self.period, 0)

    def subset(self, rows: Integers) -> "Seasons":
        return Seasons(**{name: values[rows] for name, values in self._asdict().items()})

    def put(self, rows: Integers, other: "Seasons") -> None:
        for field in range(len(self)):
            self[field][rows] = other[field]


@dataclasses.dataclass(frozen=True)
class Adjustment:
    """Series, each with the seasonal adjustment that it needs."""

    call: Call
    panel: Panel
    seasons: Seasons | None = None
    shortest: int = 0  # for the seasonal tests
    from_changes: Flags | bool = False  # for all series or for each

    def subset(self, rows: Integers) -> "Adjustment":
        part = dataclasses.replace(self, panel=self.panel.subset(rows))
        if self.seasons is None:
            return part
        from_changes = np.broadcast_to(self.from_changes, len(self.panel))[rows]
        return dataclasses.replace(
            part, seasons=self.seasons.subset(rows), from_changes=from_changes
        )

    def estimated_from_changes(self, where: Flags | bool = True) -> "Adjustment":
        """Estimates a fixed pattern from the changes, so that none of the trend is taken for it."""
        return dataclasses.replace(self, from_changes=where)

    def run(self, job: Job) -> Output:
        plain = dataclasses.replace(job, shortest=max(job.shortest, self.shortest))
        if self.seasons is None or not (periods := self.seasons.removed_period).any():
            return self.call.run(plain, self.panel)
        output, kinds = job.allocate(len(self.panel)), self.seasons.kind
        pattern = np.where(self.from_changes, PATTERN_OF_CHANGES, PATTERN_OF_LEVELS)
        pattern = np.where(kinds == FIXED_SEASON, pattern, KEEP_PATTERN)
        for rows in groups(periods, pattern):
            first, prepared = rows[0], plain
            period = int(periods[first])
            if kinds[first] == FIXED_SEASON:
                prepared = job.after(Preparation(period, int(pattern[first])))
            elif kinds[first] == MOVING_SEASON:
                prepared = job.after(Preparation(period, seasonal_differences=1))
            output.put(rows, self.call.run(prepared, self.panel.subset(rows)))
        return output
