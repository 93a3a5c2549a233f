"""What a verdict found in one series, point by point."""

from typing import NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._transform.placing import on_fitted_calendars
from fastur._transform.recipes import learn
from fastur._verdicts.advised import Advised
from fastur._verdicts.logs import logged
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
        positions, given = np.arange(call.panel.lengths[0]), Steps.of(row._columns)
        view, steps = on_fitted_calendars(call, given, by_clock=True)
        places = view.places(0 * positions, view.from_given(0 * positions, positions))
        outliers = _outliers(call, given) if getattr(row, "outliers", 0) else places[:0]
        if not steps.known[0]:
            return cls(None, outliers, places)
        left = learn(view, steps).transformed_sample(np.zeros(1, np.int64))
        return cls(left[places], outliers, places)


def _outliers(call: Call, steps: Steps) -> Integers:
    """The series is prepared as the likelihood saw it."""
    pattern = max(steps.season[0], steps.pattern[0])
    placed = logged(call.placed(by_date=True, local=True), steps.log)
    panel = placed.filled((steps.season[0], steps.pattern[0], steps.wave[0]))
    values = np.array(panel.series(0))
    if len(values) < max(pattern, SHORTEST):
        raise ValueError("the verdict is not this series' own: the series is too short for it")
    marks = np.zeros(len(values), bool)
    interruptibly(8 * len(values), mark_outliers.call, values, pattern, marks)
    points = np.flatnonzero(marks & ~np.isnan(placed.panel.series(0)))
    return panel.as_given(np.zeros_like(points), points)
