"""The picture of forecasts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._core.text import time_text
from fastur._forecast.result import Forecast
from fastur._pictures.actuals import actuals_of
from fastur._pictures.rolling import MOST_SERIES
from fastur._pictures.style import (
    COLOURS,
    INK,
    in_words,
    legend_below,
    legend_under_title,
    new_figure,
    series_label,
    set_heading,
    set_title,
    shortened,
)
from fastur._pictures.time_axis import TimeAxis
from fastur.kernels.runtime.arrays import Floats

# A longer history would squeeze the forecast into a sliver.
_LEAST_HISTORY, _HISTORY_PER_STEP = 200, 8
_FIELDS_OF_MODELS = ("mean", "lower", "upper", "history", "times", "history_times", "_skipped")


class _Line(NamedTuple):
    """One series, as it is drawn."""

    title: str
    mean: Floats
    lower: dict[float, Floats]
    upper: dict[float, Floats]
    history: Floats
    times: Any
    history_times: Any
    skipped: int  # the positions before `history`


def forecast(
    result: Any,
    actual: Any = None,
    *,
    name: str | None = None,
    times: Sequence[Any] | None = None,
) -> Any:
    """Forecasts with their intervals, after the series that they continue.

    Of a long series, the last 200 observations are drawn, or 8 for each step ahead if that is more.

    Parameters
    ----------
    result
        From `fastur.forecast`, or from a model's `forecast`. Its first six series are drawn; choose
        others by indexing it.
    actual
        The values that followed, if they are known, in any form that `forecast` takes. They are
        matched by name and time where they have those; an array has a row for each series.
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
    >>> result = fastur.forecast(money[:-10], 10)
    >>> figure = fastur.plot.forecast(result, actual=money[-10:], name="Money")
    """
    if not isinstance(result, Forecast):
        title = result.model if name is None else f"{shortened(name, 48)}: {result.model}"
        shown = [_Line(title, *(getattr(result, field) for field in _FIELDS_OF_MODELS))]
        actuals: Sequence[Any] = [actual]
    else:
        if not len(result):
            raise ValueError("the result has no series")
        actuals = actuals_of(result, actual, MOST_SERIES)
        shown = [_line_of(result[row], name) for row in range(min(len(result), MOST_SERIES))]
    figure = new_figure(10, 4.5 if len(shown) == 1 else 0.8 + 2.1 * len(shown))
    rows = figure.subplots(len(shown), squeeze=False)[:, 0]
    for axes, line, followed in zip(rows, shown, actuals, strict=False):
        _draw(axes, line, followed, times)
    if len(shown) == 1:
        legend_under_title(rows[0])
    else:
        legend_below(figure)
        if len(result) > MOST_SERIES:
            set_heading(figure, f"The first {MOST_SERIES} of {len(result):,} series")
    return figure


def _line_of(one: Forecast, name: str | None) -> _Line:
    title = series_label(one.names if name is None else name, 72)
    if one.status != "ok":
        title += f": no forecast ({in_words(one.status)})"
    panel, times = one._past.panel, one.times
    if times is not None and (time_text(times[0]) is None or times.dtype == object):
        times = None
    history, history_times, skipped = np.empty(0), None if times is None else times[:0], 0
    if panel is None:
        title += " (a panel this large keeps no history: forecast these series alone to see it)"
        skipped = one.origin + 1
    elif len(known := np.flatnonzero(~np.isnan(panel.series(0)[: one.origin + 1]))):
        skipped = int(known[0])
        history = panel.series(0)[skipped : one.origin + 1]
        if (given := panel.times(0)) is not None:
            history_times = given[skipped : one.origin + 1]
    return _Line(title, one.mean, one.lower, one.upper, history, times, history_times, skipped)


def _draw(axes: Any, line: _Line, actual: Any, times: Sequence[Any] | None) -> None:
    whole, horizon, colour = len(line.history), len(line.mean), COLOURS["deterministic"]
    count = whole + max(horizon, 0 if actual is None else len(actual))
    n = min(whole, max(_LEAST_HISTORY, _HISTORY_PER_STEP * horizon))
    known = _times(line, times, count)
    if known is None:  # positions as given, as in the picture of the series
        axis = TimeAxis(line.skipped + np.arange(whole - n, count), name="observation")
    else:
        axis = TimeAxis.of(known[whole - n :], count - whole + n)
    ahead = axis.x[max(n - 1, 0) : n + horizon]

    def from_last(values: Floats) -> Floats:
        return np.concatenate([line.history[-1:], values])

    for rank, level in enumerate(sorted(line.lower, reverse=True), 1):
        band = from_last(line.lower[level]), from_last(line.upper[level])
        look = {"color": colour, "alpha": 0.3 * rank / len(line.lower)}
        axes.fill_between(ahead, *band, linewidth=0, label=f"{level}% interval", **look)
        if horizon == 1:  # the band has no width to see
            axes.vlines(ahead[-1], band[0][-1], band[1][-1], linewidth=7, **look)
    axes.plot(axis.x[:n], line.history[whole - n :], color=INK, linewidth=1.1)
    axes.plot(ahead, from_last(line.mean), color=colour, label="forecast")
    if actual is not None:
        after = axis.x[n:][: len(actual)]
        axes.plot(after, np.asarray(actual), ".", color=COLOURS["stochastic"], label="actual")
    left_out = f" (the last {n:,} of {whole:,} observations are drawn)" if n < whole else ""
    set_title(axes, line.title + left_out)
    axis.draw(axes, 10)


def _times(line: _Line, given: Sequence[Any] | None, count: int) -> Any:
    n, horizon = len(line.history), len(line.mean)
    if given is not None:
        # Labels for the series as it was given begin with those of its leading NaN.
        whole = line.skipped + n
        padded = len(given) != n + horizon and (
            len(given) == whole or len(given) >= whole + horizon
        )
        return list(given)[line.skipped * padded :]
    if line.times is None:
        past = line.history_times
        return None if past is None else [str(time).partition("T00:00:00")[0] for time in past]
    times = np.concatenate([line.history_times, line.times])
    step = times[-1] - times[-min(len(times), 2)]
    return np.concatenate([times, times[-1] + step * np.arange(1, count - len(times) + 1)])
