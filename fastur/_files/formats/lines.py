"""Lines of text before they are cells: comments, and columns lined up with spaces."""

import csv
import re
import statistics
from collections.abc import Sequence

import numpy as np

from fastur._inputs.options import ReadError
from fastur._inputs.words import is_value, is_word, looks_like_number
from fastur.kernels.runtime.arrays import Integers

_COMMENT = re.compile(rb"^#(?:[ \t#][^\n]*)?$", re.M)
_HASHES = re.compile(r"^#+\s*(?!\s|of\b)")  # but "# of sales" is a name


def count_of(byte: bytes, text: bytes) -> int:
    """Three times as quick as `bytes.count`."""
    codes, step = np.frombuffer(text, np.uint8), 2**18
    starts = range(0, len(text), step)
    return sum(int(np.count_nonzero(codes[i : i + step] == byte[0])) for i in starts)


def split_rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        pairs = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise ReadError(f"row {reader.line_num} cannot be split into cells: {error}") from None
    return [row for row, _ in pairs], [end for _, end in pairs]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line.encode()) is not None


def uncommented(line: str) -> str:
    return _HASHES.sub("", line)


def without_comments(text: bytes, delimiter: str, width: int) -> bytes:
    """Comments become empty lines, so that rows keep their numbers."""
    if b"#" not in text or not (text.startswith(b"#") or b"\n#" in text):
        return text

    def blanked(match: re.Match[bytes]) -> bytes:
        first, *rest = (cell.strip() for cell in match[0].decode().lstrip("#").split(delimiter))
        named = delimiter != " " and len(rest) == width - 1 and first and not is_value(first)
        return match[0] if named and rest and is_value(rest[-1]) else b""  # "# sold,1,2" is a row

    return _COMMENT.sub(blanked, text)


def empty_records(text: bytes, delimiter: str, width: int) -> Integers:
    """The lines, counted from 1, that have their cells but nothing in them."""
    cells = rb'(?:"")?(?:%s(?:"")?){%d}' % (re.escape(delimiter.encode()), width - 1)
    starts = [match.end() for match in re.finditer(rb"\n(?=%s\n)" % cells, text)]
    breaks = np.flatnonzero(np.frombuffer(text if starts else b"", np.uint8) == ord("\n"))
    return np.searchsorted(breaks, starts) + 1


def parted_by_spaces(lines: Sequence[str]) -> bool:
    """Whether most of these lines, which hold digits, are several cells with spaces between."""

    def is_parted(line: str) -> bool:
        cells = line.split()
        if len(cells) < 2 or is_value(line.strip()):
            return False
        if "," in line and any(is_value(cell.strip()) for cell in line.split(",")):
            return all(re.fullmatch(r"[-+]?\d[\d.:/-]*(,\d+)?", cell) for cell in cells)
        values = sum(map(is_value, cells))
        return is_value(cells[-1]) or values > sum(map(is_word, cells))

    # "15 100.4" may be one number or two, so it has no say once several lines are plainly parted.
    parted = sum(map(is_parted, lines))
    unsure = sum(len(line.split()) > 1 and looks_like_number(line) for line in lines)
    return 2 * parted > len(lines) - unsure * (parted > 2)


def parted_by_tabs_and_spaces(lines: Sequence[str]) -> bool:
    """Whether what lies between tabs is, in most of these lines, still several numbers."""

    def is_several(cell: str) -> bool:
        parts = cell.split()
        return len(parts) > 1 and all(map(looks_like_number, parts)) and not is_value(cell.strip())

    return 2 * sum(any(map(is_several, line.split("\t")[:40])) for line in lines) > len(lines)


def has_empty_cells_between_spaces(lines: Sequence[str]) -> bool:
    """Whether each single space parts two cells, as a program writes them, and none is padding."""
    lines = [line.rstrip("\n") for line in lines if line.strip() and not is_comment(line)]
    counts = {line.count(" ") for line in lines}
    widths = {len(line.split()) for line in lines}
    return len(widths) > 1 and counts == {max(widths) - 1}


def with_empty_corners(rows: list[list[str]]) -> list[list[str]]:
    """A row of words that is one cell short of the others has no heading over the dates."""
    width = statistics.median_high([len(row) for row in rows if row] or [0])
    return [
        ["", *row] if row and len(row) == width - 1 and not any(map(is_value, row)) else row
        for row in rows
    ]


def without_prose(rows: list[list[str]]) -> list[list[str]]:
    """Above a heading with a word for each column, a line of more words is a sentence."""
    width = statistics.median_high([len(row) for row in rows if row] or [0])
    for position, row in enumerate(rows):
        if len(row) == width and 2 * sum(map(is_value, row)) > width:
            break
        if len(row) == width and all(map(is_word, row)):
            return [[] if len(line) > width else line for line in rows[:position]] + rows[position:]
    return rows


def with_single_spaces(text: bytes) -> bytes:
    text = re.sub(rb"  +", b" ", text.replace(b"\t", b" "))
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
