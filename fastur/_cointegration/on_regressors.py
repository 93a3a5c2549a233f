"""Run a test of each series, or each window, with the regressors that they share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample, unwrapped
from fastur._alignment.windows import names_of_rows
from fastur._cointegration.clock import with_a_clock
from fastur._cointegration.regressors import call_and_regressors
from fastur._core.blocks import map_blocks
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, Common, count_statuses
from fastur._exog.designs import Alike, Slots, groups_by_design, timetable_of_sample
from fastur._exog.timetable import Timetable
from fastur._inference.spec import Spec
from fastur._inference.with_exog import about_breaks, by_design, check_pvalues, described, spec_with
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Integers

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


def _by_design(test: Test, timetable: Timetable, slots: Slots) -> Test:
    """Each series is tested with the regressors of the times that it shares with `x`."""

    def run(spec: Spec, aligned: Aligned, groups: Integers, call: Call, shown: bool) -> Columns:
        def one_design(alike: Alike, call: Call) -> Columns:
            members = groups.take(alike.rows, axis=1)
            return test(spec_with(spec, alike.exog), aligned, members, call, shown)

        terms = spec.null.trend_terms
        return by_design(
            one_design, groups_by_design(timetable, slots, aligned, groups, terms), call
        )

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
    y: Any,
    x: Any,
    common: Common,
    further_options: dict[str, Any],
    terms: int,
    with_clock: bool = False,
    exog: Any = None,
) -> tuple[Columns, Any, bool, dict[str, Any], Sample]:
    """Test each series, or each window, with the regressors. Gives a result's parts and data."""
    y, shape = unwrapped(y)
    call, regressors = call_and_regressors(y, x, common)
    n_series = len(call.panel)
    n_regressors = len(regressors)
    spec = spec_for(n_regressors)
    sample = Sample.of(call, y, (regressors, x), shape=shape)
    if timetable := timetable_of_sample(exog, sample, call, y):
        check_pvalues(call.pvalues)
        timetable.check_rank(spec.null.trend_terms)
        sample = sample._replace(exog=(timetable, Slots.of(sample, call)))
        test = _by_design(test, *sample.exog)
    shared = np.arange(n_series, n_series + n_regressors)[:, None]
    groups = np.vstack([np.arange(n_series), shared.repeat(n_series, 1)])
    timed, groups = with_a_clock(sample, groups) if with_clock else (sample, groups)
    about = "a status is about the series with its regressors, on their shared times"

    def test_copies(copies: Aligned, count: int, shown: bool) -> Columns:
        members = np.arange(count * len(groups)).reshape(count, len(groups)).T
        return test(spec, copies, members, call, shown)

    if shape is None:
        aligned = timed.aligned.mended(call.gaps, call.threads, terms)
        columns = test(spec, aligned, groups, call, True)
        names = call.panel.names
        statuses = columns["status"]
    else:
        windows = timed.windows(shape, groups)
        columns = timed.map_windows(test_copies, windows, groups, call, terms=terms)
        names = names_of_rows(call.panel.names, windows.series)
        statuses = np.zeros(n_series, np.int64)
        np.maximum.at(statuses, windows.series, columns["status"])
        counts = count_statuses(np.bincount(columns["status"], minlength=1), "windows")
        about = f"{counts}, and {about}"
    if statuses.any() and call.errors != "ignore":
        call.notes.append(about + _about_constants(sample.panels[1]))
    call.notes += about_breaks(timetable, statuses, call)
    call.finish(statuses, spec.job.shortest + (timetable.most_columns if timetable else 0))
    labels = tuple(map(regressors.name, range(n_regressors)))
    if len(set(labels)) < n_regressors:
        labels = tuple(range(n_regressors))
    options = described(spec.options, timetable) | {"regressors": labels} | further_options
    return columns, names, call.panel.single, options | call.options, sample
