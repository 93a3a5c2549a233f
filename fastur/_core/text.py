"""Values as a person reads them."""

import datetime as dt
import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_MOST_EPISODES = 3


class Numerals(str):
    """Numbers that fastur has written out. Unlike a name, a paper may set them as mathematics."""

    __slots__ = ()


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


def number_text(value: float) -> str:
    return Numerals("-" if math.isnan(value) else coefficient(value + 0.0))


def numbers_listed(values: Sequence[float]) -> str | None:
    return Numerals(listed([*map(number_text, values)])) if values else None


def _point_text(point: Any) -> str:
    """A time, or a position."""
    return str(time_text(np.datetime64(point) if isinstance(point, dt.date) else point))


def listed(texts: Sequence[str], most: int = 6) -> str | None:
    shown = ", ".join(texts[:most])
    return f"{shown} and {len(texts) - most} more" if len(texts) > most else shown or None


def dates_listed(positions: Sequence[int], times: Sequence[Any]) -> str | None:
    return listed([_point_text(point) for point in times or positions])


def episodes_listed(
    spans: Sequence[Any], times: Sequence[Any], directions: Sequence[str] = ()
) -> str | None:
    ends = times or [(start, end - 1) for start, end in spans]
    texts = [" to ".join(map(_point_text, pair)) for pair in ends]
    if directions:
        texts = [f"{text} {way}" for text, way in zip(texts, directions, strict=True)]
    return listed(texts, _MOST_EPISODES)


def call_text(function: str, options: Mapping[str, Any]) -> str:
    return f"{function}({', '.join(f'{name}={value!r}' for name, value in options.items())})"


def verb_for(count: int, text: str) -> str:
    """`text` follows a number of series. If it begins with "have", that agrees with the number."""
    return text.replace("have", "has", 1) if count == 1 and text.startswith("have ") else text


def about_series(names: Sequence[Any], text: str) -> str:
    """Their number, the first few, and `text` as `verb_for` takes it."""
    return f"{len(names):,} series ({listing(names, 3)}) {verb_for(len(names), text)}"
