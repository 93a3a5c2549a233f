"""Tests with a user's own deterministic regressors, whose nulls are simulated for each design."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fastur._core.arguments import ASYMPTOTIC, ROBUST, TEST_PVALUES
from fastur._core.blocks import map_blocks
from fastur._engine.call import Call, Common
from fastur._engine.driver import run_as_it_is
from fastur._exog.designs import Alike, series_by_design
from fastur._exog.timetable import Timetable, regressors_for_length, timetable_of
from fastur._inference.bootstrap import BOOTSTRAP, Draws, chosen_draws
from fastur._inference.pvalues import columns_of, job_for, judged_by
from fastur._inference.result import COUNTS, TestResult
from fastur._inference.spec import Spec, run_test
from fastur._interface.spelling import option
from fastur._results.result import Columns
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import BREAK_OUTSIDE, OK


def check_pvalues(pvalues: object) -> None:
    if isinstance(pvalues, str) and pvalues in (ASYMPTOTIC, BOOTSTRAP):
        raise ValueError(
            f"with {option('exog')}, p-values are simulated for those very regressors: use"
            f" {option('pvalues', 'robust', 'finite')}; got {pvalues!r}"
        )


def spec_with(spec: Spec, exog: Exogenous | None) -> Spec:
    if exog is None:
        return spec
    procedure = spec.procedure._replace(null=spec.null._replace(exog=exog))
    return spec._replace(null=procedure.null, job=procedure.job, procedure=procedure)


def check_takes_exog(spec: Spec) -> None:
    if not spec.null.family.statistics[spec.null.statistic].takes_exog:
        raise ValueError(
            f"{option('exog')} is for adf's tau and rho, pp, kpss, johansen, bounds_test, and"
            f" engle_granger in one direction; got {spec.options['test']} with the statistic"
            f" {spec.null.statistic}"
        )


def spec_for_length(spec: Spec, exog: Any, length: int) -> Spec:
    """For simulated series of this length."""
    if exog is None:
        return spec
    check_takes_exog(spec)
    spec = spec_with(spec, regressors_for_length(exog, length, spec.null.trend_terms))
    if length < spec.job.shortest:
        raise ValueError(
            f"with this exog a series needs {spec.job.shortest:,} observations; got {length:,}"
        )
    return spec


def described(options: dict[str, Any], timetable: Timetable | None) -> dict[str, Any]:
    """A result keeps the regressors' names, and not their values."""
    if timetable is None:
        return options
    named = ", ".join(timetable.labels)
    hypothesis = f"{options['null_hypothesis']}, allowing for {named}"
    return options | {"exog": timetable.labels, "null_hypothesis": hypothesis}


def _flagged(columns: Columns, status: int) -> Columns:
    """Series without a design were tested without any. A fault that this found comes first."""
    if status == OK:
        return columns
    flagged = {
        name: values
        if name in COUNTS
        else np.full_like(values, np.nan if values.dtype.kind == "f" else -1)
        for name, values in columns.items()
    }
    return flagged | {"status": np.where(columns["status"] == OK, status, columns["status"])}


def about_breaks(timetable: Timetable | None, statuses: Integers, call: Call) -> list[str]:
    """A note, if a break may have been put where it was not meant."""
    if timetable is None or call.errors == "ignore" or BREAK_OUTSIDE not in statuses:
        return []
    if timetable.clock.is_dated:
        return []
    return [f"these data have no times, so a number in {option('exog')} is a position"]


def in_order(parts: Sequence[Columns], found: Sequence[Alike]) -> Columns:
    """Each design's rows, joined in the order of the series."""
    parts = [_flagged(part, alike.status) for part, alike in zip(parts, found, strict=True)]
    order = np.concatenate([each.rows for each in found]).argsort()
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def by_design(
    test: Callable[[Alike, Call], Columns], found: Sequence[Alike], call: Call
) -> Columns:
    """`test` gets a design, and the call that says on how many threads to run it."""
    if len(found) < 2:
        found = found or [Alike(np.arange(0), None, OK)]
        return in_order([test(found[0], call)], found)
    quiet = call.on_one_thread()
    parts = map_blocks(lambda alike: test(alike, quiet), found, call.threads, call.progress)
    return in_order(parts, found)


def run_test_with_exog(
    spec: Spec, data: Any, common: Common, exog: Any, draws: Draws | None = None
) -> TestResult:
    """As `run_test`."""
    check_takes_exog(spec)
    check_pvalues(common.get("pvalues"))
    chosen_draws(spec.options["test"], common, draws)
    call = Call(data, common, TEST_PVALUES)
    timetable = timetable_of(exog, call.panel, data)
    if timetable is None:
        return run_test(spec, data, common, draws=draws)
    timetable.check_rank(spec.null.terms)
    panel, gaps, found = series_by_design(timetable, call, spec.null.terms)

    def test(alike: Alike, call: Call) -> Columns:
        procedure = spec_with(spec, alike.exog).procedure
        series = panel.subset(alike.rows)
        output = run_as_it_is(job_for(procedure, call.pvalues), series, call.threads, call.progress)
        output.gaps = gaps[alike.rows]
        if call.pvalues == ROBUST and procedure.null.family.judged_job(procedure):
            reported = run_as_it_is(procedure.job, series, call.threads)
            return judged_by(procedure, reported, output, call.threads)
        return columns_of(procedure, output, call.pvalues, call.threads)

    columns = by_design(test, found, call)
    call.notes += about_breaks(timetable, columns["status"], call)
    call.finish(columns["status"], spec.job.shortest + timetable.most_columns)
    options = described(spec.options, timetable) | call.options
    return TestResult(columns, call.panel.names, call.panel.single, options)
