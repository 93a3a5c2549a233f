"""The flags of `fastur pairs`, `johansen` and `panel`, and those that roll a test."""

import argparse
from typing import Any

import fastur
from fastur._alignment.windows import WINDOW_OPTIONS, Shape
from fastur._cli.flags import shared as options
from fastur._cli.flags.of_functions import add_flag, add_flags
from fastur._core.arguments import FINITE, ROBUST, TEST_PVALUES
from fastur._panel_tests.function import OPTIONS as PANEL_OPTIONS
from fastur._panel_tests.record import PanelTest


def add_pairs(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.groups.pairs import OPTIONS

    add_flags(parser, fastur.pairs, OPTIONS)
    options.add_level(parser, "the false discovery rate for `reject`")
    _add_screening(parser)


def add_johansen(parser: argparse.ArgumentParser) -> None:
    from fastur._cointegration.systems.johansen import OPTIONS

    add_flags(parser, fastur.johansen, OPTIONS)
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


def _add_screening(parser: argparse.ArgumentParser) -> None:
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, cluster=True)


def add_panel_test(parser: argparse.ArgumentParser, record: PanelTest) -> None:
    lags = PANEL_OPTIONS["lags"]
    lags = lags._replace(help=f"{lags.help} (default: {record.lags})")
    add_flags(parser, fastur.panel_test, PANEL_OPTIONS | {"lags": lags})
    options.add_level(parser)
    parser.add_argument(
        "--each", action="store_true", help="give each series' own test instead of the panel's"
    )
    options.add_pvalues(parser, TEST_PVALUES if record.has_limit else (ROBUST, FINITE))
    options.add_output(parser)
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
