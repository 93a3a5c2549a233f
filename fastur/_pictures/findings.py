"""What a verdict found in one series, point by point."""

from typing import NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._engine.driver import without_gaps
from fastur._transform.recipes import has_no_recipe, learn
from fastur._verdicts.gaps import Calendars
from fastur._verdicts.logs import with_logs
from fastur._verdicts.result import Classification
from fastur.kernels.likelihood.posterior import SHORTEST
from fastur.kernels.likelihood.seasons import pattern_change_job
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.transform.outlier_places import mark_outliers


class Findings(NamedTuple):
    """By position in the series as given."""

    left: Floats | None  # what the advice leaves; None if there is no advice
    outliers: Integers

    @classmethod
    def of(cls, call: Call, row: Classification) -> "Findings":
        if has_no_recipe(row._columns)[0]:
            return cls(None, np.empty(0, np.int64))
        panel = call.panel
        left = learn(panel, row._columns).transformed_sample(np.zeros(1, np.int64))
        if len(left) > panel.lengths[0]:
            left = left[np.searchsorted(panel.with_absent_dates().ticks(0), panel.ticks(0))]
        return cls(left, _outliers(call, row))


def _outliers(call: Call, row: Classification) -> Integers:
    """The series is prepared as the likelihood saw it."""
    if not getattr(row, "outliers", 0):
        return np.empty(0, np.int64)
    season = getattr(row, "seasonality", "none")
    periods = np.array([row.period * (season in ("deterministic", "stochastic"))])
    calendars = Calendars(call, with_logs(call.panel, np.array([row.logged])))
    seen, changing = calendars.filled(periods), season == "stochastic"
    theta = call.run(pattern_change_job(row.period), seen).theta[0] if changing else 0.0
    values = np.array(without_gaps(seen, call.gaps, 1).series(0))
    if len(values) < periods[0] * changing + SHORTEST:
        raise ValueError("the verdict is not this series' own: the series is too short for it")
    marks = np.zeros(len(values), bool)
    interruptibly(8 * len(values), mark_outliers.call, values, periods[0], changing, theta, marks)
    points = np.flatnonzero(marks)
    return calendars.positions_as_given(np.zeros_like(points), points, periods)
