"""Name series after their ids, so that no two are alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.names import Names
from fastur._inputs.columns import Coded, Columns
from fastur._inputs.patterns import Numbering
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Flags, Integers

_SEPARATOR = " / "
VARIABLE = "variable"  # the id that tells the value columns of a long table apart


def _objects(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "ns":
        values = values.astype(values.dtype.str.replace("ns", "us"))  # or they become integers
    items: list[Any] = values.tolist()
    return items


def names_of(ids: dict[Any, NDArray[Any]], types: dict[Any, Any] | None = None) -> Names:
    """One id is the name itself. Several are joined, but for those that are blank."""
    columns = [_objects(values) for values in ids.values()]
    if len(columns) == 1:
        return Names(columns[0], ids, types)
    texts = [["" if x is None or x != x else str(x) for x in column] for column in columns]
    names = (_SEPARATOR.join(filter(None, row)) for row in zip(*texts, strict=True))
    return Names(names, ids, types)


def identify(
    table: Columns, positions: Sequence[int], report: Report, each_row: bool = False
) -> tuple[Numbering, Names, Flags]:
    """Each row's series, the series' names, and which series have nothing but blank ids."""
    columns = [table.coded(position) for position in positions]
    codes, chosen = columns[0].numbering, [np.arange(len(columns[0].distinct))]
    if each_row:
        chosen = [column.codes for column in columns]
    elif len(columns) > 1:
        codes, firsts = table.groups(*positions)
        chosen = [column.codes[firsts] for column in columns]
    ids, types, blank = {}, {}, np.ones(len(chosen[0]), bool)
    for position, column, own in zip(positions, columns, chosen, strict=True):
        _report_lookalikes(column, report)
        values = column.distinct
        if hasattr(column.originals, "to_list") and not hasattr(column.originals, "gather"):
            values = np.asarray(column.originals, dtype=object)
        elif column.originals is not None:
            types[table.label(position)] = column.originals.dtype
        ids[table.label(position)] = values[own]
        blank &= column.blank[own]
    return codes, names_of(ids, types), blank


def spellings_of(column: Coded) -> list[str]:
    """What is left of each value without its case and spacing."""
    keys = list(map(str.strip, map(str.casefold, map(str, column.distinct.tolist()))))
    return [" ".join(key.split()) for key in keys] if "  " in "".join(keys) else keys


def _spelling_keys(column: Coded) -> list[str] | None:
    """None unless two texts are alike in them."""
    keys = spellings_of(column) if column.distinct.dtype == object else []
    return keys if len(set(keys)) < len(keys) and column.texts() else None


def _lookalikes(column: Coded, keys: Sequence[Any]) -> list[str]:
    texts = column.distinct.tolist()
    first = dict(zip(reversed(keys), reversed(texts), strict=True))
    pairs = zip(map(first.get, keys), texts, strict=True)
    return [f"{a!r:.40} and {b!r:.40}" for a, b in pairs if a != b]


def _report_lookalikes(column: Coded, report: Report) -> None:
    if keys := _spelling_keys(column):
        template = "{} id(s) differ from another only in case or spaces, and were kept apart"
        report.problem(template, _lookalikes(column, keys))


def join_spellings(table: Columns, ids: Sequence[int], ticks: Integers, report: Report) -> None:
    """Ids that differ only in case or spaces, and never have one time, name one series."""
    for position in ids:
        if not (keys := _spelling_keys(column := table.coded(position))):
            continue
        alike = np.unique(keys, return_inverse=True)[1]
        others = [table.coded(i).codes for i in ids if i != position]
        rows = np.unique([alike[column.codes], *others, ticks, column.codes], axis=1)
        shared = (rows[:-1, 1:] == rows[:-1, :-1]).all(axis=0)
        apart = np.isin(alike, rows[0, 1:][shared])
        joined = np.where(apart, -1 - np.arange(len(keys)), alike).tolist()
        template = "{} id(s) differ from another only in case or spaces, and continue its series"
        report.problem(template, _lookalikes(column, joined))
        table.merge(position, joined)


def with_variables(names: Names, variables: list[Any]) -> Names:
    """For each id in turn, a series for each value column."""
    ids = {heading: values.repeat(len(variables)) for heading, values in names.ids.items()}
    heading = VARIABLE
    while heading in ids:
        heading += "_"
    ids[heading] = np.tile(np.fromiter(variables, object), len(names))
    return names_of(ids, names.types)


def told_apart(names: list[Any], report: Report) -> None:
    """A name that still repeats gets a number, so that each series can be found by name."""
    if len(taken := set(names)) == len(names):
        return
    copies, renamed = dict[Any, int](), []
    for position, name in enumerate(names):
        if name in copies:
            while names[position] in taken:
                copies[name] += 1
                names[position] = f"{name} ({copies[name]})"
            taken.add(names[position])
            renamed.append(repr(names[position]))
        copies.setdefault(name, 1)
    report.problem("{} series repeat a name, and were numbered", renamed)
