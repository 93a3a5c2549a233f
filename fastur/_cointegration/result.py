"""The result of a test of cointegration that regresses one series on others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._cointegration.spread import Relation, Spread, WithSpread
from fastur._core.arguments import integer, trend_terms
from fastur._engine.call import Common
from fastur._inference.result import TestResult
from fastur._results.field_types import Reals
from fastur._results.result import Field, Result
from fastur.kernels.cointegration.residual_tests import SLOPES


class CointegrationResult(WithSpread, TestResult):
    """A TestResult for cointegration, with the regression of each series on the regressors.

    Attributes
    ----------
    slope, slopes, intercept
        The first regressor's coefficient, all of them by name, and the constant, which with a
        trend is its value at the first shared time. Frames have `slope`, `slope_2` and so on.
    half_life
        The observations in which a deviation from the relation halves, by the residuals'
        autoregression. Noise that is gone in one step does not count. It is infinite for a root
        of 1 or more.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> round(fastur.engle_granger(data["M"], data["nomgnp"]).half_life, 1)
    4.2
    """

    _shown = (
        "stat",
        "pvalue",
        "finite_pvalue",
        *SLOPES,
        "intercept",
        "half_life",
        "lags",
        "nobs",
        "status",
    )

    slope = Field[Reals]("The coefficient of the first regressor. `slopes` has them all.")
    intercept = Field[Reals](
        "The constant; with a trend, the trend's value at the first shared time."
    )
    half_life = Field[Reals]("The observations in which the spread's lasting part should halve.")

    @property
    def slopes(self) -> Mapping[Any, Reals]:
        """{regressor's name: its coefficient}."""
        named = zip(self._options["regressors"], SLOPES, strict=False)
        return {x: self._public(self._columns[own]) for x, own in named}

    def _relation(self, vector: int) -> Relation:
        return regression_relation(self, (self.names,), self.slopes, vector)

    def _spread(self, data: Any, x: Any, vector: int, common: Common) -> Spread:
        if "exog" not in self._options:
            return super()._spread(data, x, vector, common)
        if data is not None or self._sample is None:
            raise ValueError(
                "this test had exog, so its spread is known only on the data that it was fitted"
                " to: run the test on them, and call spread() on its result"
            )
        spread = super()._spread(None, None, vector, common)
        timetable, slots = self._sample.exog
        known, terms = np.isfinite(spread.values), trend_terms(self._options["trend"])
        points = slots.points(self._sample.aligned, spread.slots[known])
        basis = timetable.regressors(points, terms)[0].in_levels(terms)
        spread.values[known] -= basis.T @ (basis @ spread.values[known])
        return spread


def numbered(name: str, position: int) -> str:
    """The column for the regressor at this position."""
    return f"{name}_{position + 1}" if position else name


def by_regressor(result: Result, name: str) -> dict[Any, Reals]:
    names = enumerate(result._options["regressors"])
    return {x: result._public(result._columns[numbered(name, i)]) for i, x in names}


def about_joined_gaps(row: Result) -> list[str]:
    """For the page of one regression or system, which has no column `gaps`."""
    gaps = int(row._columns["gaps"][0]) if "gaps" in row._columns else 0  # 0.3.0 stored none
    if not gaps:
        return []
    counted = f"{gaps:,} values are" if gaps > 1 else "1 value is"
    if row._options["missing"] == "interpolate":
        return [f"{counted} missing, and interpolated."]
    return [f"{counted} missing. Their times are left out, and the two sides of each gap joined."]


def regression_relation(
    row: Any, tested: tuple[Any, ...], slopes: Mapping[Any, float], vector: int
) -> Relation:
    """The residuals of the first of the `tested` series."""
    integer("vector", vector, 0, 0)
    weights = np.array([1.0, *(-slope for slope in slopes.values())])
    terms = trend_terms(row.options["trend"])
    return Relation(tested, weights, -row.intercept, terms, (tested[0], *slopes))
