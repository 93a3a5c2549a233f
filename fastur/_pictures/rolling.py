"""The picture of a rolling result."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._across.groups.result import GroupResult
from fastur._across.rolling import Windowed
from fastur._base.arguments import one_of
from fastur._base.extras import require
from fastur._pictures.classes import classes_of
from fastur._pictures.style import INK, MARK, new_figure, set_title, wrapped
from fastur._statistics.outcome import CRITICAL_COLUMNS
from fastur._statistics.register import TESTS
from fastur._verdicts.advised import Advised
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.numerics.distribution import LEVELS
from fastur.tables.nulls import Tail

MOST_SERIES = 6
_CRITICAL, _REJECTED = "#D55E00", "#0072B2"


def rolling(result: Any, *, alpha: float = 0.05) -> Any:
    """The statistic against its critical value, or the verdict, by each window's end.

    For pairs and baskets it is the p-value, not adjusted.

    result: from `fastur.rolling`. Its first six series are drawn; choose others by indexing it.
    alpha: the level of the critical value: 0.01, 0.05 or 0.1.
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
    figure = new_figure(10, 1.6 + 1.9 * len(shown))
    rows = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(rows, shown, strict=True):
        own = result.named(name)
        if isinstance(own, Advised):
            _draw_verdicts(axes, own)
        elif isinstance(own, GroupResult):
            _draw_pvalue(axes, own, alpha)
            name = ", ".join(map(str, name))
        else:
            _draw_statistic(axes, own, critical, alpha)
        set_title(axes, name if isinstance(name, str) else f"series {name}")
    if not isinstance(result, Advised):
        figure.legend(*rows[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    _label_ends(rows[-1], result)
    figure.suptitle(_heading(result, len(firsts)), x=0.01, ha="left", size=11, parse_math=False)
    return figure


def _heading(result: Windowed, count: int) -> str:
    options = result.options
    windows = "windows that grow from" if options["expanding"] else "windows of"
    test = options.get("test", "diagnose" if isinstance(result, Diagnosis) else "classify")
    text = f"{test} on {windows} {options['window']:,} observations"
    text += f", for the first {MOST_SERIES} of {count:,}" * (count > MOST_SERIES)
    text += " series" * (count > MOST_SERIES and not isinstance(result, GroupResult))
    null = options.get("null_hypothesis")
    return text + ("\n" + wrapped(f"Null hypothesis: {null}", 110) if null else "")


def _label_ends(axes: Any, result: Windowed) -> None:
    axes.set_xlabel("end of the window")
    kind = result._columns["end"].dtype.kind
    if kind == "M":
        dates = require("matplotlib.dates", "plot")
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    elif kind in "iu":
        axes.xaxis.get_major_locator().set_params(integer=True)


def _draw_statistic(axes: Any, own: Any, critical: str, alpha: float) -> None:
    ends, statistic, bound = own.end, own.stat, own._columns[critical]
    marker = "." if len(own) < 30 else None
    axes.plot(ends, statistic, color=INK, linewidth=1.1, marker=marker, label="statistic")
    style = {"color": _CRITICAL, "linestyle": "--", "linewidth": 1}
    axes.plot(ends, bound, label=f"{alpha:.0%} critical value", **style)
    if _is_two_sided(own.options):
        axes.plot(ends, -bound, **style)
    _shade_rejections(axes, own, own.reject(alpha))


def _draw_pvalue(axes: Any, own: Any, alpha: float) -> None:
    axes.plot(own.end, own.pvalue, ".-", color=INK, linewidth=1.1, ms=2, label="p-value")
    axes.axhline(alpha, color=_CRITICAL, linestyle="--", linewidth=1, label=f"{alpha:.0%}")
    axes.set_yscale("log")
    axes.set_ylim(min(max(np.nanmin([*own.pvalue, 1]), 1e-8), alpha) / 2, 1.3)
    _shade_rejections(axes, own, own.reject(alpha, fdr=False))


def _shade_rejections(axes: Any, own: Any, rejected: Any) -> None:
    band = {"transform": axes.get_xaxis_transform(), "color": _REJECTED, "alpha": 0.15}
    axes.fill_between(own.end, 0, 1, rejected, step="mid", linewidth=1, label="rejected", **band)
    if np.isnan(own.pvalue).all():
        axes.text(0.5, 0.5, own.status[0], ha="center", transform=axes.transAxes)


def _is_two_sided(options: Mapping[str, Any]) -> bool:
    spec = TESTS[options["test"]].spec if options["test"] in TESTS else None
    if spec is None:
        return False
    own = {name: options[name] for name in inspect.signature(spec).parameters}
    return spec(**own).null.tail is Tail.BOTH


def _draw_verdicts(axes: Any, own: Any) -> None:
    """A line for each class, and above those for the windows that hold a break or a shock."""
    (classes, places), events = classes_of(own), Steps.of(own._columns).event_kind
    lines = [(each.name, each.colour, places == classes.index(each)) for each in sorted(classes)]
    for name, kinds in (("with a break", (LEVEL_BREAK, SLOPE_BREAK)), ("with a shock", (SHOCK,))):
        if (found := np.isin(events, kinds).any(axis=1)).any():
            lines.append((name, MARK, found))
    for height, (_, colour, windows) in enumerate(lines):
        axes.plot(own.end[windows], np.full(windows.sum(), height), "|", color=colour, ms=12, mew=2)
    axes.set_yticks(range(len(lines)), [name for name, *_ in lines])
    axes.set_ylim(-0.6, len(lines) - 0.4)
