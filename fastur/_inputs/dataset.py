"""Series read from a file."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._base.panel import Panel, Ragged, Rows, Source
from fastur._inputs.calendar import label
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Floats, Integers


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

    def __reduce__(self) -> tuple[Any, ...]:
        """As plain data, so that a pickle names no private class."""
        panel, calendar = self._panel.packed(), self._calendar
        assert isinstance(panel.source, Ragged)
        state = {
            "values": panel.source.values,
            "offsets": panel.source.offsets,
            "dense": isinstance(self._panel.source, Rows) and self._panel.rows is None,
            "names": panel.names,
            "report": vars(self._report),
            "calendar": calendar and tuple(calendar),
        }
        return object.__new__, (type(self),), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_panel" in state:  # release 0.1.0 stored the attributes themselves
            vars(self).update(state)
            return
        values, lengths = state["values"], np.diff(state["offsets"])
        source: Source = Ragged(values, state["offsets"])
        if state["dense"] and len(lengths):
            source = Rows(values.reshape(len(lengths), lengths[0]))
        self._panel, self._report = (
            Panel(source, lengths, state["names"]),
            Report(**state["report"]),
        )
        self._calendar = state["calendar"] and Calendar(*state["calendar"])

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
