"""Waves whose length only the data show, such as a tide's."""

from typing import NamedTuple

import numpy as np

from fastur._core.panel import Panel
from fastur._engine.driver import run_as_it_is
from fastur.kernels.likelihood.search.terms import MOST_HARMONICS
from fastur.kernels.likelihood.spectrum import LINE_JOB
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

# In turns over the whole sample: how far a line of height 1 may be from its true frequency, and
# how far a season may drift from its calendar.
_ERROR_OF_LINE, _DRIFT_OF_SEASON = 10.0, 0.3
_ROUNDING = 0.01  # of a turn over the whole sample, at most


class Lines(NamedTuple):
    """One entry a series."""

    length: Floats  # of a turn; 0 for none
    turns: Floats  # over the sample
    error: Floats  # of `turns`

    @classmethod
    def none(cls, count: int) -> "Lines":
        return cls(*np.zeros((3, count)))

    @classmethod
    def of(cls, panel: Panel, threads: int | None) -> "Lines":
        found, lines = run_as_it_is(LINE_JOB, panel, threads), cls.none(len(panel))
        if len(rows := (found.length > 0).nonzero()[0]):
            lines.length[rows] = length = found.length[rows]
            lines.turns[rows] = panel.lengths[rows] / length
            lines.error[rows] = _ERROR_OF_LINE / np.sqrt(found.height[rows])
        return lines

    def belong_to(
        self, cycle: Floats | Integers, is_usual: Flags | bool = True, is_smooth: bool = False
    ) -> Flags:
        """Whether each is a harmonic of that cycle; of a smooth one, only of the first few."""
        turns_of_cycle = self.turns * self.length / np.maximum(cycle, 1)
        harmonic = np.rint(cycle / np.maximum(self.length, 1))
        harmonic = np.clip(harmonic, 1, MOST_HARMONICS if is_smooth else None)
        allowed = self.error + np.where(is_usual, _DRIFT_OF_SEASON, 0.0)
        return (cycle > 0) & (abs(self.turns - harmonic * turns_of_cycle) < allowed)

    def mimic(self, period: Integers, is_usual: Flags | bool = True) -> Flags:
        """Whether each would pass for a changing pattern of that period, though it is none."""
        if not np.count_nonzero(self.length):
            return np.zeros(len(period), bool)
        is_near = (self.length > 0) & (self.length < 2 * period)
        return is_near & ~self.belong_to(period, is_usual)

    def rounded(self, rows: Integers) -> Floats:
        """The lengths, with no more digits than the sample can tell."""
        length = self.length[rows]
        scale = 10.0 ** np.ceil(-np.log10(2 * _ROUNDING * length / self.turns[rows]))
        return np.rint(length * scale) / scale
