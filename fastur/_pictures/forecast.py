"""The picture of a forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._pictures.style import COLOURS, INK, new_figure, set_title
from fastur._pictures.time_axis import TimeAxis
from fastur.kernels.runtime.arrays import Floats


def forecast(
    result: Any,
    actual: Any = None,
    *,
    name: str | None = None,
    times: Sequence[Any] | None = None,
) -> Any:
    """A fan of 80% and 95% intervals, from `fastur.models.fit(...).forecast(...)`.

    actual: what came to pass, if known.
    times: times or labels for the history, then the forecasts; by default the series' own.
    """
    n, horizon, colour = len(result.history), len(result.mean), COLOURS["deterministic"]
    count = n + max(horizon, 0 if actual is None else len(actual))
    axis, figure = TimeAxis.of(_times(result, times, count), count), new_figure(10, 4.5)
    axes, ahead = figure.subplots(), axis.x[n - 1 : n + horizon]

    def from_last(values: Floats) -> Floats:
        return np.concatenate([result.history[-1:], values])

    for level, opacity in ((95, 0.15), (80, 0.3)):
        band = from_last(result.lower[level]), from_last(result.upper[level])
        axes.fill_between(
            ahead, *band, color=colour, alpha=opacity, linewidth=0, label=f"{level}% interval"
        )
    axes.plot(axis.x[:n], result.history, color=INK, linewidth=1.1)
    axes.plot(ahead, from_last(result.mean), color=colour, label="forecast")
    if actual is not None:
        after = axis.x[n:][: len(actual)]
        axes.plot(after, np.asarray(actual), ".", color=COLOURS["stochastic"], label="actual")
    axes.legend(frameon=False)
    set_title(axes, result.model if name is None else f"{name}: {result.model}", 11, 100)
    axis.draw(axes, 10)
    return figure


def _times(result: Any, given: Sequence[Any] | None, count: int) -> Any:
    n, horizon = len(result.history), len(result.mean)
    if given is not None:
        # Labels for the series as it was given begin with those of its leading NaN.
        whole = result._skipped + n
        padded = len(given) != n + horizon and (
            len(given) == whole or len(given) >= whole + horizon
        )
        return list(given)[result._skipped * padded :]
    if result.times is None:
        past = result.history_times
        return None if past is None else [str(time).partition("T00:00:00")[0] for time in past]
    times = np.concatenate([result.history_times, result.times])
    further = times[-1] + (times[-1] - times[-2]) * np.arange(1, count - len(times) + 1)
    return np.concatenate([times, further])
