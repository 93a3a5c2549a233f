"""One pandas Series whose index calls for no sorting and no warning, as nearly all do.

Its calendar takes longer to work out than most tests, so that waits until something reads it.
"""

from typing import Any

import numpy as np

from fastur._core.panel import NO_SERIES, Origin, Panel, Ragged
from fastur.kernels.batch.dates import even_step, is_plain_calendar
from fastur.kernels.runtime.arrays import Integers

_TICKS_IN_A_DAY = {
    np.dtype(f"datetime64[{unit}]"): 86_400 * 1000**power
    for power, unit in enumerate(("s", "ms", "us", "ns"))
}
_UNMOVED = Origin("series", slice(None))


class _DatedOnDemand(Panel):
    __slots__ = ("pandas_index",)
    pandas_index: Any

    def off_calendar(self) -> Integers:
        return NO_SERIES

    def __getattr__(self, name: str) -> Any:
        """Python comes here only while the slot is empty."""
        if name != "timeline":
            raise AttributeError(name)
        from fastur._inputs.frames.labelled import on_their_indexes

        count = len(self.pandas_index)
        blank = Panel(Ragged(np.empty(count), np.array([0, count])), np.array([count]))
        self.timeline = on_their_indexes(blank, [self.pandas_index], []).timeline
        return self.timeline


def _are_plain_dates(index: Any) -> bool:
    """In a zone, only a step that divides an hour is sure to outlast a change of the clocks."""
    ticks = np.ascontiguousarray(index.asi8)
    if (day := _TICKS_IN_A_DAY.get(index.dtype)) is not None:
        return bool(is_plain_calendar.call(ticks, day))
    step = even_step.call(ticks)
    return bool(step and _TICKS_IN_A_DAY[index.dtype.base] // 24 % step == 0)


def _are_plain_periods(index: Any) -> bool:
    """A few business days would be read as plain days, with a gap at the weekend."""
    return bool(even_step.call(np.ascontiguousarray(index.asi8)) == 1 and index.freqstr != "B")


def on_plain_index(panel: Panel, index: Any) -> Panel | None:
    """None if the index needs a closer look."""
    kind = type(index).__name__
    if kind == "RangeIndex":
        return panel if index.name is None and index.step > 0 else None
    if kind == "DatetimeIndex" and _are_plain_dates(index):
        origin = _UNMOVED
    elif kind == "PeriodIndex" and _are_plain_periods(index):
        origin = _UNMOVED._replace(time_column=index)
    else:
        return None
    dated = _DatedOnDemand(panel.source, panel.lengths, panel.names, True, origin=origin)
    dated.pandas_index = index
    del dated.timeline
    return dated
