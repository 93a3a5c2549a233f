"""Values as a person reads them."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot command the terminal."""
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in unsafe else c for c in text)


def cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return printable(str(value))
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if value == 0 or 0.001 <= abs(value) < 1e7 else f"{value:.1e}"


def coefficient(value: Any) -> str:
    """With four digits that count, however small it is."""
    return f"{value:#.4g}".rstrip(".") if isinstance(value, float) else cell(value)


def is_numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) or value is None for value in values)


def plain_table(columns: Mapping[str, Sequence[Any]], show: Callable[[Any], str] = cell) -> str:
    aligned = []
    for heading, values in columns.items():
        cells = [heading, *map(show, values)]
        align, width = str.rjust if is_numeric(values) else str.ljust, max(map(len, cells))
        aligned.append([align(text, width) for text in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True))


def listing(names: Sequence[Any], most: int = 8) -> str:
    shown = ", ".join(repr(str(name)[:40]) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def time_text(time: Any) -> str | None:
    """As a person writes it; None for NaT, NaN or None."""
    if time is None or time != time:
        return None
    if isinstance(time, np.datetime64):
        return str(np.datetime_as_string(time, unit="auto"))
    return f"{time:.10g}" if isinstance(time, float) else str(time)


def verb_for(count: int, text: str) -> str:
    """`text` follows a number of series. If it begins with "have", that agrees with the number."""
    return text.replace("have", "has", 1) if count == 1 and text.startswith("have ") else text
