"""The pictures behind `fastur.plot`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fastur._base.extras import require
from fastur._base.normal import normal_band
from fastur._base.text import printable
from fastur._base.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._statistics.measures import acf
from fastur._verdicts.advice import Recipe
from fastur._verdicts.classify import classify
from fastur._verdicts.labels import KINDS
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats

# Okabe and Ito's palette, which stays distinct under colour blindness.
_COLOURS = dict(zip(KINDS, ("#009E73", "#0072B2", "#D55E00", "#777777"), strict=True))
_INK = "#222222"
_EXAMPLES = 4


def _figure(width: float, height: float) -> Any:
    figure = require("matplotlib.figure", "plot").Figure(
        (width, height), dpi=110, layout="constrained"
    )
    require("matplotlib.backends.backend_agg", "plot").FigureCanvasAgg(figure)
    return figure


def _title(axes: Any, text: object, size: int = 10) -> None:
    """Names are never read as TeX."""
    axes.set_title(printable(str(text)), loc="left", fontsize=size, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)


def _label_times(axes: Any, times: Sequence[str] | None, count: int) -> None:
    if times is None:
        axes.set_xlabel("observation")
        return
    times = [str(time) for time in times]
    ticks = np.unique(np.linspace(0, min(count, len(times)) - 1, 6).astype(int))
    axes.set_xticks(ticks, [times[tick] for tick in ticks], parse_math=False)


def _class_name(kind: str, order: int) -> str:
    return f"{kind} {order}" if order > 0 else kind


def series(
    data: Any,
    result: Classification | None = None,
    *,
    name: str | None = None,
    times: Sequence[str] | None = None,
    missing: Literal["flag", "drop", "interpolate"] = "flag",
    **options: Any,
) -> Any:
    """One series with its fitted trend, its autocorrelations, its difference and its verdict.

    result: its verdict; by default from `classify(data, **options)`.
    times: a label for each observation from the first that is not NaN.
    """
    values, own_name = one_series(data, missing)
    if result is not None and (options or len(result) != 1):
        raise ValueError("pass either the result of classify for this one series, or its options")
    row = (classify(data, missing=missing, **options) if result is None else result)[0]
    logged = getattr(row, "logged", False)
    values = np.log(values) if logged else values
    colour, steps, figure = _COLOURS[row.kind], np.arange(len(values)), _figure(10, 6)
    axes = figure.subplot_mosaic([["level", "level"], ["acf", "change"]])

    axes["level"].plot(steps, values, color=_INK, linewidth=1.1)
    axes["level"].set_ylabel("logarithm" * logged)
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(values)), max(row.order, 0))
    shape = "mean" if row.order < 1 else f"polynomial of degree {row.order}"
    if getattr(row, "break_kind", "none") != "none":
        before = Call(data, {}).panel.series(0)[: row.break_at]
        kept = ~np.isnan(before)
        at = kept.sum() if missing == "drop" else len(before) - kept.argmax()
        since = np.maximum(steps + 1 - at, 0)
        terms = np.c_[terms, since if row.break_kind == "slope" else np.sign(since)]
        axes["level"].axvline(
            at - 0.5, color=colour, linestyle=":", label=f"{row.break_kind} break"
        )
    shape += ", for reference only" if row.kind == "stochastic" else ""
    trend = terms @ np.linalg.lstsq(terms, values, rcond=None)[0]
    axes["level"].plot(steps, trend, color=colour, linestyle="--", label=shape)
    axes["level"].legend(frameon=False)
    with quietly():
        correlations = acf(values)[1:]
    evidence = f"probability {row.probability:.2f}" if getattr(row, "probability", 0) > 0 else ""
    evidence = evidence or getattr(row, "response", "")
    _title(
        axes["level"],
        ", ".join(filter(None, [f"decided by {row.method}", evidence, *row._remarks()])),
    )
    _label_times(axes["level"], times, len(values))

    _correlogram(axes["acf"], correlations, len(values), row.options["alpha"], colour)
    axes["change"].plot(steps[1:], np.diff(values), color=_INK, linewidth=0.8)
    _title(axes["change"], "First difference")
    _label_times(axes["change"], times, len(values))

    name = own_name if name is None else name
    heading = f"{Recipe(KINDS.index(row.kind), row.order).verdict}\n{row.advice}"
    heading = heading if name is None else f"{printable(str(name))[:40]} is {heading}"
    figure.suptitle(heading, color=colour, fontweight="bold", parse_math=False)
    return figure


def _correlogram(axes: Any, correlations: Floats, n: int, alpha: float, colour: str) -> None:
    lags = len(correlations)
    axes.bar(np.arange(1, lags + 1), correlations, width=0.4, color=colour)
    bands = (("each lag", alpha, "--"), ("all lags (Šidák)", 1 - (1 - alpha) ** (1 / lags), ":"))
    for label, level, style in bands:
        edge = normal_band(level) / np.sqrt(n)
        axes.axhline(
            edge, color=_INK, linestyle=style, linewidth=0.9, label=f"{1 - alpha:.0%}, {label}"
        )
        axes.axhline(-edge, color=_INK, linestyle=style, linewidth=0.9)
    axes.set(xlabel="lag", ylim=(-1, 1))
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False, loc="lower right", fontsize=8)
    _title(axes, "Autocorrelations")


def panel(data: Any, result: Classification | None = None, **options: Any) -> Any:
    """How many series fall in each class, with the first few of each.

    result: the verdicts; by default from `classify(data, **options)`. With a result, `options`
    only say how to read `data`.
    """
    reading: Any = {
        k: options.pop(k) for k in ("axis", "id_col", "time_col", "value_col") if k in options
    }
    source = Call(data, reading).panel
    if result is not None and (options or len(result) != len(source)):
        raise ValueError("pass either the result of classify for these series, or its options")
    overview = Overview()
    overview.add(source, classify(source, **options) if result is None else result)
    return overview.figure()


class Overview:
    """What the panel picture shows, gathered a piece of the panel at a time."""

    def __init__(self) -> None:
        self._counts = Counter[tuple[int, int]]()
        self._examples: dict[tuple[int, int], list[tuple[Any, Floats]]] = {}

    def add(self, source: Any, result: Classification) -> None:
        kinds, orders = result._columns["kind"], result._columns["order"]
        for kind, order in np.unique([kinds, orders], axis=1).T.tolist():
            rows = np.flatnonzero((kinds == kind) & (orders == order))
            self._counts[kind, order] += len(rows)
            shown = self._examples.setdefault((kind, order), [])
            shown += [
                (source.name(r), np.array(source.series(r))) for r in rows[: _EXAMPLES - len(shown)]
            ]

    def figure(self) -> Any:
        if not self._counts:
            raise ValueError("there are no series to plot")
        classes, whole = sorted(self._counts), self._counts.total()
        figure = _figure(10, 0.6 + 1.35 * len(classes))
        grid = figure.subplots(
            len(classes), _EXAMPLES + 1, squeeze=False, width_ratios=[1.4] + [1] * _EXAMPLES
        )
        for (kind, order), (bar, *cells) in zip(classes, grid, strict=True):
            colour, count = _COLOURS[KINDS[kind]], self._counts[kind, order]
            bar.barh([0, 0], [whole, count], height=0.5, color=["#EEEEEE", colour])
            bar.set(xlim=(0, whole), ylim=(-0.6, 0.4))
            _title(bar, f"{_class_name(KINDS[kind], order)}: {count:,} ({count / whole:.0%})", 11)
            for axes, (name, values) in zip(cells, self._examples[kind, order], strict=False):
                axes.plot(
                    np.where(np.isfinite(values), values, np.nan), color=colour, linewidth=0.9
                )
                _title(axes, str(name)[:28], 8)
        for axes in grid.flat:
            axes.axis("off")
        figure.suptitle(
            f"Trends of {whole:,} series, with the first of each class", fontweight="bold"
        )
        return figure


def forecast(
    result: Any,
    actual: Any = None,
    *,
    name: str | None = None,
    times: Sequence[str] | None = None,
) -> Any:
    """A fan of 80% and 95% intervals, from `fastur.models.fit(...).forecast(...)`.

    actual: what came to pass, if known. times: labels for the history, then the forecasts.
    """
    n, horizon, colour = len(result.history), len(result.mean), _COLOURS["deterministic"]
    ahead, figure = np.arange(n - 1, n + horizon), _figure(10, 4.5)
    axes = figure.subplots()

    def from_last(values: Floats) -> Floats:
        return np.concatenate([result.history[-1:], values])

    for level, opacity in ((95, 0.15), (80, 0.3)):
        band = from_last(result.lower[level]), from_last(result.upper[level])
        axes.fill_between(
            ahead, *band, color=colour, alpha=opacity, linewidth=0, label=f"{level}% interval"
        )
    axes.plot(result.history, color=_INK, linewidth=1.1)
    axes.plot(ahead, from_last(result.mean), color=colour, label="forecast")
    if actual is not None:
        axes.plot(
            n + np.arange(len(actual)), actual, ".", color=_COLOURS["stochastic"], label="actual"
        )
    axes.legend(frameon=False)
    _title(axes, result.model if name is None else f"{name}: {result.model}", 11)
    _label_times(axes, times, n + horizon)
    return figure
