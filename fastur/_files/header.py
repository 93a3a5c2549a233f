"""Find the header among the first rows of a sheet or a text file."""

import itertools
from collections.abc import Sequence

from fastur._dates import TIME_NAMES, heading_key, looks_like_date
from fastur._files.numbers import MISSING, looks_like_number
from fastur._files.options import ReadError

ID_NAMES = frozenset(
    "unique_id id series series_id series_name item_id name ticker symbol variable key code".split()
)
VALUE_NAMES = frozenset(["y", "value", "values", "obs_value", "target"])
_KNOWN_NAMES = TIME_NAMES | ID_NAMES | VALUE_NAMES
_CELLS_LOOKED_AT = 40

Row = Sequence[str]


def is_value(cell: str) -> bool:
    """A number or a date."""
    return looks_like_number(cell) or (any(map(str.isdigit, cell)) and looks_like_date(cell))


def _is_word(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_value(cell)


def locate_header(rows: Sequence[Row], header_row: int | None) -> tuple[int | None, int]:
    """The position of the header, if there is one, and of the first row of data."""
    if header_row is not None:
        if header_row > len(rows):
            raise ReadError(f"--header-row {header_row}: the file has only {len(rows)} rows")
        return (header_row - 1, header_row) if header_row else (None, 0)
    filled = {i: [cell.strip() for cell in row[:_CELLS_LOOKED_AT]] for i, row in enumerate(rows)}
    filled = {i: row for i, row in filled.items() if any(row)}
    if not filled:
        raise ReadError("the file is empty")
    first = _first_data_row(filled)
    above = [i for i in filled if i < first]
    below = [row for i, row in filled.items() if i > first][:20]
    width = max(sum(map(bool, row)) for row in [filled[first], *below])
    candidates = [
        i
        for i in above
        if 2 * sum(map(bool, filled[i])) > width or _has_known_name(filled[i], width)
    ]
    complete = any(sum(map(bool, filled[i])) >= width - 1 >= 2 for i in candidates)
    if _is_header_of_numbers(filled[first], below, complete):
        return first, first + 1
    if not candidates:
        return None, first

    def merit(i: int) -> tuple[bool, int, int]:
        return _has_known_name(filled[i], width), min(sum(map(bool, filled[i])), width), i

    header = max(candidates, key=merit)
    # Rows of words below the header are units. Anything with a number in it is data.
    units = itertools.takewhile(
        lambda i: not any(map(is_value, filled[i])), above[above.index(header) + 1 :]
    )
    return header, max([header, *units]) + 1


def _has_known_name(row: Row, width: int) -> bool:
    return sum(map(bool, row)) >= min(width, 2) and any(heading_key(c) in _KNOWN_NAMES for c in row)


def _first_data_row(filled: dict[int, list[str]]) -> int:
    """The first of three rows running that hold values, and no more words than most such rows."""
    words = {i: sum(map(_is_word, row)) for i, row in filled.items() if any(map(is_value, row))}
    if not words:
        raise ReadError("its first rows hold no numbers; if they should, pass --delimiter")
    usual, order = sorted(words.values())[len(words) // 2], list(filled)
    for position, i in enumerate(order):
        run = order[position : position + 3]
        if i in words and words[i] <= usual and all(j in words for j in run):
            return i
    return min(words, key=words.__getitem__)


def _is_header_of_numbers(row: Row, below: Sequence[Row], has_rival: bool) -> bool:
    """Such as `country,1960,1961,1962` or `,0,1,2`, which would otherwise pass for data."""
    if not below or has_rival:
        return False
    if any(heading_key(cell) in _KNOWN_NAMES for cell in row):
        return True
    if not row[0] and all(other[0] for other in below):
        return True
    return _counts_up(row) and not any(map(_counts_up, below[:2]))


def _counts_up(row: Row) -> bool:
    """Whether the cells after any labels are dates, or whole numbers in steps of one."""
    cells = [cell for cell in itertools.dropwhile(lambda cell: not is_value(cell), row) if cell]
    if len(cells) > 2 and all(looks_like_date(cell) for cell in cells):
        return True
    if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
        return list(row) == ["0"]
    return {int(b) - int(a) for a, b in itertools.pairwise(cells)} in ({1}, {-1})
