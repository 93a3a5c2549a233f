"""The commands for each series: a file goes in a piece at a time, and results come out."""

import argparse
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import fastur
from fastur._cli.cluster import IN_PART, run_remotely
from fastur._cli.commands.since import Watch, WatchView
from fastur._cli.console import say, show_head, wants_progress
from fastur._cli.destination import Destination
from fastur._cli.exog import exog_option, without_exog
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.several_series import window_options
from fastur._cli.flags.shared import given, level, read_options
from fastur._cli.flags.verdicts import needs_period, recipe_options, verdict_options
from fastur._cli.reading import opened, tell_how_it_was_read
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import (
    ROWS_SHOWN,
    ClassificationView,
    DiagnosisView,
    TestView,
    with_days_as_dates,
)
from fastur._core.progress import progress_bar
from fastur._core.warnings import Tally, quietly
from fastur._dask import RemoteCall
from fastur._engine.call import count_statuses
from fastur._files.pieces import NotGroupedError
from fastur._files.source import datasets
from fastur._forecast.zeros import ZERO, about_gaps_in_forecasts
from fastur._inference.register import Record
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.times.checks import ABSENT_DATES, UNEVEN_SETS
from fastur._interface.spelling import about_gaps
from fastur._pictures.overview import Overview
from fastur._results.result import id_columns
from fastur._results.table import Cells
from fastur.kernels.runtime import status

_MOST_NOTES = 5
# By name, since a picture's code is imported only when it is drawn.
_PICTURES = {
    "breaks": "breaks",
    "lee_strazicich": "breaks",
    "sup_f": "breaks",
    "gsadf": "bubbles",
    "trend_slope": "slope",
}


def _drawn(picture: str, dataset: Dataset, result: Any) -> Any:
    return getattr(fastur.plot, picture)(dataset, result)


def diagnose_file(arguments: argparse.Namespace) -> None:
    options, reading = recipe_options(arguments)
    if arguments.since is None:
        if arguments.save is not None:
            raise ValueError("--save goes with --since; without that, -o saves the whole result")
        screen_file(arguments, fastur.diagnose, options, DiagnosisView, reading)
        return
    with Watch(arguments) as watch:
        screen_file(arguments, fastur.diagnose, options, watch.view, reading, watch)


def classify_file(arguments: argparse.Namespace) -> None:
    screen_file(arguments, fastur.classify, verdict_options(arguments), ClassificationView)


def date_breaks_in_file(arguments: argparse.Namespace) -> None:
    from fastur._cli.commands.breaks import BreaksView

    screen_file(arguments, fastur.breaks, function_options(arguments), BreaksView)


def estimate_memory_in_file(arguments: argparse.Namespace) -> None:
    from fastur._cli.commands.memory import MemoryView

    screen_file(arguments, fastur.long_memory, function_options(arguments), MemoryView)


def run_test_on_file(arguments: argparse.Namespace) -> None:
    alpha = level(arguments)
    record: Record = arguments.record
    if arguments.plot and arguments.window is None and record.name not in _PICTURES:
        raise ValueError("--plot draws the statistic through time, so it needs --window")
    options = function_options(arguments) | exog_option(arguments)
    options |= {"alpha": alpha} if "alpha" in inspect.signature(record.function).parameters else {}
    screen_file(arguments, record.function, options, lambda: TestView(record, alpha, arguments.fdr))


class _Pass:
    """One pass over the file, and all that is kept of it."""

    def __init__(self, view: Any, output: Destination, picture: Any) -> None:
        self.report, self.view, self._output = Report(), view, output
        self.statuses = np.zeros(len(status.NAMES), np.int64)
        self.head: Cells = {}
        self.rows = self._pieces = 0
        self._notes: list[str] = []
        self._overview, self._picture = Overview(), picture
        self._last: tuple[Dataset, Any] | None = None
        self.windows: Any = None  # those of the first piece, for the picture
        output.clear()

    def add(self, dataset: Dataset, result: Any, notes: list[str]) -> None:
        self._pieces += 1
        self._notes += [note for note in notes if not isinstance(note, Tally)]
        extra = self.view.add(result)
        self.statuses += np.bincount(result._columns["status"], minlength=len(self.statuses))
        if not isinstance(self.view, WatchView):  # which lists only changes, once it has them all
            self._list(result, extra)
        if self._output.picture and "window" in result.options:
            self.windows = self.windows or result
        elif self._output.picture and self._picture:
            self._last = self._last or (dataset, result)
        elif self._output.picture:
            self._overview.add(dataset._panel, result)
            self._last = dataset, result

    def _list(self, result: Any, extra: dict[str, pl.Series]) -> None:
        each = result.options.get("horizon", 1)  # rows for a series
        self.rows += each * len(result)
        if self._output.format == "table":
            room = ROWS_SHOWN - len(self.head.get("name", ()))
            shown = {name: values[:room].to_list() for name, values in extra.items()}
            for name, cells in result[: -(-room // each)]._listing(shown).items():
                self.head.setdefault(name, []).extend(cells[:room])
        else:
            frame = result.to_polars()
            if "horizon" in result.options and self._output.format != "parquet":
                frame = with_days_as_dates(frame)
            columns = frame.get_columns()
            own = len(columns) - len(id_columns(result._names, ()))
            ids = [c.alias(f"{c.name}_id") if c.name in extra else c for c in columns[own:]]
            more = [values.alias(name) for name, values in extra.items()]
            self._output.add(pl.DataFrame([*columns[:own], *more, *ids]))

    def notes(self) -> list[str]:
        """What the function warned of. Its counts and examples are those of one piece."""
        notes = self._notes
        if self._pieces > 1:
            notes = [IN_PART + note.removeprefix(IN_PART) for note in notes]
        return list(dict.fromkeys(notes))[:_MOST_NOTES]

    def figure(self) -> Any:
        if self.windows is not None:
            return fastur.plot.rolling(self.windows)
        assert self._last is not None
        dataset, result = self._last
        if self._picture:
            return self._picture(dataset, result)
        if self.report.series > 1 or result.status[0] in ("too_short", "missing", "non_finite"):
            return self._overview.figure()
        missing, timeline = result.options["missing"], dataset._panel.timeline
        # Dates make a better axis than the file's labels, but those keep the local time.
        is_plain = timeline is not None and not timeline.calendar(0).named_zone
        times = None if is_plain else dataset.times(result.names[0])
        return fastur.plot.series(dataset, result, times=times, missing=missing)


def screen_file(
    arguments: argparse.Namespace,
    function: Any,
    options: dict[str, Any],
    view: Callable[[], Any],
    reading: ReadOptions | None = None,
    watch: Watch | None = None,
    picture: Callable[[Dataset, Any], Any] | None = None,
) -> None:
    if function.__name__ in _PICTURES:
        picture = functools.partial(_drawn, _PICTURES[function.__name__])
    if windows := window_options(arguments):
        function = functools.partial(fastur.rolling, test=function, **windows)
    with quietly():  # a bad option should not wait for a large file
        function(np.empty((0, 0)), **{k: v for k, v in options.items() if k != "progress"})
    for option in ("fdr", "pool"):
        if options.get(option) and arguments.scheduler:
            raise ValueError(
                f"--{option} needs all the series at once, so it cannot go with --scheduler"
            )
    reading = reading or read_options(arguments)

    def result_of(run: Run, dataset: Dataset) -> Any:
        if run.client is None:
            return function(dataset, **options)
        return run_remotely(run.client, RemoteCall(function, options), dataset._panel)

    def read_through(run: Run, path: Path, stream: bool) -> _Pass:
        done = _Pass(view(), run.output, picture)
        shows_pieces = wants_progress() and "progress" not in options
        with progress_bar(shows_pieces, arguments.command) as advance:
            for piece, share in datasets(path, reading, done.report, stream):
                if len(dataset := without_exog(piece, arguments)):
                    with quietly() as notes:
                        result = result_of(run, dataset)
                    done.add(dataset, result, notes)
                advance(share)
        if not done.report.series:
            raise ReadError("it holds no series")
        return done

    def work(run: Run) -> Outcome:
        with opened(arguments.file) as path:
            try:
                needs_all = any(given(arguments, "fdr", "pool").values())
                done = read_through(run, path, stream=not needs_all and arguments.missing != ZERO)
            except NotGroupedError:
                done = read_through(run, path, stream=False)
                done.report.remark("held in memory, because its rows are not grouped by id")
            is_open = reading.id_col is None and reading.layout is None
            if watch is not None and is_open and (ids := watch.lost_ids(done.view, done.report)):
                reading.id_col = ids
                done = read_through(run, path, stream=False)
        outcome = _outcome(run, done)
        return outcome if watch is None else watch.outcome(run, done.view, outcome)

    run_command(arguments, work)


def _outcome(run: Run, done: _Pass) -> Outcome:
    arguments = run.arguments
    rolls = arguments.window is not None
    if arguments.missing == ZERO:
        done.report.withdraw(ABSENT_DATES, UNEVEN_SETS)
    tell_how_it_was_read(
        arguments.file, done.report, arguments.command == "classify" and needs_period(arguments)
    )
    notes = done.view.cautions() + done.notes()
    if done.statuses[1:].any():
        notes.insert(0, count_statuses(done.statuses, "windows" if rolls else "series"))
        if done.statuses[status.MISSING]:
            about = about_gaps_in_forecasts if arguments.command == "forecast" else about_gaps
            notes[0] += f"; a series is missing if {about(arguments.missing or 'auto')}"
    run.warnings += notes
    draws_each = rolls or arguments.command == "forecast"
    if run.output.picture and draws_each:
        from fastur._pictures.rolling import MOST_SERIES

        if done.report.series > MOST_SERIES:
            say("the picture shows only the first few series; choose others with --columns")

    show = functools.partial(show_head, done.head, done.rows)
    return Outcome(show, done.figure, done.view.summary())
