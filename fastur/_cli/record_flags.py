"""The flags of a test, made from its record and its signature."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from fastur._base.arguments import TEST_PVALUES
from fastur._cli import options
from fastur._statistics.bootstrap import BOOTSTRAP
from fastur._statistics.register import Record

WITH_BOOTSTRAP = (*TEST_PVALUES, BOOTSTRAP)


def number_or_word(text: str) -> int | float | str:
    """The test's own checks say what is wrong with it."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def add_test_options(
    parser: argparse.ArgumentParser, record: Record, function: Callable[..., Any]
) -> None:
    """A flag for each of the test's options that `function` takes, showing its default."""
    parameters = inspect.signature(function).parameters
    for name, flag in record.flags.items():
        if name not in parameters:
            continue
        default = parameters[name].default
        required = default is inspect.Parameter.empty
        kind: dict[str, Any] = {"type": number_or_word, "metavar": flag.metavar}
        if isinstance(default, bool):
            kind, default = {"action": argparse.BooleanOptionalAction}, "yes" if default else "no"
        parser.add_argument(
            "--" + name.replace("_", "-"),
            required=required,
            help=flag.help + ("" if required or default is None else f" (default: {default})"),
            **kind,
        )
    parser.set_defaults(record=record)


def add_pvalues(parser: argparse.ArgumentParser, record: Record) -> None:
    options.add_pvalues(parser, WITH_BOOTSTRAP if record.has_bootstrap else TEST_PVALUES)
