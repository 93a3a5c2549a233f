"""Find the series of one result, or panel, among those of an earlier one."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from fastur._core.names import Names
from fastur._results.result import name_array
from fastur.kernels.runtime.arrays import Integers

ABSENT = -1


def earlier_rows(names: Any, count: int, earlier: Any, earlier_count: int) -> Integers:
    """For each series its row among the earlier ones, or ABSENT. Without names it is its position.

    Names are compared as text, since a file may have made text of them.
    """
    if (names is None or earlier is None) and count == earlier_count == 1:
        return np.zeros(1, np.int64)
    now, then = _texts(names, count), _texts(earlier, earlier_count)
    if (names is None) != (earlier is None) and now and then and set(now).isdisjoint(then):
        raise ValueError("the series have names on one side only, so they cannot be matched")
    rows = np.full(count, ABSENT)
    ids, earlier_ids = _ids(names), _ids(earlier)
    if len(ids) > 1 and ids.keys() == earlier_ids.keys():  # their order shows in a name
        _pair(_cells(ids), _cells(earlier_ids), rows)
    _pair(now, then, rows)
    return rows


def _pair(now: Sequence[Hashable], then: Sequence[Hashable], rows: Integers) -> None:
    """Fill in those of `rows` that are ABSENT. Series with one name can only go in order."""
    waiting: dict[Hashable, list[int]] = {}
    for row in unmatched(rows, len(then))[::-1].tolist():
        waiting.setdefault(then[row], []).append(row)
    for position in np.flatnonzero(rows == ABSENT).tolist():
        if candidates := waiting.get(now[position]):
            rows[position] = candidates.pop()


def unmatched(rows: Integers, earlier_count: int) -> Integers:
    """The earlier rows that no series has now."""
    is_gone = np.ones(earlier_count, bool)
    is_gone[rows[rows != ABSENT]] = False
    return np.flatnonzero(is_gone)


def _texts(names: Any, count: int) -> list[Hashable]:
    return list(map(str, range(count) if names is None else name_array(names).tolist()))


def _ids(names: Any) -> dict[str, Any]:
    return {str(key): ids for key, ids in names.ids.items()} if isinstance(names, Names) else {}


def _cells(ids: dict[str, Any]) -> list[Hashable]:
    columns = (map(str, ids[heading].tolist()) for heading in sorted(ids))
    return list(zip(*columns, strict=True))
