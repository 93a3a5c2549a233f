"""Flags from a function's table of options. Their defaults are read from its signature."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from fastur._cli.flags.shared import comma_list, given
from fastur._core.arguments import TEST_PVALUES, is_auto
from fastur._core.options import Option, Options, checked
from fastur._inference.bootstrap import BOOTSTRAP

WITH_BOOTSTRAP = (*TEST_PVALUES, BOOTSTRAP)
_SHARED = ("missing", "threads", "pvalues")  # which every function takes


def number_or_word(text: str) -> int | float | str:
    """The function's own checks say what is wrong with it."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def one_or_several(text: str) -> Any:
    items = [number_or_word(item) for item in comma_list(text)] or [text]
    return items if len(items) > 1 else items[0]


def add_flag(group: argparse._ActionsContainer, name: str, option: Option, default: Any) -> None:
    """The help shows `default`. A flag that was not used is None, or False if it can only be on."""
    help = option.help
    settings: dict[str, Any] = {
        "type": one_or_several if option.takes_list else number_or_word,
        "metavar": option.metavar,
    }
    if default is True:
        settings = {"action": argparse.BooleanOptionalAction}
        help += " (default: yes)"
    elif default is False:
        settings = {"action": "store_true"}
    elif default is inspect.Parameter.empty:
        settings["required"] = True
    elif default is not None:
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        help += f" (default: {shown})"
    group.add_argument("--" + name.replace("_", "-"), help=help, **settings)


def add_flags(
    parser: argparse.ArgumentParser, function: Callable[..., Any], options: Options
) -> None:
    """For those of `options` that `function` takes. `function_options` gives back those used."""
    parameters = inspect.signature(function).parameters
    flagged = dict(parser.get_default("flagged_options") or {})
    for name, option in options.items():
        if option.has_flag and name in parameters:
            add_flag(parser, name, option, parameters[name].default)
            flagged[name] = option, parameters[name].default
    parser.set_defaults(flagged_options=flagged)


def function_options(arguments: argparse.Namespace, shared: bool = True) -> dict[str, Any]:
    """They are checked here, so that a bad one does not wait for a large file."""
    flagged = getattr(arguments, "flagged_options", {})
    used = given(arguments, *flagged, *(_SHARED if shared else ()))
    if used.get("period") == "none":
        used["period"] = None
    defaults = {name: default for name, (_, default) in flagged.items()}
    settled = {
        name: option
        for name, (option, default) in flagged.items()
        if not (option.example and is_auto(used.get(name, default)))
    }
    checked(settled, defaults | used)
    return used
