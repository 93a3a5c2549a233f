"""`fastur report`."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fastur._cli.console import say
from fastur._cli.destination import checked_target, write_files
from fastur._cli.exog import exog_option, without_exog
from fastur._cli.flags.breaks_transform_report import PAGES
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.shared import read_options
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._cli.runner import Outcome, Run, run_command
from fastur._report.report import report
from fastur._report.table import UnitRootReport

_WRITERS = {
    "table": lambda table: f"{table}\n",
    "markdown": UnitRootReport.to_markdown,
    "html": lambda table: f'<!DOCTYPE html>\n<meta charset="utf-8">\n{table.to_html()}',
    "latex": UnitRootReport.to_latex,
}


def _trends_by_series(arguments: argparse.Namespace, names: Iterable[Any]) -> dict[Any, Any]:
    typed = {str(name): name for name in names}
    others = dict.fromkeys(typed.values(), arguments.trend) if arguments.trend else {}
    return others | {typed.get(name, name): trends for name, trends in arguments.trend_of}


def report_file(arguments: argparse.Namespace) -> None:
    path, form = None, arguments.format or "table"
    if arguments.output not in (None, "-"):
        endings = (*PAGES, "csv", "parquet", "json")
        path = checked_target(arguments.output, endings, [arguments.file])
        form = PAGES.get(ending := path.suffix.lower()[1:], ending)
        if arguments.format not in (None, form):
            raise ValueError(f"--format {arguments.format} disagrees with the name {path}")
    options = function_options(arguments) | exog_option(arguments)

    def work(run: Run) -> Outcome:
        dataset = without_exog(read_whole(arguments.file, read_options(arguments)), arguments)
        tell_how_it_was_read(arguments.file, dataset._report)
        if arguments.trend_of:
            options["trend"] = _trends_by_series(arguments, dataset)
        table = report(dataset, **options)
        if form not in _WRITERS:
            run.output.add(table.to_polars())
        return Outcome(lambda: _give_document(table, form, path))

    # To the runner, a document of any form is the table, which this command gives itself.
    as_table = {"format": "table", "output": None} if form in _WRITERS else {}
    run_command(argparse.Namespace(**vars(arguments) | as_table), work)


def _give_document(table: UnitRootReport, form: str, path: Path | None) -> None:
    text = _WRITERS[form](table)
    if path is not None:
        write_files({path: lambda file: file.write(text.encode())})
        say(f"wrote {path}")
    elif form == "table" or sys.stdout.isatty():
        print(text, end="")
    else:  # a document is UTF-8 in any locale, as it is with -o
        sys.stdout.buffer.write(text.encode())
