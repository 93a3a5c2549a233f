"""What a verdict found in one series, point by point."""

from typing import NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._transform.placing import on_fitted_calendars
from fastur._transform.recipes import learn
from fastur._verdicts.advised import Advised
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats, Integers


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
        outliers = row._columns.get("_outlier_at", places[:0])  # an earlier release stored none
        outliers = outliers[outliers >= 0]
        if (outliers >= len(positions)).any():
            raise ValueError(
                "the verdict is not this series' own: it has an outlier beyond the end"
            )
        if not steps.known[0]:
            return cls(None, outliers, places)
        left = learn(view, steps).transformed_sample(np.zeros(1, np.int64))
        return cls(left[places], outliers, places)
