"""The regression behind the augmented Dickey-Fuller test."""

import dataclasses
import math
from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import Trend, trend_terms
from fastur._core.text import cell, coefficient
from fastur._core.warnings import quietly
from fastur._engine.call import Call, Common
from fastur._engine.single import one_series
from fastur._exog.designs import points_of, series_by_design
from fastur._exog.timetable import timetable_of
from fastur._inference.bootstrap import REPS, SEED
from fastur._inference.result import TestResult
from fastur._interface.public import public
from fastur._results.frame import Frame
from fastur._results.table import Page, Table
from fastur._results.tabular import Tabular
from fastur._unitroot.dickey_fuller import adf
from fastur.kernels.numerics.exogenous import Exogenous, gram_schmidt, polynomials
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import interruptibly


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class AdfRegression(Tabular):
    """The result of `adf_regression`: the regression of Δyₜ.

    Its terms are "y.L1" (yₜ₋₁), "dy.L1" (Δyₜ₋₁) and so on, "const", "trend", "trend^2" and so on.
    The trend is 1 in the regression's first row. A regressor a of `exog` is "x.a", and its change
    "dx.a", unless the other terms span that. Its frames have a row for each term.

    Attributes
    ----------
    coefficients, standard_errors, t_ratios
        Each is {term: value}.
    residuals, nobs, lags
        The residuals, their number, and the number of lagged differences.
    log_likelihood, r_squared, aic, bic
        Measures of fit.
    test
        The result of `adf`. It has the p-value of "y.L1", whose t-ratio is not Student's.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fit = fastur.adf_regression(data["unemploy"], lags=1)
    >>> round(fit.t_ratios["y.L1"], 2), round(fit.test.stat, 2)
    (-4.33, -4.33)
    """

    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    t_ratios: dict[str, float]
    residuals: Floats
    log_likelihood: float
    r_squared: float
    test: TestResult

    @property
    def nobs(self) -> int:
        return len(self.residuals)

    @property
    def lags(self) -> int:
        return int(self.test.lags)

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.nobs) * len(self.coefficients) - 2 * self.log_likelihood

    def _frame(self) -> Frame:
        columns = {
            "term": list(self.coefficients),
            "coefficient": list(self.coefficients.values()),
            "standard_error": list(self.standard_errors.values()),
            "t_ratio": list(self.t_ratios.values()),
        }
        return Frame.of(columns)

    def _notes(self) -> list[str]:
        test = self.test
        critical = (
            f"{cell(value)} at {level:.0%}" for level, value in test.critical_values.items()
        )
        return [
            f"{self.nobs:,} observations, R² {cell(self.r_squared)}, AIC {cell(self.aic)},"
            f" BIC {cell(self.bic)}",
            f"{test.options['statistic']} {cell(test.stat)}, p-value {cell(test.pvalue)};"
            f" critical values {', '.join(critical)}",
            *test._footnotes(),
        ]

    def _page(self, most: int | None) -> Page:
        return Page(self.test._title(), [Table(self.to_dict(), coefficient)], self._notes())


@public
def adf_regression(
    series: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    statistic: str = "tau",
    exog: Any = None,
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> AdfRegression:
    """The least-squares regression behind `adf`, for one series.

    Parameters
    ----------
    series
        One series. If `adf` cannot test it, this raises ValueError with the cause.
    trend, lags, max_lags, statistic, exog, reps, seed
        As for `adf`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    AdfRegression
        `coefficients`, `standard_errors`, `t_ratios`, `residuals`, and the `test` itself.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fit = fastur.adf_regression(data["unemploy"], lags=1)
    >>> {term: round(value, 2) for term, value in fit.coefficients.items()}
    {'y.L1': -0.3, 'dy.L1': 0.24, 'const': 0.53}
    """
    reading = common.copy()
    reading.pop("pvalues", None)  # `adf` checks that
    call, missing = Call(series, reading), common.get("missing", "auto")
    placed = one_series(call)
    timetable = timetable_of(exog, call.panel, series)
    options: dict[str, Any] = {k: v for k, v in common.items() if k in ("pvalues", "threads")}
    options |= {"trend": trend, "lags": lags, "max_lags": max_lags, "statistic": statistic}
    options |= {"exog": timetable}
    with quietly():
        test = adf(call.panel, reps=reps, seed=seed, missing=missing, errors="raise", **options)[0]
    call.warn()

    order, terms = test.lags, trend_terms(trend)
    if timetable is None:
        y = np.array(placed.filled().series(0))
    else:
        filled, _, (design,) = series_by_design(timetable, call, terms)
        y = np.array(filled.series(0))
    unit = float(abs(y).max())
    changes = np.diff(y)
    rows = len(changes) - order
    time = np.arange(1.0, rows + 1)
    powers = ["const", "trend", *(f"trend^{k}" for k in range(2, terms))][:terms]
    columns = {"y.L1": y[order:-1]}
    columns |= {f"dy.L{k}": changes[order - k : -k] for k in range(1, order + 1)}
    columns |= {name: time**k for k, name in enumerate(powers)}
    if timetable is not None:
        assert design.exog is not None  # or `adf` would have raised
        labels = timetable.row_labels(points_of(timetable, placed, design.rows))
        columns |= _exog_columns(design.exog, labels, terms, order)
    estimates, errors, residuals = interruptibly(
        rows * len(columns) ** 2, _least_squares, columns, changes[order:] / unit
    )
    squares = float(residuals @ residuals)
    centred = (changes[order:] - changes[order:].mean() * bool(terms)) / unit

    def named(values: Floats) -> dict[str, float]:
        return dict(zip(columns, values.tolist(), strict=True))

    return AdfRegression(
        named(estimates * unit),
        named(errors * unit),
        named(estimates / errors),
        residuals * unit,
        -rows / 2 * (math.log(2 * math.pi * squares / rows) + 2 * math.log(unit) + 1),
        1 - squares / float(centred @ centred),
        test,
    )


def _exog_columns(exog: Exogenous, labels: list[str], terms: int, lags: int) -> dict[str, Floats]:
    """The regressors and changes that are in the test's regression, and add something to it."""
    names = [f"{kind}.{label}" for kind in ("x", "dx") for label in labels]
    rows = np.vstack([exog.rows[:, 1:], np.diff(exog.rows)])
    basis = exog.with_changes(terms)
    are_used = np.array([not gram_schmidt(np.vstack([basis, row]))[1][-1] for row in rows])
    rows = rows[:, lags:] * are_used[:, None]
    are_new = gram_schmidt(np.vstack([polynomials(terms, rows.shape[1]), rows]))[1][terms:]
    return {names[i]: rows[i] for i in np.flatnonzero(are_new)}


def _least_squares(columns: dict[str, Floats], target: Floats) -> tuple[Floats, Floats, Floats]:
    """Estimates, standard errors and residuals. Columns are scaled, since their sizes differ."""
    design = np.c_[*columns.values()]
    scales = abs(design).max(axis=0)
    q, r = np.linalg.qr(design / scales)
    inverse, projection = np.linalg.inv(r), q.T @ target
    residuals = target - q @ projection
    deviation = math.sqrt(residuals @ residuals / (len(target) - len(scales)))
    errors = deviation * np.linalg.norm(inverse, axis=1)
    return inverse @ projection / scales, errors / scales, residuals
