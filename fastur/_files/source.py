"""Open a file of any supported format, whole or a piece at a time."""

import contextlib
import dataclasses
import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from fastur._core.panel import Panel, Ragged
from fastur._core.spreading import with_absent_dates
from fastur._files.formats.damage import refused_as
from fastur._files.formats.delimited import delimited_tables
from fastur._files.formats.kinds import PACKED, kind_of
from fastur._files.formats.npy import npy_panels
from fastur._files.formats.packed import unpack
from fastur._files.formats.parquet import columnar_tables
from fastur._files.formats.tsf import tsf_panels
from fastur._files.formats.typed import json_table, stata_table
from fastur._files.formats.workbook import workbook_table
from fastur._files.pieces import (
    NotGroupedError,
    distinct_series,
    first_table,
    in_pieces,
    joined,
    whole_series,
    without_empty_rows,
)
from fastur._files.selection import prepared
from fastur._inputs.arrange import RepeatedRowsError
from fastur._inputs.cells.assemble import Assembler
from fastur._inputs.cells.codes import blank_out, without_words
from fastur._inputs.cells.grid import is_grid, unfolded
from fastur._inputs.cells.sentinels import KEEP_ALL, blank_out_sentinels
from fastur._inputs.cells.table import Table
from fastur._inputs.dataset import Dataset
from fastur._inputs.frames.lists import Lists, find_lists, lists_panel
from fastur._inputs.options import Layout, ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles, decide_roles

# What is held in memory at once when streaming: characters of text, or numbers.
TEXT_IN_A_PIECE = 30_000_000
CELLS_IN_A_PIECE = 2**22
_MOST_WRAPPINGS = 2


@contextlib.contextmanager
def seekable(name: str) -> Iterator[Path]:
    """The file, or a temporary copy of standard input or a pipe."""
    path = Path(name)
    if name != "-" and (path.is_file() or path.is_dir()):
        yield path
        return
    if name != "-" and not path.exists():
        raise FileNotFoundError(2, "No such file or folder", name)
    with tempfile.TemporaryDirectory(prefix="fastur-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "input")
        source = contextlib.nullcontext(sys.stdin.buffer) if name == "-" else path.open("rb")
        with source as stream, copy.open("wb") as target:
            shutil.copyfileobj(stream, target)
        yield copy


def datasets(
    path: Path, options: ReadOptions, report: Report, stream: bool
) -> Iterator[tuple[Dataset, float]]:
    """The file's series, each piece with its share of the file. Without `stream`, one piece."""
    options = dataclasses.replace(options)  # what the first piece settles is noted in it
    # Polars loads some damaged columns, and fails only when they are used.
    damage = refused_as("its cells are not readable", pl.exceptions.PolarsError)
    with contextlib.ExitStack() as cleanup, damage:
        path, kind = _unpacked(path, options, report, cleanup)
        if kind == "npy":
            panels = npy_panels(path, options, report, CELLS_IN_A_PIECE if stream else -1)
        elif kind == "tsf":
            panels = tsf_panels(path, options, report, TEXT_IN_A_PIECE if stream else -1)
        else:
            panels = _panels(_tables(path, kind, options, report, stream), options, report, stream)
        yield from prepared(panels, options, report)


def _unpacked(
    path: Path, options: ReadOptions, report: Report, cleanup: contextlib.ExitStack
) -> tuple[Path, str]:
    wrappings = itertools.count(1)
    while (kind := kind_of(path)) in PACKED:
        if next(wrappings) > _MOST_WRAPPINGS:
            raise ReadError("it is compressed again and again: unpack it yourself")
        folder = tempfile.TemporaryDirectory(prefix="fastur-", ignore_cleanup_errors=True)
        packed, path = path, Path(cleanup.enter_context(folder), "unpacked")
        report.remark(inside := unpack(packed, kind, path, options.sheet))
        if inside.startswith(repr(options.sheet)):
            options.sheet = None
    return path, kind


def _tables(
    path: Path, kind: str, options: ReadOptions, report: Report, stream: bool
) -> Iterator[Table]:
    if kind.startswith(("parquet", "arrow")):
        yield from columnar_tables(path, kind, CELLS_IN_A_PIECE if stream else sys.maxsize)
    elif kind in ("json", "stata"):
        yield json_table(path) if kind == "json" else stata_table(path)
    elif kind == "text":
        yield from delimited_tables(path, options, report, TEXT_IN_A_PIECE)
    else:
        yield workbook_table(path, kind, options)


def _named(options: ReadOptions) -> Layout:
    return Layout(-1, options.id_col, options.time_col, options.value_col)


def _roles(table: Table, options: ReadOptions) -> Roles:
    if options.layout == "grid":
        return decide_roles(table, Layout(-1, options.id_col, "date", "value"))
    return decide_roles(table, _named(options), options.layout, options.columns or ())


def _from_lists(table: Table, lists: Lists, options: ReadOptions, report: Report) -> Panel:
    report.layout = "rows"
    report.id_column = " and ".join(map(table.heading, lists.ids)) or None
    report.time_column = " and ".join(map(table.heading, lists.time)) or None
    report.value_columns = list(map(table.heading, lists.values))
    report.values_were_named = bool(options.value_col or options.columns)
    unused = set(range(table.shape[1])).difference(*lists)
    report.skipped = list(map(table.heading, sorted(unused)))
    panel = lists_panel(table, lists, range(len(table.rows)), options.repeats, report).packed()
    assert isinstance(panel.source, Ragged)
    blank_out(panel.source.values, options.na_values)
    if KEEP_ALL not in options.na_values:
        blank_out_sentinels(panel, report)
    return with_absent_dates(panel, holidays=False)


def _panels(
    tables: Iterator[Table], options: ReadOptions, report: Report, stream: bool
) -> Iterator[tuple[Panel, float]]:
    tables = (without_words(without_empty_rows(table), options.na_values) for table in tables)
    tables = first_table((table for table in tables if len(table.rows)), report)
    pieces = in_pieces(tables, CELLS_IN_A_PIECE // 8)
    if (table := next(pieces, None)) is None:
        raise ReadError("it has no rows of numbers")
    if (lists := find_lists(table, _named(options))) is not None:
        yield _from_lists(joined([table, *pieces]), lists, options, report), 1.0
        return
    chosen = options.layout or options.time_col or options.value_col or options.columns
    if not chosen and is_grid(table):
        options.layout = "grid"
    in_parts = stream and not table.is_last and options.layout != "grid"
    roles = _roles(table, options) if in_parts else None
    pieces = itertools.chain(iter([table]), pieces)
    if roles is None or roles.layout == "wide":
        table = unfolded(joined(pieces)) if options.layout == "grid" else joined(pieces)
        panel = Assembler(table, _roles(table, options), options, report).assemble(table)
        report.layout = options.layout or report.layout
        del table
        yield panel, 1.0
        return
    # Where the first piece chose the ids, later ones may need more of them.
    guessed = options.id_col is None and bool(roles.skipped)
    if roles.layout == "long":
        pieces = whole_series(pieces, roles.ids)
    elif guessed and roles.ids:
        pieces = distinct_series(pieces, roles.ids)
    assembler = Assembler(table, roles, options, report)
    try:
        for table in pieces:
            yield assembler.assemble(table), table.share
    except RepeatedRowsError:
        if guessed:
            raise NotGroupedError from None
        raise
