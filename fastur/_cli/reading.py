"""Open the file that a command was given, and say how it was read."""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastur._cli.console import say
from fastur._core.names import Names
from fastur._core.text import listing
from fastur._files.source import datasets, seekable
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report


@contextlib.contextmanager
def opened(name: str) -> Iterator[Path]:
    """The file, with its name put into any complaint about it."""
    if name == "-" and sys.stdin.isatty():
        raise ValueError("FILE is -, but nothing is piped in")
    with seekable(name) as path:
        try:
            yield path
        except ReadError as error:
            raise ReadError(f"{_shown(name)}: {error}") from None


def _shown(name: str) -> str:
    return "standard input" if name == "-" else name


def read_whole(name: str, options: ReadOptions, how_to_choose: str | None = None) -> Dataset:
    """A command that takes exactly one series says `how_to_choose` it."""
    with opened(name) as path:
        ((dataset, _),) = datasets(path, options, Report(), stream=False)
        if how_to_choose and len(dataset) != 1:
            names = listing(list(dataset))
            raise ReadError(f"it has {len(dataset):,} series ({names}): {how_to_choose}")
        if not len(dataset):
            raise ReadError("it holds no series")
    return dataset


def chosen_series(dataset: Dataset, names: Sequence[str]) -> Dataset:
    """In this order, with their times and ids."""
    positions = {str(name): position for position, name in enumerate(dataset)}
    if unknown := [name for name in names if name not in positions]:
        raise ReadError(f"no series is named {unknown[0]!r}; there are {listing(list(positions))}")
    rows, whole = np.array([positions[name] for name in names], np.int64), dataset._panel
    panel = whole.subset(rows)
    kept = [whole.name(row) for row in rows.tolist()]
    panel.names = whole.names.take(rows) if isinstance(whole.names, Names) else kept
    return Dataset(panel, dataset._report)


def y_and_x(dataset: Dataset, y: Sequence[str] | None, x: Sequence[str]) -> dict[str, Any]:
    """The keywords for the flags --y and --x, which name series, or variables that each id has."""
    ids = getattr(dataset._panel.names, "ids", {}).values()
    if len(ids) > 1 and any(x[0] in each.tolist() for each in ids):
        if not y or len(y) > 1:
            raise ValueError(f"each id has its own {x[0]!r}, so --y must name one variable")
        return {"data": dataset, "y": y[0], "x": x}
    regressors = chosen_series(dataset, x)
    if not (explained := y or [name for name in map(str, dataset) if name not in x]):
        raise ValueError("--x names every series, so none is left to explain")
    return {"data": chosen_series(dataset, explained), "x": regressors}


def read_only(arguments: argparse.Namespace, y: Sequence[str] | None, x: Sequence[str]) -> None:
    """Unless --columns chooses, --y and --x tell the reader which are the file's variables."""
    if y and not arguments.columns and not arguments.value_col:
        arguments.columns = [*y, *x]


def tell_how_it_was_read(name: str, report: Report, period_advice: bool = False) -> None:
    say(f"read {_shown(name)}: {report.description}")
    for problem in report.problems:
        say(f"warning: {problem}")
    if period_advice and report.period:
        kind = "monthly" if report.period == 12 else "quarterly"
        say(f"the dates are {kind}: if the series are seasonal, pass --period {report.period}")
