"""The flags of `long-run`, `long-memory` and `fractional-difference`."""

import argparse

import fastur
from fastur._cli.flags import shared as options
from fastur._cli.flags.of_functions import add_flags
from fastur._cli.flags.several_series import add_windows, add_y_and_x


def add_long_run(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.long_run import OPTIONS

    add_y_and_x(parser)
    add_flags(parser, fastur.long_run, OPTIONS)
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, latex=True)
    options.add_reading(parser)
    options.add_running(parser)


def add_long_memory(parser: argparse.ArgumentParser) -> None:
    from fastur._memory.estimate import OPTIONS

    add_flags(parser, fastur.long_memory, OPTIONS)
    add_windows(parser)
    options.add_output(parser)
    options.add_reading(parser)
    options.add_running(parser, tables=False, cluster=True)


def add_fractional_difference(parser: argparse.ArgumentParser) -> None:
    from fastur._memory.differencing import OPTIONS

    parser.add_argument(
        "--d", type=float, help="the order (default: each series' own, as long-memory finds it)"
    )
    add_flags(parser, fastur.fractional_difference, OPTIONS)
    options.add_output(parser)
    options.add_reading(parser, diff=False)
    options.add_running(parser, tables=False)
