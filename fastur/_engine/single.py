"""For models and pictures, which take exactly one series."""

from typing import NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._gaps.placing import DRAWN, REFUSED, Placed
from fastur._interface.spelling import about_gaps
from fastur.kernels.runtime.arrays import Floats, Integers


class Observed(NamedTuple):
    values: Floats  # those that were given, and any that the user had interpolated
    positions: Integers  # in the series as given
    places: Integers


def observed_values(placed: Placed) -> Observed:
    values = np.array((placed.panel if placed.fates[0] == DRAWN else placed.filled()).series(0))
    points = np.flatnonzero(~np.isnan(values))
    positions = placed.panel.as_given(0 * points, points)
    # An absent date has no row to be shown on.
    has_a_row = np.diff(positions, append=-1) != 0
    return Observed(values[points[has_a_row]], positions[has_a_row], points[has_a_row])


def one_series(call: Call, by_date: bool = False, local: bool = False) -> Placed:
    """With a plain refusal if it is not fit for use."""
    if len(call.panel) != 1:
        raise ValueError(f"this takes one series; got {len(call.panel):,}")
    placed = call.placed(by_date, local)
    values = placed.panel.series(0)
    if np.isinf(values).any():
        raise ValueError("the series has an infinite value")
    if placed.fates[0] == REFUSED:
        raise ValueError(f"the series cannot be used: {about_gaps(call.options['missing'])}")
    if not len(values):
        raise ValueError("the series is empty")
    return placed
