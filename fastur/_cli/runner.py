"""How every command on a file runs: check the output, do the work, warn, and deliver."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fastur._cli.cluster import connected
from fastur._cli.console import say, show_lines
from fastur._cli.destination import Destination
from fastur._cli.process.streams import tell
from fastur._core.warnings import quietly


@dataclass
class Run:
    """What a command works with. It adds its rows to `output`."""

    arguments: argparse.Namespace
    output: Destination
    client: Any  # Dask's, or None
    warnings: list[str]

    def say_warnings(self) -> None:
        for warning in self.warnings:
            say(f"warning: {warning}")


@dataclass
class Outcome:
    """What a command found, beside its rows."""

    show: Callable[[], None]  # prints the results, if they are wanted as a table
    figure: Callable[[], Any] | None = None
    summary: str = ""  # under the table, or at a terminal in its place
    remarks: str = ""  # for standard error, wherever the results go


def run_command(arguments: argparse.Namespace, work: Callable[[Run], Outcome]) -> None:
    scheduler = getattr(arguments, "scheduler", None)
    with Destination(arguments) as output, connected(scheduler) as client:
        with quietly() as warnings:
            run = Run(arguments, output, client, warnings)
            outcome = work(run)
        run.say_warnings()
        if output.picture and outcome.figure:
            output.draw(outcome.figure())
        output.write()
    if output.format == "table":
        outcome.show()
        if outcome.summary:
            print()
    if output.format == "table" or (output.path and sys.stdout.isatty()):
        show_lines(outcome.summary)
    if outcome.remarks:
        tell(outcome.remarks)
    for path in filter(None, (output.path, output.picture)):
        say(f"wrote {path}")
