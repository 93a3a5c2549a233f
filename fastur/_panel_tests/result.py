"""The result of a panel test."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from fastur._core.arguments import probability
from fastur._inference.result import CRITICAL_COLUMNS, TestResult, call_title
from fastur._interface.public import public
from fastur._results.frame import Frame
from fastur._results.table import Cells, Page, Table
from fastur._results.tabular import Tabular
from fastur._stored import upgraded_panel_test
from fastur.kernels.numerics.distribution import LEVELS

_SHOWN = (
    "stat",
    "pvalue",
    "finite_pvalue",
    "critical_5pct",
    "tested",
    "flagged",
    "cd_stat",
    "cd_pvalue",
)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class PanelTestResult(Tabular):
    """The result of `panel_test` or `panel_cointegration`: one p-value for a whole panel.

    Attributes
    ----------
    stat, pvalue
        The panel's statistic and its p-value.
    finite_pvalue
        The p-value if the noise is white and Gaussian, as other packages assume, and the series
        are independent or, for "cips", share one factor.
    unadjusted_stat
        The statistic before it is standardised: the mean t-ratio for "ips", the pooled t-ratio
        for "llc" and the mean KPSS for "hadri". For "cips" and "fisher" it is `stat`.
    tested, flagged
        How many series went into the statistic, and how many were left out.
    cd_stat, cd_pvalue
        Pesaran's test of the hypothesis that the series' shocks are uncorrelated.
    series
        Each series' own test and status: CADF for "cips", KPSS for "hadri", Engle-Granger
        for cointegration, or else ADF.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.panel_test(fastur.datasets.nelson_plosser())
    >>> result.cd_pvalue < 0.01, result.series["cpi"].status
    (True, 'ok')
    """

    stat: float
    pvalue: float
    finite_pvalue: float
    unadjusted_stat: float
    tested: int
    flagged: int
    cd_stat: float
    cd_pvalue: float
    series: TestResult
    _critical: tuple[float, ...]
    _options: dict[str, Any]
    _findings: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_panel_test(state))

    @property
    def options(self) -> Mapping[str, Any]:
        """The options of the call, defaults included."""
        return dict(self._options)

    @property
    def null_hypothesis(self) -> str:
        """In words. A small p-value speaks against it."""
        return str(self._options["null_hypothesis"])

    @property
    def critical_values(self) -> Mapping[float, float]:
        """{level: value}, from the same distribution as the p-value."""
        return dict(zip(LEVELS, self._critical, strict=True))

    @public
    def reject(self, alpha: float = 0.05) -> bool:
        """Whether the p-value is below `alpha`."""
        return self.pvalue < probability("alpha", alpha)

    def to_dict(self) -> dict[str, Any]:
        """The panel's figures. Those of each series are in `series`."""
        figures = {"test": self._options["test"], "stat": self.stat, "pvalue": self.pvalue}
        figures |= dict(zip(CRITICAL_COLUMNS, self._critical, strict=True))
        rest = ("unadjusted_stat", "tested", "flagged", "cd_stat", "cd_pvalue", "finite_pvalue")
        return figures | {name: getattr(self, name) for name in rest}

    def _frame(self) -> Frame:
        return Frame.of({name: [figure] for name, figure in self.to_dict().items()})

    def _table(self) -> Cells:
        figures = self.to_dict()
        return {name: [figures[name]] for name in _SHOWN}

    def _page(self, most: int | None) -> Page:
        return Page(call_title(self._options), [Table(self._table())], self._findings)
