"""One pandas Series whose index calls for no sorting and no warning, as nearly all do.

Its calendar takes longer to work out than most tests, so that waits until something reads it.
"""

from typing import Any

import numpy as np

from fastur._core.panel import NO_SERIES, Origin, Panel, Ragged
from fastur.kernels.batch.dates import is_plain_calendar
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


def on_plain_index(panel: Panel, index: Any) -> Panel | None:
    """None if the index needs a closer look."""
    kind = type(index).__name__
    if kind == "RangeIndex":
        return panel if index.name is None and index.step > 0 else None
    if kind != "DatetimeIndex" or (day := _TICKS_IN_A_DAY.get(index.dtype)) is None:
        return None
    if not is_plain_calendar.call(np.ascontiguousarray(index.asi8), day):
        return None
    dated = _DatedOnDemand(panel.source, panel.lengths, panel.names, True, origin=_UNMOVED)
    dated.pandas_index = index
    del dated.timeline
    return dated
