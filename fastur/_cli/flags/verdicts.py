"""The flags of `diagnose` and `classify`, which every command that needs a verdict shares."""

import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any

import fastur
from fastur._cli.flags.of_functions import add_flags, function_options
from fastur._cli.flags.shared import add_pvalues, read_options
from fastur._core.arguments import TABLE_PVALUES
from fastur._core.options import only
from fastur._inputs.options import ReadOptions
from fastur._verdicts.labels import LIKELIHOOD_METHODS

# `--log` takes no value, so that a file's name may follow it. So this is a flag of its own.
_LOG_AUTO = "--log=auto"


def add_verdict_options(parser: argparse.ArgumentParser, *further: str, panel: bool) -> None:
    """A `panel` has all of `classify`'s. Otherwise `further` names any that go across series."""
    from fastur._verdicts.classify import OPTIONS

    names = OPTIONS if panel else ("method", "alpha", "period", "max_order", *further)
    add_flags(parser, fastur.classify, only(OPTIONS, *names))
    add_logs(parser, logs_by_default=not panel)
    add_pvalues(parser, TABLE_PVALUES)


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    from fastur._verdicts.diagnose import OPTIONS

    add_flags(parser, fastur.diagnose, OPTIONS)
    add_logs(parser, logs_by_default=True)


def add_logs(parser: argparse.ArgumentParser, logs_by_default: bool) -> None:
    from fastur._verdicts.classify import OPTIONS

    meaning = f"{OPTIONS['log'].help}; also `--log auto`"
    parser.add_argument(
        _LOG_AUTO,
        dest="log_auto",
        action="store_true",
        help=f"{meaning} (default)" if logs_by_default else meaning,
    )
    if logs_by_default:
        parser.add_argument("--no-log", action="store_true", help="never take logarithms")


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
