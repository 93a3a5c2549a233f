"""The result of the bounds test."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._cointegration.bounds.pvalues import CONCLUSIONS, FLAGGED, RELATION
from fastur._cointegration.result import about_joined_gaps, by_regressor
from fastur._core.text import cell, coefficient, listing
from fastur._inference.result import TestResult, pvalue_notes
from fastur._results.field_types import Counts, Reals, Words
from fastur._results.result import Field, Tuples
from fastur._results.table import Cells, Page, Table

RESTRICTED_TERMS = {"rc": "intercept", "rt": "trend_slope"}  # by trend
_FINDINGS = (  # in the order of CONCLUSIONS
    "a long-run relation. F and t both reject, whether the regressors are I(0) or I(1).",
    "no long-run relation is found. F does not reject, even if the regressors are I(0).",
    "inconclusive. F or t lies between its bounds, so the regressors' unit roots decide.",
    "a degenerate case, and no relation. F rejects but t does not: y does not return to x.",
    "no relation with x. F and t reject, but y returns to a level or trend of its own.",
)


class BoundsResult(TestResult):
    """A TestResult for `bounds_test`. Its `stat` is F, and its `pvalue` is for the upper bound.

    Attributes
    ----------
    conclusion
        "relation", "no_relation" or "inconclusive". Or F rejects without a relation: "degenerate"
        if y does not adjust, and "stationary" if it returns to a level of its own.
    lower_pvalue, t_stat, t_pvalue, t_lower_pvalue
        F at the lower bound, and the t-ratio of `adjustment` at each bound.
    orders
        The ARDL orders of y and of each regressor.
    coefficients, errors
        The long-run coefficients and their standard errors, by the regressors' names.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.bounds_test(data["M"], {"gnp": data["nomgnp"]})
    >>> result.orders, round(result.coefficients["gnp"], 2)
    ((2, 1), 0.95)
    """

    _shown = (
        *("stat", "pvalue", "lower_pvalue", "finite_pvalue", "t_stat", "t_pvalue", "conclusion"),
        *("orders", "period", "nobs", "gaps", "status"),
    )

    conclusion = Field[Words]("What F and t say together at alpha; empty if flagged.", CONCLUSIONS)
    lower_pvalue = Field[Reals]("That of F if the regressors are I(0). `pvalue` is for I(1).")
    lower_critical = Field[Reals]("F's lower bound at 5%. `critical_values` has the upper ones.")
    t_stat = Field[Reals]("The t-ratio of `adjustment`.")
    t_pvalue = Field[Reals]("Its p-value at the upper bound.")
    t_critical = Field[Reals]("Its upper bound at 5%.")
    t_lower_pvalue = Field[Reals]("Its p-value at the lower bound.")
    t_lower_critical = Field[Reals]("Its lower bound at 5%.")
    orders = Tuples("The ARDL orders of y and then of each regressor; empty if flagged.", int)
    lags = Field[Counts]("The greatest of the orders; -1 if flagged.")
    period = Field[Counts]("That of its seasonal dummies: 0 for none, and -1 if flagged.")
    adjustment = Field[Reals]("The coefficient of lagged y: minus the share of a gap that closes.")
    intercept = Field[Reals]("With trend='rc', the constant of the long-run relation.")
    intercept_error = Field[Reals]("Its standard error.")
    trend_slope = Field[Reals]("With trend='rt', the relation's coefficient of time.")
    trend_slope_error = Field[Reals]("Its standard error.")

    @property
    def coefficients(self) -> Mapping[Any, Reals]:
        """{regressor's name: its long-run coefficient}. They mean little without a relation."""
        return by_regressor(self, "coefficient")

    @property
    def errors(self) -> Mapping[Any, Reals]:
        """{regressor's name: its coefficient's standard error, by the delta method}."""
        return by_regressor(self, "error")

    def _cells(self) -> Cells:
        cells = super()._cells()
        if max(cells["period"], default=0) < 1:
            del cells["period"]
        return cells | {"orders": [",".join(map(str, row)) or None for row in cells["orders"]]}

    def _findings(self) -> list[str]:
        level = f"{100 * self._options['alpha']:g}%"
        counts = np.bincount(self._columns["conclusion"], minlength=FLAGGED)[:FLAGGED].tolist()
        noun = "windows" if "window" in self._options else "series"
        among = "" if len(self) == 1 else f", in {{:,}} of {len(self):,} {noun}"
        found = zip(counts, _FINDINGS, strict=True)
        return [f"At {level}{among.format(count)}: {text}" for count, text in found if count]

    def _bounds(self) -> Cells:
        return {
            "test": ["F", "t"],
            "stat": [self.stat, self.t_stat],
            "p-value, I(0)": [self.lower_pvalue, self.t_lower_pvalue],
            "p-value, I(1)": [self.pvalue, self.t_pvalue],
            "5% bound, I(0)": [self.lower_critical, self.t_lower_critical],
            "5% bound, I(1)": [self.critical_values[0.05], self.t_critical],
        }

    def _long_run(self) -> Cells:
        rows = [(str(x), self.coefficients[x], error) for x, error in self.errors.items()]
        if term := RESTRICTED_TERMS.get(self._options["trend"]):
            rows.append((f"({term})", getattr(self, term), getattr(self, f"{term}_error")))
        headings = ("long run", "coefficient", "error")
        return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))

    def _page(self, most: int | None) -> Page:
        if not self._single or self.status != "ok":
            return super()._page(most)
        regressors = self._options["regressors"]
        heading = (
            f"{self._title()}\nARDL{self.orders} on {listing(regressors)}, with {self.nobs:,}"
            f" observations and an adjustment of {coefficient(self.adjustment)}"
        )
        if self.period:
            heading += f"\nWith seasonal dummies (period={self.period})"
        notes = self._findings() + about_joined_gaps(self)
        if self._columns["conclusion"][0] != RELATION:
            notes.append("Unless there is a relation, the long-run coefficients describe nothing.")
        if pvalue_notes(self):
            notes.append(f"F's finite_pvalue at the upper bound is {cell(self.finite_pvalue)}.")
        tables = [Table(self._bounds()), Table(self._long_run(), coefficient)]
        return Page(heading, tables, [*notes, *pvalue_notes(self)], is_spaced=True)
