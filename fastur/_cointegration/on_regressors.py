"""Run a test of each series, or each window, with its regressors."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.cutting import Cutter
from fastur._alignment.sample import Sample
from fastur._alignment.windows import names_of_rows
from fastur._cointegration.clock import with_a_clock
from fastur._cointegration.dummies import Dummies
from fastur._cointegration.units import Units
from fastur._core.blocks import map_blocks
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, count_statuses
from fastur._exog.designs import Alike
from fastur._inference.result import extended
from fastur._inference.spec import Spec
from fastur._inference.with_exog import about_breaks, by_design, check_pvalues, described, spec_with
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK

# Gives a row for each column of groups, and is told whether to show its progress.
Test: TypeAlias = Callable[[Spec, Aligned, Integers, Call, bool], Columns]


def run_groups(
    job: Job, aligned: Aligned, groups: Integers, call: Call, shown: bool = True
) -> Output:
    """A column of `groups` is a series and its regressors."""
    count = groups.shape[1]
    size = aligned.groups_in_a_block(job)
    output = job.allocate(count)
    order = np.argsort(aligned.lengths[groups[0]], kind="stable")

    def one_block(start: int) -> None:
        rows = order[start : start + size]
        output.put(rows, aligned.run(job, groups.take(rows, axis=1)))

    map_blocks(one_block, range(0, count, size), call.threads, call.progress and shown)
    return output


def _by_design(test: Test, dummies: Dummies) -> Test:
    """Each series is tested with the regressors of the times that it shares with `x`."""

    def run(spec: Spec, aligned: Aligned, groups: Integers, call: Call, shown: bool) -> Columns:
        def one_design(alike: Alike, call: Call) -> Columns:
            members = groups.take(alike.rows, axis=1)
            return test(spec_with(spec, alike.exog), aligned, members, call, shown)

        found = dummies.for_series(aligned, call)
        designs = [] if found is None else list(found.designs(aligned, groups))
        alike = [each for each, _ in designs] or [Alike(np.arange(groups.shape[1]), None, OK)]
        columns, periods = by_design(one_design, alike, call), np.zeros(groups.shape[1], np.int64)
        for each, period in designs:
            periods[each.rows] = period
        return extended(columns, {"period": periods}) if dummies.periods.any() else columns

    return run


def _about_constants(regressors: Panel) -> str:
    """A column of ones is a habit from statsmodels."""
    columns = enumerate(map(regressors.series, range(len(regressors))))
    flat = [regressors.name(i) for i, x in columns if len(x) > 1 and (x == x[0]).all()]
    if not flat:
        return ""
    return f". Leave {listing(flat)} out of x: it never changes, and trend has the constant"


def on_regressors(
    spec_for: Callable[[int], Any],
    test: Callable[[Any, Aligned, Integers, Call, bool], Columns],
    units: Units,
    further_options: dict[str, Any],
    terms: int,
    with_clock: bool = False,
    exog: Any = None,
    period: int | str | None = None,
) -> tuple[Columns, Any, bool, dict[str, Any], Sample]:
    """Test each series, or each window, with the regressors. Gives a result's parts and data."""
    call, sample, groups, labels, data, shape = units
    n_series = len(call.panel)
    spec = spec_for(len(labels))
    dummies = None
    if exog is not None or period is not None:
        dummies = Dummies.of(exog, period, terms, sample, call, data)
    timetable = dummies.timetable if dummies and dummies.timetable.parts else None
    if dummies and timetable:
        check_pvalues(call.pvalues)
        sample = sample._replace(exog=(timetable, dummies.slots))
    if dummies:
        test = _by_design(test, dummies if shape is None else dummies.of_one_period())
    about = "a status is about the series with its regressors, on their shared times"

    def test_groups(aligned: Aligned, members: Integers, shown: bool) -> Columns:
        if with_clock:
            aligned, members = with_a_clock(aligned, members)
        return test(spec, aligned.mended(call.gaps, call.threads, terms), members, call, shown)

    def test_copies(copies: Aligned, count: int, shown: bool) -> Columns:
        members = np.arange(count * len(groups)).reshape(count, len(groups)).T
        return test_groups(copies, members, shown)

    if shape is None:
        columns = test_groups(sample.aligned, groups, True)
        names = call.panel.names
        statuses = columns["status"]
    else:
        cutter = Cutter(sample, shape, call, terms)
        windows = cutter.windows(groups)
        columns = cutter.map_windows(test_copies, windows, groups)
        names = names_of_rows(call.panel.names, windows.series)
        statuses = np.zeros(n_series, np.int64)
        np.maximum.at(statuses, windows.series, columns["status"])
        counts = count_statuses(np.bincount(columns["status"], minlength=1), "windows")
        about = f"{counts}, and {about}"
    if statuses.any() and call.errors != "ignore":
        call.notes.append(
            about + (_about_constants(sample.panels[1]) if sample.units is None else "")
        )
    call.notes += about_breaks(timetable, statuses, call)
    call.finish(statuses, spec.job.shortest + (timetable.most_columns if timetable else 0))
    options = described(spec.options, timetable) | {"regressors": labels} | further_options
    return columns, names, call.panel.single, options | call.options, sample
