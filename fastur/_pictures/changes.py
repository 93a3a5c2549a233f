"""The pictures of breaks, bubbles and slopes: a row for each of the first few series."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastur._breaks import regimes
from fastur._breaks.gsadf import gsadf
from fastur._breaks.results import SupFResult
from fastur._breaks.slope import trend_slope
from fastur._breaks.uneven import times_and_unit
from fastur._core.panel import Panel
from fastur._core.text import cell, dates_listed, episodes_listed, number_text
from fastur._engine.call import Call
from fastur._engine.single import observed_values
from fastur._gaps.placing import CLOSED, place
from fastur._inputs.options import Layout
from fastur._pictures.style import (
    COLOURS,
    INK,
    MARK,
    in_words,
    legend_below,
    new_figure,
    series_label,
    set_heading,
    set_title,
)
from fastur._pictures.time_axis import TimeAxis
from fastur._results.result import Result
from fastur.kernels.runtime.arrays import Floats, Integers

MOST_SERIES = 4
_FIT, _BOUND = COLOURS["deterministic"], COLOURS["stochastic"]


class _Shown(NamedTuple):
    """One series without its gaps."""

    given: Panel
    values: Floats
    points: Integers  # the position of each value in the series as given
    places: Floats  # in the unit of a slope
    x: Any
    result: Any


def breaks(data: Any, result: Any = None, **options: Any) -> Any:
    """Each series with its breaks, and the fit in each regime.

    Parameters
    ----------
    data
        Series in any form. The first four are drawn.
    result
        From `fastur.breaks`, `sup_f` or `lee_strazicich`. By default `breaks` is called.
    **options
        For that call. With a `result`, only those that say how to read `data`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fastur
    >>> len(fastur.plot.breaks(fastur.datasets.nelson_plosser()["velocity"], trend="ct").axes)
    1
    """
    return _figure(data, result, options, regimes.breaks, "breaks", _draw_breaks, 1)


def bubbles(data: Any, result: Any = None, **options: Any) -> Any:
    """Each series with its explosive episodes, over the statistic that dates them.

    Parameters
    ----------
    data
        Series in any form. The first four are drawn.
    result
        From `fastur.gsadf`. By default `gsadf` is called.
    **options
        For that call. With a `result`, only those that say how to read `data`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fastur
    >>> len(fastur.plot.bubbles(fastur.datasets.nelson_plosser()["interest"]).axes)
    2
    """
    return _figure(data, result, options, gsadf, "episodes", _draw_bubbles, 2)


def slope(data: Any, result: Any = None, **options: Any) -> Any:
    """Each series with its trend, and the slopes that its interval allows.

    Parameters
    ----------
    data
        Series in any form. The first four are drawn.
    result
        From `fastur.trend_slope`. By default `trend_slope` is called.
    **options
        For that call. With a `result`, only those that say how to read `data`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fastur
    >>> len(fastur.plot.slope(fastur.datasets.co2()).axes)
    1
    """
    return _figure(data, result, options, trend_slope, "slope", _draw_slope, 1)


def _figure(
    data: Any,
    result: Any,
    options: dict[str, Any],
    function: Callable[..., Result],
    field: str,
    draw: Callable[..., str],
    height: int,
) -> Any:
    reading: Any = {key: options[key] for key in Layout._fields if key in options}
    if result is None:
        result = function(data, **options)
    elif unused := options.keys() - reading.keys():
        raise TypeError(
            f"{min(unused)} cannot change a result that is given: pass one or the other"
        )
    if not isinstance(result, Result) or field not in result._columns or "log" in result._columns:
        raise TypeError(f"result must come from fastur.{function.__name__}")
    call = Call(data, reading | {"missing": result.options["missing"]})
    if len(result) != len(call.panel) or not len(result):
        raise ValueError(f"the result has {len(result):,} rows, for {len(call.panel):,} series")
    count = min(len(result), MOST_SERIES)
    figure = new_figure(10, 1 + count * (1.2 + 1.4 * height))
    grid = figure.subplots(count * height, squeeze=False).reshape(count, height)
    for row, axes in enumerate(grid):
        own, given = result[row], call.panel.subset(np.array([row]))
        by_date = "lags" not in own._columns
        placed = place(given, call.gaps, 1, by_date, regrids=by_date)
        values, points, places = observed_values(placed)
        in_time = places.astype(float)
        if placed.fates[0] == CLOSED and "per" in own._columns:
            in_time = times_and_unit(placed.panel, 0)[0]
        lost = 0 if by_date or isinstance(own, SupFResult) else own._columns["lags"][0] + 1
        counts = placed.observed[0], placed.panel.lengths[0]
        if own.status == "ok" and own.nobs + lost not in counts and placed.fates[0] != CLOSED:
            raise ValueError(
                f"the result is of {own.nobs + lost:,} observations, and the series has"
                f" {len(values):,}: pass the data that were tested, and zoom with set_xlim"
            )
        times = given.times(0)
        axis = TimeAxis(points, name="observation")
        axis = axis if times is None else TimeAxis.of(times[points], len(points))
        axes[0].plot(axis.x, values, color=INK, linewidth=0.9)
        found = in_words(own.status)
        if own.status == "ok":
            found = draw(_Shown(given, values, points, in_time, axis.x, own), *axes)
        named = call.panel.names is not None or len(result) > 1
        name = f"{series_label(call.panel.name(row), 30)}: " * named
        set_title(axes[0], name + found)
        for each in axes:
            axis.draw(each, 10)
    if len(result) > count:
        set_heading(figure, f"The first {count} of {len(result):,} series")
    legend_below(figure)
    return figure


def _draw_breaks(shown: _Shown, axes: Any) -> str:
    own, n = shown.result, len(shown.values)
    starts, places = np.searchsorted(shown.points, own.breaks).tolist(), shown.places
    bounds = list(itertools.pairwise([0, *starts, n]))
    dates = dates_listed(own.breaks, own.break_times)
    if isinstance(own, regimes.BreaksResult):
        since = (places[a:b] - places[a : a + 1] for a, b in bounds)
        lines = zip(since, own.levels, own.slopes, strict=True)
        fit = np.concatenate([level + rise * steps for steps, level, rise in lines])
        title = f"{own.count} break{'s' * (own.count > 1)}, at {dates}" if dates else "no break"
        title += f"; a {own.doubt} would also explain it" * bool(own.doubt)
    else:
        shifts = [places >= places[start] for start in (0, *starts)]
        if isinstance(own, SupFResult):
            bends = shifts if own.options["trend"] == "ct" else []
            contest = "fewer breaks, against those"
        else:
            bends = shifts if own.options["model"] == "break" else shifts[:1]
            contest = "a unit root, against a trend that breaks"
        design = np.column_stack([*shifts, *(places / n * after for after in bends)])
        fit = design @ np.linalg.lstsq(design, shown.values - shown.values[0], rcond=None)[0]
        fit += shown.values[0]
        title = f"p = {cell(own.pvalue)} for {contest} at {dates}"
    for start, stop in bounds:
        axes.plot(shown.x[start:stop], fit[start:stop], color=_FIT, linewidth=2)
    for start in starts:
        axes.axvline(shown.x[start], color=MARK, linestyle=":", linewidth=1.6)
    return title


def _draw_bubbles(shown: _Shown, axes: Any, below: Any) -> str:
    own = shown.result
    sequence = own.sequence(shown.given)
    path, critical = (
        sequence[name].to_numpy()[shown.points] for name in ("stat", "critical_value")
    )
    defined, alpha = np.isfinite(path), own.options["alpha"]
    below.sharex(axes)
    below.plot(shown.x[defined], path[defined], color=INK, linewidth=0.9, label="statistic")
    style = {"color": _BOUND, "linestyle": "--", "linewidth": 1}
    label = f"{100 * alpha:g}% critical value"
    below.plot(shown.x[defined], critical[defined], label=label, **style)
    set_title(below, "The greatest t-ratio of the windows that end at each point")
    for start, end in np.searchsorted(shown.points, own.episodes):
        for each in (axes, below):
            each.axvspan(shown.x[start], shown.x[end - 1], color=_BOUND, alpha=0.2, linewidth=0)
    dates = episodes_listed(own.episodes, own.episode_times, getattr(own, "directions", ()))
    found = "explosive too briefly to date" if own.reject(alpha) else "no sign of a bubble"
    doubt = f"; {own.doubt} could explain it" * bool(own.doubt)
    return f"p = {cell(own.pvalue)}, {f'explosive {dates}' if dates else found}{doubt}"


def _draw_slope(shown: _Shown, axes: Any) -> str:
    own, mean = shown.result, shown.values.mean()
    steps = shown.places - shown.places.mean()
    interval = f"{100 * (1 - own.options['alpha']):g}% interval"
    axes.plot(shown.x, mean + own.slope * steps, color=_FIT, linewidth=2, label="trend")
    edges = (mean + edge * steps for edge in (own.low, own.high))
    axes.fill_between(shown.x, *edges, color=_FIT, alpha=0.2, linewidth=0, label=interval)
    middle, low, high = map(number_text, (own.slope, own.low, own.high))
    return f"slope {middle} a step, from {low} to {high}; p = {cell(own.pvalue)}"
