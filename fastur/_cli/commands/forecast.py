"""`fastur forecast`."""

import argparse
import dataclasses
import functools
from typing import Any

import numpy as np

import fastur
from fastur import plot
from fastur._cli.commands.each_series import screen_file
from fastur._cli.flags.shared import given, read_options
from fastur._cli.flags.verdicts import verdict_options
from fastur._cli.views import ForecastView
from fastur._forecast.zeros import ZERO, with_zeros
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadOptions
from fastur._pictures.rolling import MOST_SERIES

_OF_ONE_MODEL = ("search", "method", "alpha", "max_order", "pvalues")


def forecast_file(arguments: argparse.Namespace) -> None:
    reading = _only(arguments.series, read_options(arguments))
    if arguments.one_model or arguments.compare or given(arguments, *_OF_ONE_MODEL):
        from fastur._cli.commands.one_model import forecast_by_one_model

        forecast_by_one_model(arguments, reading)
        return
    options = verdict_options(arguments)
    if arguments.missing == ZERO and (arguments.log or arguments.scheduler):
        raise ValueError("--missing zero cannot go with --log or --scheduler")
    if arguments.log:  # the reader has taken them
        options["log"] = False
    view = functools.partial(ForecastView, arguments.log)
    screen_file(arguments, fastur.forecast, options, view, reading, picture=_plot_forecasts)


def _plot_forecasts(dataset: Dataset, result: Any) -> Any:
    """The first are made again, since a result from a cluster or a large piece has no history."""
    panel = with_zeros(dataset._panel) if result.options["missing"] == ZERO else dataset._panel
    first = panel.subset(np.arange(min(len(dataset), MOST_SERIES)))
    first.names = result.names[: len(first)]
    return plot.forecast(fastur.forecast(first, **result.options, errors="ignore"))


def _only(series: str | None, reading: ReadOptions) -> ReadOptions:
    if series is None:
        return reading
    # Beside --series, --columns can only mean a long file's value column.
    value_col = reading.value_col or next(iter(reading.columns or ()), None)
    return dataclasses.replace(reading, columns=[series], value_col=value_col)
