"""The picture of the spreads of pairs or baskets."""

from typing import Any, Unpack

import numpy as np

from fastur._core.text import cell
from fastur._engine.call import Common
from fastur._pictures.style import (
    INK,
    MARK,
    legend_under_title,
    new_figure,
    series_label,
    set_title,
)
from fastur._pictures.time_axis import TimeAxis

MOST_SPREADS = 4
_BAND = "#0072B2"


def spread(
    result: Any, data: Any = None, x: Any = None, *, vector: int = 0, **common: Unpack[Common]
) -> Any:
    """The spread of cointegrated series, with bands of one and two standard deviations.

    Parameters
    ----------
    result
        From `pairs`, `johansen`, `engle_granger`, `phillips_ouliaris` or `long_run`. Its first
        four rows that are not flagged are drawn; choose others by indexing it.
    data, x
        Other data to apply the same weights to, such as later prices. The bands stay those of
        the tested data. `x` holds the regressors of `engle_granger` or `phillips_ouliaris`.
    vector
        Which of `johansen`'s vectors; 0 is the strongest.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords, which say how to read `data`: see `help(fastur)`.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `.savefig(path)` stores it.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> pair = fastur.pairs({name: data[name] for name in ("nomgnp", "M")})
    >>> len(fastur.plot.spread(pair).axes)
    1
    """
    if not hasattr(result, "_spread"):
        raise TypeError(f"result must be of a test of cointegration; got a {type(result).__name__}")
    usable = np.flatnonzero(np.atleast_1d(result.status) == "ok")
    rows = usable[:MOST_SPREADS]
    if not len(rows):
        raise ValueError("there is no spread to draw: the result has no row that is not flagged")
    figure = new_figure(10, 0.8 + 2.3 * len(rows))
    for axes, row in zip(
        figure.subplots(len(rows), squeeze=False)[:, 0], result[rows], strict=True
    ):
        shown = row._spread(data, x, vector, common)
        is_other = data is not None and row._sample is not None
        tested = row._spread(None, None, vector, {}) if is_other else shown
        times = TimeAxis.of(shown.times, len(shown.values))
        axes.plot(times.x, shown.values, color=INK, linewidth=1.1)
        _draw_bands(axes, tested.values[np.isfinite(tested.values)])
        if is_other and shown.sample.is_dated and tested.sample.is_dated:
            _mark_end(axes, shown.times, tested.times[-1])
        times.draw(axes, 8)
        axes.set_xlabel(times.name if shown.sample.is_dated else "observation")
        set_title(axes, _title(row, vector))
        legend_under_title(axes)
    whose = "tested data" if is_other else "data shown"
    caption = f"Bands: 1 and 2 standard deviations around the mean of the {whose}"
    caption += f". The first {len(rows)} of {len(usable):,} spreads" * (len(usable) > len(rows))
    figure.supxlabel(caption, x=0.01, ha="left", size=9)
    return figure


def _draw_bands(axes: Any, values: Any) -> None:
    if len(values):
        mean, deviation = values.mean(), values.std()
        axes.axhline(mean, color=_BAND, linewidth=0.8)
        for width in (deviation, 2 * deviation):
            axes.axhspan(mean - width, mean + width, color=_BAND, alpha=0.1, linewidth=0)


def _mark_end(axes: Any, times: Any, end: Any) -> None:
    if (
        len(times)
        and (times.dtype.kind == "M") == (end.dtype.kind == "M")
        and times[0] <= end < times[-1]
    ):
        axes.axvline(end, color=MARK, linestyle=":", linewidth=1.8, label="end of the tested data")


def _title(row: Any, vector: int) -> str:
    relation = row._relation(vector)
    first, *names = (series_label(own, 32) for own in relation.labels)
    if "regressors" in row.options:  # positions in y and in x would read as the same series
        own, *others = relation.labels
        first = first if isinstance(own, str) else f"y[{own}]" if own else "y"
        names = [
            name if isinstance(other, str) else "x" + f"[{other}]" * (len(others) > 1)
            for name, other in zip(names, others, strict=True)
        ]
    terms = zip(relation.weights[1:], names, strict=True)
    formula = first + "".join(f" {'−+'[int(w >= 0)]} {abs(w):.3g} {name}" for w, name in terms)
    pvalue = row.pvalue if "pvalue" in row._columns else row.cointegration_pvalue
    tests = f"p = {cell(pvalue)}"
    if "adjusted_pvalue" in row._columns and row._columns["adjusted_pvalue"][0] != pvalue:
        tests += f", adjusted {cell(float(row._columns['adjusted_pvalue'][0]))}"
    if "rank" in row._columns and vector:
        tests = f"p = {cell(float(row.trace_pvalue[vector]))}"
    return f"{formula}{', less its trend' * (relation.terms > 1)} ({tests})"
