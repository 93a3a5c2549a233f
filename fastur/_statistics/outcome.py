"""The result of a test."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._base.arguments import probability
from fastur._base.text import time_text
from fastur._engine.listing import BUBBLE_DOUBTS, found_besides, with_found
from fastur._engine.result import Field, Result, Tuples
from fastur._help.public import public
from fastur._locks import cached_property
from fastur._statistics.findings import about_pvalues, count_explained, findings
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats

CRITICAL_COLUMNS = tuple(f"critical_{round(100 * level)}pct" for level in LEVELS)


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
    shown = ", ".join(f"{k}={v!r}" for k, v in options.items() if k not in hidden)
    return f"{options['test']}({shown})\nNull hypothesis: {options['null_hypothesis']}"


def pvalue_notes(result: Result) -> list[str]:
    if "finite_pvalue" not in result._columns:  # an older release stored it
        return []
    explained = count_explained(result._columns["pvalue"], result._columns["finite_pvalue"])
    return about_pvalues(result._options["pvalues"], explained, len(result) == 1)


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
    _shown: tuple[str, ...] = (
        *("stat", "pvalue", "finite_pvalue", *CRITICAL_COLUMNS),
        *("ratio", "break_at", "break_time", "lags", "nobs", "gaps", "status"),
    )

    stat = Field("The test statistic.")
    pvalue = Field("The probability, under the null hypothesis, of a statistic this extreme.")
    finite_pvalue = Field("The same if the noise is white and Gaussian, as other packages assume.")
    lags = Field("The lag order or bandwidth used; -1 for a flagged series.")
    break_at = Field(
        "Given by zivot_andrews: the position of the first point after the break, in the series"
        " as given; -1 for a flagged series."
    )
    break_time = Field("Given by zivot_andrews if the series have times: that of `break_at`.")
    ratio = Field("Given by variance_ratio: above 1 if moves persist, below 1 if they reverse.")
    breaks = Tuples("Given by lee_strazicich: the first point after each break.", int)
    break_times = Tuples("Given by lee_strazicich: the times of `breaks`, if there are any.")
    episodes = Tuples("Given by gsadf: (start, end) positions, the end excluded.", int, True)
    episode_times = Tuples("Given by gsadf: the times of their first and last points.", None, True)
    doubt = Field("Given by gsadf: what else could have made it reject.", BUBBLE_DOUBTS)
    slope = Field("Given by trend_slope: the trend's rise in the time that `per` names.")
    per = Field("Given by trend_slope: the series' step, such as 'month', or 'observation'.")
    low = Field("Given by trend_slope: the lower end of the slope's interval.")
    high = Field("Given by trend_slope: the upper end of the slope's interval.")
    period = Field("Given by trend_slope: the longest cycle that was taken out; 0 for none.")

    @property
    def null_hypothesis(self) -> str:
        """In words. A small p-value speaks against it."""
        return str(self._options["null_hypothesis"])

    @property
    def critical_values(self) -> Mapping[float, Any]:
        """{level: values}, from the same distribution as the p-values."""
        values = (self._public(self._columns[name]) for name in CRITICAL_COLUMNS)
        return dict(zip(LEVELS, values, strict=True))

    @cached_property
    def adjusted_pvalue(self) -> Any:
        """Benjamini-Hochberg p-values, adjusted across the series in this result."""
        return self._public(benjamini_hochberg(self._columns["pvalue"]))

    @public
    def reject(self, alpha: float = 0.05, *, fdr: bool = False) -> Any:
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
        return (self.adjusted_pvalue if fdr else self.pvalue) < probability("alpha", alpha)

    def _table(self, most: int) -> dict[str, list[Any]]:
        short = {
            name: f"{level:.0%} critical"
            for name, level in zip(CRITICAL_COLUMNS, LEVELS, strict=True)
        }
        table = super()._table(most)
        if not pvalue_notes(self[:0]):
            table.pop("finite_pvalue", None)
        if "break_time" in table:
            table["break_time"] = self[:most]._breaks()
        return with_found({short.get(name, name): own for name, own in table.items()}, self[:most])

    def _breaks(self) -> list[str | None]:
        """Each one's time if it has one, or else its position."""
        if "breaks" in self._columns:
            return found_besides(self)["breaks"]
        at = self._columns["break_at"]
        times = self._columns.get("break_time", np.where(at < 0, np.nan, at))
        return [time_text(time) for time in times]

    def _title(self) -> str:
        return call_title(self._options)

    def _footnotes(self) -> list[str]:
        return [*pvalue_notes(self), *self._findings()]

    def _findings(self) -> list[str]:
        return findings(self._options, self._columns["pvalue"])


class WhiteNoiseResult(TestResult):
    """The result of `white_noise`: a TestResult with all three checks.

    Attributes
    ----------
    white
        Whether all three checks pass.
    stat, pvalue
        Those of Ljung-Box.
    outside, binomial_pvalue
        How many autocorrelations lie outside their band, and the probability of at least that many.
    sidak_pvalue
        The p-value of the largest autocorrelation, allowing for how many were checked.

    Examples
    --------
    >>> import fastur
    >>> fastur.white_noise(fastur.datasets.co2()).white
    False
    """

    _shown = (
        *("white", "outside", "binomial_pvalue", "sidak_pvalue"),
        *("stat", "pvalue", "finite_pvalue", *CRITICAL_COLUMNS, "lags", "nobs", "gaps", "status"),
    )

    white = Field("Whether Ljung-Box, the count and the Šidák band all pass.")
    outside = Field("How many autocorrelations lie outside ±z standard errors.")
    binomial_pvalue = Field("The probability of at least that many.")
    sidak_pvalue = Field("The least alpha at which an autocorrelation leaves the Šidák band.")

    def _findings(self) -> list[str]:
        return [f"By Ljung-Box, {line[0].lower()}{line[1:]}" for line in super()._findings()]
