"""`fastur pairs`, `johansen` and `panel`, which need all of a file's series at once."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

import fastur
from fastur import plot
from fastur._cli.console import show_head, show_table, wants_progress
from fastur._cli.destination import Destination
from fastur._cli.exog import exog_option, without_exog
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.several_series import window_options
from fastur._cli.flags.shared import given, level, read_options
from fastur._cli.reading import read_only, read_whole, tell_how_it_was_read, y_and_x
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import ROWS_SHOWN
from fastur._core.warnings import quietly
from fastur._inference.findings import Advice, about_pvalues, count_explained
from fastur._inputs.dataset import Dataset
from fastur._panel_tests.function import PANEL_TESTS, panel_spec
from fastur._results.result import Result


def _on_file(arguments: argparse.Namespace, function: Callable[..., Any], **options: Any) -> Any:
    dataset = read_whole(arguments.file, read_options(arguments))
    options.setdefault("progress", wants_progress())
    result = function(without_exog(dataset, arguments), **options)
    tell_how_it_was_read(arguments.file, dataset._report)  # now, so that a refusal is one line
    return result


def _add_rows(output: Destination, result: Result, rejected: Any) -> None:
    if output.format != "table":
        frame = result.to_polars()
        frame = frame.rename({"reject": "reject_id"}, strict=False)
        output.add(frame.with_columns(reject=pl.Series(rejected)))


def _show_rows(result: Result) -> None:
    show_head(result._table(ROWS_SHOWN), len(result))


def _summary(result: Any, alpha: float, finding: str) -> str:
    explained = count_explained(result.pvalue, result.finite_pvalue, alpha)
    notes = about_pvalues(result.options["pvalues"], explained, np.size(result.pvalue) == 1)
    return "\n".join([f"Null hypothesis: {result.null_hypothesis}.", *notes, finding])


def _screen(
    arguments: argparse.Namespace, function: Callable[..., Any], noun: str, options: dict[str, Any]
) -> None:
    alpha = level(arguments)
    if windows := window_options(arguments):
        function = functools.partial(fastur.rolling, test=function, **windows)
    with quietly():  # a bad option should not wait for a large file
        tried = {k: v for k, v in options.items() if k not in ("baskets", "progress")}
        function(np.empty((2, 0)), **tried)

    def work(run: Run) -> Outcome:
        result = _on_file(arguments, function, client=run.client, **options)
        run.output.document = result

        def figure() -> Any:
            return plot.rolling(result) if windows else plot.spread(result)

        if result._single and run.output.format == "table":
            return Outcome(lambda: print(result), figure)
        rejected = np.atleast_1d(result.reject(alpha))
        _add_rows(run.output, result, rejected)
        where = " in each window" if windows else ""
        finding = (
            f"{rejected.sum():,} of the {len(result):,} {'rows' if windows else noun} listed are"
            f" cointegrated, at a false discovery rate of {100 * alpha:g}%{where}. That presumes a"
            " unit root in each series: see `fastur diagnose`."
        )
        return Outcome(lambda: _show_rows(result), figure, _summary(result, alpha, finding))

    run_command(arguments, work)


def screen_pairs(arguments: argparse.Namespace) -> None:
    _screen(arguments, fastur.pairs, "pairs", function_options(arguments))


def run_johansen(arguments: argparse.Namespace) -> None:
    options = function_options(arguments) | given(arguments, "baskets") | exog_option(arguments)
    options |= {"baskets": arguments.basket} if arguments.basket else {}
    _screen(arguments, fastur.johansen, "baskets", options)


def run_bounds_test(arguments: argparse.Namespace) -> None:
    options = function_options(arguments) | exog_option(arguments)
    test: Callable[..., Any] = fastur.bounds_test
    if windows := window_options(arguments):
        test = functools.partial(fastur.rolling, test=test, **windows)

    read_only(arguments, arguments.y, arguments.x)

    def on_dataset(dataset: Dataset, **options: Any) -> Any:
        return test(**y_and_x(dataset, arguments.y, arguments.x), **options)

    def work(run: Run) -> Outcome:
        result = _on_file(arguments, on_dataset, **options)
        is_one = len(result) == 1 and not windows
        run.output.document = result[0] if is_one else result
        if is_one and run.output.format == "table":
            return Outcome(lambda: print(result[0]))
        alpha = level(arguments)
        _add_rows(run.output, result, result.reject(alpha))
        summary = _summary(result, alpha, "\n".join(result._findings()))
        return Outcome(lambda: _show_rows(result), summary=summary)

    run_command(arguments, work)


def run_panel_test(arguments: argparse.Namespace) -> None:
    alpha = level(arguments)
    options = function_options(arguments)
    trend = "c" if arguments.trend in (None, "auto") else arguments.trend
    panel_spec(arguments.test, trend, arguments.lags, arguments.max_lags)

    def work(run: Run) -> Outcome:
        result = _on_file(arguments, fastur.panel_test, test=arguments.test, **options)
        return _panel_outcome(run, result, PANEL_TESTS[arguments.test].advice, alpha)

    run_command(arguments, work)


def _panel_outcome(run: Run, result: Any, advice: Advice, alpha: float) -> Outcome:
    rejected = result.reject(alpha)
    finding = (
        f"{'Rejected' if rejected else 'Not rejected'} at {100 * alpha:g}%:"
        f" {advice.if_rejected if rejected else advice.if_not}"
    )
    summary = _summary(result, alpha, finding)
    run.output.document = result.series if run.arguments.each else result
    if run.arguments.each:
        _add_rows(run.output, result.series, result.series.reject(alpha))
        return Outcome(lambda: _show_rows(result.series), summary=summary)
    if run.output.format != "table":
        run.output.add(result.to_polars().with_columns(reject=rejected))
    return Outcome(lambda: show_table(result._table()), summary=summary)


def run_panel_cointegration(arguments: argparse.Namespace) -> None:
    from fastur._panel_tests.cointegration.function import ADVICE, OPTIONS

    alpha = level(arguments)
    options = function_options(arguments) | given(arguments, "test", "y", "x")
    OPTIONS["statistic"].check("statistic", vars(arguments))
    windows = window_options(arguments)
    if arguments.value_col or (windows and arguments.each):
        raise ValueError("--y and --x take the place of --value-col, and --each has no windows")
    read_only(arguments, [arguments.y], arguments.x)

    def work(run: Run) -> Outcome:
        if not windows:
            result = _on_file(arguments, fastur.panel_cointegration, **options)
            return _panel_outcome(run, result, ADVICE, alpha)
        result = run.output.document = _on_file(arguments, fastur.rolling, **options, **windows)
        rejected = result.reject(alpha)
        _add_rows(run.output, result, rejected)
        finding = f"{rejected.sum():,} of {len(result):,} windows reject at {100 * alpha:g}%."
        return Outcome(lambda: _show_rows(result), summary=_summary(result, alpha, finding))

    run_command(arguments, work)
