"""The picture of one series and its verdict."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fastur._base.normal import normal_band
from fastur._base.text import printable
from fastur._base.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import Layout
from fastur._pictures.findings import Findings
from fastur._pictures.style import COLOURS, INK, MARK, new_figure, set_title, wrapped
from fastur._pictures.time_axis import TimeAxis
from fastur._statistics.measures import acf
from fastur._verdicts.classify import classify
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats, Integers


def series(
    data: Any,
    result: Classification | None = None,
    *,
    name: str | None = None,
    times: Sequence[Any] | None = None,
    missing: Literal["flag", "drop", "interpolate"] = "flag",
    **options: Any,
) -> Any:
    """One series with its verdict, trend, break and outliers, and what the advice leaves of it.

    result: its verdict; by default from `classify(data, **options)`.
    times: by default the data's own. A time or a label for each value as given, or for each
        observation from the first that is not NaN.
    """
    reading: Any = {key: options.pop(key) for key in Layout._fields if key in options}
    call = Call(data, reading | {"missing": missing})
    values, own_name = one_series(call.panel, missing)
    if result is not None and (options or len(result) != 1):
        raise ValueError("pass either the result of classify for this one series, or its options")
    row = (classify(data, missing=missing, **reading, **options) if result is None else result)[0]
    logged = getattr(row, "logged", False) and row.status != "non_finite"
    if logged and values.min() <= 0:
        raise ValueError("the verdict is about logarithms, and the series has a value of 0 or less")
    values = np.log(values) if logged else values
    observed = np.flatnonzero(~np.isnan(call.panel.series(0)))
    points = observed if missing == "drop" else observed[0] + np.arange(len(values))
    axis, findings = _time_axis(call, times, points), Findings.of(call, row)
    colour, figure = COLOURS[row.kind], new_figure(10, 6.4)
    level, correlations, rest = figure.subplot_mosaic("aa;bc").values()

    level.plot(axis.x, values, color=INK, linewidth=1.1)
    scale = data._report.scale if isinstance(data, Dataset) else ""
    level.set_ylabel(", ".join(filter(None, [scale, "logarithm" * logged])))
    _trend_and_break(level, axis, values, points, row)
    if len(strays := np.searchsorted(points, findings.outliers)):
        marks = {"color": MARK, "facecolors": "none", "linewidths": 1.6, "s": 70}
        level.scatter(axis.x[strays], values[strays], label="outlier", **marks)
    if level.get_legend_handles_labels()[0]:
        level.legend(frameon=False)
    evidence = f"probability {row.probability:.2f}" if getattr(row, "probability", 0) > 0 else ""
    remarks = [
        f"decided by {row.method}",
        evidence or getattr(row, "response", ""),
        *row._remarks(),
    ]
    set_title(level, ", ".join(filter(None, remarks)))
    axis.draw(level, 10)

    left = np.diff(values, prepend=np.nan) if findings.left is None else findings.left[points]
    first = int(np.argmin(np.isnan(left)))
    rest.plot(axis.x[first:], left[first:], color=INK, linewidth=0.8)
    set_title(rest, _what_is_left(row, findings), width=55)
    axis.draw(rest, 6)
    _correlogram(correlations, values, None if findings.left is None else left, row, colour)

    name, verdict = own_name if name is None else name, row._headings()[0][0]
    heading = (
        "" if name is None else f"{printable(str(name))[:40]}{f' ({scale})' * bool(scale)} is "
    )
    lines = (wrapped(line, 88) for line in (heading + verdict, row.advice))
    figure.suptitle("\n".join(lines), color=colour, fontweight="bold", parse_math=False)
    return figure


def _time_axis(call: Call, times: Sequence[Any] | None, points: Integers) -> TimeAxis:
    if times is None:
        own = call.panel.times(0)
        if own is None:  # positions as given, which is how `break_at` counts
            return TimeAxis(points, name="observation")
        return TimeAxis.of(own[points], len(points))
    given = list(times)
    as_given = len(given) >= call.panel.lengths[0]
    return TimeAxis.of([given[i] for i in points] if as_given else given, len(points))


def _trend_and_break(
    axes: Any, axis: TimeAxis, values: Floats, points: Integers, row: Classification
) -> None:
    """With a changing season the verdict is about the seasonal difference, so no trend is drawn."""
    colour, kind = COLOURS[row.kind], getattr(row, "break_kind", "none")
    on_difference = getattr(row, "seasonality", "none") == "stochastic"
    time = np.interp(points, points[[0, -1]], [-1, 1])
    terms = np.polynomial.legendre.legvander(time, max(row.order, 0))
    if kind != "none":
        if not points[0] < row.break_at <= points[-1]:
            raise ValueError(f"the verdict's break, at {row.break_at}, lies outside the series")
        since = np.maximum(points + 1 - row.break_at, 0)
        terms = np.c_[terms, since if kind == "slope" else np.sign(since)]
    if not on_difference:
        shape = "mean" if row.order < 1 else f"polynomial of degree {row.order}"
        shape += " with the break" * (kind != "none")
        shape += ", for reference only" * (row.kind == "stochastic")
        trend = terms @ np.linalg.lstsq(terms, values, rcond=None)[0]
        axes.plot(axis.x, trend, color=colour, linestyle="--", label=shape)
    if kind != "none":
        label = f"{kind} break" + " of the seasonal difference" * on_difference
        at = axis.x[np.searchsorted(points, row.break_at)]
        axes.axvline(at, color=MARK, linestyle=":", linewidth=1.8, label=label)


def _what_is_left(row: Classification, findings: Findings) -> str:
    if findings.left is None:
        return "First difference"
    season = getattr(row, "seasonality", "none")
    if row.kind == "stochastic":
        what = "differences"
    elif row.order:
        what = "residuals"
    elif season == "deterministic" or getattr(row, "break_kind", "none") != "none":
        what = "adjusted series"
    else:
        what = "seasonal differences" if season == "stochastic" else "series"
    return f"What the advice leaves: the {what}" + ", in logs" * getattr(row, "logged", False)


def _correlogram(
    axes: Any, values: Floats, left: Floats | None, row: Classification, colour: str
) -> None:
    with quietly():
        correlations = acf(values)[1:]
        lags, alpha = np.arange(1, len(correlations) + 1), row.options["alpha"]
        remaining = None if left is None else acf(left, len(lags), missing="drop")[1:]
    axes.bar(lags, correlations, width=0.4, color=colour, label="the series")
    if remaining is not None:
        axes.scatter(lags, remaining, s=10, color=INK, zorder=3, label="what is left")
    jointly = 1 - (1 - alpha) ** (1 / max(len(lags), 1))
    for label, level, style in (("each lag", alpha, "--"), ("all lags (Šidák)", jointly, ":")):
        edge = normal_band(level) / np.sqrt(len(values))
        look = {"color": INK, "linestyle": style, "linewidth": 0.9}
        axes.axhline(edge, label=f"{1 - alpha:.0%}, {label}", **look)
        axes.axhline(-edge, **look)
    axes.set(xlabel="lag", ylim=(-1, 1))
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False, loc="lower right", fontsize=8, ncols=2)
    set_title(axes, "Autocorrelations")
