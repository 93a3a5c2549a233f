"""`fastur report`."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from fastur._base.warnings import quietly
from fastur._cli.acting.flags import PAGES
from fastur._cli.console import say
from fastur._cli.destination import Destination, checked_target, write_files
from fastur._cli.options import given, read_options
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._reports.report import report
from fastur._reports.table import UnitRootReport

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
    names = ("tests", "trend", "differences", "period", "missing", "threads", "pvalues")
    with quietly() as notes:
        dataset = read_whole(arguments.file, read_options(arguments))
        tell_how_it_was_read(arguments.file, dataset._report)
        options = given(arguments, *names, "conclusion")
        if arguments.trend_of:
            options["trend"] = _trends_by_series(arguments, dataset)
        table = report(dataset, **options)
    for note in notes:
        say(f"warning: {note}")
    if form not in _WRITERS:
        with Destination(arguments) as output:
            output.add(table.to_polars())
            output.write()
    elif path is not None:
        write_files({path: lambda file: file.write(_WRITERS[form](table).encode())})
    elif form == "table" or sys.stdout.isatty():
        print(_WRITERS[form](table), end="")
    else:  # a document is UTF-8 in any locale, as it is with -o
        sys.stdout.buffer.write(_WRITERS[form](table).encode())
    if path:
        say(f"wrote {path}")
