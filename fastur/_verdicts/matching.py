"""Find the series of one result, or panel, among those of an earlier one."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from fastur._core.names import Names
from fastur._core.panel import Panel
from fastur._inputs.naming import VARIABLE, names_of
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


def names_with_constants(panel: Panel) -> Any:
    """For a result of it, which `by_ids_of` can then match."""
    names = panel.names
    if panel.origin is None or not panel.origin.constants:
        return names
    ids = getattr(names, "ids", {})
    return Names(names, ids, getattr(names, "types", None), panel.origin.constants)


def by_ids_of(other: Any, names: Any) -> tuple[Integers, Names] | None:
    """The series that are no ids, and their names by the id columns of `other`.

    A column with one id tells no rows apart, so a table is not read by it. None if there is none.
    """
    wanted = getattr(other, "ids", {})
    if not isinstance(names, Names) or not (lost := wanted.keys() & names.constants.keys()):
        return None
    rows = np.flatnonzero([bool(names.ids) or name not in lost for name in names])
    series = names.take(rows)
    ids = series.ids or {VARIABLE: name_array(series)}
    if not series.ids and len(rows) == 1 and VARIABLE not in wanted:
        ids = {}
    ids = ids | {heading: name_array([names.constants[heading]] * len(rows)) for heading in lost}
    if ids.keys() != wanted.keys():
        return None
    return rows, names_of({heading: ids[heading] for heading in wanted}, names.types)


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
