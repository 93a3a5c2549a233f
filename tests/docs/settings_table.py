"""The table of the likelihood's settings, as docs/methods.md shows it."""

import re
from collections.abc import Mapping
from typing import get_type_hints

from fastur.kernels.likelihood.settings import CONSTANTS, SETTINGS

TABLE = re.compile(r"^\| Setting \| Value \|\n(?:\|.*\n)+", re.MULTILINE)


def shown(value):
    if isinstance(value, Mapping):
        return ", ".join(f"{key:g} ({weight:g})" for key, weight in value.items())
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else ", ").join(map(shown, value))
    return f"{value:g}"


def table():
    rows = [
        f"| {hint.__metadata__[0]} | {shown(getattr(group, name))} |\n"
        for group in (SETTINGS, CONSTANTS)
        for name, hint in get_type_hints(type(group), include_extras=True).items()
    ]
    return "| Setting | Value |\n| --- | --- |\n" + "".join(rows)
