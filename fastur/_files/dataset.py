"""Series read from a file."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._calendar import label
from fastur._files.report import Report
from fastur._panel import Panel
from fastur.kernels.batch import Floats, Integers


class Calendar(NamedTuple):
    unit: str
    firsts: Integers  # the tick of each series' first value
    steps: Integers  # 0 where the times are irregular


class Dataset(Mapping[Any, Floats]):
    """A read-only {name: values}, which every fastur function takes as `data`.

    description: one line on how the file was read.
    problems: what was odd about it, such as stray words or missing dates.
    period: 12 or 4 if the dates are monthly or quarterly, otherwise None.
    """

    def __init__(self, panel: Panel, report: Report, calendar: Calendar | None = None) -> None:
        self._panel, self._report, self._calendar = panel, report, calendar

    def _as_panel(self) -> Panel:
        return self._panel

    @property
    def description(self) -> str:
        return self._report.description

    @property
    def problems(self) -> list[str]:
        return self._report.problems

    @property
    def period(self) -> int | None:
        return self._report.period

    @functools.cached_property
    def _positions(self) -> dict[Any, int]:
        return {self._panel.name(position): position for position in range(len(self))}

    def __len__(self) -> int:
        return len(self._panel)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._positions)

    def __getitem__(self, name: Any) -> Floats:
        return np.array(self._panel.series(self._positions[name]))

    def times(self, name: Any, ahead: int = 0) -> list[str] | None:
        """The dates of a series' values, and of `ahead` more; None without a regular calendar."""
        position, calendar = self._positions[name], self._calendar
        if calendar is None or not calendar.steps[position]:
            return None
        first, step = int(calendar.firsts[position]), int(calendar.steps[position])
        count = int(self._panel.lengths[position]) + ahead
        return [label(first + step * t, calendar.unit, step) for t in range(count)]

    def _times_of_observations(self, name: Any, missing: str, ahead: int = 0) -> list[str] | None:
        """The same for what is left of the series after trimming and mending."""
        times, observed = self.times(name, ahead), np.flatnonzero(~np.isnan(self[name]))
        if times is None or not len(observed):
            return None
        kept = observed.tolist() if missing == "drop" else range(observed[0], observed[-1] + 1)
        return [times[t] for t in kept] + times[observed[-1] + 1 :][:ahead]

    def __repr__(self) -> str:
        return f"<fastur.Dataset: {self.description}>"
