"""Where points stand along the time axis, and its ticks."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._core.calendar import Stamps
from fastur._core.extras import require
from fastur._core.text import printable

_ROUND_YEARS = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)
_YEAR = re.compile(r"\d{4}(?!\d)")


class TimeAxis(NamedTuple):
    """`x` has an entry for each point. With `labels`, or no times at all, it only counts them."""

    x: Stamps
    labels: list[str] | None = None
    name: str = ""

    @classmethod
    def of(cls, times: Sequence[Any] | Stamps | None, count: int) -> "TimeAxis":
        """Dates and rising numbers are places on the axis. Anything else is a label."""
        if times is None:
            return cls(np.arange(count), name="observation")
        given = np.array(list(times)[:count])
        if given.dtype == object and all(isinstance(time, dt.date) for time in given):
            local = [t.replace(tzinfo=None) if isinstance(t, dt.datetime) else t for t in given]
            given = np.array(local, "datetime64[us]")
        if len(given) == count and given.dtype.kind in "mMiuf" and (given[1:] > given[:-1]).all():
            return cls(placeable(given), name="seconds" * (given.dtype.kind == "m"))
        return cls(np.arange(count), [printable(str(time)) for time in list(times)[:count]])

    def draw(self, axes: Any, most: int) -> None:
        """With at most about `most` ticks."""
        axes.set_xlabel(self.name)
        if self.labels is not None:
            ticks = _label_ticks(self.labels, most)
            axes.set_xticks(ticks, [self.labels[tick] for tick in ticks], parse_math=False)
        elif self.x.dtype.kind == "M":
            dates = require("matplotlib.dates", "plot")
            locator = dates.AutoDateLocator(minticks=3, maxticks=most + 3)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            axes.locator_params(axis="x", integer=True, nbins=most, steps=[1, 2, 5, 10])
            axes.ticklabel_format(axis="x", useOffset=False, style="plain")


def placeable(times: Stamps) -> Stamps:
    """Durations become seconds, since Matplotlib would show their raw counts."""
    return times / np.timedelta64(1, "s") if times.dtype.kind == "m" else times


def _label_ticks(labels: list[str], most: int) -> list[int]:
    """Where round years begin, if the labels begin with years; otherwise evenly."""
    longest = max(map(len, labels), default=0)
    most = max(min(most, 10 * most // (longest + 2)), 2)
    years = [int(match[0]) for label in labels if (match := _YEAR.match(label))]
    if years and len(years) == len(labels):
        starts = [i for i in range(len(years)) if years[i] != years[i - 1] and (i or longest == 4)]
        for spacing in _ROUND_YEARS:
            if 3 <= len(ticks := [i for i in starts if years[i] % spacing == 0]) <= most:
                return ticks
    return list(range(0, len(labels), max(-(-len(labels) // most), 1)))
