"""The usual table of a paper: several tests, in levels and differences."""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from fastur._base.arguments import Trend, integer, one_of
from fastur._base.differencing import MAX_DIFFERENCES, differenced
from fastur._base.extras import require
from fastur._base.markup import ROWS_IN_HTML
from fastur._base.text import cell
from fastur._base.warnings import quietly
from fastur._engine.call import Call, Common
from fastur._engine.driver import without_gaps
from fastur._engine.result import concatenate
from fastur._inputs.options import DEFAULT_LAYOUT
from fastur._reports.layout import Entry, Layout
from fastur._statistics.outcome import TestResult
from fastur._statistics.register import TESTS, Record
from fastur.kernels.batch.gaps import FLAG

_STAR_LEVELS = (0.10, 0.05, 0.01)
_ROWS_IN_A_REPR = 50
_GROUPS = ("Levels", "First differences", "Second differences")
_COLUMNS = ("stat", "pvalue", "lags", "nobs", "status")
_LONGEST_ACRONYM = 5


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class UnitRootReport:
    """Tests side by side. Print it, or take it in another form.

    results: {(test, differences): TestResult}, where a test is named as in the table's heading.
    """

    results: Mapping[tuple[str, int], TestResult]

    def __len__(self) -> int:
        return len(next(iter(self.results.values())))

    def __str__(self) -> str:
        return self._layout().text()

    def __repr__(self) -> str:
        return self._layout(_ROWS_IN_A_REPR).text()

    def _repr_html_(self) -> str:
        return self._layout(ROWS_IN_HTML).html()

    def to_markdown(self) -> str:
        """The table and its notes."""
        return self._layout().markdown()

    def to_html(self) -> str:
        """The table and its notes, with every series."""
        return self._layout().html()

    def to_latex(self) -> str:
        """A tabular with its notes, to put in a `table` environment or in the text."""
        return self._layout().latex()

    def to_pandas(self) -> Any:
        """A row for each series, test and number of differences. Any id columns come last."""
        require("pandas")
        return self._tidy().to_pandas()

    def to_polars(self) -> Any:
        """As `to_pandas`."""
        return self._tidy().to_polars()

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_pandas`."""
        return self._tidy().to_dict()

    def to_records(self) -> list[dict[str, Any]]:
        """Each row of `to_pandas` as a dict of plain Python values, fit for `json.dumps`."""
        return self._tidy().to_records()

    def _tidy(self) -> TestResult:
        parts = []
        for (test, differences), result in self.results.items():
            stars = np.array(["", "*", "**", "***"])[_stars(result._columns["pvalue"])]
            keys = {
                "test": np.full(len(self), test),
                "differences": np.full(len(self), differences),
            }
            own = {name: result._columns[name] for name in _COLUMNS}
            parts.append(TestResult(keys | own | {"stars": stars}, None, False, {}))
        series, turns = np.divmod(np.arange(len(self) * len(parts)), len(parts))
        columns = concatenate(parts, None)[turns * len(self) + series]._columns
        return TestResult(columns, result[series]._names, False, {})

    def _layout(self, most: int | None = None) -> Layout:
        tests = list(dict.fromkeys(test for test, _ in self.results))
        orders = list(dict.fromkeys(order for _, order in self.results))
        shown = [self.results[test, order][:most] for order in orders for test in tests]
        rows = [list(row) for row in zip(*map(_entries, shown), strict=True)]
        notes = [f"... and {len(self) - len(rows):,} more series."] * (len(rows) < len(self))
        notes.append(
            "*, ** and ***: the null hypothesis is rejected at 10%, 5% and 1%."
            " In parentheses: the lags or the bandwidth."
        )
        notes += [_note(test, self.results[test, orders[0]]) for test in tests]
        notes += [
            _break_note(test, order, result[:most])
            for (test, order), result in self.results.items()
            if hasattr(result, "break_at")
        ]
        groups = [_GROUPS[d] if d < len(_GROUPS) else f"Differenced {d} times" for d in orders]
        return Layout(groups, tests, [str(name) for name in shown[0]._name_array], rows, notes)


def _stars(pvalues: Any) -> Any:
    return sum((pvalues < level).astype(int) for level in _STAR_LEVELS)


def _entries(result: TestResult) -> list[Entry]:
    columns = result.stat, _stars(result.pvalue), result.lags, result.status
    return [
        Entry(cell(stat), stars, lags) if status == "ok" else Entry(status.replace("_", " "))
        for stat, stars, lags, status in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _note(test: str, result: TestResult) -> str:
    hidden = ("test", "null_hypothesis", "trend", "missing")
    options = (f"{k}={v}" for k, v in result.options.items() if k not in hidden and v is not None)
    return f"{test} ({', '.join(options)}). Null hypothesis: {result.null_hypothesis}."


def _break_note(test: str, order: int, result: TestResult) -> str:
    pairs = zip(result._name_array, result._breaks(), strict=True)
    where = f"difference {order}" if order else "levels"
    return (
        f"{test}, first point after the break in {where}: "
        + "; ".join(f"{name} {time}" for name, time in pairs if time)
        + "."
    )


def report(
    data: Any,
    tests: str | Sequence[str] | Mapping[str, Mapping[str, Any]] = ("adf", "pp", "kpss"),
    trend: Trend | Sequence[Trend] = "c",
    differences: int | Sequence[int] = (0, 1),
    *,
    period: int | None = None,
    **common: Unpack[Common],
) -> UnitRootReport:
    """A table of tests on each series and its differences, with lags and significance stars.

    tests: their names, or {name: its own options}, such as {"adf": {"lags": "bic"}, "kpss": {}}.
    trend: for every test that takes one, in levels and differences alike. Several, such as
        ("c", "ct"), give a column each.
    differences: how many times to difference, for each group of columns.
    period: for the seasonal tests.

    `help(fastur)` describes `data` and the shared keywords.
    """
    orders = [integer("differences", d, 0, MAX_DIFFERENCES) for d in _listed(differences)]
    columns = _columns(tests, _listed(trend), period)
    if not orders or not columns:
        raise ValueError("tests, trend and differences must not be empty")
    shared: dict[str, Any] = {k: v for k, v in common.items() if k not in DEFAULT_LAYOUT._fields}
    reading = common.copy()
    reading.pop("pvalues", None)  # each test checks that
    call = Call(data, reading)
    mended = call.panel if call.gaps == FLAG else without_gaps(call.panel, call.gaps, call.threads)
    results, flagged = {}, []
    for order in orders:
        panel = differenced(mended, order) if order else call.panel
        for heading, (record, options) in columns.items():
            own = shared | options
            if own.get("pvalues") == "bootstrap" and not record.has_bootstrap:
                del own["pvalues"]  # the table's notes say which p-values each test has
            with quietly() as notes:
                results[heading, order] = record.function(panel, **own)
            flagged += [f"{heading}{' on differences' * bool(order)}: {note}" for note in notes]
    call.notes += flagged[:1] + [f"{len(flagged) - 1} more columns warn"] * (len(flagged) > 1)
    call.finish(np.zeros(len(call.panel), np.int64), 0)
    return UnitRootReport(results)


def _listed(value: Any) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(dict.fromkeys(value)) if several else [value]


def _columns(
    tests: Any, trends: list[Trend], period: int | None
) -> dict[str, tuple[Record, dict[str, Any]]]:
    """{heading: the test and its options}."""
    columns = {}
    for test in _listed(tests):
        name = getattr(test, "__name__", str(test)).replace("-", "_")
        record, own = TESTS[one_of("each test", name, TESTS)], {}
        takes = inspect.signature(record.function).parameters
        if "period" in takes and period is not None:
            own["period"] = period
        own |= tests[test] if isinstance(tests, Mapping) else {}
        if lacking := record.example.keys() - own.keys():
            wanted = " and ".join(f"{option} (--{option})" for option in lacking)
            raise ValueError(f"the test {name} needs {wanted}")
        heading = name.upper() if len(name) <= _LONGEST_ACRONYM else record.command.title()
        for trend in trends:
            shared = {"trend": trend} if "trend" in takes and "trend" not in own else {}
            suffix = f" {trend}" if shared and len(trends) > 1 else ""
            columns[heading + suffix] = record, shared | own
    return columns
