"""Times that are numbers with a fraction, and no whole months. Their calendar is only an order."""

import numpy as np

from fastur._core.calendar import DAYS_IN_A_YEAR
from fastur._core.panel import Panel
from fastur._core.timeline import stretches
from fastur.kernels.runtime.arrays import Floats, Integers

_ROUNDING = 0.25  # of a step, as by the digits that a file keeps
_NEARLY_WHOLE = 0.01  # a year of 52 weeks or 365 days is that near to the calendar's
_FEWEST = 3


def even_steps(panel: Panel, rows: Integers) -> tuple[Integers, Floats, Floats]:
    """Those of the rows, of one calendar, whose own times are even; their steps, and last times."""
    assert panel.timeline is not None
    calendar = panel.timeline.calendar(rows[0])
    rows = rows[panel.lengths[rows] >= _FEWEST]
    if calendar.unit != "rank" or calendar.kind != "f" or not len(rows):
        return rows[:0], np.empty(0), np.empty(0)
    lengths = panel.lengths[rows]
    times = calendar.times(panel.timeline.ticks[stretches(panel.first_ticks[rows], lengths)])
    starts = lengths.cumsum() - lengths
    lasts = times[starts + lengths - 1]
    steps = (lasts - times[starts]) / (lengths - 1)
    errors = abs(np.diff(times, prepend=0) - steps.repeat(lengths))
    errors[starts] = 0
    is_even = np.maximum.reduceat(errors, starts) < _ROUNDING * steps
    return rows[is_even], steps[is_even], lasts[is_even]


def days_in(steps: Floats, lasts: Floats) -> Integers:
    """For decimal years that come every so many days; or else 0."""
    days = steps * DAYS_IN_A_YEAR
    whole = np.rint(days)
    are_days = (abs(days - whole) < _NEARLY_WHOLE * whole) & (lasts > 1000) & (lasts < 3000)
    return np.where(are_days & (steps < 1 / 12), whole, 0).astype(np.int64)
