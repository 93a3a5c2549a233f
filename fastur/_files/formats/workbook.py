"""Excel workbooks."""

import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastur._base.text import listing
from fastur._files.formats.delimited import describe_header
from fastur._files.formats.header import headings_of, locate_header
from fastur._inputs.cells.table import Table
from fastur._inputs.columns import find_name
from fastur._inputs.options import ReadError, ReadOptions

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,10})["'][^<>]*+(?<!/)>""")
_FEWEST_NUMBERS = 6  # a sheet with fewer holds notes


def workbook_table(path: Path, kind: str, options: ReadOptions) -> Table:
    import fastexcel

    try:
        if kind == "xlsx":  # an xls is not compressed, and its sheets are small
            _check_size(path)
        book = fastexcel.read_excel(path.read_bytes())
        name, numbers = _choose_sheet(book, options.sheet)
        cells = _exact_text(_load(book, name, "string"), numbers)
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        pl.exceptions.PanicException,
    ) as error:
        raise ReadError(f"it is not a readable {kind} workbook, or is encrypted: {error}") from None
    rows = [
        [cell or "" for cell in row] for row in cells.head(200 + (options.header_row or 0)).rows()
    ]
    header, first = locate_header(rows, options.header_row)
    headings = headings_of(rows, header)
    remarks = (f"sheet {name!r}", *describe_header(header, first))
    return Table(headings, cells[first:], np.arange(first, cells.height) + 1, "", remarks)


def _check_size(path: Path) -> None:
    """The reader unpacks everything, and fills the whole rectangle up to the farthest cell."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise ReadError(
                f"the workbook unpacks to {size / 2**20:,.0f} MB, and the limit is"
                f" {MAX_UNPACKED_BYTES // 2**20:,} MB: save the sheet as CSV"
            )
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            rows = columns = 1
            with archive.open(name) as sheet:
                piece = b""
                while more := sheet.read(2**24):
                    piece = piece[-400:] + more
                    used = re.findall(_FILLED_CELL, piece)
                    rows = max([rows, *map(int, {row for _, row in used})])
                    columns = max([columns, *map(_column_number, {column for column, _ in used})])
            if rows * columns > MAX_CELLS:
                raise ReadError(
                    f"a sheet spans {rows:,} rows by {columns:,} columns, and the limit is"
                    f" {MAX_CELLS:,} cells: delete stray cells far from the table, or save as CSV"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _load(book: Any, name: str, kind: str) -> pl.DataFrame:
    frame: pl.DataFrame = book.load_sheet(
        name, header_row=None, skip_rows=0, dtypes=kind
    ).to_polars()
    return frame


def _choose_sheet(book: Any, wanted: str | None) -> tuple[str, pl.DataFrame]:
    names = book.sheet_names
    if wanted is not None:
        names = [names[find_name(wanted, names, f"--sheet: no sheet is named {wanted!r}")]]
    sheets = {name: _load(book, name, "float") for name in names}
    with_data = [
        name
        for name, sheet in sheets.items()
        if sheet.width and sum(sheet.count().row(0)) >= _FEWEST_NUMBERS
    ]
    if len(with_data) > 1:
        raise ReadError(f"several sheets hold numbers ({listing(with_data)}): choose with --sheet")
    name = (with_data or names)[0]
    return name, sheets[name]


def _exact_text(text: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """As text, the reader rounds numbers; as numbers, it drops an id's leading zeros."""
    if text.is_empty():
        return text
    cells, values = pl.concat(text.get_columns()), pl.concat(numbers.get_columns())
    rounded = (cells.cast(pl.Float64, strict=False) != values).fill_null(False)
    cells = values.cast(pl.String).zip_with(rounded, cells).str.strip_suffix(" 00:00:00")
    return pl.DataFrame(
        {str(i): cells.slice(i * text.height, text.height) for i in range(text.width)}
    )
