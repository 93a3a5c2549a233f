"""Bai and Perron's dates of the breaks in a mean or a line."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Unpack

import numpy as np

from fastur._breaks.by_place import Adjusted, by_place
from fastur._breaks.positions import times_of, tuples
from fastur._breaks.refit import fit_to_observed
from fastur._core.arguments import integer, probability
from fastur._core.options import Given, Option, checked, choice, share, whole_number
from fastur._core.text import call_text, dates_listed, episodes_listed, numbers_listed
from fastur._engine.call import Call, Common
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur._results.field_types import Counts, Reals, Words
from fastur._results.result import Columns, Field, Result, Tuples
from fastur._results.table import Cells
from fastur._seasons.cycles import PERIOD, Period
from fastur.kernels.batch.job import Job
from fastur.kernels.breaks.bai_perron import (
    CHOSEN,
    DOUBTS,
    TREND,
    TRIM,
    UNIT_ROOT,
    BreakOptions,
    breaks_job,
)
from fastur.kernels.runtime.arrays import Flags

_MOST_BREAKS = 50
_NOTES = {
    UNIT_ROOT: "unit root: wandering explains the series about as well, and needs no break.",
    TREND: "trend: one straight line fits better than flat regimes. Try {line}.",
    TRIM: "trim: the series shifts too near an end for a break. Lower {trim} to date it.",
}


class BreaksResult(Result):
    """The result of `breaks`. A flagged series has a `count` of -1, and empty tuples.

    Attributes
    ----------
    count, breaks, break_times
        The number of breaks, the position of the first point after each, and its time.
    intervals, interval_times
        With `alpha`, the earliest and the latest position for each break, and their times.
    levels, slopes, ssr
        Each regime's fit at its first point, and its slope; and the sum of the squared residuals.
    doubt
        "unit root" or "trend", if the series looks like that instead. "trim" if it shifts nearer
        an end than `trim` allows a break.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.breaks(fastur.datasets.nelson_plosser(), trend="ct")["velocity"]
    >>> result.count, result.doubt
    (1, 'unit root')
    """

    _shown = (
        *("count", "breaks", "intervals", "levels", "slopes", "per"),
        *("doubt", "period", "nobs", "gaps", "status"),
    )
    _unremarkable: ClassVar[Mapping[str, object]] = {"doubt": "", "period": 0, "gaps": 0}

    count = Field[Counts]("The number of breaks.")
    breaks = Tuples("The position of the first point after each break.", int)
    break_times = Tuples("The times of `breaks`; empty if the series have no times.")
    intervals = Tuples("With `alpha`, each break's earliest and latest position.", int, paired=True)
    interval_times = Tuples("With `alpha`, the times of `intervals`.", paired=True)
    levels = Tuples("Each regime's mean, or its line at its first point.", float)
    slopes = Tuples("Each regime's rise in the time that `per` names.", float)
    per = Field[Words]("The series' step, such as 'month', or 'observation'.")
    ssr = Field[Reals]("The sum of the squared residuals.")
    doubt = Field[Words](
        "What explains the series better: 'unit root', 'trend', 'trim' or ''.", DOUBTS
    )
    period = Field[Counts]("The longest cycle that was taken out; 0 for none.")

    def _title(self) -> str:
        return call_text("breaks", self._options)

    def _cells(self) -> Cells:
        cells = super()._cells()
        cells["breaks"] = list(map(dates_listed, cells["breaks"], cells["break_times"]))
        if "intervals" in cells:
            cells["intervals"] = [
                episodes_listed((), times or positions)
                for positions, times in zip(
                    cells["intervals"], cells["interval_times"], strict=True
                )
            ]
        for name in ("levels", "slopes"):
            cells[name] = list(map(numbers_listed, cells[name]))
        if self._options["trend"] == "c":
            return {name: cells[name] for name in cells if name not in ("slopes", "per")}
        return cells

    def _footnotes(self) -> list[str]:
        return doubts_explained(np.unique(self._columns["doubt"]).tolist())


def doubts_explained(codes: Sequence[int]) -> list[str]:
    spelled = {"line": option("trend", "ct"), "trim": option("trim")}
    return [note.format(**spelled) for code, note in _NOTES.items() if code in codes]


def _checked_count(name: str, given: Given) -> int:
    if isinstance(given[name], str) and given[name] == "auto":
        return CHOSEN
    return integer(f"{name} (unless it is 'auto')", given[name], 0, _MOST_BREAKS)


def _checked_alpha(name: str, given: Given) -> float | None:
    return None if given[name] is None else probability(name, given[name])


def check_room(count: int, trim: float, name: str) -> None:
    """For this many breaks, which the option of this `name` asks for."""
    if (count + 1) * trim > 1:
        raise ValueError(
            f"{count + 1} regimes of {trim:g} of the series do not fit in it: lower trim"
            f" to {100 // (count + 1) / 100:g}, or {name}"
        )


OPTIONS = {
    "trend": choice(("c", "ct"), "c gives each regime a mean, and ct a line"),
    "count": Option("the number of breaks", _checked_count, "N"),
    "max_breaks": whole_number("the most that auto may choose", 0, _MOST_BREAKS),
    "trim": share("the shortest regime", 0.5),
    "period": PERIOD,
    "alpha": Option(
        "give each date an interval that misses this often", _checked_alpha, tidies=True
    ),
}


@public
def breaks(
    data: Any,
    *,
    trend: str = "c",
    count: int | str = "auto",
    max_breaks: int = 5,
    trim: float = 0.15,
    period: Period = "auto",
    alpha: float | None = None,
    **common: Unpack[Common],
) -> BreaksResult:
    """When did the series' mean, or its trend, change?

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        Each may have up to 100,000 observations.
    trend
        "c" gives each regime a mean, and "ct" a line.
    count
        The number of breaks. "auto" chooses it, allowing for autocorrelation and spikes. It gives
        none where one straight line explains the series better.
    max_breaks
        The most that "auto" may choose, up to 50.
    trim
        The shortest regime, as a share of the series, up to 1/2.
    period
        As for `diagnose`. With a given `count`, "auto" takes out no season.
    alpha
        Gives each date an interval, which misses the true one with at most about this probability
        if the count is right. It allows for autocorrelation and changing volatility.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    BreaksResult
        `count`, `breaks`, `break_times`, each regime's `levels` and `slopes`, and `ssr`. `doubt`
        says when the series looks like a unit root or a steady trend instead, or shifts nearer an
        end than `trim` allows.

    Examples
    --------
    >>> import fastur
    >>> fastur.breaks([0, 1, 0, 1, 1, 0, 0, 1, 7, 8, 8, 7, 7, 8, 7, 8]).breaks
    (8,)

    References
    ----------
    Bai and Perron (2003), "Computation and analysis of multiple structural change models", Journal
    of Applied Econometrics 18.
    """
    chosen = checked(OPTIONS, locals())
    terms = len(chosen.trend)
    most = chosen.max_breaks
    cycles = chosen.period
    if chosen.count != CHOSEN:
        most = chosen.count
        cycles = None if cycles == "auto" else cycles
        check_room(most, chosen.trim, "count")
    call = Call(data, common)

    def job(pattern: int, wave: float, excess: float) -> Job:
        search = terms, chosen.count, most, chosen.trim
        return breaks_job(BreakOptions(*search, pattern, wave, chosen.alpha or 0.0))

    columns = by_place(call, cycles, job, functools.partial(_columns, terms, alpha is not None))
    options = chosen.recorded | {"period": cycles, "missing": call.options["missing"]}
    return BreaksResult(columns, call.panel.names, call.panel.single, options)


def _intervals(call: Call, found: Adjusted, exists: Flags) -> Columns:
    """`exists` has a row for each series, and a column for each break that it might have."""
    size, rows = len(found.given), np.nonzero(exists)[0]
    points = (found.output.sets(name)[1:].T[exists] for name in ("earliest", "latest"))
    ends = [found.placed.panel.as_given(rows, each) for each in points]
    times = (times_of(call.panel, found.given[rows], each) for each in ends)
    return {
        "intervals": tuples(size, rows, list(zip(*(each.tolist() for each in ends), strict=True))),
        "interval_times": tuples(size, rows, list(zip(*times, strict=True))),
    }


def _columns(terms: int, has_intervals: bool, call: Call, found: Adjusted) -> Columns:
    output, panel, size = found.output, found.placed.panel, len(found.given)
    fit = fit_to_observed(found, terms)
    exists = np.arange(fit.starts.shape[1]) <= output.count[:, None]
    regimes, numbers = np.nonzero(exists)
    rows = regimes[numbers > 0]
    positions = panel.as_given(rows, fit.starts[exists][numbers > 0])
    slopes = fit.slopes / found.steps[:, None] + 0.0
    return {
        "count": output.count.copy(),
        "breaks": tuples(size, rows, positions.tolist()),
        "break_times": tuples(size, rows, times_of(call.panel, found.given[rows], positions)),
        **(_intervals(call, found, exists[:, 1:]) if has_intervals else {}),
        "levels": tuples(size, regimes, fit.levels[exists].tolist()),
        "slopes": tuples(size, regimes, slopes[exists].tolist()),
        "ssr": fit.ssr,
        "doubt": np.maximum(output.doubt, 0).astype(np.int8),
    }
