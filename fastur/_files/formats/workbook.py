"""Excel workbooks."""

import itertools
import logging
from pathlib import Path
from typing import Any, cast

import numpy as np
import polars as pl

from fastur._core.text import listing
from fastur._files.formats.damage import refused_as
from fastur._files.formats.header import ROWS_LOOKED_AT, describe_header, headings_of, locate_header
from fastur._files.formats.workbook_size import check_size
from fastur._inputs.cells.table import Table
from fastur._inputs.columns import find_name
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.words import is_word

_FEWEST_NUMBERS = 6  # a sheet with fewer holds notes
_MIDNIGHT = "1899-12-31 00:00:00"  # as a time of day
_FEWER_IN_CONTENTS = 4  # times as many numbers has a sheet, at least, as the list of its series

# Without a handler, Python prints the reader's remarks on a damaged file above our one line.
logging.getLogger("calamine").addHandler(logging.NullHandler())


def workbook_table(path: Path, kind: str, options: ReadOptions) -> Table:
    import fastexcel

    with refused_as(f"it is not a readable {kind} workbook, or is encrypted"):
        check_size(path, kind, options.sheet)
        book = fastexcel.read_excel(path.read_bytes())
        name, numbers = _choose_sheet(book, options.sheet)
        cells = _exact_text(_load(book, name, "string"), numbers)
        # As floats, the reader also takes text such as "1.771". As truth values, only numbers.
        stored = _load(book, name, "boolean").select(pl.all().is_not_null()).to_numpy()
    top = cells.head(ROWS_LOOKED_AT + (options.header_row or 0))
    rows = [[cell or "" for cell in row] for row in top.rows()]
    header, first = locate_header(rows, options.header_row)
    headings = headings_of(rows, header, first)
    remarks = (f"sheet {name!r}", *describe_header(header, first))
    numbered = np.arange(first, cells.height) + 1
    table = Table(headings, cells[first:], numbered, "", remarks, stored=stored[first:])
    table.empty_rows = np.flatnonzero(cells.select(pl.all_horizontal(pl.all().is_null()))) + 1
    return table


def _load(book: Any, name: str, kind: str) -> pl.DataFrame:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
    return cast(pl.DataFrame, sheet.to_polars())


def _choose_sheet(book: Any, wanted: str | None) -> tuple[str, pl.DataFrame]:
    names = book.sheet_names
    if not names:
        raise ReadError("the workbook has no sheets")
    if wanted is not None:
        names = [names[find_name(wanted, names, f"--sheet: no sheet is named {wanted!r}")]]
    sheets = {name: _load(book, name, "float") for name in names}
    counts = {name: sum(sheet.count().row(0)) for name, sheet in sheets.items() if sheet.width}
    with_data = [name for name, count in counts.items() if count >= _FEWEST_NUMBERS]
    for name, other in itertools.permutations(with_data, 2):
        if _FEWER_IN_CONTENTS * counts[name] < counts[other] and _lists(book, name, other):
            with_data = [kept for kept in with_data if kept != name]
    if len(with_data) > 1:
        raise ReadError(f"several sheets hold numbers ({listing(with_data)}): choose with --sheet")
    name = (with_data or names)[0]
    return name, sheets[name]


def _lists(book: Any, contents: str, other: str) -> bool:
    """Whether a column of one sheet names most of the other's columns."""
    tops = [set(filter(None, c)) for c in _load(book, other, "string").head(ROWS_LOOKED_AT)]
    columns = (set(filter(is_word, c.drop_nulls())) for c in _load(book, contents, "string"))
    return any(2 * len({min(top & c) for top in tops if top & c}) > len(tops) for c in columns)


def _exact_text(text: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """As text, the reader rounds numbers; as numbers, it drops an id's leading zeros."""
    if text.is_empty():
        return text
    cells, values = pl.concat(text.get_columns()), pl.concat(numbers.get_columns())
    rounded = (cells.cast(pl.Float64, strict=False) != values).fill_null(False)
    cells = values.cast(pl.String).zip_with(rounded, cells)
    cells = cells.zip_with(cells.eq_missing(_MIDNIGHT), cells.str.strip_suffix(" 00:00:00"))
    height = text.height
    return pl.DataFrame({str(i): cells.slice(i * height, height) for i in range(text.width)})
