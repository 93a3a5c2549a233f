"""A grid has a row for each year and a column for each month or quarter, or the other way."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import FIRST_YEAR, LAST_YEAR
from fastur._inputs.times.dates import part_of_year
from fastur._inputs.words import heading_time

_WIDEST = 40
_MONTH = re.compile(r"m?0?([1-9]|1[0-2])", re.I)


def _parts_of_a_year(texts: Sequence[str]) -> dict[int, str]:
    """By position: all twelve months, or else all four quarters, or else nothing."""
    found = (f"{m[1]:0>2}" if (m := _MONTH.fullmatch(t)) else part_of_year(t) for t in texts)
    parts = {i: part for i, part in enumerate(found) if part}
    for quarters, count in ((False, 12), (True, 4)):
        own = {i: part for i, part in parts.items() if part.startswith("Q") == quarters}
        if len(own) == len(set(own.values())) == count:
            return own
    return {}


def _holds_years(column: Column) -> bool:
    years = np.isin(column.numbers, np.arange(FIRST_YEAR, LAST_YEAR))
    return len(years) > 1 and 2 * int(years.sum()) > column.filled and bool(np.ptp(column.numbers))


def is_grid(table: Table) -> bool:
    """By the months' names. Raises where 1 to 12, or Q1 to Q4, may as well name series."""
    if not table.header:
        return False
    if table.cells.width >= _WIDEST or not (across := _parts_of_a_year(table.header)):
        return _has_months_down(table)
    others = [Column(table, i) for i in range(table.cells.width) if i not in across]
    # Where the rows have months or dates of their own, such headings are seasonal dummies.
    dated = any(c.has_dates or (c.part or "year") != "year" or c.divides_years for c in others)
    are_dummies = np.isin(Column(table, min(across)).numbers, (0, 1)).all()
    if dated or are_dummies or not any(c.part == "year" or _holds_years(c) for c in others):
        return False
    if len(across) == 12 and all(part_of_year(table.header[i]) for i in across):
        return True
    raise ReadError(
        f"its headings {table.listed(across, 4)} may be the parts of each year: pass --layout grid"
        " if they are, or --layout wide or long if each is a series"
    )


def _has_months_down(table: Table) -> bool:
    if not 12 <= len(table.rows) < _WIDEST or table.column(0).dtype != pl.String:
        return False
    names = [name for name in table.text(0) if part_of_year(name)]
    years = [name for name in table.header or () if heading_time(name)]
    return len(names) == len(_parts_of_a_year(names)) == 12 and 2 * len(years) > table.cells.width


def unfolded(table: Table) -> Table:
    """With a row for each cell of the grid: its labels, its date and its value."""
    header, width = table.header or [], table.cells.width
    across = _parts_of_a_year(header)
    columns = [Column(table, i) for i in range(min(width, 30)) if i not in across]
    years = [c.position for c in columns if c.part == "year" or _holds_years(c)][:1]
    if table.header is None and years and width - years[0] - 1 in (4, 12, 13):
        names = ["Q1", "Q2", "Q3", "Q4"] if width - years[0] == 5 else map(str, range(1, 13))
        across = _parts_of_a_year([""] * (years[0] + 1) + list(names))
    if across and years:
        down, text = years[0], table.text(years[0]).str.strip_suffix(".0")
        dates = [text + f"-{part}" for part in across.values()]
        kept = text.str.contains(r"^\d").to_numpy(writable=True)
        # Some sources begin with a line of the first and the last year.
        kept[0] &= not (table.header is None and down == 0 and text[:2].n_unique() == 1 < len(text))
    else:
        across = {i: year for i, name in enumerate(header) if (year := heading_time(name))}
        down, parts = 0, _parts_of_a_year(table.text(0).head(40).to_list())
        if not across or not parts:
            raise ReadError(
                "--layout grid needs a column of years, and a column for each month or quarter"
            )
        text = pl.Series([parts.get(row, "") for row in range(len(table.rows))])
        dates, kept = [f"{year}-" + text for year in across.values()], (text != "").to_numpy()
    labels = [c.position for c in columns if c.position < min(across) and c.position != down]
    cells = [pl.concat([table.column(i)] * len(across)) for i in labels]
    values = [table.column(i).cast(pl.String) for i in across]
    cells += [pl.concat(dates), pl.concat(values)]
    order = (np.flatnonzero(kept)[:, None] + len(kept) * np.arange(len(across))).ravel()
    unused = [
        i for i in range(width) if i not in (*labels, down, *across) and not table.is_unnamed(i)
    ]
    remarks = [f"{table.listed(unused)} left out"] if unused else []
    stored = None
    if table.stored is not None:
        stored = np.zeros((len(order), len(cells)), bool)
        stored[:, -1] = table.stored[:, list(across)].T.ravel()[order]
    return dataclasses.replace(
        table,
        remarks=(*table.remarks, *remarks),
        stored=stored,
        header=[*map(table.heading, labels), "date", "value"],
        cells=pl.DataFrame({str(i): column for i, column in enumerate(cells)})[order],
        rows=np.tile(table.rows, len(across))[order],
    )
