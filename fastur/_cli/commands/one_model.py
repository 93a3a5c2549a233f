"""`fastur forecast --one-model`."""

import argparse
from typing import Any

import numpy as np
import polars as pl

from fastur import models, plot
from fastur._cli.console import say, show_table
from fastur._cli.flags.shared import given
from fastur._cli.flags.verdicts import needs_period, verdict_options
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import OF_LOGARITHMS
from fastur._core.extras import require
from fastur._core.timeline import Timeline
from fastur._inputs.options import ReadOptions
from fastur.models._holdout import hold_out
from fastur.models._sample import classified


def forecast_by_one_model(arguments: argparse.Namespace, reading: ReadOptions) -> None:
    require("statsmodels", "models")
    for flag in given(arguments, "levels", "scheduler"):
        raise ValueError(f"--{flag} cannot go with the flags that ask for one model")
    options = verdict_options(arguments)
    horizon = options.pop("horizon")
    run_command(arguments, lambda run: _forecast(run, horizon, options, reading))


def _forecast(run: Run, horizon: int, options: dict[str, Any], reading: ReadOptions) -> Outcome:
    arguments = run.arguments
    dataset = read_whole(arguments.file, reading, "choose with --series")
    tell_how_it_was_read(arguments.file, dataset._report, needs_period(arguments))
    (name,) = dataset
    deciding: dict[str, Any] = {
        "method": "auto",
        "log": False if arguments.log else None,
    } | options
    verdict = classified(dataset, **deciding)
    fitting = given(arguments, "search", "alpha", "missing")
    model = models.fit(dataset, verdict, **fitting)
    result = model.forecast(horizon)
    method = str(verdict.method[0])
    doubt = ", ambiguous" if verdict.ambiguous[0] else ""
    say(f"{name}: {model} (decided by {method}{doubt})")
    if not model.white_residuals:
        say("the model's residuals do not pass as white noise")
    if arguments.log:
        say(OF_LOGARITHMS)
    if arguments.compare:
        known = hold_out(dataset._panel, None, verdict.options["missing"]).known
        earlier = classified(known, **deciding)
        rivals: dict[str, Any] = {method: earlier, "adf-steps": "adf-steps"}
        for score in models.compare(dataset, rivals, **fitting).scores:
            errors = f"RMSE {score.rmse:.4g}, MAPE {score.mape:.3g}%"
            say(f"on the last tenth, {score.label}: {score.model}: {errors}")

    times = _labels_ahead(model, horizon)
    columns: dict[str, Any] = {"name": [name] * horizon}
    columns |= {"time": times} if times else {}
    numbers = {key: values for key, values in result.to_dict().items() if key != "time"}
    if arguments.log:
        numbers |= {f"{key}_original": np.exp(numbers[key]) for key in numbers if key != "step"}
    frame = pl.DataFrame(columns | numbers)
    run.output.add(frame)
    title = f"logarithm of {name}" if arguments.log else name
    return Outcome(
        lambda: show_table(frame.to_dict(as_series=False)),
        lambda: plot.forecast(result, name=title),
    )


def _labels_ahead(model: models.Model, horizon: int) -> list[str]:
    """On the series' own calendar, if it has one."""
    if model._calendar is None:
        return []
    timeline = Timeline.from_plain_data(model._calendar)
    last, step = int(timeline.ticks[-1]), int(timeline.steps[0])
    ahead = range(1, horizon + 1) if step else ()
    return [timeline.calendar(0).label(last + step * each, step) for each in ahead]
