"""Flags that are options of a function. Their defaults are read from its signature."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from fastur._cli.flags.shared import given
from fastur._core.arguments import TEST_PVALUES
from fastur._inference.bootstrap import BOOTSTRAP
from fastur._inference.options import Options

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


class Flags:
    """Adds options of `function` to a command. `function_options` gives back those used."""

    def __init__(self, parser: argparse.ArgumentParser, function: Callable[..., Any]) -> None:
        self._parser = parser
        self._parameters = inspect.signature(function).parameters

    def add(self, name: str, help: str, **settings: Any) -> None:
        """`settings` are argparse's."""
        default = self._parameters[name].default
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
        self._parser.add_argument("--" + name.replace("_", "-"), help=help, **settings)
        earlier = self._parser.get_default("option_names") or ()
        self._parser.set_defaults(option_names=(*earlier, name))

    def add_table(self, options: Options) -> None:
        """Those of them that the function takes."""
        for name, option in options.items():
            if name in self._parameters:
                self.add(name, option.help, type=number_or_word, metavar=option.metavar)


def function_options(arguments: argparse.Namespace, shared: bool = True) -> dict[str, Any]:
    names = getattr(arguments, "option_names", ())
    return given(arguments, *names, *(_SHARED if shared else ()))
