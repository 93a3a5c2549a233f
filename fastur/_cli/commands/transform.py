"""`fastur transform`."""

import argparse

import numpy as np
import polars as pl

from fastur._cli.console import show_head
from fastur._cli.flags.verdicts import needs_period, recipe_options
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import ROWS_SHOWN
from fastur._core.names import Names
from fastur._core.panel import Panel
from fastur._core.text import printable
from fastur._core.timeline import stretches
from fastur._inputs.dataset import Dataset
from fastur._transform.stationarizer import Stationarizer
from fastur._verdicts.diagnosis import Diagnosis

_RECIPES_LISTED = 20


def transform_file(arguments: argparse.Namespace) -> None:
    run_command(arguments, _transform)


def _transform(run: Run) -> Outcome:
    options, reading = recipe_options(run.arguments)
    dataset = read_whole(run.arguments.file, reading)
    tell_how_it_was_read(run.arguments.file, dataset._report, needs_period(run.arguments))
    stationarizer = Stationarizer(**options)
    frame = as_frame(stationarizer.fit_transform(dataset))
    if len(stationarizer.unchanged_) == len(dataset):
        run.say_warnings()  # which have the reason
        raise ValueError("no series has a recipe, so nothing could be transformed")
    run.output.add(frame)
    return Outcome(
        lambda: show_head(frame.head(ROWS_SHOWN).to_dict(as_series=False), len(frame)),
        remarks=_recipes(stationarizer.diagnosis_),
    )


def _recipes(diagnosis: Diagnosis) -> str:
    """Each of a few series' own, or else their summary."""
    if len(diagnosis) > _RECIPES_LISTED:
        return diagnosis.summary()
    return "\n".join(
        f"{printable(str(row.names))}: trend {row.trend}. {row.advice}" for row in diagnosis
    )


def as_frame(dataset: Dataset) -> pl.DataFrame:
    """A wide file stays wide, and any other becomes long."""
    panel, report = dataset._panel, dataset._report
    names = [str(panel.name(position)) for position in range(len(panel))]
    time = report.time_column if report.layout in ("wide", "long") else None
    if report.layout == "wide":
        times = _times(panel.subset(np.zeros(1, np.int64)), time or "time")
        values = [pl.Series(name, panel.series(i)) for i, name in enumerate(names)]
        return _side_by_side([*times, *values])
    ids = panel.names.ids if isinstance(panel.names, Names) else {}
    if len(set(zip(*ids.values(), strict=True))) < len(panel):  # only their names tell them apart
        ids = {"name": np.array(names)}
    owners = np.repeat(np.arange(len(panel)), panel.lengths)
    columns = [pl.Series(str(name), own.tolist()).gather(owners) for name, own in ids.items()]
    value = report.value_columns[0] if len(report.value_columns) == 1 else "value"
    steps = pl.Series("time", stretches(np.ones(len(panel), np.int64), panel.lengths))
    columns += _times(panel, time or "time") or [steps]
    return _side_by_side([*columns, pl.Series(value, panel.end_to_end())])


def _times(panel: Panel, heading: str) -> list[pl.Series]:
    """One column for all the points, or none."""
    if panel.timeline is None:
        return []
    times = np.concatenate([np.asarray(panel.times(i)) for i in range(len(panel))])
    if times.dtype.kind == "M":
        days = times.astype("datetime64[D]")
        times = days if (days == times).all() else times.astype("datetime64[us]")
    return [pl.Series(heading, times)]


def _side_by_side(columns: list[pl.Series]) -> pl.DataFrame:
    named: dict[str, pl.Series] = {}
    for column in columns:
        heading = column.name
        while heading in named:
            heading += "_"
        named[heading] = column
    return pl.DataFrame(named)
