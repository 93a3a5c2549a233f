"""Tell whether a text stops inside its last row, as a broken download does."""

import re
from collections.abc import Sequence

from fastur._files.formats.lines import split_rows
from fastur._inputs.options import ReadError
from fastur._inputs.words import is_value, looks_like_number

_ROWS_COMPARED = 10
_WHOLE_PART = re.compile(r"-?(\d+)")


def ends_inside_a_row(text: bytes, delimiter: str) -> bool:
    """With no line break, and short of what the rows above all have. A note is no row."""
    if text.endswith(b"\n"):
        return False
    lines = [line.decode() for line in text.rsplit(b"\n", _ROWS_COMPARED + 1)[1:]]
    try:
        rows = [[cell.strip() for cell in row] for row in split_rows(lines, delimiter)[0] if row]
    except ReadError:
        return False
    if len(rows) < 2 or len({len(row) for row in rows[:-1]}) > 1 or len(rows[-1]) > len(rows[-2]):
        return False
    above, last = rows[-2:]
    if len(last) == len(above):
        unclosed = lines[-1].count('"') % 2 == 1 and lines[-2].endswith('"')
        numbers = [row[-1] for row in rows[:-1]]
        return (unclosed and is_value(above[-1])) or _lacks_digits(last[-1], numbers)
    if len(last) == 1:  # it must begin as the cell above does, but for its digits
        whole, start = (re.sub(r"\d+", "0", row[0]) for row in (above, last))
        return start != "" and whole.startswith(start)
    return is_value(last[0]) or not is_value(above[0])


def _lacks_digits(cell: str, above: Sequence[str]) -> bool:
    """Whether it is far smaller than the numbers above, and with more digits would be like them."""
    if len(above) < _ROWS_COMPARED or not all(map(looks_like_number, above)):
        return False
    # Without their marks, so that 1,023.5 and 1.023,5 need no telling apart.
    start = re.fullmatch(r"-?([1-9]\d*)([.,]\d{0,2})?", cell)
    wholes = [re.sub(r"[.,](?=\d{3}[.,])", "", number) for number in above]
    sizes = [int(match[1]) for whole in wholes if (match := _WHOLE_PART.match(whole))]
    if start is None or len(sizes) < len(above) or (start[2] and wholes == list(above)):
        return False
    low, high, value = min(sizes), max(sizes), int(start[1])
    margin = high - low + low // 10
    powers = [10**digits for digits in range(1, len(str(high)) + 1)]
    fits = any(value * p <= high + margin and (value + 1) * p > low - margin for p in powers)
    return fits and 5 * value < low and value < low - margin
