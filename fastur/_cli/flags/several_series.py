"""The flags of `fastur pairs`, `johansen` and `panel`, and those that roll a test."""

import argparse
from collections.abc import Sequence
from typing import Any

import fastur
from fastur._alignment.windows import WINDOW_OPTIONS, Shape
from fastur._cli.flags import shared as options
from fastur._cli.flags.exog import add_exog
from fastur._cli.flags.of_functions import add_flag, add_flags
from fastur._core.arguments import FINITE, ROBUST, TEST_PVALUES
from fastur._core.options import Option
from fastur._panel_tests.record import PanelTest


def add_pairs(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.groups.pairs import OPTIONS

    add_flags(parser, fastur.pairs, OPTIONS)
    options.add_level(parser, "the false discovery rate for `reject`")
    _add_screening(parser)


def add_johansen(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.systems.johansen import OPTIONS

    add_flags(parser, fastur.johansen, OPTIONS)
    add_exog(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--baskets", type=int, metavar="K", help="test every K of the series")
    add(
        "--basket",
        type=options.comma_list,
        action="append",
        metavar="A,B,C",
        help="test these; may be repeated",
    )
    _add_screening(parser)


def add_y_and_x(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--x", type=options.comma_list, required=True, metavar="A,B", help="the regressors")
    add("--y", type=options.comma_list, metavar="A,B", help="default: all the other series")


def add_bounds(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.bounds.function import OPTIONS

    add_y_and_x(parser)
    add_flags(parser, fastur.bounds_test, OPTIONS)
    add_exog(parser)
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, latex=True)
    options.add_reading(parser)
    options.add_running(parser)


def _add_screening(parser: argparse.ArgumentParser) -> None:
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, plot=True, latex=True)
    options.add_reading(parser)
    options.add_running(parser, cluster=True)


def add_panel_test(parser: argparse.ArgumentParser, record: PanelTest) -> None:
    from fastur._panel_tests.function import OPTIONS

    lags = OPTIONS["lags"]
    lags = lags._replace(help=f"{lags.help} (default: {record.lags})")
    add_flags(parser, fastur.panel_test, OPTIONS | {"lags": lags})
    _add_whole_panel(parser, TEST_PVALUES if record.has_limit else (ROBUST, FINITE))


def add_panel_cointegration(parser: argparse.ArgumentParser, test: str) -> None:
    from fastur._panel_tests.cointegration.function import OPTIONS, PVALUES
    from fastur._panel_tests.cointegration.statistics import COINTEGRATION_TESTS

    parser.add_argument("--y", required=True, metavar="NAME", help="the column to explain")
    parser.add_argument(
        "--x", type=options.comma_list, required=True, metavar="A,B", help="the regressors' columns"
    )
    names = list(COINTEGRATION_TESTS[test].statistics)
    statistic = Option(f"{', '.join(names)} (default: {names[0]})")  # its check needs the test
    add_flags(parser, fastur.panel_cointegration, OPTIONS | {"statistic": statistic})
    add_windows(parser)
    _add_whole_panel(parser, PVALUES)


def _add_whole_panel(parser: argparse.ArgumentParser, pvalues: Sequence[str]) -> None:
    options.add_level(parser)
    parser.add_argument(
        "--each", action="store_true", help="give each series' own test instead of the panel's"
    )
    options.add_pvalues(parser, pvalues)
    options.add_output(parser, latex=True)
    options.add_reading(parser)
    options.add_running(parser)


def add_windows(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rolling windows")
    for name, option in WINDOW_OPTIONS.items():
        add_flag(group, name, option, Shape._field_defaults.get(name))


def window_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `rolling`; none without --window."""
    chosen = options.given(arguments, "window", "step")
    chosen |= {"expanding": True} if arguments.expanding else {}
    if chosen and arguments.window is None:
        raise ValueError(f"--{next(iter(chosen))} needs --window")
    return chosen
