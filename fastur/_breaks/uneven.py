"""A grid of time for samples that are unevenly spaced, so that a trend can be told in time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.calendar import HOUR, UNITS_IN_A_DAY, Calendar
from fastur._core.panel import Panel
from fastur._core.timeline import Timeline
from fastur._gaps.placing import DRAWN, Placed, laid_out
from fastur.kernels.gaps.fill import FEWEST_OBSERVED
from fastur.kernels.runtime.arrays import Floats, Integers

_MOST_PLACES = 4  # for each value
_CLOCK_UNITS = UNITS_IN_A_DAY["us"], HOUR, HOUR // 60, HOUR // 3600


class EvenGrid(NamedTuple):
    rows: Integers  # the series that have enough values for one
    placed: Placed
    steps: Floats  # the length of a place
    units: NDArray[np.object_]  # of those lengths


def times_and_unit(panel: Panel, row: int) -> tuple[Floats, str]:
    """From the first."""
    if panel.timeline is None or panel.timeline.calendar(row).unit == "rank":
        points = np.arange(panel.lengths[row])
        positions = panel.as_given(np.full(len(points), row), points)
        return (positions - positions[:1]).astype(float), "observation"
    calendar, ticks = panel.timeline.calendar(row), panel.ticks(row)
    moments = calendar.moments(ticks)
    times, unit = moments - moments[:1], 1
    if calendar.unit == "us" and len(times) > 1:
        usual = np.median(np.diff(times))
        unit = next((each for each in _CLOCK_UNITS if each <= usual), _CLOCK_UNITS[-1])
    elif calendar.unit == "M" and not (times % 12).any():
        unit = 12
    return times / unit, calendar._replace(sessions=None).step_in_words(unit)


def on_even_grid(closed: Placed) -> EvenGrid:
    """The step is the usual one, and each place takes the value that is nearest to it."""
    panel = closed.panel
    rows, kept, ticks, steps, units = [], [], [], [], []
    for row in np.flatnonzero(panel.lengths >= 2 * FEWEST_OBSERVED).tolist():
        times, unit = times_and_unit(panel, row)
        usual = np.sort(np.diff(times))[(len(times) - 2) // 2]
        step = max(usual, times[-1] / (_MOST_PLACES * len(times)))
        places = np.rint(times / step)
        order = np.lexsort([abs(times / step - places), places])
        is_nearest = np.zeros(len(times), bool)
        is_nearest[order] = np.diff(places[order], prepend=-1) > 0
        if is_nearest.sum() >= FEWEST_OBSERVED:
            rows.append(row)
            kept.append(is_nearest)
            ticks.append(places.astype(np.int64))
            steps.append(step)
            units.append(unit)
    chosen, zeros = np.array(rows, np.int64), np.zeros(len(rows), np.int64)
    every_tick = np.concatenate([zeros[:0], *ticks])
    timeline = Timeline((Calendar("count"),), every_tick, zeros, zeros + 1, zeros, zeros)
    regridded = panel.subset(chosen).redated(np.concatenate([zeros[:0] > 0, *kept]), timeline)
    about = closed.gaps[chosen], regridded.lengths, zeros + DRAWN
    placed = laid_out(regridded, *about, closed.threads)
    return EvenGrid(chosen, placed, np.array(steps, float), np.array(units, object))
