"""Cut a file's tables into pieces that hold whole series."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from fastur._inputs.cells.table import Table
from fastur._inputs.columns import Coded
from fastur._inputs.naming import spellings_of
from fastur._inputs.report import Report
from fastur._inputs.words import is_value, is_word, looks_like_number
from fastur.kernels.runtime.arrays import Integers

_BREAKS_LOOKED_AT, _MOST_TITLES = 200, 8


class NotGroupedError(Exception):
    """A series' rows lie in more than one piece."""


def without_empty_rows(table: Table) -> Table:
    if table.cells.is_empty() or table.column(0).dtype != pl.String:
        return table
    if any(c.dtype != pl.String and not c.null_count() for c in table.cells[:, :30]):
        return table
    # Comparing is quicker than stripping, and any kind of space sorts outside these bounds.
    first = table.column(0)
    odd = (~first.is_between(pl.lit("!"), pl.lit("\x7f"))).fill_null(True).arg_true()
    suspects = odd.filter(first.gather(odd).str.strip_chars().fill_null("") == "").to_numpy()
    if not len(suspects):
        return table
    blanks = (
        pl.col(pl.String).str.strip_chars().fill_null("") == "",
        pl.exclude(pl.String).is_null(),
    )
    empty = suspects[table.cells[suspects].select(pl.all_horizontal(blanks)).to_series().to_numpy()]
    return table.take(np.delete(np.arange(len(table.rows)), empty)) if len(empty) else table


def first_table(tables: Iterable[Table], report: Report) -> Iterator[Table]:
    """Stop where another table begins below this one."""
    for table in tables:
        # A file with a blank line after every row has too many breaks to look at them all.
        broken = table.rows[-1] - table.rows[0] >= len(table.rows)
        breaks = np.flatnonzero(np.diff(table.rows) > 1 if broken else []) + 1
        kept = np.ones(len(table.rows), bool)
        for start in breaks[:_BREAKS_LOOKED_AT].tolist():
            if _goes_on_below(table, start):
                kept[start] = False
            elif (header := _next_header(table, start)) is not None:
                cure = f"from {table.describe(start)}; --header-row {table.rows[header]} reads it"
                report.problem("{} more table below the first was left out", [cure])
                yield table.take(np.flatnonzero(kept[:start]))
                return
        yield table if kept.all() else table.take(np.flatnonzero(kept))


def _goes_on_below(table: Table, start: int) -> bool:
    """Whether this row is the header again, as on a new page, above new rows of the same kind."""
    if start + 1 == len(table.rows) or table.column(0).dtype != pl.String or not table.header:
        return False
    cells = [(cell or "").strip() for cell in table.cells[start, :40].row(0)]
    if cells != table.header[:40]:
        return False
    keys = table.text(0)
    before, after = (re.sub(r"\d", "0", keys[row]) for row in (start - 1, start + 1))
    are_alike = before == after or all(is_word(keys[row]) for row in (start - 1, start + 1))
    return are_alike and keys[start + 1] not in keys[:start]


def _next_header(table: Table, start: int) -> int | None:
    """After a blank row and any titles: words, or the first header again, above more numbers."""

    def cells(row: int) -> list[str]:
        return [(cell or "").strip() for cell in table.cells[row, :40].row(0)]

    if table.column(0).dtype != pl.String or not (table.delimiter or table.remarks):
        return None
    numeric = [i for i, cell in enumerate(cells(start - 1)) if i and looks_like_number(cell)]
    own = (table.header or [])[:40]
    for row in range(start, min(start + _MOST_TITLES, len(table.rows) - 2) if numeric else 0):
        texts = cells(row)
        valued = any(is_value(texts[i]) for i in numeric)
        worded = not valued and not is_value(texts[0]) and any(is_word(texts[i]) for i in numeric)
        if (own and texts[1 : len(own)] == own[1:]) or worded:
            if all(any(map(looks_like_number, cells(row + i)[1:])) for i in (1, 2)):
                return row
        elif valued:
            break
    return None


def joined(tables: Iterable[Table]) -> Table:
    first, *rest = tables = list(tables)
    if not rest:
        return first
    cells = pl.concat([table.cells for table in tables], how="diagonal_relaxed")
    rows, share = np.concatenate([t.rows for t in tables]), sum(t.share for t in tables)
    empty = [table.empty_rows for table in tables if table.empty_rows is not None]
    whole = dataclasses.replace(first, cells=cells, rows=rows, share=share)
    whole.is_last = rest[-1].is_last
    whole.empty_rows = np.concatenate(empty) if empty else None
    return whole


def in_pieces(tables: Iterable[Table], fewest_cells: int) -> Iterator[Table]:
    """Join small tables, such as a folder's parts. A small rest joins the piece before it."""
    ready: list[Table] = []
    waiting: list[Table] = []
    cells = 0
    for number, table in enumerate(tables):
        waiting.append(table)
        table.is_first, cells = number == 0, cells + table.cells.height * table.cells.width
        if cells >= fewest_cells:
            yield from (dataclasses.replace(piece, is_last=False) for piece in ready)
            ready, waiting, cells = [joined(waiting)], [], 0
    if ready or waiting:
        yield joined(ready + waiting)


class _Seen:
    """The ids of earlier pieces, as sorted hashes."""

    def __init__(self, ids: Sequence[int], keys_of: Callable[[Coded], Iterable[str]]) -> None:
        self._ids = ids
        self._keys_of = keys_of
        self._hashes = np.empty(0, np.int64)

    def add(self, table: Table, rows: Integers) -> int:
        """Gives how many distinct ids these rows have."""
        hashes, seen = np.zeros(len(rows), np.int64), self._hashes
        for column in map(table.coded, self._ids):
            own = np.fromiter(map(hash, self._keys_of(column)), np.int64)
            hashes = hashes * 1_000_003 + own[column.codes[rows]]
        hashes = np.unique(hashes)
        if len(seen) and (seen[np.searchsorted(seen, hashes) % len(seen)] == hashes).any():
            raise NotGroupedError
        self._hashes = np.sort(np.concatenate([seen, hashes]), kind="stable")
        return len(hashes)


def distinct_series(pieces: Iterable[Table], ids: Sequence[int]) -> Iterator[Table]:
    """For a table with a row a series: make sure that these ids go on telling them apart."""
    seen = _Seen(ids, lambda column: map(str, column.distinct.tolist()))
    for table in pieces:
        rows = np.arange(len(table.rows))
        if table.is_last:  # notes may repeat each other
            rows = rows[table.text(table.cells.width // 2).to_numpy() != ""]
        if seen.add(table, rows) < len(rows):
            raise NotGroupedError
        yield table


def whole_series(pieces: Iterable[Table], ids: Sequence[int]) -> Iterator[Table]:
    """For a long table: carry each piece's last series over to the next piece."""
    carried: list[Table] = []
    seen = _Seen(ids, spellings_of)  # which may turn out to be one series
    for piece in pieces:
        table, last = joined([*carried, piece]), piece.is_last
        changes = np.zeros(len(table.rows) - 1, bool)
        for position in ids:
            column = table.coded(position)
            codes = column.merged(spellings_of(column)).codes
            changes |= codes[1:] != codes[:-1]
        starts = np.r_[0, np.flatnonzero(changes) + 1]
        seen.add(table, starts if last else starts[:-1])
        cut = len(table.rows) if last else int(starts[-1])
        rest = table.take(slice(cut, None))
        carried = [dataclasses.replace(rest, share=0.0, is_first=False) if cut else rest]
        table = table.take(slice(cut))
        del piece, codes
        if cut:
            yield table
