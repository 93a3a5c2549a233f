"""Run a kernel that takes out each series' own season, found as `diagnose` finds it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._verdicts.adjustment import Seasons, groups
from fastur._verdicts.default.cycles import Period
from fastur._verdicts.default.seasonality import find_seasons
from fastur._verdicts.gaps import Gaps
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK


class Adjusted(NamedTuple):
    output: Output
    period: Integers  # the longest cycle taken out; 0 for none
    gaps: Gaps
    filled: Integers  # see `Seasons.filled_period`

    def as_given(self, rows: Integers, points: Integers) -> Integers:
        return self.gaps.positions_as_given(rows, points, self.filled)


def run_without_seasons(call: Call, period: Period, job: Callable[[int, float], Job]) -> Adjusted:
    """`job` takes the period of a pattern and the cycle of a wave. Its kernel gives `harmonics`."""
    gaps, plain = Gaps(call, call.panel), job(0, 0.0)
    seasons = Seasons.none(len(call.panel)) if period is None else find_seasons(call, gaps, period)
    patterns, filled = np.maximum(seasons.removed_period, seasons.pattern), seasons.filled_period
    if not filled.any():
        output = call.run(plain)
    else:
        output, panel = plain.allocate(len(call.panel)), gaps.filled(filled)
        for rows in groups(patterns, seasons.wave):
            own = job(int(patterns[rows[0]]), float(seasons.wave[rows[0]]))
            output.put(rows, call.run(own, panel.subset(rows)))
        if timeline := call.panel.timeline:  # holidays were filled only for a season's sake
            closes = np.array([own.has_holidays for own in timeline.calendars])[timeline.kinds]
            rows = np.flatnonzero(gaps.gapped & closes & (patterns == 0) & (output.harmonics < 1))
            filled[rows] = 0
            output.put(rows, call.run(plain, call.panel.subset(rows)))
        output.nobs[:] -= gaps.filled_points(filled)
    call.finish(output.status, plain.shortest, plain.longest)
    longest = np.where(output.harmonics > 0, np.rint(seasons.wave).astype(np.int64), patterns)
    return Adjusted(output, longest * (output.status == OK), gaps, filled)
