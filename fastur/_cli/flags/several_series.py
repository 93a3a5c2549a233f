"""The flags of `fastur pairs`, `johansen` and `panel`, and those that roll a test."""

import argparse
from typing import Any

import fastur
from fastur._cli.flags import shared as options
from fastur._cli.flags.of_functions import Flags, number_or_word
from fastur._cointegration.systems.johansen import OPTIONS as JOHANSEN_OPTIONS
from fastur._core.arguments import FINITE, ROBUST, TEST_PVALUES
from fastur._inference.register import JOINT_TESTS
from fastur._panel_tests.record import PanelTest


def add_pairs(parser: argparse.ArgumentParser) -> None:
    flags = Flags(parser, fastur.pairs)
    flags.add_table(JOINT_TESTS[fastur.engle_granger.__name__].options)
    flags.add(
        "stationary",
        "what to do with the pairs of a series that plainly has no unit root",
        choices=("flag", "test"),
    )
    flags.add("top", "keep only the strongest N pairs", type=int, metavar="N")
    flags.add("max_pvalue", "keep only those with a p-value up to P", type=float, metavar="P")
    options.add_level(parser, "the false discovery rate for `reject`")
    _add_screening(parser)


def add_johansen(parser: argparse.ArgumentParser) -> None:
    flags = Flags(parser, fastur.johansen)
    flags.add_table(JOHANSEN_OPTIONS)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--baskets", type=int, metavar="K", help="test every K of the series")
    add(
        "--basket",
        type=options.comma_list,
        action="append",
        metavar="A,B,C",
        help="test these; may be repeated",
    )
    flags.add("top", "keep only the strongest N baskets", type=int, metavar="N")
    flags.add("alpha", "the level for `rank` and `reject`", type=float)
    _add_screening(parser)


def _add_screening(parser: argparse.ArgumentParser) -> None:
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, cluster=True)


def add_panel_test(parser: argparse.ArgumentParser, record: PanelTest) -> None:
    add = Flags(parser, fastur.panel_test).add
    add("trend", "c or ct; or n, except for ips and hadri", type=number_or_word)
    add("lags", f"a number or a rule (default: {record.lags})", type=number_or_word)
    add("max_lags", "the top of a search for lags; hadri has none", type=int, metavar="N")
    options.add_level(parser)
    parser.add_argument(
        "--each", action="store_true", help="give each series' own test instead of the panel's"
    )
    options.add_pvalues(parser, TEST_PVALUES if record.has_limit else (ROBUST, FINITE))
    options.add_output(parser)
    options.add_reading(parser)
    options.add_running(parser)


def add_windows(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("rolling windows").add_argument
    add("--window", type=int, metavar="N", help="a result for each window of N observations")
    add("--step", type=int, metavar="N", help="from one window to the next (default: 1)")
    add("--expanding", action="store_true", help="keep the start, so that the windows grow")


def window_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `rolling`; none without --window."""
    chosen = options.given(arguments, "window", "step")
    chosen |= {"expanding": True} if arguments.expanding else {}
    if chosen and arguments.window is None:
        raise ValueError(f"--{next(iter(chosen))} needs --window")
    return chosen
