"""What a verdict found in one series, point by point."""

from typing import NamedTuple

import numpy as np

from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import without_gaps
from fastur._transform.recipes import learn
from fastur._verdicts.advised import Advised
from fastur._verdicts.default.local_clock import local_view
from fastur._verdicts.gaps import Gaps
from fastur._verdicts.logs import with_logs
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.posterior import SHORTEST
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.transform.outlier_places import mark_outliers


class Findings(NamedTuple):
    """By position in the series as given."""

    left: Floats | None  # what the advice leaves; None if there is no advice
    outliers: Integers
    places: Integers  # on the calendar, which also counts absent dates

    @classmethod
    def of(cls, call: Call, row: Advised) -> "Findings":
        view, given = local_view(call.panel), np.arange(call.panel.lengths[0])
        panel, steps = view.panel, view.steps_in_view(Steps.of(row._columns))
        filled, places = panel.with_absent_dates(), np.arange(panel.lengths[0])
        if filled.lengths[0] > panel.lengths[0]:
            places = np.searchsorted(filled.ticks(0), panel.ticks(0))
        outliers = _outliers(call, panel, steps) if getattr(row, "outliers", 0) else places[:0]
        outliers, places = (
            view.as_given(0 * outliers, outliers),
            places[view.in_view(0 * given, given)],
        )
        if not steps.known[0]:
            return cls(None, outliers, places)
        left = learn(panel, steps).transformed_sample(np.zeros(1, np.int64))
        return cls(left[places], outliers, places)


def _outliers(call: Call, panel: Panel, steps: Steps) -> Integers:
    """The series is prepared as the likelihood saw it."""
    pattern = np.maximum(steps.season, steps.pattern)
    periods = np.maximum(pattern, steps.wave > 0)
    gaps = Gaps(call, with_logs(panel, steps.log))
    values = np.array(without_gaps(gaps.filled(periods, True), call.gaps, 1).series(0))
    if len(values) < max(periods[0], SHORTEST):
        raise ValueError("the verdict is not this series' own: the series is too short for it")
    marks = np.zeros(len(values), bool)
    interruptibly(8 * len(values), mark_outliers.call, values, pattern[0], marks)
    points = np.flatnonzero(marks)
    return gaps.positions_as_given(np.zeros_like(points), points, periods)
