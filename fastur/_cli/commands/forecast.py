"""`fastur forecast`."""

import argparse
import dataclasses

import fastur
from fastur._cli.commands.each_series import screen_file
from fastur._cli.flags.shared import given, read_options
from fastur._cli.flags.verdicts import recipe_options
from fastur._cli.views import ForecastView
from fastur._inputs.options import ReadOptions

_OF_ONE_MODEL = ("search", "method", "alpha", "max_order", "pvalues")


def forecast_file(arguments: argparse.Namespace) -> None:
    if arguments.one_model or arguments.compare or given(arguments, *_OF_ONE_MODEL):
        from fastur._cli.commands.one_model import forecast_by_one_model

        forecast_by_one_model(arguments, _only(arguments.series, read_options(arguments)))
        return
    options, reading = recipe_options(arguments)
    screen_file(arguments, fastur.forecast, options, ForecastView, _only(arguments.series, reading))


def _only(series: str | None, reading: ReadOptions) -> ReadOptions:
    if series is None:
        return reading
    # Beside --series, --columns can only mean a long file's value column.
    value_col = reading.value_col or next(iter(reading.columns or ()), None)
    return dataclasses.replace(reading, columns=[series], value_col=value_col)
