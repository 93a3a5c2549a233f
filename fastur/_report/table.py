"""The usual table of a paper, in each of its forms."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._breaks.results import WithBreaks
from fastur._core.arguments import Trend
from fastur._core.text import cell
from fastur._inference.result import TestResult
from fastur._report import notes
from fastur._report.conclusion import null_of
from fastur._report.layout import Entry, Layout
from fastur._results.frame import Frame
from fastur._results.result import Result, concatenate
from fastur._results.tabular import Tabular

Key = tuple[str, int]
Fractional = tuple[int, float, float, float]  # a series' row, its d, and the ends of its interval

_STAR_LEVELS = (0.10, 0.05, 0.01)
_COLUMNS = ("stat", "pvalue", "finite_pvalue", "lags", "nobs", "status")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class UnitRootReport(Tabular):
    """The result of `report`: tests side by side. Print it, or take it in another form.

    Its frames have a row for each series, test and number of differences.

    Attributes
    ----------
    results
        {(test, differences): TestResult}. A test is named as in the table's heading, with its
        trend after it if each trend has a column.
    conclusion
        An array with the last column's words for each series, or None without that column.

    Examples
    --------
    >>> import fastur
    >>> table = fastur.report(fastur.datasets.nelson_plosser(), ["adf", "kpss"])
    >>> list(table.results)
    [('ADF', 0), ('KPSS', 0), ('ADF', 1), ('KPSS', 1)]
    >>> "tabular" in table.to_latex()
    True
    """

    _rows_in_a_repr = 50

    results: Mapping[Key, TestResult]
    conclusion: NDArray[Any] | None = None
    _shown: Mapping[Key, Key] | None = None  # release 0.3.0 stored results that it did not show
    _trends: Sequence[tuple[Trend, ...]] = ()  # each series', if it has one for each group
    _trending: Sequence[int] = ()  # the series whose unit root a linear trend would remove
    _has_chosen_trends: bool = False
    _fractional: Sequence[Fractional] = ()
    _seasons: Mapping[int, str] | None = None  # by row, those that were taken out
    _overruled: Mapping[int, Sequence[int]] | None = None  # rows, by the number of differences

    def __len__(self) -> int:
        return len(next(iter(self.results.values())))

    def __str__(self) -> str:
        return self._page().text()

    def to_markdown(self) -> str:
        """The table and its notes."""
        return self._page().markdown()

    def to_html(self) -> str:
        """The table and its notes, with every series."""
        return self._page().html()

    def _frame(self) -> Frame:
        parts = []
        orders = list(dict.fromkeys(order for _, order in self.results))
        for (test, differences), result in self.results.items():
            stars = np.array(["", "*", "**", "***"])[_stars(result._columns["pvalue"])]
            keys = {
                "test": np.full(len(self), test),
                "differences": np.full(len(self), differences),
            }
            fields = {name: result._columns[name] for name in _COLUMNS if name in result._columns}
            fields |= {"stars": stars}
            if self._has_chosen_trends:
                group = orders.index(differences)
                fields["trend"] = np.array([trends[group] for trends in self._trends], str)
            if self._seasons:
                fields["season"] = np.array(self._season_words(len(self)), str)
            fields |= {} if self.conclusion is None else {"conclusion": self.conclusion}
            parts.append(Result(keys | fields, None, False, {}))
        series, turns = np.divmod(np.arange(len(self) * len(parts)), len(parts))
        columns = concatenate(parts, None)[turns * len(self) + series]._columns
        return Result(columns, result[series]._names, False, {})._frame()

    def _season_words(self, count: int) -> list[str]:
        return [(self._seasons or {}).get(row, "none") for row in range(count)]

    def _page(self, most: int | None = None) -> Layout:
        keys = self._shown or {key: key for key in self.results}
        cells = {place: self.results[key][:most] for place, key in keys.items()}
        tests = list(dict.fromkeys(test for test, _ in cells))
        orders = list(dict.fromkeys(order for _, order in cells))
        shown = [cells[test, order] for order in orders for test in tests]
        rows = [list(row) for row in zip(*map(_entries, shown), strict=True)]
        names = [str(name) for name in shown[0]._name_array]
        said = [f"... and {len(self) - len(rows):,} more series."] * (len(rows) < len(self))
        said.append(notes.STARS)
        said += [notes.about_test(test, [cells[test, d] for d in orders]) for test in tests]
        said += [
            notes.about_breaks(*place, result)
            for place, result in cells.items()
            if isinstance(result, WithBreaks)
        ]
        remarks, trends = {}, dict.fromkeys(self._trends)
        said += notes.about_trends(orders, trends)
        if self._has_chosen_trends:
            said.append(notes.CHOSEN_TRENDS)
        if len(trends) > 1 or self._has_chosen_trends:
            remarks["Trend"] = [
                ", ".join(map(str, own if len(set(own)) > 1 else own[:1]))
                for own in self._trends[:most]
            ]
        if self._seasons:
            remarks["Season"] = self._season_words(len(names))
            said.append(notes.SEASONS)
        if self.conclusion is not None:
            remarks["Conclusion"] = self.conclusion[:most].tolist()
            voters = [test for test in tests if null_of(cells[test, orders[0]])]
            trending = [names[row] for row in self._trending if row < len(names)]
            said += notes.about_conclusions(remarks["Conclusion"], trending, voters)
            for order, overruled in (self._overruled or {}).items():
                said += notes.about_overruled(
                    order, [names[i] for i in overruled if i < len(names)]
                )
            fractional = [(names[row], *d) for row, *d in self._fractional if row < len(names)]
            said += notes.about_long_memory(fractional)
        return Layout(list(map(notes.group_title, orders)), tests, names, rows, remarks, said)


def _stars(pvalues: Any) -> Any:
    return sum((pvalues < level).astype(int) for level in _STAR_LEVELS)


def _entries(result: TestResult) -> list[Entry]:
    columns = result.stat, _stars(result.pvalue), result.lags, result.status
    return [
        Entry(cell(round(stat, 3) + 0.0), stars, lags)
        if status == "ok"
        else Entry(status.replace("_", " "))
        for stat, stars, lags, status in zip(*(column.tolist() for column in columns), strict=True)
    ]
