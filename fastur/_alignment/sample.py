"""The series of one call on their common axis of time, and the windows that `rolling` asks for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned, align_trimmed, check_positions
from fastur._alignment.labels import on_their_labels
from fastur._alignment.windows import Shape, as_ends
from fastur._core.calendar import Stamps, no_time
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._gaps.placing import in_own_frequencies, trimmed
from fastur._inputs.libraries import library_of
from fastur._inputs.returned import library_for
from fastur.kernels.runtime.arrays import Integers


class InWindows(NamedTuple):
    """What `rolling` gives a test of several series, in place of its data."""

    data: Any
    shape: Shape


def unwrapped(data: Any) -> tuple[Any, Shape | None]:
    return (data.data, data.shape) if isinstance(data, InWindows) else (data, None)


class Sample(NamedTuple):
    aligned: Aligned  # with its gaps
    panels: Sequence[Panel]  # trimmed
    length: int  # of the longest series, as given
    library: str  # of a frame that is given back
    index: Any  # if a pandas index has the times, or there are none: its label for each point
    exog: Any = None  # a test's own regressors: their `Timetable`, and the `Slots` to read it at
    units: Integers | None = None  # if each y has its own regressors: a column of them with it

    @classmethod
    def of(cls, call: Call, data: Any, *others: tuple[Panel, Any]) -> "Sample":
        """Each of the `others` is a panel and the data that it was read from."""
        given = on_their_labels([(call.panel, data), *others])
        check_positions(given)
        panels = [in_own_frequencies(panel, call.gaps, call.threads) for panel in given]
        panels = [trimmed(panel, call.threads) for panel in panels]
        aligned = align_trimmed(panels, given, call.notes, call.threads)
        length = int(call.panel.lengths.max(initial=0))
        return cls(aligned, panels, length, library_for(data), _index_of(data, call.panel))

    @property
    def is_dated(self) -> bool:
        return all(panel.timeline is not None for panel in self.panels)

    def times(self, slots: Integers) -> Stamps:
        """As the first series that has each; the slots themselves if there are no times."""
        if not self.is_dated:
            return slots
        found = [panel.times(row) for panel in self.panels for row in range(len(panel))]
        stamps = as_ends(np.concatenate([each for each in found if each is not None]))
        firsts = np.unique(self.aligned.all_slots(), return_index=True)[1]
        none = np.full(1, no_time(stamps.dtype, -1), stamps.dtype)
        times: Stamps = np.concatenate([stamps[firsts], none])[slots]
        return times


def _index_of(data: Any, panel: Panel) -> Any:
    origin = panel.origin
    if library_of(data) != "pandas" or (origin and origin.layout not in ("wide", "series")):
        return None
    index = data.index if origin is None else data.index[origin.order]
    holds_times = type(index).__name__ in ("DatetimeIndex", "PeriodIndex")
    is_whole = (panel.lengths == len(index)).all()
    return index if is_whole and (holds_times or panel.timeline is None) else None
