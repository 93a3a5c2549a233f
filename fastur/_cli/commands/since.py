"""`fastur diagnose --since`."""

import argparse
import dataclasses
import os
from pathlib import Path
from typing import Any, cast

import polars as pl

from fastur._cli.console import say, show_head
from fastur._cli.destination import Destination
from fastur._cli.runner import Outcome, Run
from fastur._cli.views import ROWS_SHOWN, DiagnosisView
from fastur._inputs.naming import VARIABLE
from fastur._inputs.report import Report
from fastur._results.result import joined
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.saved import stated_in


class WatchView(DiagnosisView):
    """It keeps the diagnosis of each piece of the file."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[Diagnosis] = []

    def add(self, result: Any) -> dict[str, pl.Series]:
        self.pieces.append(result)
        return super().add(result)


class Watch:
    """The new result is saved last, so that a night that fails can be run again."""

    view = WatchView

    def __init__(self, arguments: argparse.Namespace) -> None:
        if arguments.window is not None:
            raise ValueError("--since compares whole series, so it cannot go with --window")
        self._previous, self._since = stated_in(Path(arguments.since)), arguments.since
        self._saved = None
        if arguments.save is not None:
            if arguments.save == "-":
                raise ValueError("--save needs the name of a file")
            if os.path.realpath(arguments.save) == os.path.realpath(arguments.output or "-"):
                raise ValueError("--save and -o name the same file")
            saving = argparse.Namespace(file=arguments.file, format=None, output=arguments.save)
            self._saved = Destination(saving)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._saved is not None and failure is None:
            self._saved.write()
            say(f"wrote {self._saved.path}")

    def lost_ids(self, view: WatchView, report: Report) -> list[str]:
        """The earlier id columns, if the file has so few ids that it was not read by them."""
        names = view.pieces[0]._names
        unused = set(report.skipped).union(names if report.layout == "wide" else ())
        wanted = list(self._previous.names.ids)
        if report.layout not in ("long", "wide") or unused.isdisjoint(wanted):
            return []
        used = getattr(names, "ids", {}).keys() - {VARIABLE}
        return [heading for heading in wanted if heading in unused or heading in used]

    def outcome(self, run: Run, view: WatchView, outcome: Outcome) -> Outcome:
        diagnosis = cast(Diagnosis, joined(view.pieces))
        changes = diagnosis._changes_since(self._previous)
        run.output.add(changes.to_polars())
        if self._saved is not None:
            self._saved.add(diagnosis.to_polars())

        def show() -> None:
            if len(changes):
                show_head(changes[:ROWS_SHOWN]._listing({}), len(changes))

        counts = f"{len(diagnosis):,} series, since {self._since}: {changes._title()}"
        return dataclasses.replace(outcome, show=show, summary="", remarks=counts)
