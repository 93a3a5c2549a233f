"""`fastur tables`."""

import argparse
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import fastur
from fastur import plot
from fastur._cli.cluster import connected
from fastur._cli.console import say, show_table, wants_progress
from fastur._cli.destination import Destination
from fastur._cli.exog import exog_option
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.shared import given
from fastur._cli.runner import Outcome, Run, run_command
from fastur._core.arguments import MAX_LENGTH, integer, probability
from fastur._inference.critical_values import fewest_nobs, needs_chosen_lags, spec_of
from fastur._inference.spec import Spec
from fastur._panel_tests.balanced import spec_of_each
from fastur._panel_tests.function import PANEL_TESTS
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.chosen import table_file
from fastur.tables.fit import response_surface
from fastur.tables.lookup import is_stored
from fastur.tables.sample import quantile_with_error
from fastur.tables.store import SHIPPED

_USUAL_ROWS = (25, 50, 100, 250, 500, 1000, math.inf)
_USUAL_ROWS_OF_A_PANEL = _USUAL_ROWS[:4]
_MOST_SHORTEST = 10_000
_MOST_DEGREE = 6


def _prepare(arguments: argparse.Namespace) -> tuple[Spec, dict[str, Any], str]:
    """The test, its options, and a title for its table. A panel has the spec of its series."""
    options = function_options(arguments, shared=False)
    if arguments.record is None:
        spec = spec_of_each(arguments.test, **options)
        named = {"series": options["series"]} | spec.options
        side = "above" if PANEL_TESTS[arguments.test].rejects_above else "below"
    else:
        spec = spec_of(arguments.test, options)
        named = spec.options
        side = spec.null.tail.value
    shown = [
        f"{name} {value}"
        for name, value in named.items()
        if name in arguments.flagged_options and value is not None
    ]
    options |= given(arguments, "chosen_lags") | exog_option(arguments)
    shown += [f"exog {item}" for item in getattr(arguments, "exog", None) or ()]
    return spec, options, f"{arguments.test} ({', '.join(shown)}): reject {side} the critical value"


def _say_source(arguments: argparse.Namespace, spec: Spec) -> None:
    if arguments.record is None:
        return
    if arguments.record.table_note:
        say(arguments.record.table_note)
    if is_stored(spec.procedure) and not getattr(arguments, "exog", None):
        about = table_file(spec.null.test).about
        counts = " and ".join(
            f"{count:,} ({kind.replace('_', ' ')})" for kind, count in about["replications"].items()
        )
        say(f"table format {about['format_version']}, seed {about['seed']}, replications {counts}")


def show(arguments: argparse.Namespace) -> None:
    spec, options, title = _prepare(arguments)
    if "exog" in options and not arguments.nobs:
        raise ValueError("--exog needs --nobs, since regressors are for one length")
    usual = _USUAL_ROWS if arguments.record else _USUAL_ROWS_OF_A_PANEL
    sizes = arguments.nobs or [rows for rows in usual if rows >= fewest_nobs(spec)]
    rows = [
        fastur.critical_values(arguments.test, n, levels=arguments.levels, **options) for n in sizes
    ]
    columns: dict[str, Any] = {"nobs": [f"{n:.0f}" for n in sizes]}
    columns |= {f"{100 * level:g}%": [row[level] for row in rows] for level in arguments.levels}
    with Destination(arguments) as output:
        output.emit(columns, title)
    _say_source(arguments, spec)


def pvalue(arguments: argparse.Namespace) -> None:
    spec, options, title = _prepare(arguments)
    pvalues = fastur.pvalue(arguments.test, arguments.stat, arguments.nobs, **options)
    with Destination(arguments) as output:
        output.emit({"stat": arguments.stat, "pvalue": pvalues.tolist()}, title)
    _say_source(arguments, spec)


def surface(arguments: argparse.Namespace) -> None:
    spec, options, title = _prepare(arguments)
    fewest = fewest_nobs(spec)
    shortest = max(_USUAL_ROWS[0], fewest) if arguments.shortest is None else arguments.shortest
    shortest = integer("--shortest", shortest, fewest, _MOST_SHORTEST)
    degree = integer("--powers", arguments.powers, 1, _MOST_DEGREE)
    if arguments.output in (None, "-"):  # a table would round the coefficients
        arguments.format = arguments.format or "csv"

    def at(rows: float) -> list[float]:
        values = fastur.critical_values(arguments.test, rows, levels=arguments.levels, **options)
        return [values[level] for level in arguments.levels]

    with Destination(arguments) as output:
        coefficients, errors = response_surface(at, shortest, degree)
        columns: dict[str, Any] = {"level": arguments.levels}
        columns |= {f"b{exponent}": row.tolist() for exponent, row in enumerate(coefficients)}
        columns |= {"shortest": [shortest] * len(errors), "greatest_error": errors.tolist()}
        output.emit(columns, title)
    say("the critical value is b0 + b1/T + b2/T^2 and so on, where T is the regression's rows")
    _say_source(arguments, spec)


def _autoregressions(
    root: float, ma: float, length: int, rng: np.random.Generator, count: int
) -> Floats:
    from scipy.signal import lfilter

    series: Floats = lfilter([1, ma], [1, -root], rng.standard_normal((count, length)))
    return series


def power(arguments: argparse.Namespace) -> None:
    length = integer("--length", arguments.length, 1, MAX_LENGTH)

    def draw(root: float) -> Callable[..., Floats]:
        return functools.partial(_autoregressions, root, arguments.ma, length)

    def work(run: Run) -> Outcome:
        result = fastur.power(
            arguments.tests,
            {root: draw(root) for root in arguments.roots},
            null=None if arguments.null_root is None else draw(arguments.null_root),
            progress=wants_progress(),
            client=run.client,
            **given(arguments, "reps", "seed", "alpha", "threads"),
        )
        run.output.add(result.to_polars().rename({"draw": "root"}))
        return Outcome(lambda: print(result), lambda: plot.power(result, "root"))

    run_command(arguments, work)


def simulate(arguments: argparse.Namespace) -> None:
    spec, options, title = _prepare(arguments)
    levels = [probability("each level", level) for level in arguments.levels]
    running = given(arguments, "reps", "seed", "threads", "checkpoint")
    columns: dict[str, list[Any]] = {
        name: [] for name in ("nobs", "level", "critical_value", "standard_error", "table")
    }
    with Destination(arguments) as output, connected(arguments.scheduler) as client:
        for nobs in arguments.nobs:
            values = fastur.simulate_null(
                arguments.test, nobs, progress=wants_progress(), client=client, **running, **options
            )
            for level in levels:
                value, error = quantile_with_error(
                    spec.null.folded(values), 1 - level if spec.null.upper_tail else level
                )
                tabled = math.nan
                if not needs_chosen_lags(spec) and nobs >= fewest_nobs(spec):
                    tabled = fastur.critical_values(
                        arguments.test, nobs, levels=[level], **options
                    )[level]
                for column, item in zip(
                    columns.values(), (nobs, level, value, error, tabled), strict=True
                ):
                    column.append(item)
        output.emit(columns, title)
    if arguments.record.table_note:
        say(arguments.record.table_note)
    if arguments.reps * min(min(levels), 1 - max(levels)) < 10:
        say("warning: under 10 replications lie beyond some of these quantiles; raise --reps")


def regenerate(arguments: argparse.Namespace) -> None:
    folder = SHIPPED if arguments.shipped else arguments.folder
    options = given(arguments, "tests", "reps", "seed", "threads")
    with connected(arguments.scheduler) as client:
        try:
            paths = fastur.regenerate_tables(
                folder, progress=wants_progress(), client=client, **options
            )
        except KeyboardInterrupt:
            say("finished work is kept; the same command resumes")
            raise
    say(f"wrote {', '.join(path.name for path in paths)} in {folder}")
    if not arguments.shipped:
        say(f"to use them, pass --tables {folder} or set FASTUR_TABLES")


def verify(arguments: argparse.Namespace) -> int:
    options = given(arguments, "tests", "lengths", "reps", "seed", "threads")
    checks = fastur.verify_tables(progress=wants_progress(), **options)
    columns: dict[str, list[Any]] = {}
    groups: dict[tuple[str, str], list[fastur.TableCheck]] = {}
    for check in checks:
        groups.setdefault((check.test, check.statistic), []).append(check)
    for (test, statistic), own in groups.items():
        row: dict[str, Any] = {"test": test, "statistic": statistic, "checks": len(own)}
        for level in dict.fromkeys(check.level for check in own):
            rates = [100 * check.rate for check in own if check.level == level]
            row[f"at {level:.0%}"] = f"{min(rates):.2f}-{max(rates):.2f}"
        for heading, value in (row | {"failed": sum(not check.passed for check in own)}).items():
            columns.setdefault(heading, []).append(value)
    show_table(columns, f"True nulls rejected, in per cent of {arguments.reps:,}: least and most")
    failed = [check for check in checks if not check.passed]
    for check in failed[:10]:
        say(
            f"{check.test} {check.statistic}"
            f" (terms {check.terms}, length {check.length}, lags {check.lags})"
            f" rejects {check.rate:.2%} at {check.level:.0%}"
        )
    say(
        f"{len(failed):,} of {len(checks):,} checks failed"
        if failed
        else f"all {len(checks):,} checks passed"
    )
    return int(bool(failed))
