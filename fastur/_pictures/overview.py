"""The picture of a panel."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fastur._core.panel import Panel
from fastur._core.text import time_text
from fastur._engine.call import Call
from fastur._inputs.options import Layout
from fastur._pictures.classes import VerdictClass, classes_of
from fastur._pictures.style import (
    in_words,
    legend_below,
    new_figure,
    series_label,
    set_heading,
    set_title,
)
from fastur._pictures.time_axis import placeable
from fastur._pictures.verdicts import mark_events, verdicts_for
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats

_IN_A_ROW, _MOST_DRAWN_IN_FULL = 5, 20


def panel(data: Any, result: Diagnosis | Classification | None = None, **options: Any) -> Any:
    """Many series, grouped by their trend and differences, with their breaks and shocks.

    Up to 20 series are all drawn. Of more, each group is counted and its first five are drawn.
    As in ARIMA, d counts differences and D seasonal ones.

    Parameters
    ----------
    data
        The series, in any form.
    result
        Their verdicts, from `diagnose` or `classify`. By default `diagnose(data, **options)`.
    **options
        Those of `diagnose`. With `method`, `alpha`, `max_order` or `fdr`, `classify` decides.
        With a `result`, only those that say how to read `data`.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `.savefig(path)` stores it.

    Examples
    --------
    >>> import fastur
    >>> fastur.plot.panel(fastur.datasets.nelson_plosser()).get_suptitle()
    '14 series, by their trend'
    """
    reading: Any = {key: options.pop(key) for key in Layout._fields if key in options}
    source, overview = Call(data, reading).panel, Overview()
    overview.add(source, verdicts_for(source, source, result, options))
    return overview.figure()


class _Example(NamedTuple):
    name: Any
    status: str
    values: Floats
    ends: dict[int, str]  # the times of its first and last values, by position
    event_kinds: list[int]
    event_places: list[int]

    @classmethod
    def of(cls, source: Panel, row: int, status: str, steps: Steps) -> "_Example":
        values, times = np.array(source.series(row)), source.times(row)
        values[np.isinf(values)] = np.nan
        known = np.flatnonzero(~np.isnan(values)).tolist()
        unit = " s" * (times is not None and times.dtype.kind == "m")
        times = np.arange(len(values)) if times is None else placeable(times)
        ends = {i: f"{time_text(times[i])}{unit}" for i in known[:1] + known[-1:]}
        kinds, at = steps.event_kind[row], steps.event_at[row]
        events = kinds[kinds > 0].tolist(), at[kinds > 0].tolist()
        return cls(source.name(row), status, values, ends, *events)

    def draw(self, axes: Any, colour: str, width: int) -> None:
        """`width` is in characters."""
        axes.plot(self.values, color=colour, linewidth=0.9)
        mark_events(axes, self.event_kinds, self.event_places, 1.4)
        set_title(axes, series_label(self.name, width), 8)
        if self.status != "ok":
            axes.set_xlabel(in_words(self.status), size=8)
        axes.set_xticks(list(self.ends), [end.replace("T", "\n") for end in self.ends.values()])
        for label, side in zip(axes.get_xticklabels(), ("left", "right"), strict=False):
            label.set_horizontalalignment(side)
        axes.locator_params(axis="y", nbins=3)
        axes.tick_params(labelsize=7)
        axes.yaxis.get_offset_text().set(size=7, x=-0.2)


class Overview:
    """What the panel picture shows, gathered a piece of the panel at a time."""

    def __init__(self) -> None:
        self._counts = Counter[VerdictClass]()
        self._examples: dict[VerdictClass, list[_Example]] = {}

    def add(self, source: Panel, result: Diagnosis | Classification) -> None:
        steps, (classes, places) = Steps.of(result._columns), classes_of(result)
        for place, own in enumerate(classes):
            rows, shown = np.flatnonzero(places == place), self._examples.setdefault(own, [])
            self._counts[own] += len(rows)
            for row in rows[: _MOST_DRAWN_IN_FULL - len(shown)].tolist():
                shown.append(_Example.of(source, row, result[row].status, steps))

    def figure(self) -> Any:
        if not self._counts:
            raise ValueError("there are no series to plot")
        classes, whole = sorted(self._counts), self._counts.total()
        most = whole if whole <= _MOST_DRAWN_IN_FULL else _IN_A_ROW
        groups = [self._examples[own][:most] for own in classes]
        columns = min(max(map(len, groups)), _IN_A_ROW)
        rows = [math.ceil(len(group) / columns) for group in groups]
        heights = [height for count in rows for height in (0.01, *[1] * count)]
        figure = new_figure(10, 0.8 + 0.35 * len(rows) + 1.5 * sum(rows))
        grid, top = figure.add_gridspec(len(heights), columns, height_ratios=heights), 0
        for own, group, count in zip(classes, groups, rows, strict=True):
            heading = figure.add_subplot(grid[top, :])
            heading.set_title(
                self._title(own, len(group)),
                loc="left",
                color=own.colour,
                weight="bold",
                size=10,
                pad=0,
            )
            heading.axis("off")
            for i, example in enumerate(group):
                axes = figure.add_subplot(grid[top + 1 + i // columns, i % columns])
                example.draw(axes, own.colour, 120 // columns)
            top += 1 + count
        set_heading(figure, f"{whole:,} series, by {'their' if whole > 1 else 'its'} trend")
        legend_below(figure)
        return figure

    def _title(self, own: VerdictClass, drawn: int) -> str:
        count = self._counts[own]
        share = count / self._counts.total()
        percent = "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
        rest = f", of which the first {drawn} are drawn" * (drawn < count)
        return f"{own.name}: {count:,} series ({percent}){rest}"
