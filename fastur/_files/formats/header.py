"""Find the header among the first rows of a sheet or a text file."""

import itertools
import statistics
from collections.abc import Sequence

from fastur._inputs.cells.numbers import MISSING, is_value
from fastur._inputs.dates import looks_like_date
from fastur._inputs.headings import ID_NAMES, TIME_NAMES, VALUE_NAMES, heading_key
from fastur._inputs.options import ReadError

_KNOWN_NAMES = TIME_NAMES | ID_NAMES | VALUE_NAMES
_CELLS_LOOKED_AT = 40

Row = Sequence[str]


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
    words = {i: sum(map(_is_word, row)) for i, row in filled.items()}
    valued = [i for i, row in filled.items() if any(map(is_value, row))]
    if not valued:
        raise ReadError("its first rows hold no numbers; if they should, pass --delimiter")
    usual_words = statistics.median_low(words[i] for i in valued)
    width = statistics.median_high(_extent(filled[i]) for i in valued)
    first = _first_data_row(filled, [i for i in valued if words[i] <= usual_words] or valued)
    wide = [i for i, row in filled.items() if 2 * (_count(row) + (not row[0])) > width]
    candidates = [
        i for i in filled if i < first and (i in wide or _has_known_name(filled[i], width))
    ]
    candidates = [i for i in candidates if words[i]]

    # A header of years or positions would otherwise pass for data.
    top = next((i for i in wide if i in valued and (i >= first or _counts_up(filled[i]))), first)
    has_rival = any(
        i < top and _count(filled[i]) >= max(width - 1, min(width, 2)) for i in candidates
    )
    if not has_rival and _is_header_of_numbers(filled[top], [filled[i] for i in valued if i > top]):
        return top, top + 1
    if not candidates:
        return None, first

    def merit(i: int) -> tuple[int, bool, bool, int]:
        distinct = len(set(filled[i]) - {""}) + (not filled[i][0])
        return (
            min(distinct, width),
            _has_known_name(filled[i], width),
            _extent(filled[i]) <= width,
            i,
        )

    header = max(candidates, key=merit)
    units = itertools.takewhile(
        lambda i: i not in valued and words[i] > usual_words, (i for i in filled if i > header)
    )
    return header, max([header, *units]) + 1


def _count(row: Row) -> int:
    return sum(map(bool, row))


def _extent(row: Row) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _has_known_name(row: Row, width: int) -> bool:
    return _count(row) >= min(width, 2) and any(heading_key(c) in _KNOWN_NAMES for c in row)


def _first_data_row(filled: dict[int, list[str]], plain: list[int]) -> int:
    """The first of three rows running that hold values, and no more words than is usual."""
    order = list(filled)
    for position, i in enumerate(order):
        if i in plain and all(
            any(map(is_value, filled[j])) or j == order[-1] for j in order[position : position + 3]
        ):
            return i
    return plain[0]


def _is_header_of_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Such as `country,1960,1961,1962` or `,0,1,2`."""
    if not below:
        return False
    if any(heading_key(cell) in _KNOWN_NAMES for cell in row):
        return True
    if not row[0] and all(other[0] for other in below[:20]):
        return True
    return _counts_up(row) and not all(map(_counts_up, below[:2]))


def _counts_up(row: Row) -> bool:
    """Whether the cells after any labels are dates, or whole numbers in steps of one."""
    cells = [cell for cell in itertools.dropwhile(lambda cell: not is_value(cell), row) if cell]
    if len(cells) > 2 and all(looks_like_date(cell) for cell in cells):
        return True
    if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
        return list(row) == ["0"]
    return {int(b) - int(a) for a, b in itertools.pairwise(cells)} in ({1}, {-1})
