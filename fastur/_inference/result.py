"""The result of a test."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from fastur._core.arguments import probability
from fastur._core.text import call_text
from fastur._inference.findings import about_pvalues, count_explained, findings
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur._locks import cached_property
from fastur._results.field_types import Counts, Reals, Truths
from fastur._results.result import Columns, Field, Result
from fastur._results.table import Cells
from fastur._stored import class_of_test
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats, Integers

CRITICAL_COLUMNS = tuple(f"critical_{round(100 * level)}pct" for level in LEVELS)
CRITICAL_HEADINGS = tuple(f"{level:.0%} critical" for level in LEVELS)
COUNTS = ("nobs", "gaps", "status")  # every result ends with these
_AT_1PCT, _AT_5PCT, _AT_10PCT = CRITICAL_COLUMNS


def assemble(
    stat: Floats,
    tail: Floats | list[Floats],
    finite_pvalue: Floats,
    lags: Integers | None,
    nobs: Integers,
    gaps: Integers,
    status: Integers,
) -> Columns:
    """The columns of every test. `tail` has the p-values, and then each level's critical values."""
    columns: dict[str, Any] = {
        "stat": stat,
        "pvalue": tail[0],
        "finite_pvalue": finite_pvalue,
        "lags": lags,
        _AT_1PCT: tail[1],
        _AT_5PCT: tail[2],
        _AT_10PCT: tail[3],
        "nobs": nobs,
        "gaps": gaps,
        "status": status,
    }
    if lags is None:
        del columns["lags"]
    return columns


def extended(columns: Columns, further: Columns) -> Columns:
    """With a test's further columns, which come before the counts."""
    joined = columns | further
    for name in COUNTS:
        joined[name] = joined.pop(name)
    return joined


STATISTIC_COLUMNS = ("stat", "pvalue", "finite_pvalue")


def benjamini_hochberg(pvalues: Floats) -> Floats:
    """Adjusted along the last axis, among those that are not NaN."""
    order = np.argsort(np.fmin(pvalues, 2.0))  # NaN would take NumPy's slow sort
    tested = np.count_nonzero(~np.isnan(pvalues), axis=-1, keepdims=True)
    ranked = np.take_along_axis(pvalues, order, -1) * (tested / np.arange(1, order.shape[-1] + 1))
    adjusted = np.empty_like(pvalues)
    np.put_along_axis(adjusted, order, np.fmin.accumulate(ranked[..., ::-1], -1)[..., ::-1], -1)
    return adjusted


def call_title(options: Mapping[str, Any]) -> str:
    hidden = ("test", "null_hypothesis")
    shown = {name: value for name, value in options.items() if name not in hidden}
    return f"{call_text(options['test'], shown)}\nNull hypothesis: {options['null_hypothesis']}"


def pvalue_notes(result: Result) -> list[str]:
    if "finite_pvalue" not in result._columns:  # an older release stored it
        return []
    explained = count_explained(result._columns["pvalue"], result._columns["finite_pvalue"])
    options = result._options
    return about_pvalues(options["pvalues"], explained, len(result) == 1, options["test"])


class TestResult(Result):
    """A test's statistic, p-value and critical values.

    A field is a number or word for one series, and an array for several. Index the result by name,
    position, slice or mask, or take it as a frame with `to_pandas()` or `to_polars()`.

    Attributes
    ----------
    stat, pvalue
        The statistic and its p-value.
    finite_pvalue
        The p-value if the noise is Gaussian and white: the one to compare with other packages.
    critical_values
        {0.01: ..., 0.05: ..., 0.1: ...}.
    lags, nobs
        The lags or bandwidth used, and the rows of the regression.
    status
        "ok", or why the series could not be tested. Such a series is called flagged.
    names, options, null_hypothesis
        The series' names, the options of the call, and what was tested.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.adf(fastur.datasets.nelson_plosser())
    >>> result[result.reject()].names.tolist()
    ['unemploy']
    >>> result["cpi"].status
    'ok'
    """

    __test__ = False  # the name would make pytest collect it
    _shown: ClassVar[tuple[str, ...]] = (
        *("stat", "pvalue", "finite_pvalue", *CRITICAL_HEADINGS),
        *("lags", *COUNTS),
    )
    _found: ClassVar[tuple[str, ...]] = ()  # what a command lists of the test's further fields

    stat = Field[Reals]("The test statistic.")
    pvalue = Field[Reals](
        "The probability, under the null hypothesis, of a statistic this extreme."
    )
    finite_pvalue = Field[Reals](
        "The same if the noise is white and Gaussian, as other packages assume."
    )
    lags = Field[Counts]("The lag order or bandwidth used; -1 for a flagged series.")

    def __new__(cls, columns: Columns, names: Any, single: bool, options: dict[str, Any]) -> Self:
        return object.__new__(class_of_test(cls, options))

    @property
    def null_hypothesis(self) -> str:
        """In words. A small p-value speaks against it."""
        return str(self._options["null_hypothesis"])

    @property
    def critical_values(self) -> Mapping[float, Reals]:
        """{level: values}, from the same distribution as the p-values."""
        values = (self._public(self._columns[name]) for name in CRITICAL_COLUMNS)
        return dict(zip(LEVELS, values, strict=True))

    @cached_property
    def adjusted_pvalue(self) -> Reals:
        """Benjamini-Hochberg p-values, adjusted across the series in this result."""
        adjusted: Reals = self._public(benjamini_hochberg(self._columns["pvalue"]))
        return adjusted

    @public
    def reject(self, alpha: float = 0.05, *, fdr: bool = False) -> Truths:
        """Whether the null hypothesis is rejected.

        Parameters
        ----------
        alpha
            The significance level.
        fdr
            Control the false discovery rate, by Benjamini and Hochberg's method. `alpha` then
            bounds the expected share of false rejections among all the rejections in this result.

        Returns
        -------
        bool or ndarray
            For each series; False for a flagged one.

        Examples
        --------
        >>> import fastur
        >>> fastur.kpss(fastur.datasets.co2()).reject(0.01)
        True
        """
        alpha = probability("alpha", alpha)
        if (reps := self._options.get("reps")) and alpha <= 1 / (reps + 1):
            raise ValueError(
                f"a bootstrap of {reps:,} draws has no p-value below {1 / (reps + 1):g}, so it"
                f" cannot reject at {alpha:g}: raise {option('reps')} to {1 / alpha:,.0f} or more"
            )
        return (self.adjusted_pvalue if fdr else self.pvalue) < alpha

    def _cells(self) -> Cells:
        cells = super()._cells()
        if not pvalue_notes(self):
            cells.pop("finite_pvalue", None)
        for name, heading in zip(CRITICAL_COLUMNS, CRITICAL_HEADINGS, strict=True):
            cells[heading] = cells[name]
        return cells

    def _deciding(self, extra: Cells) -> tuple[str, ...]:
        """A critical value does not decide under a false discovery rate."""
        return () if "adjusted_pvalue" in extra else ("5% critical",)

    def _listed(self, extra: Cells) -> tuple[str, ...]:
        first = ("stat", "pvalue", "finite_pvalue", *self._deciding(extra))
        return (*first, *extra, "lags", *self._found, "nobs", "status")

    def _listing(self, extra: Cells) -> Cells:
        cells = super()._listing(extra)
        for name in cells.keys() & {*extra, "lags"}:
            rows = zip(cells[name], cells["status"], strict=True)
            cells[name] = [value if status == "ok" else None for value, status in rows]
        return cells

    def _title(self) -> str:
        return call_title(self._options)

    def _footnotes(self) -> list[str]:
        return [*pvalue_notes(self), *self._findings()]

    def _findings(self) -> list[str]:
        return findings(self._options, self._columns["pvalue"])


def result_of_one(columns: Columns, names: Any, options: dict[str, Any]) -> TestResult:
    """It skips `TestResult.__new__`, which serves old pickles and would show on one series."""
    result = object.__new__(TestResult)
    Result.__init__(result, columns, names, True, options)
    return result
