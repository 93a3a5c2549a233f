"""Find the header among the first rows of a sheet or a text file."""

import itertools
import re
import statistics
from collections.abc import Sequence

from fastur._inputs.options import ReadError
from fastur._inputs.roles.headings import ID_NAMES, TIME_NAMES, VALUE_NAMES, heading_key
from fastur._inputs.times.dates import looks_like_date
from fastur._inputs.words import heading_time, is_value, is_word, looks_like_number

_KNOWN_NAMES = TIME_NAMES | ID_NAMES | VALUE_NAMES
_SERIES_KEYS = ("", "cdid", "series_id", "series_code", "unique_identifier", "mnemonic", "title")
ROWS_LOOKED_AT, _CELLS_LOOKED_AT = 200, 40
_FEWEST_IN_TALL = 3  # with two rows, the upper more likely names groups, or the lower units

Row = Sequence[str]


def locate_header(rows: Sequence[Row], header_row: int | None) -> tuple[int | None, int]:
    """The position of the header, if there is one, and of the first row of data."""
    if header_row is not None:
        if header_row > len(rows):
            raise ReadError(f"--header-row {header_row}: the file has only {len(rows)} rows")
        return (header_row - 1, header_row) if header_row else (None, 0)
    filled = {i: cells for i, cells in enumerate(map(_glimpse, rows)) if any(cells)}
    if not filled:
        raise ReadError("the file is empty")
    words = {i: sum(map(is_word, row)) for i, row in filled.items()}
    valued = [i for i, row in filled.items() if any(map(is_value, row))]
    if _ends_with_its_header(list(filled.values()), bool(valued)):
        raise ReadError("it has no rows of numbers")
    if not valued:
        raise ReadError("its first rows hold no numbers; if they should, pass --delimiter")
    usual_words = statistics.median_low(words[i] for i in valued)
    width = statistics.median_high(_extent(filled[i]) for i in valued)
    first = _first_data_row(filled, [i for i in valued if words[i] <= usual_words] or valued)
    wide = [i for i, row in filled.items() if 2 * (_count(row) + (not row[0])) > width]
    above = [i for i in filled if i < first]
    candidates = [i for i in above if i in wide or _has_known_name(filled[i], width)]
    below = dict(itertools.pairwise(filled))
    series = [i for i in candidates if i in below and _are_alike(filled[i], filled[below[i]])]
    candidates = [i for i in candidates if words[i] and i not in series]
    first = min([first, *series])

    # A header of years or positions would otherwise pass for data.
    top = next((i for i in wide if i in valued and (i >= first or _counts_up(filled[i]))), first)
    full = max(width - 1, min(width, 2))
    has_rival = any(i < top and _count(filled[i]) >= full for i in candidates)
    if not has_rival and _is_header_of_numbers(filled[top], [filled[i] for i in valued if i > top]):
        subheaded = top in below and _is_subheading(filled[below[top]], filled[top])
        return top, (below[top] if subheaded else top) + 1
    if not candidates:
        return None, first

    def merit(i: int) -> tuple[int, bool, bool, bool, int]:
        row = filled[i]
        distinct = min(len(set(row) - {""}) + (not row[0]), width)
        return distinct, _has_known_name(row, width), _extent(row) <= width, not _is_codes(row), i

    last = max(above, default=candidates[-1])
    if qualified := [i for i in candidates if _qualifies(filled[last], filled[i])]:
        return qualified[-1], last + 1
    header = max(candidates, key=merit)
    if not _has_known_name(filled[header], width):
        header = _head_of_metadata({i: filled[i] for i in candidates}, header)
    later = (i for i in filled if i > header)
    units = itertools.takewhile(lambda i: i not in valued and words[i] > usual_words, later)
    return header, max([header, *units]) + 1


def _ends_with_its_header(rows: Sequence[Row], has_values: bool) -> bool:
    if len(rows) == 1:
        return not has_values or (_has_known_name(rows[0], 2) and _counts_up(rows[0]))
    return not has_values and not re.search(r"\d", "".join(rows[-1]))


def _glimpse(row: Row) -> list[str]:
    """Its first cells, and its first values if a series starts too late to be among those."""
    cells, half = [cell.strip() for cell in row[:_CELLS_LOOKED_AT]], _CELLS_LOOKED_AT // 2
    later = list(itertools.islice(filter(None, row[_CELLS_LOOKED_AT:]), half))
    if any(map(is_value, later)) and not any(map(is_value, cells[half:])):
        return cells[:half] + [cell.strip() for cell in later]
    return cells


def describe_header(header: int | None, first: int) -> list[str]:
    if header is None:
        return [f"no header, data from row {first + 1}" if first else "no header"]
    if first > header + 1:
        return [f"header in row {header + 1}, data from row {first + 1}"]
    return [f"header in row {header + 1}"] * (header > 0)


def headings_of(rows: Sequence[Row], header: int | None, first: int) -> list[str] | None:
    """`first` is the first row of data."""
    if header is None:
        return None
    if tall := _tall_headings(rows[:first], header):
        return tall
    headings = [cell.strip() for cell in rows[header]]
    following = [cell.strip() for row in rows[header + 1 : header + 2] for cell in row]
    if _is_subheading(following, headings):
        labels = min(_first_value(headings), len(following))
        headings[:labels] = following[:labels]
    if first > header + 1 and _qualifies(last := [c.strip() for c in rows[first - 1]], headings):
        headings = _in_two_rows(headings, last, above=False)
    named = [heading for heading in headings if heading]
    if len(set(named)) < len(named):  # the row above or below may tell them apart
        for other in (header - 1, header + 1):
            if 0 <= other < len(rows) and not any(is_value(c.strip()) for c in rows[other]):
                joined = _in_two_rows(headings, rows[other], above=other < header)
                if len(set(filter(None, joined))) == len(named):
                    return joined
    return headings


def _qualifies(row: Row, header: Row) -> bool:
    """Whether it has nothing under a heading, and a word such as "quality" under its repeat."""
    pairs = zip(itertools.pairwise(header[1:]), itertools.pairwise(row[1:]), strict=False)
    return any(a and a == b and not under_a and under_b for (a, b), (under_a, under_b) in pairs)


def _tall_headings(above: Sequence[Row], header: int) -> list[str] | None:
    """Headings that are wrapped over as many rows as each needs, and all end in the last."""
    block: list[list[str]] = []
    for row in reversed(above):
        cells = [cell.strip() for cell in row]
        if not any(cells[1:]) or any(map(is_value, cells[:_CELLS_LOOKED_AT])):
            break
        block.append(cells)
    if len(block) < _FEWEST_IN_TALL or header < len(above) - len(block):
        return None
    columns = list(itertools.zip_longest(*block, fillvalue=""))
    wrapped = [list(itertools.takewhile(bool, column))[::-1] for column in columns]
    heights = list(map(len, wrapped))
    if len(set(heights) - {0}) < _FEWEST_IN_TALL or heights[1:] != list(map(_count, columns[1:])):
        return None
    headings = list(map(" ".join, wrapped))
    return headings if len(set(headings) - {""}) == _count(headings) else None


def _in_two_rows(headings: list[str], other: Row, above: bool) -> list[str]:
    """A heading that spans several columns is written only in the first."""
    cells = [cell.strip() for cell in other] + [""] * len(headings)
    for position in range(1, len(headings) if above else 0):
        cells[position] = cells[position] or cells[position - 1]
    joined = []
    for i, (name, cell) in enumerate(zip(headings, cells, strict=False)):
        has_role = heading_key(name) in _KNOWN_NAMES and headings.count(name) == 1
        kept = i == 0 or not name or has_role or not cell
        joined.append(name if kept else f"{cell} / {name}" if above else f"{name} / {cell}")
    return joined


def _is_subheading(row: Row, header: Row) -> bool:
    """Where a word such as TIME labels a row of years, the ids' own heading is on the next."""
    labelled = bool(header and row) and heading_key(header[0]) in TIME_NAMES and is_word(row[0])
    return labelled and _counts_up(header) and not any(row[_first_value(header) :])


def _head_of_metadata(rows: dict[int, list[str]], otherwise: int) -> int:
    """Among rows that each have a key and then its value for every series: the one with names."""
    keys = {heading_key(row[0]).rstrip(":"): i for i, row in reversed(rows.items())}
    named = [keys[key] for key in _SERIES_KEYS if key in keys and len(keys) > 2]
    return next((i for i in named if 2 * _count(rows[i]) > _count(rows[otherwise])), otherwise)


def _first_value(row: Row) -> int:
    return next((position for position, cell in enumerate(row) if is_value(cell)), len(row))


def _are_alike(row: Row, other: Row) -> bool:
    """Whether both have values, and in the same places: then neither heads the other."""
    alike = list(map(is_value, row)) == list(map(is_value, other))
    measured = any(looks_like_number(cell) and not heading_time(cell) for cell in row)
    return alike and measured and not _has_known_name(row, 2) and not _counts_up(row)


def _is_codes(row: Row) -> bool:
    """Such as `transform,5,2`: a label, then only numbers that are neither times nor positions."""
    cells = [cell for cell in row[1:] if cell]
    numbers = all(looks_like_number(cell) and not heading_time(cell) for cell in cells)
    return bool(cells) and numbers and not (len(cells) > 2 and _counts_up(row))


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
        running = [j for j in order[position : position + 3] if j != order[-1]]
        if i in plain and all(any(map(is_value, filled[j])) for j in running):
            return i
    return plain[0]


def _is_header_of_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Such as `country,1960,1961,1962` or `,0,1,2`."""
    if not below:
        return False
    if _has_known_name(row, 1) or (not row[0] and all(other[0] for other in below[:20])):
        return True
    values = [position for position, cell in enumerate(row) if is_value(cell)]
    if len(values) > 1 and all(heading_time(row[i]) for i in values):
        under = [other[i] for other in below[:20] for i in values if i < len(other)]
        if values[0] and any("." in cell for cell in under) and not any(map(heading_time, under)):
            return True
    return _counts_up(row) and not all(map(_counts_up, below[:2]))


def _counts_up(row: Row) -> bool:
    """Whether the cells after any labels are dates, years in order, or count in steps of one."""
    cells = [cell for cell in row[_first_value(row) :] if cell]
    if len(cells) > 2 and all(looks_like_date(cell) for cell in cells):
        return True
    times = [time for cell in cells if (time := heading_time(cell))]
    if len(times) > 2 and len(times) == sum(map(is_value, cells)):
        years = [int(time) for time in times if time.isdecimal()]
        steps = [abs(b - a) for a, b in itertools.pairwise(years)]
        ordered = sorted(set(years)) in (years, years[::-1])
        if ordered and 2 * steps.count(min(steps, default=0)) >= len(steps):
            return True
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 100 for cell in cells):
        return list(row) == ["0"]
    return {int(b) - int(a) for a, b in itertools.pairwise(cells)} in ({1}, {-1})
