"""The flags of `fastur pairs`, `johansen` and `panel`, and those that roll a test."""

import argparse
from typing import Any

import fastur
from fastur._across.panels.record import PanelTest
from fastur._base.arguments import FINITE, ROBUST, TEST_PVALUES
from fastur._cli import options
from fastur._cli.record_flags import add_test_options, number_or_word
from fastur._statistics.register import JOINT_TESTS


def add_pairs(parser: argparse.ArgumentParser) -> None:
    add_test_options(parser, JOINT_TESTS[fastur.engle_granger.__name__], fastur.pairs)
    add = parser.add_argument
    add(
        "--stationary",
        choices=("flag", "test"),
        help="what to do with the pairs of a series that plainly has no unit root (default: flag)",
    )
    add("--top", type=int, metavar="N", help="keep only the strongest N pairs")
    add("--max-pvalue", type=float, metavar="P", help="keep only those with a p-value up to P")
    add("--alpha", type=float, help="the false discovery rate for `reject` (default: 0.05)")
    _add_screening(parser)


def add_johansen(parser: argparse.ArgumentParser) -> None:
    add_test_options(parser, JOINT_TESTS[fastur.johansen.__name__], fastur.johansen)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--baskets", type=int, metavar="K", help="test every K of the series")
    add(
        "--basket",
        type=options.comma_list,
        action="append",
        metavar="A,B,C",
        help="test these; may be repeated",
    )
    add = parser.add_argument
    add("--top", type=int, metavar="N", help="keep only the strongest N baskets")
    add("--alpha", type=float, help="the level for `rank` and `reject` (default: 0.05)")
    _add_screening(parser)


def _add_screening(parser: argparse.ArgumentParser) -> None:
    options.add_pvalues(parser)
    add_windows(parser)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, cluster=True)


def add_panel_test(parser: argparse.ArgumentParser, record: PanelTest) -> None:
    add = parser.add_argument
    add("--trend", type=number_or_word, help="c (default) or ct; or n, except for ips and hadri")
    add("--lags", type=number_or_word, help=f"a number or a rule (default: {record.lags})")
    add("--max-lags", type=int, metavar="N", help="the top of a search for lags; hadri has none")
    add("--alpha", type=float, help="the level for the column `reject` (default: 0.05)")
    add("--each", action="store_true", help="give each series' own test instead of the panel's")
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
