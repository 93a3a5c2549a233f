"""Open a file of any supported format, whole or a piece at a time."""

import contextlib
import dataclasses
import itertools
import shutil
import sys
import tempfile
import tokenize
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fastur._base.panel import Panel, Rows
from fastur._files.formats.delimited import delimited_tables
from fastur._files.formats.parquet import parquet_tables
from fastur._files.formats.workbook import workbook_table
from fastur._files.pieces import in_pieces, joined, whole_series, without_empty_rows
from fastur._files.selection import Preparer
from fastur._inputs.cells.assemble import Assembler
from fastur._inputs.cells.roles import decide_roles
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report

# What is held in memory at once when streaming: characters of text, or numbers.
TEXT_IN_A_PIECE = 2**25
CELLS_IN_A_PIECE = 2**22

_UNSUPPORTED = {
    b"\x1f\x8b": "it is compressed: unpack it, or pipe it in and name the file -",
    b"\xd0\xcf\x11\xe0": "it is an old or encrypted Excel file: save it as xlsx or CSV",
}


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
    for dataset, share in _raw_datasets(path, options, report, stream):
        yield preparer.prepare(dataset), share
    preparer.check_all_found()


def _raw_datasets(
    path: Path, options: ReadOptions, report: Report, stream: bool
) -> Iterator[tuple[Dataset, float]]:
    start = b"PAR1"
    if not path.is_dir():
        with path.open("rb") as file:
            start = file.read(6)
    for signature, advice in _UNSUPPORTED.items():
        if start.startswith(signature):
            raise ReadError(advice)
    if start == b"\x93NUMPY":
        yield from _array_datasets(path, options, report, stream)
        return
    if start.startswith(b"PAR1"):
        source = parquet_tables(path, CELLS_IN_A_PIECE)
    elif start.startswith(b"PK\x03\x04"):
        source = iter([workbook_table(path, options)])
    else:
        source = delimited_tables(path, options, TEXT_IN_A_PIECE)

    filled = (table for table in map(without_empty_rows, source) if len(table.rows))
    pieces = in_pieces(filled, CELLS_IN_A_PIECE // 8)
    first = next(pieces, None)
    if first is None:
        raise ReadError("it has no rows of numbers")
    roles = decide_roles(first[0], options)
    assembler = Assembler(first[0], roles, options, report)
    pieces = itertools.chain(iter([first]), pieces)
    del first
    if not stream or roles.layout == "wide":
        pieces = iter([(joined(table for table, _ in pieces), True)])
    elif roles.layout == "long" and roles.id is not None:
        pieces = whole_series(pieces, roles.id)
    for table, last in pieces:
        yield assembler.assemble(table, last), table.share


def _array_datasets(
    path: Path, options: ReadOptions, report: Report, stream: bool
) -> Iterator[tuple[Dataset, float]]:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, tokenize.TokenError) as error:
        raise ReadError(f"it is not a readable npy file of numbers: {error}") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiub" or options.layout == "long":
        raise ReadError(
            "an npy file must hold real numbers in one or two dimensions, laid out as rows or wide;"
            f" this one has {array.ndim} dimensions of {array.dtype}"
        )
    report.layout = options.layout or "rows"
    array = array[None] if array.ndim == 1 else array.T if report.layout == "wide" else array
    count, n = array.shape
    if options.layout is None and n < 12 <= count:
        report.remark(f"if these are {n} series of {count:,} observations, pass --layout wide")
    size = max(CELLS_IN_A_PIECE // (n + 100) if stream else count, 1)
    for start in range(0, max(count, 1), size):
        rows = np.asarray(array[start : start + size])
        panel = Panel(
            Rows(rows), np.broadcast_to(np.int64(n), len(rows)), np.arange(start, start + len(rows))
        )
        yield Dataset(panel, report), len(rows) / max(count, 1)
