"""The flags of `diagnose` and `classify`, which every command that needs a verdict shares."""

import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any

import fastur
from fastur._cli.flags.of_functions import Flags, function_options, number_or_word
from fastur._cli.flags.shared import add_pvalues, read_options
from fastur._core.arguments import TABLE_PVALUES
from fastur._inputs.options import ReadOptions
from fastur._verdicts.labels import LIKELIHOOD_METHODS, METHODS

# `--log` takes no value, so that a file's name may follow it. So this is a flag of its own.
_LOG_AUTO = "--log=auto"


def add_verdict_options(parser: argparse.ArgumentParser, *, panel: bool) -> None:
    add = Flags(parser, fastur.classify).add
    add(
        "method",
        f"auto, the likelihood with TDT's response beside it; or {', '.join(METHODS)}",
        choices=("auto", *METHODS),
        metavar="M",
    )
    _add_period_and_logs(parser, logs_by_default=not panel)
    add("alpha", "the level of the tests", type=float)
    add("max_order", "the highest degree or number of unit roots, 2 to 5", type=int, metavar="N")
    add_pvalues(parser, TABLE_PVALUES)
    if panel:
        add_pool(parser)
        add("fdr", "control the share of wrong verdicts across the panel")


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    _add_period_and_logs(parser, logs_by_default=True)
    add_pool(parser)


def add_pool(parser: argparse.ArgumentParser) -> None:
    Flags(parser, fastur.classify).add("pool", "learn the odds of the classes from the panel")


def _add_period_and_logs(parser: argparse.ArgumentParser, logs_by_default: bool) -> None:
    Flags(parser, fastur.classify).add(
        "period",
        "observations in a seasonal cycle, such as 12 or 24,168; or none",
        type=_periods,
        metavar="N",
    )
    meaning = "take logarithms where they fit better; also `--log auto`"
    parser.add_argument(
        _LOG_AUTO,
        dest="log_auto",
        action="store_true",
        help=f"{meaning} (default)" if logs_by_default else meaning,
    )
    if logs_by_default:
        parser.add_argument("--no-log", action="store_true", help="never take logarithms")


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
    options = function_options(arguments)
    if options.get("period") == "none":
        options["period"] = None
    if arguments.log_auto and arguments.log:
        raise ValueError("--log takes every logarithm, so it cannot go with --log auto")
    if getattr(arguments, "no_log", False):
        return options | {"log": False}
    return options | ({"log": "auto"} if arguments.log_auto else {})


def needs_period(arguments: argparse.Namespace) -> bool:
    """Whether a season would go unnoticed."""
    finds_it = arguments.method in (None, *LIKELIHOOD_METHODS) and arguments.max_order in (None, 2)
    return arguments.period is None and not finds_it


def with_log_auto_joined(words: Sequence[str]) -> list[str]:
    """`--log auto` becomes the one word that argparse knows."""
    joined: list[str] = []
    for word in words:
        if word == "auto" and joined[-1:] == ["--log"]:
            joined[-1] = _LOG_AUTO
        else:
            joined.append(word)
    return joined
