"""The picture of a panel."""

from collections import Counter
from typing import Any

import numpy as np

from fastur._engine.call import Call
from fastur._inputs.options import Layout
from fastur._pictures.style import COLOURS, class_name, new_figure, set_title
from fastur._verdicts.classify import classify
from fastur._verdicts.labels import KINDS, MOVING_SEASON
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats

_EXAMPLES = 4


def panel(data: Any, result: Classification | None = None, **options: Any) -> Any:
    """How many series fall in each class, with the first few of each.

    result: the verdicts; by default from `classify(data, **options)`. With a result, `options`
        only say how to read `data`.
    """
    reading: Any = {key: options.pop(key) for key in Layout._fields if key in options}
    source = Call(data, reading).panel
    if result is not None and (options or len(result) != len(source)):
        raise ValueError("pass either the result of classify for these series, or its options")
    overview = Overview()
    overview.add(source, classify(source, **options) if result is None else result)
    return overview.figure()


class Overview:
    """What the panel picture shows, gathered a piece of the panel at a time."""

    def __init__(self) -> None:
        self._counts = Counter[tuple[int, int, int]]()
        self._examples: dict[tuple[int, int, int], list[tuple[Any, Floats]]] = {}

    def add(self, source: Any, result: Classification) -> None:
        kinds, orders = result._columns["kind"], result._columns["order"]
        changing = result._columns.get("seasonality", 0 * kinds) == MOVING_SEASON
        for after, kind, order in np.unique([changing, kinds, orders], axis=1).T.tolist():
            rows = np.flatnonzero((changing == after) & (kinds == kind) & (orders == order))
            self._counts[after, kind, order] += len(rows)
            shown = self._examples.setdefault((after, kind, order), [])
            shown += [
                (source.name(r), np.array(source.series(r))) for r in rows[: _EXAMPLES - len(shown)]
            ]

    def figure(self) -> Any:
        if not self._counts:
            raise ValueError("there are no series to plot")
        classes, whole = sorted(self._counts), self._counts.total()
        figure = new_figure(10, 0.6 + 1.35 * len(classes))
        grid = figure.subplots(
            len(classes), _EXAMPLES + 1, squeeze=False, width_ratios=[1.4] + [1] * _EXAMPLES
        )
        for (after, kind, order), (bar, *cells) in zip(classes, grid, strict=True):
            colour, count = COLOURS[KINDS[kind]], self._counts[after, kind, order]
            bar.barh([0, 0], [whole, count], height=0.5, color=["#EEEEEE", colour])
            bar.set(xlim=(0, whole), ylim=(-0.6, 0.4))
            name = class_name(KINDS[kind], order) + " after a seasonal difference" * after
            set_title(bar, f"{name}: {count:,} ({count / whole:.0%})", 11, 30)
            for axes, (own, values) in zip(cells, self._examples[after, kind, order], strict=False):
                axes.plot(
                    np.where(np.isfinite(values), values, np.nan), color=colour, linewidth=0.9
                )
                set_title(axes, str(own)[:28], 8)
        for axes in grid.flat:
            axes.axis("off")
        figure.suptitle(
            f"Trends of {whole:,} series, with the first of each class", fontweight="bold"
        )
        return figure
