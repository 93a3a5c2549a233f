"""Cut a series in two, before anything is decided or filled in."""

from typing import NamedTuple

import numpy as np

from fastur._core.arguments import integer
from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import Timeline
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._gaps.placing import Missing
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.models._model import Model


class Split(NamedTuple):
    whole: Panel
    known: Panel  # up to the last observation that is not held out
    held: Integers  # the positions of the others

    @property
    def actual(self) -> Floats:
        return self.whole.series(0)[self.held]

    def steps_in(self, model: Model) -> Integers:
        """The place of each held-out observation in the forecasts of a model of `known`."""
        given = self.whole.timeline
        stored = model._calendar
        own = None if stored is None else Timeline.from_plain_data(stored)  # the series' own
        if given is None or not own or not own.steps[0]:
            return self.held - int(self.known.lengths[0])
        ticks = own.calendar(0).ticks_of(given.calendar(0), self.whole.ticks(0)[self.held])[0]
        since_fitted = (ticks - own.ticks[-1]) // own.steps[0]
        steps: Integers = np.maximum(since_fitted - len(model._set_aside) - 1, 0)
        return steps


def hold_out(series: Panel, count: int | None, missing: Missing) -> Split:
    """The last `count` observations, or a tenth of them. A gap is no observation."""
    one_series(Call(series, {"missing": missing}))  # its refusals name the cause
    observed = np.flatnonzero(~np.isnan(series.series(0)))
    if count is None:
        count = max(len(observed) // 10, 1)
    count = integer("holdout", count, 1, len(observed) - 1)
    return Split(series, _up_to(series, int(observed[-count - 1])), observed[-count:])


def _up_to(series: Panel, last: int) -> Panel:
    timeline = series.timeline
    if timeline is not None:
        absent = timeline.spans(series.first_ticks, np.array([last + 1])) - (last + 1)
        timeline = timeline._replace(starts=series.first_ticks, absent=absent)
    offsets = np.array([0, last + 1])
    source = Ragged(np.array(series.series(0)[: last + 1]), offsets)
    return Panel(source, np.diff(offsets), series.names, series.single, timeline=timeline)
