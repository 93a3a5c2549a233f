"""Series read from a file."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fastur._core.names import Names
from fastur._core.panel import Panel, Ragged, Rows, Source
from fastur._core.timeline import Timeline
from fastur._inputs.report import Report
from fastur._interface.public import public
from fastur._locks import cached_property
from fastur._results.table import ROWS_ON_A_PAGE, Page, Table
from fastur._stored import upgraded_dataset
from fastur.kernels.runtime.arrays import Floats


class Dataset(Mapping[Any, Floats]):
    """The result of `read`: a read-only {name: values}, which every function takes as `data`.

    Attributes
    ----------
    description
        One line on how the file was read.
    problems
        What was odd about it, such as stray words or missing dates.
    period
        12 or 4 if the dates are monthly or quarterly, otherwise None.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> len(data), data["cpi"].shape
    (14, (129,))
    """

    def __init__(self, panel: Panel, report: Report) -> None:
        self._panel, self._report = panel, report

    def __reduce__(self) -> tuple[Any, ...]:
        """As plain data, so that a pickle names no private class."""
        panel = self._panel.packed()
        assert isinstance(panel.source, Ragged)
        named = isinstance(panel.names, Names)
        state = {
            "values": panel.source.values,
            "offsets": panel.source.offsets,
            "dense": isinstance(self._panel.source, Rows) and self._panel.rows is None,
            "names": list(panel.names) if named else panel.names,
            "ids": panel.names.ids if named else None,
            "report": vars(self._report),
            "timeline": panel.timeline and panel.timeline.as_plain_data(),
        }
        return object.__new__, (type(self),), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgraded_dataset(state)
        values, lengths = state["values"], np.diff(state["offsets"])
        source: Source = Ragged(values, state["offsets"])
        if state["dense"] and len(lengths):
            source = Rows(values.reshape(len(lengths), lengths[0]))
        names = Names(state["names"], state["ids"]) if state["ids"] else state["names"]
        self._panel, self._report = Panel(source, lengths, names), Report(**state["report"])
        if state["timeline"]:
            self._panel.timeline = Timeline.from_plain_data(state["timeline"])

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

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {self._panel.name(position): position for position in range(len(self))}

    def __len__(self) -> int:
        return len(self._panel)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._positions)

    def __getitem__(self, name: Any) -> Floats:
        return np.array(self._panel.series(self._positions[name]))

    @public
    def times(self, name: Any, ahead: int = 0) -> list[str] | None:
        """The dates of a series' values, as text.

        Parameters
        ----------
        name
            The series.
        ahead
            How many later dates to add.

        Returns
        -------
        list of str, or None
            None if the series has no regular calendar.

        Examples
        --------
        >>> import fastur
        >>> fastur.datasets.nelson_plosser().times("cpi", ahead=1)[-2:]
        ['1988', '1989']
        """
        position, timeline = self._positions[name], self._panel.timeline
        if timeline is None or not timeline.steps[position] or not self._panel.lengths[position]:
            return None
        ticks, step = self._panel.ticks(position).tolist(), int(timeline.steps[position])
        ticks += [ticks[-1] + step * t for t in range(1, ahead + 1)]
        return [timeline.calendar(position).label(tick, step) for tick in ticks]

    def __repr__(self) -> str:
        return f"<fastur.Dataset: {self.description}>"

    def _repr_html_(self) -> str:
        rows = [self._outline(position) for position in range(min(len(self), ROWS_ON_A_PAGE))]
        headings = ("name", "observations", "from", "to")
        columns = {heading: [row[i] for row in rows] for i, heading in enumerate(headings)}
        title = f"Dataset\n{self.description}"
        return Page(title, [Table(columns)], self.problems, len(self) - len(rows)).html()

    def _outline(self, position: int) -> tuple[Any, int, Any, Any]:
        name, observed = self._panel.name(position), ~np.isnan(self._panel.series(position))
        labels = self.times(name)
        times = np.array(labels)[observed].tolist() if labels and observed.any() else [None]
        return name, int(observed.sum()), times[0], times[-1]
