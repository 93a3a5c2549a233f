"""The picture of a panel."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fastur._engine.call import Call
from fastur._inputs.options import Layout
from fastur._pictures.classes import VerdictClass, classes_of
from fastur._pictures.style import new_figure, set_title
from fastur._pictures.verdicts import mark_events, verdicts_for
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats

_EXAMPLES = 4


def panel(data: Any, result: Diagnosis | Classification | None = None, **options: Any) -> Any:
    """How many series fall in each class, with the first few of each and their breaks and shocks.

    result: the verdicts; by default from `diagnose(data, **options)`, or from `classify` if an
        option is its alone. With a result, `options` only say how to read `data`.
    """
    reading: Any = {key: options.pop(key) for key in Layout._fields if key in options}
    source, overview = Call(data, reading).panel, Overview()
    overview.add(source, verdicts_for(source, result, options, len(source)))
    return overview.figure()


class _Example(NamedTuple):
    name: Any
    values: Floats
    event_kinds: list[int]
    event_places: list[int]


class Overview:
    """What the panel picture shows, gathered a piece of the panel at a time."""

    def __init__(self) -> None:
        self._counts = Counter[VerdictClass]()
        self._examples: dict[VerdictClass, list[_Example]] = {}

    def add(self, source: Any, result: Diagnosis | Classification) -> None:
        steps, (classes, places) = Steps.of(result._columns), classes_of(result)
        for place, own in enumerate(classes):
            rows, shown = np.flatnonzero(places == place), self._examples.setdefault(own, [])
            self._counts[own] += len(rows)
            for row in rows[: _EXAMPLES - len(shown)]:
                kinds, at = steps.event_kind[row], steps.event_at[row]
                events = kinds[kinds > 0].tolist(), at[kinds > 0].tolist()
                shown.append(_Example(source.name(row), np.array(source.series(row)), *events))

    def figure(self) -> Any:
        if not self._counts:
            raise ValueError("there are no series to plot")
        classes, whole = sorted(self._counts), self._counts.total()
        figure = new_figure(10, 0.6 + 1.35 * len(classes))
        grid = figure.subplots(
            len(classes), _EXAMPLES + 1, squeeze=False, width_ratios=[1.4] + [1] * _EXAMPLES
        )
        for own, (bar, *cells) in zip(classes, grid, strict=True):
            colour, count = own.colour, self._counts[own]
            bar.barh([0, 0], [whole, count], height=0.5, color=["#EEEEEE", colour])
            bar.set(xlim=(0, whole), ylim=(-0.6, 0.4))
            set_title(bar, f"{own.name}: {count:,} ({count / whole:.0%})", 11, 30)
            for axes, (name, values, *events) in zip(cells, self._examples[own], strict=False):
                axes.plot(
                    np.where(np.isfinite(values), values, np.nan), color=colour, linewidth=0.9
                )
                mark_events(axes, events[0], events[1], 1.2)
                set_title(axes, str(name)[:28], 8)
        for axes in grid.flat:
            axes.axis("off")
        figure.suptitle(
            f"Trends of {whole:,} series, with the first of each class", fontweight="bold"
        )
        return figure
