"""The flags of `diagnose` and `classify`, which every command that needs a verdict shares."""

import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any

from fastur._base.arguments import TABLE_PVALUES
from fastur._cli.options import add_pvalues, given, read_options
from fastur._cli.record_flags import number_or_word
from fastur._inputs.options import ReadOptions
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
    _add_period_and_logs(parser, logs_by_default=not panel)
    add("--alpha", type=float, help="the level of the tests (default: 0.05)")
    add(
        "--max-order",
        type=int,
        metavar="N",
        help="the highest degree or number of unit roots, 2 (default) to 5",
    )
    add_pvalues(parser, TABLE_PVALUES)
    if panel:
        add_pool(parser)
        add(
            "--fdr",
            action="store_true",
            help="control the share of wrong verdicts across the panel",
        )


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    _add_period_and_logs(parser, logs_by_default=True)
    add_pool(parser)


def add_pool(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pool", action="store_true", help="learn the odds of the classes from the panel"
    )


def _add_period_and_logs(parser: argparse.ArgumentParser, logs_by_default: bool) -> None:
    add = parser.add_argument
    add(
        "--period",
        type=_periods,
        metavar="N",
        help="observations in a seasonal cycle, such as 12 or 24,168; or none (default: auto)",
    )
    add(
        AUTO_LOG,
        action="store_true",
        help="take logarithms where they fit better; also `--log auto`"
        + " (default)" * logs_by_default,
    )
    if logs_by_default:
        add("--no-log", action="store_true", help="never take logarithms")


def _periods(text: str) -> Any:
    periods = [number_or_word(item.strip()) for item in text.split(",")]
    return periods if len(periods) > 1 else periods[0]


def recipe_options(arguments: argparse.Namespace) -> tuple[dict[str, Any], ReadOptions]:
    """The verdict's and the reader's, for a command in whose recipe `--log` is a step."""
    options = verdict_options(arguments)
    if arguments.log and arguments.no_log:
        raise ValueError("--log cannot go with --no-log")
    options |= {"log": True} if arguments.log else {}
    return options, dataclasses.replace(read_options(arguments), log=False)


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
