"""Which trend each series gets after each number of differences."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._base.arguments import Trend, trend_terms
from fastur._base.panel import Panel
from fastur._base.text import listing
from fastur.kernels.runtime.arrays import Integers

USUAL_TREND = "c"


class Plan(NamedTuple):
    """Some series, and their trends for each number of differences."""

    rows: Integers
    shown: dict[int, list[Trend]]
    tested: dict[int, list[Trend]]


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def plans(trend: Any, orders: list[int], panel: Panel) -> list[Plan]:
    if isinstance(trend, Mapping):
        return _by_series(trend, orders, panel)
    trends = listed(trend)
    every = {order: list(dict.fromkeys(trends)) for order in orders}
    # Several trends have always given `results` an entry each, so all are still tested.
    shown = _paired(trends, orders) if _falls(trends, orders) else every
    return [Plan(np.arange(len(panel)), shown, every)]


def _paired(trends: Iterable[Trend], orders: list[int]) -> dict[int, list[Trend]]:
    return {order: [trend] for order, trend in zip(orders, trends, strict=True)}


def _falls(trends: list[Trend], orders: list[int]) -> bool:
    """Whether there is one for each order, and none is higher after more differences."""
    if len(trends) != len(orders) or "t" in trends:  # that is one of Zivot and Andrews' breaks
        return False
    terms = [trend_terms(trend) for _, trend in sorted(zip(orders, trends, strict=True))]
    return all(earlier >= later for earlier, later in itertools.pairwise(terms))


def _by_series(given: Mapping[Any, Any], orders: list[int], panel: Panel) -> list[Plan]:
    names = [panel.name(row) for row in range(len(panel))]
    known = set(names)
    if unknown := [name for name in given if name not in known]:
        raise ValueError(
            f"trend names {listing(unknown)}, but no series is called that; they are"
            f" {listing(names)}"
        )
    groups = defaultdict(list)
    for row, name in enumerate(names):
        own = listed(given.get(name, USUAL_TREND))
        if len(own) not in (1, len(orders)):
            raise ValueError(
                f"series {name!r} needs one trend, or one for each of the {len(orders)} in"
                f" differences; got {given[name]!r}"
            )
        groups[tuple(own * (len(orders) // len(own)))].append(row)
    if not groups:
        return plans(USUAL_TREND, orders, panel)
    paired = ((np.array(rows), _paired(own, orders)) for own, rows in groups.items())
    return [Plan(rows, trends, trends) for rows, trends in paired]
