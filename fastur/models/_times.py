"""The times of a model's series, and those that follow."""

from typing import Any, NamedTuple

import numpy as np

from fastur._base.panel import Panel
from fastur._base.timeline import Clock, Stamps
from fastur._inputs.times.weeks import WeekClock
from fastur.kernels.runtime.arrays import Integers


class Calendar(NamedTuple):
    """A model holds it as a plain tuple, so that its pickle names no private class."""

    clock: tuple[Any, ...]
    ticks: Integers  # one for each fitted value
    step: int  # 0 if the times are uneven
    weekly: bool = False  # the times are codes such as 201152

    @classmethod
    def of(cls, panel: Panel, points: Integers) -> "Calendar | None":
        """For these points of the panel's one series."""
        if panel.timeline is None:
            return None
        clock, step = panel.timeline.clock(0), int(panel.timeline.steps[0])
        return cls(tuple(clock), panel.ticks(0)[points], step, isinstance(clock, WeekClock))

    def _times(self, ticks: Integers) -> Stamps:
        return (WeekClock if self.weekly else Clock)(*self.clock).times(ticks)

    def past(self) -> Stamps:
        return self._times(self.ticks)

    def future(self, count: int) -> Stamps | None:
        ahead = self.ticks[-1] + self.step * np.arange(1, count + 1)
        return self._times(ahead) if self.step else None
