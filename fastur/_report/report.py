"""Run several tests on each series, in levels and differences."""

import copy
import dataclasses
import functools
import inspect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np

from fastur._breaks.zivot_andrews import zivot_andrews
from fastur._core.arguments import MAX_PERIOD, Trend, integer, one_of, period_value
from fastur._core.differencing import MAX_DIFFERENCES, differenced
from fastur._core.options import Given, Option, checked, switch
from fastur._core.panel import Panel
from fastur._core.warnings import quietly
from fastur._engine.call import Call, Common, count_statuses
from fastur._exog.timetable import timetable_of
from fastur._inference.findings import ALPHA
from fastur._inference.register import TESTS, Record
from fastur._inference.result import TestResult
from fastur._inputs.options import DEFAULT_LAYOUT
from fastur._interface.public import public
from fastur._memory.estimate import long_memory
from fastur._report.conclusion import (
    DISAGREE,
    FIRM,
    Reading,
    conclusions,
    misses_plain_cases,
    null_of,
    readings,
)
from fastur._report.notes import common_hypothesis
from fastur._report.seasons import seasonally_adjusted
from fastur._report.table import Fractional, Key, UnitRootReport
from fastur._report.trends import AUTO, Plan, listed, plans
from fastur._results.result import concatenate
from fastur._seasons.cycles import implied_period
from fastur._unitroot.dickey_fuller import adf
from fastur._unitroot.kpss import kpss
from fastur._unitroot.phillips_perron import pp
from fastur._unitroot.variance_ratio import variance_ratio
from fastur.kernels.likelihood.settings import SHORTEST
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import TOO_SHORT

_LONGEST_ACRONYM = 5
# They allow for a line as they are, and "ct" is not what gives them one.
_OWN_TREND = (variance_ratio, zivot_andrews)


class _Test(NamedTuple):
    name: str
    record: Record
    options: dict[str, Any]
    takes_trend: bool  # the table's

    @property
    def is_seasonal(self) -> bool:
        return "period" in self.record.options

    def heading(self, trend: Trend, among: Sequence[Trend]) -> str:
        return f"{self.name} {trend}" if self.takes_trend and len(among) > 1 else self.name


class _Block(NamedTuple):
    """The tests of one plan's series after one number of differences."""

    results: dict[str, TestResult]
    readings: Integers | None
    overruled: Flags | None = None  # the series in which a test missed a plain case


def _checked_differences(name: str, given: Given) -> list[int]:
    orders = (integer(name, order, 0, MAX_DIFFERENCES) for order in listed(given[name]))
    return list(dict.fromkeys(orders))


def _checked_period(name: str, given: Given) -> int | None:
    if np.ndim(given[name]):
        raise ValueError(
            f"a seasonal test examines one cycle, so give one whole number; got {given[name]!r}."
            " For several cycles, make a report for each"
        )
    return None if given[name] is None else period_value(given[name], 1, MAX_PERIOD)


OPTIONS = {
    "tests": Option(
        "a column for each",
        lambda name, given: list(dict.fromkeys(listed(given[name]))),
        "A,B",
        takes_list=True,
    ),
    "trend": Option(  # each test checks its own
        "auto; c; c,ct for a column each; or ct,c for one for each of --differences",
        metavar="A,B",
        takes_list=True,
    ),
    "differences": Option(
        "how often to difference; 0 for the levels", _checked_differences, "N,M", takes_list=True
    ),
    "period": Option(
        "observations in a seasonal cycle (default: by the dates); 1 for none",
        _checked_period,
        "N",
        takes_list=True,
    ),
    "conclusion": switch("a last column with the order of integration"),
}


@public
def report(
    data: Any,
    tests: str | Sequence[str] | Mapping[str, Mapping[str, Any]] = ("adf", "pp", "kpss"),
    trend: Trend | Sequence[Trend] | Mapping[Any, Trend | Sequence[Trend]] = AUTO,
    differences: int | Sequence[int] = (0, 1),
    *,
    period: int | None = None,
    exog: Any = None,
    conclusion: bool = True,
    **common: Unpack[Common],
) -> UnitRootReport:
    """The unit-root table of a paper: several tests on each series and on its differences.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    tests
        Their names, or {name: its own options}, such as {"adf": {"lags": "bic"}, "kpss": {}}.
    trend
        For every test that takes one. "auto" gives "ct" in levels to each series that plainly has
        a trend, and otherwise "c". A list that falls as differencing lowers a trend, such as
        ("ct", "c"), has one for each of `differences`. Any other list, such as ("c", "ct"), gives
        a column for each. A dict sets it by series, to one trend or one for each of
        `differences`, and leaves the other series with "auto".
    differences
        How many times to difference, for each group of columns. To tell I(2) from "I(2) or more",
        pass (0, 1, 2).
    period
        The observations in a cycle; by default those that the dates imply. Unless there is `exog`,
        a season that shows is taken out before all but the seasonal tests. 1 leaves it in.
    exog
        Deterministic regressors for every test, as for `adf`. They are differenced with the data.
    conclusion
        Add a last column with the order of integration that the tests agree on at 5%, such as
        I(1), or "tests disagree". A question mark means that the evidence is weak. Where they
        disagree and `long_memory` puts d between 0 and 1, a note says so.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    UnitRootReport
        The statistics with their lags and stars. Print it, or use `to_latex()` or `to_pandas()`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> table = fastur.report({name: data[name] for name in ("sp500", "unemploy")})
    >>> table.conclusion.tolist()
    ['I(1)', 'I(0)?']
    """
    options = checked(OPTIONS, locals())
    orders = options.differences
    shared: dict[str, Any] = {k: v for k, v in common.items() if k not in DEFAULT_LAYOUT._fields}
    shared |= {} if exog is None else {"exog": exog}
    chosen = [_test(test, tests, options.period, shared) for test in options.tests]
    if not orders or not chosen or not (isinstance(trend, Mapping) or listed(trend)):
        raise ValueError("tests, trend and differences must not be empty")
    reading = common.copy()
    reading.pop("pvalues", None)  # each test checks that
    call = Call(data, reading)
    for test in chosen:
        if "exog" in test.options:
            test.options["exog"] = timetable_of(test.options["exog"], call.panel, data)
        if test.is_seasonal and "period" not in test.options:
            test.options["period"] = implied_period(call.panel, test.record.name)
    as_given, seasons = copy.copy(call), dict[int, str]()
    if not any(test.options.get("exog") for test in chosen) and not all(
        test.is_seasonal for test in chosen
    ):
        call.panel, seasons = seasonally_adjusted(call, options.period)
    has_trends = any(test.takes_trend for test in chosen)
    planned = plans(trend if has_trends else "c", orders, call)
    # The first is for most tests, and the last for the seasonal ones.
    calls = [call, as_given] if seasons and any(test.is_seasonal for test in chosen) else [call]
    mended = [each.completed() for each in calls] if any(orders) else []
    blocks: dict[int, list[_Block]] = defaultdict(list)
    warned: dict[Key, str] = {}
    for order in orders:
        panels = [each.panel for each in calls]
        if order:
            panels = [_differences(panel, order) for panel in mended]
        for plan in planned:
            parts = [_named_subset(panel, plan.rows) if planned[1:] else panel for panel in panels]
            block = _block(parts, plan, order, chosen, options.conclusion, call, warned)
            blocks[order].append(block)
    table = _assembled(blocks, planned, call.panel, has_trends)
    table = dataclasses.replace(
        table, _fractional=_fractional_orders(table, call), _seasons=seasons
    )
    call.notes += _about_columns(warned, table, call)
    call.finish(np.zeros(len(call.panel), np.int64), 0)
    return table


def _fractional_orders(table: UnitRootReport, call: Call) -> list[Fractional]:
    """The series whose tests disagree, and whose d is plainly between 0 and 1."""
    if table.conclusion is None or not len(rows := np.flatnonzero(table.conclusion == DISAGREE)):
        return []
    options: Any = {"missing": call.options["missing"], "threads": call.threads}
    with quietly():
        found = long_memory(call.panel.subset(rows), **options)
    estimates = zip(
        rows.tolist(), *(x.tolist() for x in (found.d, found.low, found.high)), strict=True
    )
    return [(row, d, low, high) for row, d, low, high in estimates if low > 0 and high < 1]


def _about_columns(warned: Mapping[Key, str], table: UnitRootReport, call: Call) -> list[str]:
    """The first column's warning, and the number of the others."""
    if not warned:
        return []
    (heading, order), note = next(iter(warned.items()))
    statuses = table.results[heading, order]._columns["status"]
    if statuses.any() and call.errors == "flag":  # the test counted only the series of one plan
        note = f"{count_statuses(np.bincount(statuses))}; {note.partition('; ')[2]}"
    if (call.panel.lengths < SHORTEST).all():
        note += call._axis_hint(np.array([TOO_SHORT]))
    notes = [f"{heading}{' on differences' * bool(order)}: {note}"]
    if len(warned) > 1:
        notes.append(f"{len(warned) - 1} more columns warn")
    return notes


def _test(test: Any, tests: Any, period: int | None, shared: dict[str, Any]) -> _Test:
    name = getattr(test, "__name__", str(test)).replace("-", "_")
    if name == "trend_slope":
        raise ValueError(
            "a report has no room for a slope and its interval: call trend_slope alone"
        )
    record, own = TESTS[one_of("each test", name, TESTS)], shared.copy()
    takes = inspect.signature(record.function).parameters
    if "period" in takes and period is not None:
        own["period"] = period
    own |= tests[test] if isinstance(tests, Mapping) else {}
    if own.get("pvalues") == "bootstrap" and not record.has_bootstrap:
        del own["pvalues"]  # the table's notes say which p-values each test has
    heading = name.upper() if len(name) <= _LONGEST_ACRONYM else record.command.title()
    return _Test(heading, record, own, "trend" in takes and "trend" not in own)


def _named_subset(panel: Panel, rows: Integers) -> Panel:
    part = panel.subset(rows)
    part.names = [panel.name(row) for row in rows.tolist()]
    return part


def _block(
    panels: list[Panel],
    plan: Plan,
    order: int,
    tests: list[_Test],
    concludes: bool,
    call: Call,
    warned: dict[Key, str],
) -> _Block:
    results, trends = {}, plan.trends[order]
    for test in tests:
        follows = test.takes_trend and not (plan.is_chosen and test.record.function in _OWN_TREND)
        for trend in trends if test.takes_trend else trends[:1]:
            heading = test.heading(trend, trends)
            own = {"trend": trend} if follows else {}
            if exog := test.options.get("exog"):
                own["exog"] = exog.differenced(order)
            if order and test.record.function is variance_ratio:  # it would warn of returns
                own["errors"] = "ignore"
            panel = panels[-1] if test.is_seasonal else panels[0]
            with quietly() as notes:
                results[heading] = test.record.function(panel, **test.options | own)
            if notes:
                warned.setdefault((heading, order), ". ".join(notes))
    if not concludes or not any(map(null_of, results.values())):
        return _Block(results, None)
    by_trend = [[results[test.heading(trend, trends)] for test in tests] for trend in trends]
    has_exog = any(test.options.get("exog") for test in tests)
    # The choice of a trend misses a line that a series returns to slowly, but only levels have one.
    is_settled = has_exog or (plan.is_chosen and order > 0)
    around_a_line = None if is_settled else functools.partial(_around_a_line, panels[0], call)
    overruled = [_overruled(panels[0], found, call) for found in by_trend]
    return _Block(results, readings(by_trend, around_a_line, overruled), np.any(overruled, axis=0))


def _overruled(panel: Panel, results: list[TestResult], call: Call) -> Flags:
    """The series whose unit root a weak test leaves, though ADF and PP firmly reject it."""
    weak = [*filter(misses_plain_cases, results)]
    overruled = np.zeros(len(panel), bool)
    for result in weak:
        overruled |= result._columns["pvalue"] >= ALPHA
    if not overruled.any():
        return overruled
    options = {
        "trend": weak[0].options["trend"],
        "missing": call.options["missing"],
        "threads": call.threads,
    }
    with quietly():
        for test in (adf, pp):
            overruled &= test(panel, **options)._columns["pvalue"] < FIRM
    return overruled


def _differences(whole: Panel, order: int) -> Panel:
    """Of series whose gaps have been seen to. Each is at the later of its points."""
    lost = np.minimum(order, whole.lengths)
    panel = whole.with_source(differenced(whole, order).source)
    return dataclasses.replace(panel, lengths=whole.lengths - lost, skips=lost)


def _around_a_line(panel: Panel, call: Call) -> tuple[Floats, Floats]:
    options = {"trend": "ct", "missing": call.options["missing"], "threads": call.threads}
    with quietly():
        return pp(panel, **options)._columns["pvalue"], kpss(panel, **options)._columns["pvalue"]


def _assembled(
    blocks: Mapping[int, list[_Block]], planned: list[Plan], panel: Panel, has_trends: bool
) -> UnitRootReport:
    places = np.concatenate([plan.rows for plan in planned]).argsort(kind="stable")
    owners = np.arange(len(planned)).repeat([len(plan.rows) for plan in planned])[places]
    results: dict[Key, TestResult] = {}
    found, overruled = {}, {}
    for order, own in blocks.items():
        for heading in own[0].results:
            parts = [block.results[heading] for block in own]
            results[heading, order] = _merged(parts, places, owners, panel)
        if known := [block.readings for block in own if block.readings is not None]:
            found[order] = np.concatenate(known)[places]
            flags = [block.overruled for block in own if block.overruled is not None]
            overruled[order] = np.flatnonzero(np.concatenate(flags)[places]).tolist()
    trends: list[tuple[Trend, ...]] = []
    if has_trends and all(len(own) == 1 for own in planned[0].trends.values()):
        choices = [tuple(trend for [trend] in plan.trends.values()) for plan in planned]
        trends = [choices[owner] for owner in owners]
    is_chosen = 0 in blocks and any(plan.is_chosen for plan in planned)
    table = UnitRootReport(results, _trends=trends, _has_chosen_trends=is_chosen)
    if not found:
        return table
    words = conclusions(found)
    words.flags.writeable = False
    trending = (np.array(list(found.values())) == Reading.TREND).any(axis=0) & (words == DISAGREE)
    return dataclasses.replace(
        table, conclusion=words, _trending=np.flatnonzero(trending).tolist(), _overruled=overruled
    )


def _merged(
    parts: list[TestResult], places: Integers, owners: Integers, panel: Panel
) -> TestResult:
    """One test's results for each plan, in the order of the series."""
    if len(parts) == 1:
        return parts[0]
    options = parts[0]._options | {"null_hypothesis": common_hypothesis(parts)}
    trends = [part.options.get("trend") for part in parts]
    if len(set(trends)) > 1:
        options["trend"] = {panel.name(row): trends[owner] for row, owner in enumerate(owners)}
    return type(parts[0])(concatenate(parts, None)[places]._columns, panel.names, False, options)
