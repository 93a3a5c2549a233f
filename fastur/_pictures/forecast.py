"""The picture of a forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._pictures.style import (
    COLOURS,
    INK,
    legend_under_title,
    new_figure,
    set_title,
    shortened,
)
from fastur._pictures.time_axis import TimeAxis
from fastur.kernels.runtime.arrays import Floats

# A longer history would squeeze the forecast into a sliver.
_LEAST_HISTORY, _HISTORY_PER_STEP = 200, 8


def forecast(
    result: Any,
    actual: Any = None,
    *,
    name: str | None = None,
    times: Sequence[Any] | None = None,
) -> Any:
    """A forecast with its 80% and 95% intervals, after the series that it continues.

    Of a long series, the last 200 observations are drawn, or 8 for each step ahead if that is more.

    Parameters
    ----------
    result
        From `fastur.models.fit(...).forecast(...)`.
    actual
        The values that followed, if they are known.
    name
        For the title.
    times
        For the axis: times or labels for the series, then for the forecasts. By default its own.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `.savefig(path)` stores it.

    Examples
    --------
    >>> import fastur
    >>> money = fastur.datasets.nelson_plosser()["M"]
    >>> model = fastur.models.fit(money[:-10], arma=(1, 0))
    >>> figure = fastur.plot.forecast(model.forecast(10), actual=money[-10:], name="Money")
    """
    whole, horizon, colour = len(result.history), len(result.mean), COLOURS["deterministic"]
    count = whole + max(horizon, 0 if actual is None else len(actual))
    n, known = (
        min(whole, max(_LEAST_HISTORY, _HISTORY_PER_STEP * horizon)),
        _times(result, times, count),
    )
    if known is None:  # positions as given, as in the picture of the series
        axis = TimeAxis(result._skipped + np.arange(whole - n, count), name="observation")
    else:
        axis = TimeAxis.of(known[whole - n :], count - whole + n)
    figure = new_figure(10, 4.5)
    axes, ahead = figure.subplots(), axis.x[n - 1 : n + horizon]

    def from_last(values: Floats) -> Floats:
        return np.concatenate([result.history[-1:], values])

    for level, opacity in ((95, 0.15), (80, 0.3)):
        band = from_last(result.lower[level]), from_last(result.upper[level])
        axes.fill_between(
            ahead, *band, color=colour, alpha=opacity, linewidth=0, label=f"{level}% interval"
        )
        if horizon == 1:  # the band has no width to see
            axes.vlines(ahead[1], band[0][1], band[1][1], colour, alpha=opacity, linewidth=7)
    axes.plot(axis.x[:n], result.history[-n:], color=INK, linewidth=1.1)
    axes.plot(ahead, from_last(result.mean), color=colour, label="forecast")
    if actual is not None:
        after = axis.x[n:][: len(actual)]
        axes.plot(after, np.asarray(actual), ".", color=COLOURS["stochastic"], label="actual")
    title = result.model if name is None else f"{shortened(name, 48)}: {result.model}"
    set_title(axes, title + f" (the last {n:,} of {whole:,} observations are drawn)" * (n < whole))
    legend_under_title(axes)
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
