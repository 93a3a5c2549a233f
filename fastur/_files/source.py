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
    Piece,
    distinct_series,
    first_table,
    in_pieces,
    joined,
    report_cut_off,
    whole_series,
    without_empty_rows,
)
from fastur._files.selection import Preparer
from fastur._inputs.arrange import RepeatedRowsError
from fastur._inputs.cells.assemble import Assembler
from fastur._inputs.cells.codes import split_codes, without_words
from fastur._inputs.cells.grid import unfolded
from fastur._inputs.cells.table import Table
from fastur._inputs.dataset import Dataset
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
    preparer = Preparer(options, report)
    # Polars loads some damaged columns, and fails only when they are used.
    damage = refused_as("its cells are not readable", pl.exceptions.PolarsError)
    with contextlib.ExitStack() as cleanup, damage:
        path, kind = _unpacked(path, options, report, cleanup)
        for dataset, share in _raw_datasets(path, kind, options, report, stream):
            yield preparer.prepare(dataset), share
    preparer.check_all_found()


def _unpacked(
    path: Path, options: ReadOptions, report: Report, cleanup: contextlib.ExitStack
) -> tuple[Path, str]:
    for _ in range(_MOST_WRAPPINGS):
        if (kind := kind_of(path)) not in PACKED:
            return path, kind
        folder = tempfile.TemporaryDirectory(prefix="fastur-", ignore_cleanup_errors=True)
        packed, path = path, Path(cleanup.enter_context(folder), "unpacked")
        report.remark(inside := unpack(packed, kind, path, options.sheet))
        if inside.startswith(repr(options.sheet)):
            options.sheet = None
    if (kind := kind_of(path)) in PACKED:
        raise ReadError("it is compressed again and again: unpack it yourself")
    return path, kind


def _tables(path: Path, kind: str, options: ReadOptions, stream: bool) -> Iterator[Table]:
    if kind.startswith(("parquet", "arrow")):
        yield from columnar_tables(path, kind, CELLS_IN_A_PIECE if stream else sys.maxsize)
    elif kind in ("json", "stata"):
        yield json_table(path) if kind == "json" else stata_table(path)
    elif kind == "text":
        yield from delimited_tables(path, options, TEXT_IN_A_PIECE)
    else:
        yield workbook_table(path, kind, options)


def _roles(table: Table, options: ReadOptions) -> Roles:
    if options.layout == "grid":
        return decide_roles(
            table, Layout(id_col=options.id_col, time_col="date", value_col="value")
        )
    named = Layout(-1, options.id_col, options.time_col, options.value_col)
    return decide_roles(table, named, options.layout, options.columns or ())


def _raw_datasets(
    path: Path, kind: str, options: ReadOptions, report: Report, stream: bool
) -> Iterator[tuple[Dataset, float]]:
    if kind in ("npy", "tsf"):
        read, size = (
            (npy_panels, CELLS_IN_A_PIECE) if kind == "npy" else (tsf_panels, TEXT_IN_A_PIECE)
        )
        for panel, share in read(path, options, report, size if stream else -1):
            yield Dataset(panel, report), share
        return
    words = split_codes(options.na_values or ())[1]
    tables = (
        without_words(without_empty_rows(t), words) for t in _tables(path, kind, options, stream)
    )
    filled = first_table(report_cut_off((t for t in tables if len(t.rows)), report), report)
    pieces = in_pieces(filled, CELLS_IN_A_PIECE // 8)
    first = next(pieces, None)
    if first is None:
        raise ReadError("it has no rows of numbers")
    in_parts = stream and not first[1] and options.layout != "grid"
    roles = _roles(first[0], options) if in_parts else None
    pieces = itertools.chain(iter([first]), pieces)
    if roles is None or roles.layout == "wide":
        del first
        yield _whole(joined(table for table, _ in pieces), options, report), 1.0
        return
    assembler = Assembler(first[0], roles, options, report)
    del first
    yield from _streamed(pieces, assembler, guessed=options.id_col is None and bool(roles.skipped))


def _whole(table: Table, options: ReadOptions, report: Report) -> Dataset:
    table = unfolded(table) if options.layout == "grid" else table
    dataset = Assembler(table, _roles(table, options), options, report).assemble(table, True)
    report.layout = options.layout or report.layout
    return dataset


def _streamed(
    pieces: Iterator[Piece], assembler: Assembler, guessed: bool
) -> Iterator[tuple[Dataset, float]]:
    """`guessed`: the ids were chosen by the first piece, and later ones may need more of them."""
    roles = assembler.roles
    if roles.layout == "long":
        pieces = whole_series(pieces, roles.ids)
    elif guessed and roles.ids:
        pieces = distinct_series(pieces, roles.ids)
    try:
        for table, last in pieces:
            yield assembler.assemble(table, last), table.share
    except RepeatedRowsError:
        if guessed:
            raise NotGroupedError from None
        raise
