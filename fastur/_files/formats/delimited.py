"""CSV, TSV and their like."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from fastur._files.formats.encoding import detect_encoding, utf8_pieces
from fastur._files.formats.header import locate_header
from fastur._inputs.cells.numbers import is_value
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError, ReadOptions
from fastur.kernels.runtime.arrays import Integers

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_ROWS_LOOKED_AT = 200
_BYTES_LOOKED_AT = 2**21


def delimited_tables(path: Path, options: ReadOptions, piece_size: int) -> Iterator[Table]:
    encoding = options.encoding or detect_encoding(path)
    pieces = utf8_pieces(path, encoding, piece_size)
    piece, share = next(pieces, (b"", 1.0))
    lines = _first_lines(piece, options.header_row or 0)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
    delimiter = options.delimiter or (declared and declared[1]) or _sniff(lines, options.decimal)
    rows, ends = _split(lines, delimiter)
    header, first = locate_header(
        [[] if declared else rows[0], *rows[1:]] if rows else [], options.header_row
    )
    line = ends[first - 1] if first else 0

    remarks = [f"{encoding} text"] * (encoding != "utf-8")
    if encoding.startswith(("cp", "gb")) and not options.encoding:
        remarks = [f"{encoding} text (a guess; see --encoding)"]
    remarks += [_DELIMITERS.get(delimiter, repr(delimiter))] * (delimiter != ",")
    remarks += describe_header(header, first)
    headings = None if header is None else [cell.strip() for cell in rows[header]]
    if (
        headings
        and delimiter != ","
        and {len(row) for row in rows[first:] if row} == {len(headings) + 1}
        and all(row[-1] for row in rows[first:] if row)
    ):
        headings.insert(0, "")  # R's write.table has no heading over its row names
    width = len(headings) if headings else max(map(len, rows[first:]), default=1)
    piece = piece[len("".join(lines[:line]).encode()) :]
    for text, part in itertools.chain([(piece, share)], pieces):
        cells, numbers = _parse(text, delimiter, width)
        yield Table(headings, cells, numbers + line, delimiter, tuple(remarks), part)
        line += text.count(b"\n")


def describe_header(header: int | None, first: int) -> list[str]:
    if header is None:
        return [f"no header, data from row {first + 1}" if first else "no header"]
    if first > header + 1:
        return [f"header in row {header + 1}, data from row {first + 1}"]
    return [f"header in row {header + 1}"] * (header > 0)


def _first_lines(piece: bytes, at_least: int) -> list[str]:
    stream, lines = io.BytesIO(piece), list[str]()
    for line in itertools.islice(stream, _ROWS_LOOKED_AT + at_least):
        lines.append(line.decode())
        if stream.tell() > _BYTES_LOOKED_AT and len(lines) > at_least + 20:
            break
    return lines


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        pairs = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise ReadError(f"row {reader.line_num} cannot be split into cells: {error}") from None
    return [row for row, _ in pairs], [end for _, end in pairs]


def _sniff(lines: list[str], decimal: str | None) -> str:
    """The first candidate that splits most lines alike. Commas come last: numbers have them too."""
    heads = [line[:2000] for line in lines if line.strip()]
    bare = [re.sub(r'"[^"]*"', "x", line) for line in heads]
    data = [line for line in bare if re.search(r"\d", line)]
    for delimiter in "\t;|":
        parted = [line for line in data if delimiter in line]
        valued = sum(
            any(is_value(cell.strip()) for cell in line.split(delimiter)[:40]) for line in parted
        )
        if 2 * valued > len(data):
            return delimiter
    # One column of numbers with commas in them, below a heading without any.
    commas = [line for line in data if "," in line]
    headed = len(bare) > 1 and "," not in bare[0] and is_value(bare[1].strip())
    if commas and (headed or decimal == ",") and all(is_value(line.strip()) for line in commas):
        return ";"
    return ","


def _parse(text: bytes, delimiter: str, width: int) -> tuple[pl.DataFrame, Integers]:
    """Every cell as text, and each row's line number. Nothing is cut off a row that is too long."""
    lines = text.count(b"\n") + (not text.endswith(b"\n"))
    heading = delimiter.join(map(str, range(width))).encode() + b"\n"
    with contextlib.suppress(pl.exceptions.PolarsError):
        cells = pl.read_csv(heading + text, separator=delimiter, infer_schema=False)
        if cells.height == lines and delimiter.encode() + b' "' not in text:
            return cells, np.arange(1, lines + 1)
    # Ragged rows, stray quotes and line breaks inside cells: slower, and exact about lines.
    rows, ends = _split(io.StringIO(text.decode()).readlines(), delimiter)
    columns = itertools.zip_longest(*rows, [None] * width)
    cells = pl.DataFrame(
        {str(i): pl.Series(column[:-1], dtype=pl.String) for i, column in enumerate(columns)}
    )
    return cells, np.array([0, *ends][:-1], np.int64) + 1
