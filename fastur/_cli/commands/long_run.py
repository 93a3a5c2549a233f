"""`fastur long-run`."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

import fastur
from fastur._cli.console import show_head, wants_progress
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.several_series import window_options
from fastur._cli.flags.shared import read_options
from fastur._cli.reading import read_only, read_whole, tell_how_it_was_read, y_and_x
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import ROWS_SHOWN


def estimate_in_file(arguments: argparse.Namespace) -> None:
    options = function_options(arguments)
    estimate: Callable[..., Any] = fastur.long_run
    if windows := window_options(arguments):
        estimate = functools.partial(fastur.rolling, test=estimate, **windows)

    read_only(arguments, arguments.y, arguments.x)

    def work(run: Run) -> Outcome:
        dataset = read_whole(arguments.file, read_options(arguments))
        variables = y_and_x(dataset, arguments.y, arguments.x)
        result = estimate(**variables, progress=wants_progress(), **options)
        tell_how_it_was_read(arguments.file, dataset._report)
        is_one = len(result) == 1 and not windows
        if run.output.format != "table":
            run.output.add(result.to_polars())
        run.output.document = result[0] if is_one else result
        if is_one:
            return Outcome(lambda: print(result[0]))
        return Outcome(lambda: show_head(result._table(ROWS_SHOWN), len(result)))

    run_command(arguments, work)
