"""The result of `long_run`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._cointegration.result import (
    about_joined_gaps,
    by_regressor,
    numbered,
    regression_relation,
)
from fastur._cointegration.spread import Relation, Spread, WithSpread
from fastur._core.text import call_text, cell, coefficient, listing, number_text
from fastur._results.field_types import Counts, Reals, Truths
from fastur._results.result import Columns, Field
from fastur._results.table import Cells, Page, Table
from fastur.kernels.cointegration.residual_tests import MAX_REGRESSORS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.status import OK

ESTIMATES = ("coefficient", "error", "low", "high")


_COLUMNS = [numbered(name, i) for i in range(MAX_REGRESSORS) for name in ESTIMATES]


def count_doubts(columns: Columns) -> dict[str, int]:
    """In how many rows each thing would make the coefficients mean nothing."""
    is_estimated, is_tested = columns["status"] == OK, ~np.isnan(columns["cointegration_pvalue"])
    doubts = {
        "y is not shown to be cointegrated with x, so its coefficients may describe nothing": (
            is_tested & ~columns["cointegrated"]
        ),
        "y or a regressor plainly has no unit root, so there is no cointegration to estimate": (
            is_estimated & ~is_tested
        ),
    }
    return {doubt: int(rows.sum()) for doubt, rows in doubts.items()}


class LongRunResult(WithSpread):
    """The result of `long_run`. Index it by position, name, slice or mask.

    In its frames the first regressor has `coefficient`, `error`, `low` and `high`, the second
    `coefficient_2` and so on.

    Attributes
    ----------
    coefficients, errors, low, high
        By the regressors' names: each coefficient, its standard error and its interval.
    intercept, trend_slope
        The constant, and with a trend its rise in one step of time.
    cointegrated, cointegration_pvalue
        Whether `engle_granger` rejects at alpha, and its p-value.
    lags, leads
        Of the regressors' changes, in DOLS.
    freedom
        The degrees of freedom of the intervals.
    nobs, gaps, status
        The rows of the regression, the values missing, and 'ok' or why there is no estimate.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.long_run(data["wages"], {"prices": data["cpi"]}, errors="ignore")
    >>> result.low["prices"] < result.coefficients["prices"], result.cointegrated
    (True, False)
    """

    _shown = (
        *_COLUMNS,
        *("intercept", "trend_slope", "cointegrated", "lags", "nobs", "gaps", "status"),
    )

    intercept = Field[Reals]("The constant; with a trend, its value at the first shared time.")
    trend_slope = Field[Reals]("With a trend, its rise in one step at the first shared time.")
    cointegrated = Field[Truths]("Whether the Engle-Granger test rejects at alpha.")
    cointegration_pvalue = Field[Reals]("That test's; NaN if y or x plainly has no unit root.")
    lags = Field[Counts]("In DOLS, the lags of the regressors' changes; -1 if flagged.")
    leads = Field[Counts]("In DOLS, the leads of the regressors' changes; -1 if flagged.")
    freedom = Field[Reals]("The intervals are Student's, with these degrees of freedom.")

    @property
    def coefficients(self) -> Mapping[Any, Reals]:
        """{regressor's name: its long-run coefficient}."""
        return by_regressor(self, "coefficient")

    @property
    def errors(self) -> Mapping[Any, Reals]:
        """{regressor's name: its coefficient's standard error}."""
        return by_regressor(self, "error")

    @property
    def low(self) -> Mapping[Any, Reals]:
        """{regressor's name: the lower end of its coefficient's interval}."""
        return by_regressor(self, "low")

    @property
    def high(self) -> Mapping[Any, Reals]:
        """{regressor's name: the upper end of its coefficient's interval}."""
        return by_regressor(self, "high")

    def _relation(self, vector: int) -> Relation:
        return regression_relation(self, (self.names,), self.coefficients, vector)

    def _points_tested(self) -> int:
        lost = self.lags + self.leads if self._options["method"] == "dols" else 0
        return int(self.nobs + lost + 1)

    def _steps(self, spread: Spread) -> Floats:
        places = spread.places(spread.members[-1])  # those were the clock
        return np.subtract(places, places[:1], dtype=float)

    def _title(self) -> str:
        shown = ("method", "trend", "lags", "leads", "bandwidth", "alpha")
        options = {name: self._options[name] for name in shown if self._options[name] is not None}
        return f"{call_text('long_run', options)} on {listing(self._options['regressors'])}"

    def _cells(self) -> Cells:
        cells = super()._cells()
        for name in cells.keys() & {*_COLUMNS, "intercept", "trend_slope"}:
            cells[name] = [number_text(value) for value in cells[name]]
        return cells

    def _footnotes(self) -> list[str]:
        noun = "windows" if "window" in self._options else "series"
        counts = {doubt: count for doubt, count in count_doubts(self._columns).items() if count}
        if len(self) == 1:
            return [f"Caution: {doubt}." for doubt in counts]
        return [f"{count:,} of {len(self):,} {noun}: {doubt}." for doubt, count in counts.items()]

    def _page(self, most: int | None) -> Page:
        if not self._single or self.status != "ok":
            return super()._page(most)
        cells: Cells = {"regressor": [str(name) for name in self._options["regressors"]]}
        cells |= {name: list(by_regressor(self, name).values()) for name in ESTIMATES}
        terms = [name for name in ("intercept", "trend_slope") if name in self._columns]
        facts = [f"{name} {coefficient(getattr(self, name))}" for name in terms]
        if "lags" in self._columns:
            facts += [f"lags {self.lags}", f"leads {self.leads}"]
        notes = [f"From {self.nobs:,} observations, with {', '.join(facts)}."]
        notes += about_joined_gaps(self)
        if not np.isnan(self.cointegration_pvalue):
            notes.append(f"Engle-Granger's p-value is {cell(self.cointegration_pvalue)}.")
        return Page(self._title(), [Table(cells, coefficient)], notes + self._footnotes())
