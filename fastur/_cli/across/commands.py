"""`fastur pairs`, `johansen` and `panel`, which need all of a file's series at once."""

import argparse
import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

import fastur
from fastur._across.panels.testing import PANEL_TESTS, panel_spec
from fastur._base.warnings import quietly
from fastur._cli.across.flags import window_options
from fastur._cli.cluster import connected
from fastur._cli.console import say, show_head, show_table, wants_progress
from fastur._cli.destination import Destination
from fastur._cli.options import given, level, read_options
from fastur._cli.panel_commands import SHARED_OPTIONS
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._cli.views import ROWS_SHOWN
from fastur._engine.result import Result
from fastur._statistics.findings import about_pvalues, count_explained

_TEST_OPTIONS = ("trend", "lags", "max_lags", *SHARED_OPTIONS)


def _on_file(arguments: argparse.Namespace, function: Callable[..., Any], **options: Any) -> Any:
    dataset = read_whole(arguments.file, read_options(arguments))
    with quietly() as notes:
        result = function(dataset, progress=wants_progress(), **options)
    tell_how_it_was_read(arguments.file, dataset._report)
    for note in notes:
        say(f"warning: {note}")
    return result


def _give_rows(output: Destination, result: Result, rejected: Any) -> None:
    if output.format != "table":
        frame = result.to_polars()
        frame = frame.rename({"reject": "reject_id"}, strict=False)
        output.add(frame.with_columns(reject=pl.Series(rejected)))
        return
    show_head(result._table(ROWS_SHOWN), len(result))


def _conclude(output: Destination, result: Any, alpha: float, finding: str) -> None:
    explained = count_explained(result.pvalue, result.finite_pvalue, alpha)
    notes = about_pvalues(result.options["pvalues"], explained, np.size(result.pvalue) == 1)
    summary = "\n".join([f"Null hypothesis: {result.null_hypothesis}.", *notes, finding])
    output.write()
    if output.format == "table":
        print()
    if output.format == "table" or (output.path and sys.stdout.isatty()):
        print(summary)
    for path in filter(None, (output.path, output.picture)):
        say(f"wrote {path}")


def _screen(
    arguments: argparse.Namespace, function: Callable[..., Any], noun: str, options: dict[str, Any]
) -> None:
    alpha, windows = level(arguments), window_options(arguments)
    if windows:
        function = functools.partial(fastur.rolling, test=function, **windows)
    with quietly():  # a bad option should not wait for a large file
        function(np.empty((2, 0)), **{k: v for k, v in options.items() if k != "baskets"})
    with Destination(arguments) as output, connected(arguments.scheduler) as client:
        result = _on_file(arguments, function, client=client, **options)
        if output.picture:
            output.draw((fastur.plot.rolling if windows else fastur.plot.spread)(result))
        rejected = np.atleast_1d(result.reject(alpha))
        if result._single and output.format == "table":
            output.write()
            print(result)
            return
        _give_rows(output, result, rejected)
        rate = f"a false discovery rate of {100 * alpha:g}%{' in each window' * bool(windows)}"
        _conclude(
            output,
            result,
            alpha,
            f"{rejected.sum():,} of the {len(result):,}"
            f" {'rows' if windows else noun} listed are cointegrated, at {rate}. That presumes a"
            " unit root in each series: see `fastur diagnose`.",
        )


def screen_pairs(arguments: argparse.Namespace) -> None:
    options = given(arguments, *_TEST_OPTIONS, "direction", "stationary", "top", "max_pvalue")
    _screen(arguments, fastur.pairs, "pairs", options)


def run_johansen(arguments: argparse.Namespace) -> None:
    options = given(arguments, *_TEST_OPTIONS, "baskets", "top", "alpha")
    options |= {"baskets": arguments.basket} if arguments.basket else {}
    _screen(arguments, fastur.johansen, "baskets", options)


def run_panel_test(arguments: argparse.Namespace) -> None:
    alpha, options = level(arguments), given(arguments, *_TEST_OPTIONS)
    panel_spec(arguments.test, options.get("trend", "c"), arguments.lags, arguments.max_lags)
    with Destination(arguments) as output:
        result = _on_file(arguments, fastur.panel_test, test=arguments.test, **options)
        rejected, advice = result.reject(alpha), PANEL_TESTS[arguments.test].advice
        if arguments.each:
            _give_rows(output, result.series, result.series.reject(alpha))
        elif output.format == "table":
            show_table(result._table())
        else:
            output.add(result.to_polars().with_columns(reject=rejected))
        _conclude(
            output,
            result,
            alpha,
            f"{'Rejected' if rejected else 'Not rejected'} at {100 * alpha:g}%:"
            f" {advice.if_rejected if rejected else advice.if_not}",
        )
