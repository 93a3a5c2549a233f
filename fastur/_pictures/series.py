"""The picture of one series and its verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._core.normal import normal_band
from fastur._core.panel import panel_of_one
from fastur._core.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import observed_values, one_series
from fastur._gaps.placing import Missing
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import Layout
from fastur._measures.functions import acf
from fastur._pictures.classes import classes_of
from fastur._pictures.findings import Findings
from fastur._pictures.style import (
    INK,
    MARK,
    legend_under_title,
    new_figure,
    set_heading,
    set_title,
    shortened,
    wrapped,
)
from fastur._pictures.time_axis import TimeAxis
from fastur._pictures.verdicts import mark_events, verdicts_for
from fastur._transform.recipes import learn
from fastur._verdicts.carrying import with_gaps_for_logs
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.transform.recipe import MEAN

_TRENDS = {
    "none": "has no trend.",
    "deterministic": "has a deterministic trend, to which it returns after a shock.",
    "stochastic": "has a stochastic trend: shocks last.",
    "unknown": "has an unknown trend.",
}
_SHAPES = {0: "mean", 1: "straight line", 2: "parabola"}


def series(
    data: Any,
    result: Diagnosis | Classification | None = None,
    *,
    name: str | None = None,
    times: Sequence[Any] | None = None,
    missing: Missing = "auto",
    **options: Any,
) -> Any:
    """One series with its verdict: the trend, breaks, shocks and outliers that were found.

    Below it are the series after the advised steps, and the autocorrelations of both. Under a
    seasonal difference no trend is drawn. Times of day that have a zone are shown in UTC.

    Parameters
    ----------
    data
        One series, in any form.
    result
        Its verdict, from `diagnose` or `classify`. By default `diagnose(data, **options)`.
    name
        For the heading. By default the series' own.
    times
        For the axis: a time or a label for each value, or for each from the first that is not
        NaN. By default the series' own.
    missing
        "drop" or "interpolate" mends gaps. With "flag", a gap is an error.
    **options
        Those of `diagnose`. With `method`, `alpha`, `max_order` or `fdr`, `classify` decides.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `.savefig(path)` stores it.

    Examples
    --------
    >>> import fastur
    >>> passengers = fastur.datasets.air_passengers()
    >>> fastur.plot.series(passengers, period=12, name="Air travel").get_suptitle()
    'Air travel has a stochastic trend: shocks last.'
    """
    reading: Any = {key: options.pop(key) for key in Layout._fields if key in options}
    call = Call(data, reading | {"missing": missing})
    placed = one_series(call, by_date=True)
    own_name = None if call.panel.names is None else call.panel.name(0)
    row = verdicts_for(data, call.panel, result, options, missing=missing, **reading)[0]
    steps, (own,) = Steps.of(row._columns), classes_of(row)[0]
    logged = bool(steps.log[0] or getattr(row, "logged", False)) and row.status != "non_finite"
    without_logs = np.flatnonzero((call.panel.series(0) <= 0) & logged)
    if logged:
        call.panel = with_gaps_for_logs(call.panel)
        placed = one_series(call, by_date=True)
    values, points, _ = observed_values(placed)
    values = np.log(values) if logged else values
    happens = steps.event_kind[0] > 0
    for at in steps.event_at[0, happens]:
        if not points[0] <= at <= points[-1]:
            raise ValueError(f"the verdict's event at {at} lies outside the series")
    shown = np.union1d(points, without_logs)
    axis = _time_axis(call, times, shown)
    x = axis.x[shown.searchsorted(points)]
    findings = Findings.of(call, row)
    colour, figure = own.colour, new_figure(10, 6.4)
    level, correlations, rest = figure.subplot_mosaic("aa;bc").values()

    level.plot(x, values, color=INK, linewidth=1.1)
    scale = data._report.scale if isinstance(data, Dataset) else ""
    level.set_ylabel(", ".join(filter(None, [scale, "logarithm" * logged])))
    if not steps.seasonal_differences[0]:  # a changing season has no curve to draw
        trend, label = _trend(values, points, findings.places, steps, max(own.order, 0))
        level.plot(x, trend, color=colour, linestyle="--", label=label)
    dates = x[np.searchsorted(points, steps.event_at[0, happens])]
    mark_events(level, steps.event_kind[0, happens].tolist(), list(dates), 1.8)
    if len(strays := np.flatnonzero(np.isin(points, findings.outliers))):
        marks = {"color": MARK, "facecolors": "none", "linewidths": 1.6, "s": 70}
        level.scatter(x[strays], values[strays], label="outlier", **marks)
    if len(without_logs):
        _mark_at_the_foot(level, axis.x[shown.searchsorted(without_logs)])
    remarks = ", ".join(filter(None, _remarks(row)))
    set_title(level, row.advice + f" ({remarks})" * bool(remarks), width=118)
    legend_under_title(level)
    axis.draw(level, 10)

    left = np.diff(values, prepend=np.nan) if findings.left is None else findings.left[points]
    first = int(np.argmin(np.isnan(left)))
    rest.plot(x[first:], left[first:], color=INK, linewidth=0.8)
    set_title(rest, _what_is_left(steps), width=55)
    axis.draw(rest, 6)
    alpha = row.options.get("alpha", 0.05)
    _correlogram(correlations, values, None if findings.left is None else left, alpha, colour)

    name = own_name if name is None else name
    subject = "" if name is None else shortened(name, 36) + f" ({scale})" * bool(scale)
    heading = wrapped(_heading(subject or "The series", row), 104)
    set_heading(figure, heading, color=colour, fontweight="bold")
    return figure


def _mark_at_the_foot(axes: Any, x: Any) -> None:
    """The logarithm of zero lies below any scale."""
    look = {"color": MARK, "linestyle": "none", "marker": "v", "markersize": 8}
    foot = np.full(len(x), 0.03)
    axes.plot(x, foot, transform=axes.get_xaxis_transform(), label="zero or less", **look)


def _time_axis(call: Call, times: Sequence[Any] | None, points: Integers) -> TimeAxis:
    if times is None:
        own = call.panel.times(0)
        if own is None:  # positions as given, which is how `break_at` counts
            return TimeAxis(points, name="observation")
        return TimeAxis.of(own[points], len(points))
    given = list(times)
    as_given = len(given) >= call.panel.lengths[0]
    return TimeAxis.of([given[i] for i in points] if as_given else given, len(points))


def _heading(subject: str, row: Diagnosis | Classification) -> str:
    if isinstance(row, Diagnosis):
        return f"{subject} {_TRENDS[row.trend]}"
    return f"{subject} is {row._headings()[0][0]}"


def _remarks(row: Diagnosis | Classification) -> list[str]:
    sure = f"probability {row.probability:.2f}" if getattr(row, "probability", 0) > 0 else ""
    if isinstance(row, Classification):
        return [f"decided by {row.method}", sure or getattr(row, "response", ""), *row._remarks()]
    outliers = f"{row.outliers} outlier{'s' * (row.outliers > 1)}" * (row.outliers > 0)
    return [sure, outliers, row.doubt]


def _trend(
    values: Floats, points: Integers, places: Integers, steps: Steps, degree: int
) -> tuple[Floats, str]:
    """The least-squares polynomial with any wave and events, and its label."""
    one = steps.one(0)
    first = int(places[points[0]])
    found = zip(one.event_kind, one.event_at, one.event_decay, strict=True)
    events = [(kind, int(places[at]) - first, decay) for kind, at, decay in found if kind]
    curve = Steps.of_one(events, degree=degree, wave=one.wave, harmonics=one.harmonics)
    cells = places[points] - first
    in_place = np.full(cells.max() + 1, np.nan)
    in_place[cells] = values
    recipes = learn(panel_of_one(in_place), curve)
    left = recipes.transformed_sample(np.zeros(1, np.int64)) - recipes.reals[0, MEAN]
    label = _SHAPES.get(degree, f"polynomial of degree {degree}")
    if parts := [name for name, has in (("wave", one.wave), ("marked changes", events)) if has]:
        label += f" with the {' and '.join(parts)}"
    if one.differences:
        label += ", for reference only"
    return (in_place - left)[cells], label


def _what_is_left(steps: Steps) -> str:
    if not steps.known[0]:
        return "First difference"
    if steps.differences[0]:
        what = "differences less their trend" if steps.degree[0] else "differences"
    elif steps.degree[0]:
        what = "residuals"
    elif steps.seasonal_differences[0]:
        what = "seasonal differences"
    elif steps.pattern[0] or steps.wave[0] or steps.event_kind.any():
        what = "adjusted series"
    else:
        what = "series"
    return f"After the advised steps: the {what}" + ", in logs" * bool(steps.log[0])


def _correlogram(axes: Any, values: Floats, left: Floats | None, alpha: float, colour: str) -> None:
    with quietly():
        correlations = acf(values)[1:]
        lags = np.arange(1, len(correlations) + 1)
        remaining = None if left is None else acf(left, len(lags), missing="drop")[1:]
    axes.bar(lags, correlations, width=0.4, color=colour, label="before")
    if remaining is not None:
        axes.scatter(lags, remaining, s=10, color=INK, zorder=3, label="after")
    jointly = 1 - (1 - alpha) ** (1 / max(len(lags), 1))  # Šidák's correction
    for label, level, style in (("each lag", alpha, "--"), ("all lags", jointly, ":")):
        edge = normal_band(level) / np.sqrt(len(values))
        look = {"color": INK, "linestyle": style, "linewidth": 0.9}
        axes.axhline(edge, label=f"{1 - alpha:.0%}, {label}", **look)
        axes.axhline(-edge, **look)
    axes.set(xlabel="lag", xlim=(0, len(lags) + 1), ylim=(-1, 1))
    axes.locator_params(axis="x", integer=True)
    set_title(axes, "Autocorrelations" + ", before and after the steps" * (left is not None))
    legend_under_title(axes, 8)
