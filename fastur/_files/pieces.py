"""Cut a file's tables into pieces that hold whole series."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from fastur._inputs.cells.assemble import ids_of
from fastur._inputs.cells.table import Table

Piece = tuple[Table, bool]  # and whether it is the file's last


class NotGroupedError(Exception):
    """A series' rows lie in more than one piece."""


def without_empty_rows(table: Table) -> Table:
    if table.cells.is_empty() or table.column(0).dtype != pl.String:
        return table
    suspects = (table.text(0) == "").arg_true().to_numpy()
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


def whole_series(pieces: Iterable[Piece], id_position: int) -> Iterator[Piece]:
    """For a long table: carry each piece's last series over to the next piece."""
    carried: list[Table] = []
    seen = np.empty(0, np.uint64)
    for piece, last in pieces:
        table = joined([*carried, piece])
        ids = ids_of(table, id_position)
        starts = (ids != ids.shift(1)).fill_null(True).arg_true()
        hashes = np.sort(ids.gather(starts if last else starts[:-1]).unique().hash().to_numpy())
        if len(seen) and (seen[np.searchsorted(seen, hashes) % len(seen)] == hashes).any():
            raise NotGroupedError
        seen = np.sort(np.concatenate([seen, hashes]), kind="stable")
        cut = len(ids) if last else starts[-1]
        carried = [
            dataclasses.replace(table.take(slice(cut, None)), share=0.0 if cut else table.share)
        ]
        if cut:
            yield table.take(slice(cut)), last
