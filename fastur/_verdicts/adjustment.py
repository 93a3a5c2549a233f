"""Run kernels on what is left of each series without its season."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._verdicts.labels import FIXED_SEASON, MOVING_SEASON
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

    @classmethod
    def none(cls, count: int) -> "Seasons":
        return cls(np.zeros(count, np.int64), np.zeros(count, np.int8), np.zeros(count))

    @property
    def removed_period(self) -> Integers:
        return self.period * np.isin(self.kind, (FIXED_SEASON, MOVING_SEASON))

    def subset(self, rows: Integers) -> "Seasons":
        return Seasons(self.period[rows], self.kind[rows], self.theta[rows])

    def put(self, rows: Integers, other: "Seasons") -> None:
        self.period[rows], self.kind[rows], self.theta[rows] = other


@dataclasses.dataclass(frozen=True)
class Adjustment:
    """Series, each with the seasonal adjustment that it needs."""

    call: Call
    panel: Panel
    seasons: Seasons | None = None
    shortest: int = 0  # for the seasonal tests
    from_changes: Flags | bool = False  # for all series or for each: see `without_sawtooth`

    @property
    def removed_periods(self) -> Integers:
        return (self.seasons or Seasons.none(len(self.panel))).removed_period

    def subset(self, rows: Integers) -> "Adjustment":
        part = dataclasses.replace(self, panel=self.panel.subset(rows))
        if self.seasons is None:
            return part
        from_changes = np.broadcast_to(self.from_changes, len(self.panel))[rows]
        return dataclasses.replace(
            part, seasons=self.seasons.subset(rows), from_changes=from_changes
        )

    def without_sawtooth(self, where: Flags | bool = True) -> "Adjustment":
        """Estimates a fixed pattern from the changes, so that none of the trend is taken for it."""
        return dataclasses.replace(self, from_changes=where)

    def run(self, job: Job, for_changing: Callable[[int, float], Job] | None = None) -> Output:
        """`for_changing` gives the job for a seasonal difference, from its period and theta."""
        plain = dataclasses.replace(job, shortest=max(job.shortest, self.shortest))
        if self.seasons is None or not (periods := self.seasons.removed_period).any():
            return self.call.run(plain, self.panel)
        output, (_, kinds, thetas) = job.allocate(len(self.panel)), self.seasons
        pattern = np.where(self.from_changes, PATTERN_OF_CHANGES, PATTERN_OF_LEVELS)
        pattern = np.where(kinds == FIXED_SEASON, pattern, KEEP_PATTERN)
        for rows in groups(periods, pattern, thetas * (for_changing is not None)):
            first, prepared = rows[0], plain
            period = int(periods[first])
            if kinds[first] == FIXED_SEASON:
                prepared = job.after(Preparation(period, int(pattern[first])))
            elif kinds[first] == MOVING_SEASON:
                own = for_changing(period, float(thetas[first])) if for_changing else job
                prepared = own.after(Preparation(period, seasonal_differences=1))
            output.put(rows, self.call.run(prepared, self.panel.subset(rows)))
        return output


def groups(*keys: NDArray[Any]) -> list[Integers]:
    """The positions that agree in every key."""
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1) if len(order) else []
