"""Which trend each series gets after each number of differences."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._breaks.slope import trend_slope
from fastur._core.arguments import Trend, trend_terms
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._core.warnings import quietly
from fastur._engine.call import Call
from fastur._inference.findings import ALPHA
from fastur._unitroot.phillips_perron import pp
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.status import EXACT_FIT

AUTO = "auto"


class Plan(NamedTuple):
    """Some series, and their trends for each number of differences."""

    rows: Integers
    trends: dict[int, list[Trend]]
    is_chosen: bool = False  # from the data


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def plans(trend: Any, orders: list[int], call: Call) -> list[Plan]:
    rows = np.arange(len(call.panel))
    if isinstance(trend, Mapping):
        return _by_series(trend, orders, call) or _chosen(rows, orders, call)
    trends = listed(trend)
    if trends == [AUTO]:
        return _chosen(rows, orders, call)
    if _falls(trends, orders):
        return [Plan(rows, _paired(trends, orders))]
    return [Plan(rows, {order: list(dict.fromkeys(trends)) for order in orders})]


def _chosen(rows: Integers, orders: list[int], call: Call) -> list[Plan]:
    """Differencing leaves a line's slope as a constant, so only the levels get the line."""
    constants: dict[int, list[Trend]] = {order: ["c"] for order in orders}
    if 0 not in orders or not len(rows):
        return [Plan(rows, constants, True)]
    trending = has_a_trend(call.panel.subset(rows), call)
    both = (
        Plan(rows[~trending], constants, True),
        Plan(rows[trending], constants | {0: ["ct"]}, True),
    )
    return [plan for plan in both if len(plan.rows)]


def has_a_trend(panel: Panel, call: Call) -> Flags:
    """A slope that no wandering would give, or a line without which it has a unit root.

    The slope's test cannot rule out wandering where the series returns slowly to its line.
    """
    options = {"missing": call.options["missing"], "threads": call.threads}
    with quietly():
        slope = trend_slope(panel, period=1, **options)._columns
        around_a_line = pp(panel, trend="ct", **options)._columns["pvalue"] < ALPHA
        around_a_constant = pp(panel, **options)._columns["pvalue"] < ALPHA
    has_a_slope: Flags = (slope["pvalue"] < ALPHA) | (slope["status"] == EXACT_FIT)
    needs_a_line: Flags = around_a_line & ~around_a_constant
    return has_a_slope | needs_a_line


def _paired(trends: Iterable[Trend], orders: list[int]) -> dict[int, list[Trend]]:
    return {order: [trend] for order, trend in zip(orders, trends, strict=True)}


def _falls(trends: list[Trend], orders: list[int]) -> bool:
    """Whether there is one for each order, and none is higher after more differences."""
    if len(trends) != len(orders) or "t" in trends:  # that is one of Zivot and Andrews' breaks
        return False
    terms = [trend_terms(trend) for _, trend in sorted(zip(orders, trends, strict=True))]
    return all(earlier >= later for earlier, later in itertools.pairwise(terms))


def _by_series(given: Mapping[Any, Any], orders: list[int], call: Call) -> list[Plan]:
    names = [call.panel.name(row) for row in range(len(call.panel))]
    known = set(names)
    if unknown := [name for name in given if name not in known]:
        raise ValueError(
            f"trend names {listing(unknown)}, but no series is called that; they are"
            f" {listing(names)}"
        )
    groups, to_choose = defaultdict(list), []
    for row, name in enumerate(names):
        own = listed(given.get(name, AUTO))
        if own == [AUTO]:
            to_choose.append(row)
        elif len(own) in (1, len(orders)):
            groups[tuple(own * (len(orders) // len(own)))].append(row)
        else:
            raise ValueError(
                f"series {name!r} needs one trend, or one for each of the {len(orders)} in"
                f" differences; got {given[name]!r}"
            )
    planned = [Plan(np.array(rows), _paired(own, orders)) for own, rows in groups.items()]
    return planned + (_chosen(np.array(to_choose), orders, call) if to_choose else [])
