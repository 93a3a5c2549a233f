"""Tell a table's data from the units above it and the notes below."""

import numpy as np

from fastur._inputs.cells.table import Table
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles
from fastur._inputs.times.ticks import Times
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_MOST_UNITS, _MOST_NOTES = 40, 200


def without_notes(
    table: Table, roles: Roles, values: Floats, words: Flags, times: Times | None, report: Report
) -> slice:
    """The rows of data. `values` and `words` have a row for each value column."""

    def is_data(rows: slice) -> Flags:
        numbers, part = (~np.isnan(values[:, rows])).sum(axis=0), table.take(rows)
        if times is not None:  # digits that are no date, beside numbers, are a fault and no note
            digits = part.text(next(iter(roles.time))).str.contains(r"^\W*\d").to_numpy()
            found = times.valid[rows] | (digits & (numbers > 0))
        elif roles.ids:  # a plain name with no numbers is an empty series, unless it stands apart
            prose = part.text(roles.ids[0]).str.contains(r"[:#*]|(\S+\s+){5}").to_numpy()
            found = numbers > words[:, rows].sum(axis=0)
            below = len(found) - 1 - int(found[::-1].argmax())
            apart = part.rows - np.arange(len(found)) > part.rows[below] - below
            prose[:below] = False
            found |= ~np.logical_or.accumulate(prose) & ~apart  # notes go on to the end
        else:
            found = (numbers > 0) | ~words[:, rows].any(axis=0)
        return np.asarray(found, bool)

    top = slice(_MOST_UNITS + 1)
    begun = ~np.isnan(values[:, top]).all(axis=0)
    for position in roles.ids:  # where each row is a series, its units have no name
        begun |= (table.take(top).text(position) != "").to_numpy()
    headed = table.is_first and (times is not None or bool(roles.ids))
    units = int((begun if times is None else is_data(top)).argmax()) if headed else 0
    notes = int(is_data(slice(-_MOST_NOTES, None))[::-1].argmax()) if table.is_last else 0
    kept = slice(units, len(table.rows) - notes)
    if rows := [*range(units), *range(kept.stop, len(table.rows))]:
        report.remark(f"{len(rows)} row(s) of notes left out, from {table.describe(rows[0])}")
    # A year in a note can fall in a value column. A row of nothing but numbers is worth a warning.
    full = [i for i in rows if not (np.isnan(values[:, i]).all() or words[:, i].any())]
    template = "{} row(s) have numbers but no date, and were left out"
    report.problem(template, list(map(table.describe, full)))
    return kept


def rows_that_are_gaps(table: Table) -> Integers:
    """With no times, a row of empty cells keeps a place, unless one follows every few rows."""
    empty = np.empty(0, np.int64) if table.empty_rows is None else table.empty_rows
    inside: Integers = empty[(empty > table.rows[0]) & (empty < table.rows[-1])]
    blocks = np.diff(np.unique(table.rows.searchsorted(inside)), prepend=0)
    return inside[:0] if len(blocks) > 1 and not np.ptp(blocks) else inside
