"""CSV, TSV and their like."""

import contextlib
import io
import itertools
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from fastur._files.cut_off import ends_inside_a_row
from fastur._files.formats.damage import check_span
from fastur._files.formats.encoding import utf8_pieces
from fastur._files.formats.header import ROWS_LOOKED_AT, describe_header, headings_of, locate_header
from fastur._files.formats.lines import (
    count_of,
    empty_records,
    has_empty_cells_between_spaces,
    is_comment,
    parted_by_spaces,
    parted_by_tabs_and_spaces,
    split_rows,
    uncommented,
    with_empty_corners,
    with_single_spaces,
    without_comments,
    without_prose,
)
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.headings import is_time_name
from fastur._inputs.words import is_value, is_word
from fastur.kernels.runtime.arrays import Integers

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_BYTES_LOOKED_AT = 2**21
_MANY_COLUMNS = 1000
_CUT_OFF = "{} row was left out, since the file seems to be cut off in it"
_LONG_ROW = "look for a row that is far longer than the others"


def delimited_tables(
    path: Path, options: ReadOptions, report: Report, size: int
) -> Iterator[Table]:
    pieces = utf8_pieces(path, options.encoding, size)
    piece, share = next(pieces, (b"", 1.0))
    lines = _first_lines(piece, options.header_row or 0)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
    delimiter = options.delimiter or (declared and declared[1]) or _sniff(lines, options.decimal)
    padded = delimiter == " " and not has_empty_cells_between_spaces(lines)
    tidy = with_single_spaces if padded else bytes
    top = io.StringIO(tidy("".join(lines).encode()).decode()).readlines()
    top = [uncommented(x) if i == options.header_row else x for i, x in enumerate(top, 1)]
    rows, ends = split_rows(_without_comments(top, delimiter), delimiter)
    if padded:
        rows = with_empty_corners(rows if options.header_row else without_prose(rows))
    header, first = locate_header([[], *rows[1:]] if declared else rows, options.header_row)
    if header is None and options.header_row is None:
        header = _header_in_a_comment(top[: ends[first] - 1], rows, first, delimiter)
    line = ends[first - 1] if first else 0

    remarks = [] if options.encoding in (None, "utf-8") else [f"{options.encoding} text"]
    if delimiter != ",":
        remarks.append(_DELIMITERS.get(delimiter, repr(delimiter)))
    remarks += describe_header(header, first)
    headings = headings_of(rows, header, first)
    if (
        headings
        and delimiter != ","
        and not is_comment(lines[ends[header or 0] - 1])
        and {len(row) for row in rows[first:] if row} == {len(headings) + 1}
        and all(row[-1] for row in rows[first:] if row)
    ):
        headings.insert(0, "")  # R's write.table has no heading over its row names
    width = len(headings) if headings else max(map(len, rows[first:]), default=1)
    piece = piece[len("".join(lines[:line]).encode()) :]
    for text, part in itertools.chain([(piece, share)], pieces):
        breaks = count_of(b"\n", text)
        bare = without_comments(tidy(text), delimiter, width)
        if ends_inside_a_row(bare, delimiter):
            bare, _, cut = bare.rpartition(b"\n")
            bare += b"\n"
            example = f"row {line + breaks + 1} ({cut.decode()[:40]!r})"
            report.problem(_CUT_OFF, [f"{example}; if it is whole, end it with a line break"])
        cells, numbers = _parse(bare, breaks, delimiter, width)
        numbers += line
        if padded and options.layout not in ("rows", "grid"):
            _check_none_is_short(cells, numbers, width)
            cells = _without_last_words(cells, width)
        table = Table(headings, cells, numbers, delimiter, tuple(remarks), part)
        if not cells.to_series(0).str.len_bytes().fill_null(0).min() and (width == 1 or not padded):
            table.empty_rows = line + empty_records(text, delimiter, width)
        yield table
        line += breaks


def _without_comments(lines: list[str], delimiter: str) -> list[str]:
    widths = [line.count(delimiter) + 1 for line in lines if line.strip() and not is_comment(line)]
    width = statistics.median_high(widths or [1])
    return [without_comments(line.encode(), delimiter, width).decode() or "\n" for line in lines]


def _header_in_a_comment(
    above: list[str], rows: list[list[str]], first: int, delimiter: str
) -> int | None:
    """The last comment above the data, if it has a name for each column. It goes into `rows`."""
    comments = [i for i, line in enumerate(above) if is_comment(line) and line.strip("# \t\n")]
    if not comments or len(above) != first:
        return None
    (names,), _ = split_rows([uncommented(above[comments[-1]])], delimiter)
    prose = delimiter == " " and len(comments) > 1 and not any(map(is_time_name, names))
    if prose or len(names) != len(rows[first]) or len(names) < 2:
        return None
    rows[comments[-1]] = names
    return comments[-1]


def _check_none_is_short(cells: pl.DataFrame, rows: Integers, width: int) -> None:
    """Between spaces an empty cell leaves no trace, and those after it would slip to the left."""
    short = cells.to_series(width - 1).is_null() & cells.to_series(0).is_not_null()
    for row in short.arg_true().head(1000):
        found = [cell for cell in cells.row(row) if cell]
        if len(found) > 1 and 2 * sum(map(is_value, found)) > len(found):
            raise ReadError(
                f"row {rows[row]} has {len(found)} of {width} cells, and spaces cannot show which"
                " are empty: write NA for them, or see --layout and --delimiter"
            )


def _without_last_words(cells: pl.DataFrame, width: int) -> pl.DataFrame:
    """Words after a row's last number, such as Provisional, are a remark on it."""
    if cells.width == width:
        return cells
    longer = cells.filter(cells.to_series(width).is_not_null())
    last, following = (longer.to_series(i).unique().fill_null("") for i in (width - 1, width))
    return cells if any(map(is_word, last)) or any(map(is_value, following)) else cells[:, :width]


def _first_lines(piece: bytes, at_least: int) -> list[str]:
    stream, lines = io.BytesIO(piece), list[str]()
    for line in stream:
        lines.append(line.decode())
        at_least += line.startswith(b"#") and at_least < 10_000
        if len(lines) >= ROWS_LOOKED_AT + at_least:
            break
        if stream.tell() > _BYTES_LOOKED_AT and len(lines) > at_least + 20:
            break
    return lines


def _sniff(lines: list[str], decimal: str | None) -> str:
    """The first candidate that splits most lines alike. Commas come last: numbers have them too."""
    heads = [line[:2000] for line in lines if line.strip() and not is_comment(line)]
    # The commas and spaces of a cell in quotes part nothing.
    bare = [re.sub(r'"([^"]*)"', lambda m: "0" if is_value(m[1]) else "x", line) for line in heads]
    data = [line for line in bare if re.search(r"\d", line)]
    for delimiter in "\t;|":
        parted = (line.split(delimiter)[:40] for line in data if delimiter in line)
        if 2 * sum(any(is_value(cell.strip()) for cell in row) for row in parted) > len(data):
            return " " if delimiter == "\t" and parted_by_tabs_and_spaces(data) else delimiter
    if parted_by_spaces(data):
        return " "
    # One column of numbers with commas in them, below a heading without any.
    commas = [line for line in data if "," in line]
    headed = len(bare) > 1 and "," not in bare[0] and is_value(bare[1].strip())
    if commas and (headed or decimal == ",") and all(is_value(line.strip()) for line in commas):
        return ";"
    return ","


def _parse(text: bytes, breaks: int, delimiter: str, width: int) -> tuple[pl.DataFrame, Integers]:
    """Every cell as text, and each row's line number. Nothing is cut off a row that is too long."""
    lines = breaks + (not text.endswith(b"\n"))
    check_span(lines, width, _LONG_ROW, len(text))
    wide = width > max(lines, _MANY_COLUMNS)
    if wide and (cells := _parse_wide(text, delimiter, width)) is not None:
        return cells, np.arange(1, lines + 1)
    heading = delimiter.join(map(str, range(width))).encode() + b"\n"
    with contextlib.suppress(pl.exceptions.PolarsError):
        cells = pl.read_csv(heading + text, separator=delimiter, infer_schema=False)
        if cells.height == lines and not _has_spaces_before_quotes(text, delimiter):
            return cells, np.arange(1, lines + 1)
    # Ragged rows, stray quotes and line breaks inside cells: slower, and exact about lines.
    rows, ends = split_rows(io.StringIO(text.decode()).readlines(), delimiter)
    check_span(len(rows), max(map(len, rows), default=0), _LONG_ROW, len(text))
    columns = itertools.zip_longest(*rows, [None] * width)
    cells = pl.DataFrame([pl.Series(str(i), c[:-1], pl.String) for i, c in enumerate(columns)])
    return cells, np.array([0, *ends][:-1], np.int64) + 1


def _has_spaces_before_quotes(text: bytes, delimiter: str) -> bool:
    """Polars would take such quotes for part of the cell."""
    pattern = rb'[\n%s] +"' % re.escape(delimiter.encode())
    return b'"' in text and b' "' in text and re.search(pattern, b"\n" + text) is not None


def _parse_wide(text: bytes, delimiter: str, width: int) -> pl.DataFrame | None:
    """As one column, since Polars' reader pays dearly for each. None for quotes or ragged rows."""
    if b'"' in text:
        return None
    rows = pl.Series(text.decode().removesuffix("\n").split("\n")).str.split(delimiter)
    if (rows.list.len() != width).any():
        return None
    height = len(rows)
    cells = rows.explode().gather(np.arange(height * width).reshape(height, width).T.ravel())
    cells = cells.set(cells == "", None).rechunk()
    return pl.DataFrame([cells.slice(i * height, height).alias(str(i)) for i in range(width)])
