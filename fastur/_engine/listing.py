"""Slopes, breaks and episodes as the columns of a printed table."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._base.text import coefficient, time_text
from fastur._engine.result import Result

# Only a straight stretch is still given. Stored results have the others, by these positions.
BUBBLE_DOUBTS = (
    "",
    "steady growth",
    "changing volatility",
    "a straight stretch",
    "autocorrelated steps",
)
_MOST_EPISODES = 3


def number_text(value: float) -> str:
    return "-" if math.isnan(value) else coefficient(value + 0.0)


def point_text(point: Any) -> str:
    """A time, or a position."""
    return str(time_text(np.datetime64(point) if isinstance(point, dt.date) else point))


def listed(texts: Sequence[str], most: int = 6) -> str | None:
    more = len(texts) - most
    return ", ".join(texts[:most]) + f" and {more} more" * (more > 0) or None


def dates_listed(positions: Sequence[int], times: Sequence[Any]) -> str | None:
    return listed([point_text(point) for point in times or positions])


def episodes_listed(spans: Sequence[Any], times: Sequence[Any]) -> str | None:
    ends = times or [(start, end - 1) for start, end in spans]
    return listed([" to ".join(map(point_text, pair)) for pair in ends], _MOST_EPISODES)


def found_besides(result: Result) -> dict[str, list[Any]]:
    """What a test found besides its statistic."""
    columns, found = result._columns, dict[str, list[Any]]()
    if "low" in columns:  # a regression has a slope too
        for name in ("slope", "low", "high"):
            found[name] = [number_text(value) for value in columns[name].tolist()]
        if "per" in columns:  # which an older release did not store
            found["per"] = columns["per"].tolist()
        found["period"] = columns["period"].tolist()
    if "breaks" in columns:
        found["breaks"] = [*map(dates_listed, columns["breaks"], columns["break_times"])]
    if "episodes" in columns:
        found["episodes"] = [*map(episodes_listed, columns["episodes"], columns["episode_times"])]
        found["doubt"] = result._column("doubt").tolist()
    return found


def with_found(table: dict[str, list[Any]], result: Result) -> dict[str, list[Any]]:
    """A test's table, with those in the room of the critical values that matter least."""
    if not (found := found_besides(result)):
        return table
    found = {k: own for k, own in found.items() if any(own) or k not in ("doubt", "period")}
    spared = ("1% critical", "10% critical", *["5% critical"] * ("slope" in found))
    last = {name: table[name] for name in ("nobs", "gaps", "status") if name in table}
    first = {name: own for name, own in table.items() if name not in (*spared, *last)}
    return first | found | last
