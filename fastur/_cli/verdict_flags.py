"""The flags of `classify`, which every command that needs a verdict shares."""

import argparse
from collections.abc import Sequence
from typing import Any

from fastur._cli.options import add_pvalues, given
from fastur._cli.record_flags import number_or_word
from fastur._verdicts.labels import LIKELIHOOD_METHODS, METHODS

AUTO_LOG = "--auto-log"
VERDICT_OPTIONS = ("method", "period", "alpha", "max_order", "missing", "threads", "pvalues")


def add_verdict_options(parser: argparse.ArgumentParser, *, panel: bool) -> None:
    add = parser.add_argument
    add(
        "--method",
        choices=("auto", *METHODS),
        metavar="M",
        help="auto (default: the likelihood, with TDT's response beside it), " + ", ".join(METHODS),
    )
    add(
        "--period",
        type=number_or_word,
        metavar="N",
        help="observations in a seasonal cycle, such as 12; or none (default: auto)",
    )
    add(
        AUTO_LOG,
        action="store_true",
        help="take logarithms where they fit better; also `--log auto`"
        + " (default)" * (not panel),
    )
    add("--alpha", type=float, help="the level of the tests (default: 0.05)")
    add(
        "--max-order",
        type=int,
        metavar="N",
        help="the highest degree or number of unit roots, 2 (default) to 5",
    )
    add_pvalues(parser)
    if not panel:
        add("--no-log", action="store_true", help="never take logarithms")
    else:
        add("--pool", action="store_true", help="learn the odds of the classes from the panel")
        add(
            "--fdr",
            action="store_true",
            help="control the share of wrong verdicts across the panel",
        )


def verdict_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """`--log` is not among them: the reader takes those logarithms."""
    options = given(arguments, *VERDICT_OPTIONS, "pool", "fdr")
    if options.get("period") == "none":
        options["period"] = None
    if arguments.auto_log and arguments.log:
        raise ValueError("--log takes every logarithm, so it cannot go with --log auto")
    if getattr(arguments, "no_log", False):
        return options | {"log": False}
    return options | ({"log": "auto"} if arguments.auto_log else {})


def needs_period(arguments: argparse.Namespace) -> bool:
    """Whether a season would go unnoticed."""
    finds_it = arguments.method in (None, *LIKELIHOOD_METHODS) and arguments.max_order in (None, 2)
    return arguments.period is None and not finds_it


def with_log_auto_joined(words: Sequence[str]) -> list[str]:
    """`--log` takes no value, so that a file's name may follow it, but `--log auto` reads best."""
    joined: list[str] = []
    for word in words:
        if word == "auto" and joined[-1:] == ["--log"]:
            joined.pop()
            word = "--log=auto"
        joined.append(AUTO_LOG if word == "--log=auto" else word)
    return joined
