"""The results of the tests that find breaks or a slope."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from fastur._core.text import dates_listed, number_text, time_text
from fastur._inference.result import COUNTS, CRITICAL_HEADINGS, STATISTIC_COLUMNS, TestResult
from fastur._results.field_types import Counts, Reals, Words
from fastur._results.result import Field, Time, Tuples
from fastur._results.table import Cells


class WithBreaks(TestResult):
    def _breaks(self) -> list[str | None]:
        """For each series, the times of its breaks if it has times, or else their positions."""
        raise NotImplementedError


class ZivotAndrewsResult(WithBreaks):
    """The result of `zivot_andrews`: a TestResult with the date of the break.

    Attributes
    ----------
    break_at
        The position of the first point after the break, in the series as given.
    break_time
        The time of that point, if the series have times.

    Examples
    --------
    >>> import fastur
    >>> fastur.zivot_andrews(fastur.datasets.nelson_plosser())["realgnp"].break_time
    1930.0
    """

    _shown = (*STATISTIC_COLUMNS, *CRITICAL_HEADINGS, "break_at", "break_time", "lags", *COUNTS)
    _found = ("break",)

    break_at = Field[Counts](
        "The position of the first point after the break; -1 for a flagged series."
    )
    break_time = Time("The time of `break_at`, if the series have times.")

    def _breaks(self) -> list[str | None]:
        at = self._columns["break_at"]
        times = self._columns.get("break_time", np.where(at < 0, np.nan, at))
        return [time_text(time) for time in times]

    def _cells(self) -> Cells:
        cells = super()._cells() | {"break": self._breaks()}
        if "break_time" in cells:
            cells["break_time"] = cells["break"]
        return cells


class WithSeveralBreaks(WithBreaks):
    _shown: ClassVar[tuple[str, ...]] = (
        *STATISTIC_COLUMNS,
        "5% critical",
        "lags",
        "breaks",
        *COUNTS,
    )
    _found = ("breaks",)

    breaks = Tuples("The position of the first point after each break.", int)
    break_times = Tuples("The times of `breaks`; empty if the series have no times.")

    def _breaks(self) -> list[str | None]:
        return list(map(dates_listed, self._columns["breaks"], self._columns["break_times"]))

    def _cells(self) -> Cells:
        return super()._cells() | {"breaks": self._breaks()}


class LeeStrazicichResult(WithSeveralBreaks):
    """The result of `lee_strazicich`: a TestResult with the dates of the breaks.

    Attributes
    ----------
    breaks, break_times
        Tuples of the position of the first point after each break, and of its time.

    Examples
    --------
    >>> import fastur
    >>> len(fastur.lee_strazicich(fastur.datasets.nelson_plosser()["cpi"], breaks=2).breaks)
    2
    """


class SupFResult(WithSeveralBreaks):
    """The result of `sup_f`: a TestResult with the dates of the breaks. Its `lags` are 0.

    Attributes
    ----------
    breaks, break_times
        Tuples of the position of the first point after each break, and of its time.

    Examples
    --------
    >>> import fastur
    >>> fastur.sup_f([0, 1, 0, 1, 1, 0, 0, 1, 7, 8, 8, 7, 7, 8, 7, 8]).breaks
    (8,)
    """

    _shown = (*STATISTIC_COLUMNS, "5% critical", "breaks", *COUNTS)


class SlopeResult(TestResult):
    """The result of `trend_slope`: a TestResult with the slope and its interval, and no `lags`.

    Attributes
    ----------
    slope, per
        The trend's rise, and the time in which it rises so much, such as "month".
    low, high
        The ends of the slope's interval.
    period
        The longest cycle that was taken out; 0 for none.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.trend_slope(fastur.datasets.co2())
    >>> 0 < result.low < result.slope < result.high
    True
    """

    _found = ("slope", "low", "high", "per", "period")
    _shown = (*STATISTIC_COLUMNS, *_found, *COUNTS)
    _unremarkable: ClassVar[Mapping[str, object]] = {"period": 0, "gaps": 0}

    slope = Field[Reals]("The trend's rise in the time that `per` names.")
    per = Field[Words]("The series' step, such as 'month', or 'observation'.")
    low = Field[Reals]("The lower end of the slope's interval.")
    high = Field[Reals]("The upper end of the slope's interval.")
    period = Field[Counts]("The longest cycle that was taken out; 0 for none.")

    def _cells(self) -> Cells:
        cells = super()._cells()
        for name in ("slope", "low", "high"):
            cells[name] = [number_text(value) for value in cells[name]]
        return cells
