"""An even grid of numbers that have a fraction, such as seconds or decimal years."""

from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.gaps.fractions import ROUNDING, YEARS
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_SAME = 0.2  # of a step: nearer than this to a known time, a number is that time
_LATEST = 32  # stamps, that show how all are rounded
_MOST_DIGITS = 9
_DAYS = 365


def are_years(numbers: Any) -> Any:
    return (numbers > YEARS[0]) & (numbers < YEARS[1])


class Grid(NamedTuple):
    """Some ticks, in order, and the numbers that were given for them."""

    known: Integers
    stamps: Floats

    @property
    def _span(self) -> int:
        return int(self.known[-1] - self.known[0])

    @property
    def step(self) -> float:
        return (float(self.stamps[-1]) - float(self.stamps[0])) / self._span

    @property
    def _is_of_days(self) -> bool:
        """A year's last step may then be short or long, and leap years may have shorter steps."""
        return bool(are_years(self.stamps[-1]) and abs(1 / self.step - _DAYS) < 2)

    @property
    def _reach(self) -> float:
        """How many steps can be counted in one leap, given how well the step is known."""
        gaps = np.diff(self.stamps[-_LATEST:].astype(np.float64)) / self.step
        error = abs(gaps - np.diff(self.known[-_LATEST:])).max() / self._span
        return float(ROUNDING / max(error, self._is_of_days / _DAYS, 1e-12))

    def leaps_too_far(self, ticks: Integers) -> bool:
        """Whether some are reached by a leap whose steps may be miscounted."""
        earlier, later = ticks[ticks < self.known[0]], ticks[ticks > self.known[-1]]
        paths = np.union1d(earlier, self.known[:1]), np.union1d(later, self.known[-1:])
        return any(np.diff(path).max(initial=0) >= self._reach for path in paths)

    def after(self, earlier: Floats, steps: Integers) -> Floats:
        """With no more digits than the stamps have."""
        numbers, latest = earlier + steps * self.step, self.stamps[-_LATEST:]
        for digits in range(_MOST_DIGITS + 1):
            if (latest.astype(np.float64).round(digits).astype(latest.dtype) == latest).all():
                return numbers.round(digits)
        return numbers

    def ticks_at(self, numbers: Floats) -> tuple[Integers, Flags]:
        """The tick at or before each number, and whether it is on the grid."""
        distinct, codes = np.unique(numbers.astype(np.float64), return_inverse=True)
        step = self.step
        nearest = (self.stamps[:-1] + np.diff(self.stamps) / 2).searchsorted(distinct)
        beyond = (distinct - self.stamps[nearest]) / step
        whole = np.floor(beyond + ROUNDING)
        ticks = self.known[nearest] + whole
        exact = beyond - whole < ROUNDING
        # From one to the next, so that an error in the step does not add up.
        for end, side in ((0, -1), (-1, 1)):
            outside = np.flatnonzero(side * (distinct - self.stamps[end]) > _SAME * step)[::side]
            steps = self._steps_along(np.r_[self.stamps[end], distinct[outside]])
            if steps is not None:
                ticks[outside], exact[outside] = self.known[end] + side * steps.cumsum(), True
        return ticks.clip(-(2.0**62), 2.0**62).astype(np.int64)[codes], exact[codes]

    def _steps_along(self, numbers: Floats) -> Floats | None:
        """None unless each is some whole steps from the one before, as far as can be told."""
        step = self.step
        sizes = abs(np.diff(numbers)) / step
        at_turn = self._is_of_days & (sizes < 1.5) & (abs(numbers - numbers.round()) < 2 * step)[1:]
        steps = np.where(at_turn, 1.0, sizes.round())
        are_whole = (abs(sizes - steps) < ROUNDING) & (steps > 0) | (sizes >= self._reach)
        return steps if (at_turn | are_whole).all() else None
