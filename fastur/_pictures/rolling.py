"""The picture of a rolling result."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._cointegration.groups.result import GroupResult
from fastur._core.arguments import one_of
from fastur._core.extras import require
from fastur._inference.register import TESTS
from fastur._inference.result import CRITICAL_COLUMNS
from fastur._pictures.classes import classes_of
from fastur._pictures.style import (
    INK,
    MARK,
    in_words,
    legend_below,
    new_figure,
    series_label,
    set_heading,
    set_title,
    wrapped,
)
from fastur._pictures.time_axis import placeable
from fastur._rolling.results import Windowed
from fastur._verdicts.advised import Advised
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.numerics.distribution import LEVELS
from fastur.tables.nulls import Tail

MOST_SERIES = 6
_CRITICAL, _REJECTED, _UNTESTED = "#D55E00", "#0072B2", "#777777"
_LEAST_PVALUE = 1e-8


def rolling(result: Any, *, alpha: float = 0.05) -> Any:
    """A test through time: its statistic and critical value, by the end of each window.

    The windows that reject are shaded. For pairs and baskets the line is the p-value, not
    adjusted for their number. For `diagnose` and `classify`, each verdict has a row of marks.
    For `long_memory` and `long_run` it is d, or the first coefficient, with its interval.

    Parameters
    ----------
    result
        From `fastur.rolling`. Its first six series are drawn; choose others by indexing it.
    alpha
        The level of the test: 0.01, 0.05 or 0.1.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `.savefig(path)` stores it.

    Examples
    --------
    >>> import fastur
    >>> windows = fastur.rolling(fastur.datasets.nelson_plosser(), fastur.adf, window=60)
    >>> figure = fastur.plot.rolling(windows[["unemploy", "interest"]])
    >>> len(figure.axes)
    2
    """
    if not isinstance(result, Windowed):
        raise TypeError(f"result must come from fastur.rolling; got a {type(result).__name__}")
    if not len(result):
        raise ValueError("the result has no windows")
    levels = [f"{level:g}" for level in LEVELS]
    critical = CRITICAL_COLUMNS[levels.index(one_of("alpha", str(alpha), levels))]
    subjects = result._subjects.tolist()
    firsts = sorted({own: row for row, own in reversed(list(enumerate(subjects)))}.values())
    shown = [result._subject(row) for row in firsts[:MOST_SERIES]]
    figure = new_figure(10, 1.6 + (1.2 if isinstance(result, Advised) else 1.9) * len(shown))
    rows = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(rows, shown, strict=True):
        own = result.named(name)
        untested = own.status != "ok"
        causes = ", ".join(map(in_words, dict.fromkeys(own.status[untested].tolist())))
        if untested.all():
            axes.text(0.5, 0.5, f"not tested: {causes}", ha="center", transform=axes.transAxes)
            axes.set_yticks([])
        else:
            if isinstance(own, Advised):
                _draw_verdicts(axes, own)
            elif isinstance(own, GroupResult):
                _draw_pvalue(axes, own, np.unique(result._columns["end"]), alpha)
            elif "low" in own._columns and "stat" not in own._columns:
                _draw_estimate(axes, own)
            else:
                _draw_statistic(axes, own, critical, alpha)
            _shade(axes, placeable(own.end), untested, _UNTESTED, f"not tested: {causes}")
        members = name if isinstance(own, GroupResult) else [name]
        most = max(104 // len(members), 24)
        joint = " and " if len(members) == 2 else ", "
        set_title(axes, joint.join(series_label(member, most) for member in members))
    legend_below(figure)
    _label_ends(rows[-1], result)
    set_heading(figure, _heading(result, len(firsts)))
    return figure


def _heading(result: Windowed, count: int) -> str:
    options = result.options
    windows = "windows that grow from" if options["expanding"] else "windows of"
    test = options.get("test", "diagnose" if isinstance(result, Diagnosis) else "classify")
    text = f"{test} on {windows} {options['window']:,} observations"
    groups = "pairs" if test == "pairs" else "baskets"
    noun = groups if isinstance(result, GroupResult) else "series"
    text += f", for the first {MOST_SERIES} of {count:,} {noun}" * (count > MOST_SERIES)
    null = options.get("null_hypothesis")
    return text + ("\n" + wrapped(f"Null hypothesis: {null}", 110) if null else "")


def _label_ends(axes: Any, result: Windowed) -> None:
    kind = result._columns["end"].dtype.kind
    axes.set_xlabel("end of the window" + ", in seconds" * (kind == "m"))
    if not any(each.has_data() for each in axes.figure.axes):
        axes.set_xticks([])
    elif kind == "M":
        dates = require("matplotlib.dates", "plot")
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    elif kind in "iu":
        axes.xaxis.get_major_locator().set_params(integer=True)


def _draw_estimate(axes: Any, own: Any) -> None:
    """Of d, or of the first regressor's coefficient."""
    columns, ends = own._columns, placeable(own.end)
    name = "d" if "d" in columns else "coefficient"
    marker = "." if len(own) < 30 else None
    axes.plot(ends, columns[name], color=INK, linewidth=1.1, marker=marker, label=name)
    label = f"{100 * (1 - own.options['alpha']):g}% interval"
    axes.fill_between(
        ends, columns["low"], columns["high"], color=_REJECTED, alpha=0.2, label=label
    )


def _draw_statistic(axes: Any, own: Any, critical: str, alpha: float) -> None:
    ends, statistic, bound = placeable(own.end), own.stat, own._columns[critical]
    marker = "." if len(own) < 30 else None
    axes.plot(ends, statistic, color=INK, linewidth=1.1, marker=marker, label="statistic")
    style: dict[str, Any] = {"color": _CRITICAL, "linestyle": "--", "linewidth": 1}
    style |= {"marker": "_", "markersize": 30} if len(own) == 1 else {}
    axes.plot(ends, bound, label=f"{alpha:.0%} critical value", **style)
    if _is_two_sided(own.options):
        axes.plot(ends, -bound, **style)
    _shade(axes, ends, own.reject(alpha), _REJECTED, "rejected")


def _draw_pvalue(axes: Any, own: Any, ends: Any, alpha: float) -> None:
    """A window in which `top` dropped the group is a gap."""
    pvalues = np.full(len(ends), np.nan)
    pvalues[ends.searchsorted(own.end)] = np.maximum(own.pvalue, _LEAST_PVALUE)
    axes.plot(
        placeable(ends),
        pvalues,
        ".-",
        color=INK,
        linewidth=1.1,
        ms=2,
        label="p-value, down to 1e-8",
    )
    axes.axhline(alpha, color=_CRITICAL, linestyle="--", linewidth=1, label=f"{alpha:.0%}")
    axes.set_yscale("log")
    axes.set_ylim(np.nanmin([*pvalues, alpha]) / 2, 1.3)
    _shade(axes, placeable(ends), pvalues < alpha, _REJECTED, "rejected")


def _shade(axes: Any, ends: Any, chosen: Any, colour: str, label: str) -> None:
    """Each chosen window, halfway to its neighbours, so that one alone has a width too."""
    if chosen.any():
        x = np.asarray(axes.convert_xunits(ends), float)
        edges = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
        runs = edges[np.flatnonzero(np.diff(np.r_[False, chosen, False]))].reshape(-1, 2)
        look = {"color": colour, "alpha": 0.15, "transform": axes.get_xaxis_transform()}
        axes.broken_barh([(a, b - a) for a, b in runs], (0, 1), label=label, **look)


def _is_two_sided(options: Mapping[str, Any]) -> bool:
    spec = TESTS[options["test"]].spec if options["test"] in TESTS else None
    if spec is None:
        return False
    own = {name: options[name] for name in inspect.signature(spec).parameters}
    return spec(**own).null.tail is Tail.BOTH


def _draw_verdicts(axes: Any, own: Any) -> None:
    """A line for each class, and above those for the windows that hold a break or a shock."""
    (classes, places), events = classes_of(own), Steps.of(own._columns).event_kind
    places = np.where(own.status == "ok", places, -1)
    lines = [(each.name, each.colour, places == classes.index(each)) for each in sorted(classes)]
    lines = [line for line in lines if line[2].any()]
    for name, kinds in (("with a break", (LEVEL_BREAK, SLOPE_BREAK)), ("with a shock", (SHOCK,))):
        if (found := np.isin(events, kinds).any(axis=1)).any():
            lines.append((name, MARK, found))
    ends = placeable(own.end)
    for height, (_, colour, windows) in enumerate(lines):
        axes.plot(ends[windows], np.full(windows.sum(), height), "|", color=colour, ms=12, mew=2)
    axes.set_yticks(range(len(lines)), [name for name, *_ in lines])
    axes.set_ylim(-0.6, len(lines) - 0.4)
