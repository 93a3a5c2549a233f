"""Tell a table's data from the units above it and the notes below."""

from typing import Any

import numpy as np
import polars as pl

from fastur._inputs.calendar import Times
from fastur._inputs.cells.roles import Roles
from fastur._inputs.cells.table import Table
from fastur._inputs.cells.timeline import time_column
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Flags, Floats

_MOST_UNITS, _MOST_NOTES = 3, 200


def data_rows(
    table: Table,
    roles: Roles,
    values: Floats,
    words: Flags,
    times: Times | None,
    *,
    first: bool,
    last: bool,
) -> slice:
    """`values` and `words` have a row for each value column; `first` and `last` are of the file."""

    def is_data(rows: slice) -> Any:
        numbers = (~np.isnan(values[:, rows])).sum(axis=0)
        if times is not None:  # digits that are no date, beside numbers, are a fault and no note
            cells = time_column(table.take(rows), roles.time).cast(pl.String).fill_null("")
            return times.valid[rows] | (cells.str.contains(r"^\W*\d").to_numpy() & (numbers > 0))
        if roles.id is not None:  # a plain name with no numbers is an empty series
            prose = table.take(rows).text(roles.id).str.contains(r"[:#*]|(\S+\s+){5}").to_numpy()
            return (numbers > words[:, rows].sum(axis=0)) | ~prose
        return (numbers > 0) | ~words[:, rows].any(axis=0)

    units = int(is_data(slice(_MOST_UNITS + 1)).argmax()) if first and times is not None else 0
    notes = int(is_data(slice(-_MOST_NOTES, None))[::-1].argmax()) if last else 0
    return slice(units, len(table.rows) - notes)


def report_left_out(
    table: Table, kept: slice, values: Floats, words: Flags, report: Report
) -> None:
    rows = [*range(kept.start), *range(kept.stop, len(table.rows))]
    if rows:
        report.remark(f"{len(rows)} row(s) of notes left out, from {_describe(table, rows[0])}")
    # A year in a note can fall in a value column. A row of nothing but numbers is worth a warning.
    full = [
        _describe(table, i) for i in rows if not (np.isnan(values[:, i]).all() or words[:, i].any())
    ]
    report.problem("{} row(s) have numbers but no date, and were left out", len(full), full)


def _describe(table: Table, row: int) -> str:
    text = next((str(cell) for cell in table.cells.row(row) if cell), "")
    return f"row {table.rows[row]} ({text[:40]!r})"
