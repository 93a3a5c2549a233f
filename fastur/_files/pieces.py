"""Cut a file's tables into pieces that hold whole series."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from fastur._inputs.cells.edges import describe
from fastur._inputs.cells.table import Table
from fastur._inputs.report import Report
from fastur._inputs.words import is_value, is_word, looks_like_number
from fastur.kernels.runtime.arrays import Integers

Piece = tuple[Table, bool]  # and whether it is the file's last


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
    rows = table.cells[suspects]
    texts = [
        c if c.dtype == pl.String else c.is_null().replace_strict({True: "", False: "x"})
        for c in rows.get_columns()
    ]
    filled = (pl.concat(texts).str.strip_chars().fill_null("") != "").to_numpy()
    empty = suspects[~filled.reshape(rows.width, -1).any(axis=0)]
    if not len(empty):
        return table
    kept = np.setdiff1d(np.arange(len(table.rows)), empty, assume_unique=True)
    return table.take(kept)


def report_cut_off(tables: Iterable[Table], report: Report) -> Iterator[Table]:
    for table in tables:
        if table.cut_off:
            template = "{} row has too few cells and no line break, so the file may be cut off"
            report.problem(template, 1, [describe(table, len(table.rows) - 1)])
        yield table


def first_table(tables: Iterable[Table], report: Report) -> Iterator[Table]:
    """Stop where another table begins below this one."""
    for table in tables:
        if table.rows[-1] - table.rows[0] < len(table.rows):
            yield table
            continue
        # A file with a blank line after every row has too many breaks to look at them all.
        breaks = np.flatnonzero(np.diff(table.rows) > 1)[:_BREAKS_LOOKED_AT] + 1
        for start in breaks.tolist():
            if (header := _next_header(table, start)) is not None:
                cure = f"from {describe(table, start)}; --header-row {table.rows[header]} reads it"
                report.problem("{} more table below the first was left out", 1, [cure])
                yield table.take(slice(start))
                return
        yield table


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
    first, *rest = tables
    if not rest:
        return first
    cells = pl.concat([table.cells for table in (first, *rest)], how="diagonal_relaxed")
    rows = np.concatenate([table.rows for table in (first, *rest)])
    return dataclasses.replace(
        first, cells=cells, rows=rows, share=first.share + sum(t.share for t in rest)
    )


def in_pieces(tables: Iterable[Table], fewest_cells: int) -> Iterator[Piece]:
    """Join small tables, such as a folder's parts. A small rest joins the piece before it."""
    ready: list[Table] = []
    waiting: list[Table] = []
    cells = 0
    for table in tables:
        waiting.append(table)
        cells += table.cells.height * table.cells.width
        if cells >= fewest_cells:
            yield from ((piece, False) for piece in ready)
            ready, waiting, cells = [joined(waiting)], [], 0
    if ready or waiting:
        yield joined(ready + waiting), True


class _Seen:
    """The ids of earlier pieces, as sorted hashes."""

    def __init__(self, ids: Sequence[int]) -> None:
        self._ids, self._hashes = ids, np.empty(0, np.int64)

    def add(self, table: Table, rows: Integers) -> int:
        """Gives how many distinct ids these rows have."""
        hashes, seen = np.zeros(len(rows), np.int64), self._hashes
        for column in map(table.coded, self._ids):
            own = np.fromiter(map(hash, map(str, column.distinct.tolist())), np.int64)
            hashes = hashes * 1_000_003 + own[column.codes[rows]]
        hashes = np.unique(hashes)
        if len(seen) and (seen[np.searchsorted(seen, hashes) % len(seen)] == hashes).any():
            raise NotGroupedError
        self._hashes = np.sort(np.concatenate([seen, hashes]), kind="stable")
        return len(hashes)


def distinct_series(pieces: Iterable[Piece], ids: Sequence[int]) -> Iterator[Piece]:
    """For a table with a row a series: make sure that these ids go on telling them apart."""
    seen = _Seen(ids)
    for table, last in pieces:
        rows = np.arange(len(table.rows))
        if last:  # notes may repeat each other
            rows = rows[table.text(table.cells.width // 2).to_numpy() != ""]
        if seen.add(table, rows) < len(rows):
            raise NotGroupedError
        yield table, last


def whole_series(pieces: Iterable[Piece], ids: Sequence[int]) -> Iterator[Piece]:
    """For a long table: carry each piece's last series over to the next piece."""
    carried: list[Table] = []
    seen = _Seen(ids)
    for piece, last in pieces:
        table = joined([*carried, piece])
        changes = np.zeros(len(table.rows) - 1, bool)
        for position in ids:
            codes = table.coded(position).codes
            changes |= codes[1:] != codes[:-1]
        starts = np.r_[0, np.flatnonzero(changes) + 1]
        seen.add(table, starts if last else starts[:-1])
        cut, share = len(table.rows) if last else int(starts[-1]), table.share
        carried = [dataclasses.replace(table.take(slice(cut, None)), share=0.0 if cut else share)]
        table = table.take(slice(cut))
        del piece, codes
        if cut:
            yield table, last
