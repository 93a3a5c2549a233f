"""A table in LaTeX that fits the page of a plain article, and needs no package.

Only TeX knows a text's width, so it is estimated here from above, in widths of a digit.
"""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fastur._core.text import printable
from fastur._results.markup import as_latex

_PAGE = 345.0  # points across the text of a 10-point article; the larger sizes have more
_LINES_ON_A_PAGE = 40
_GAP = 5.0  # points between columns
_DIGITS = {8: 4.25, 7: 3.99}  # points across a digit, by the size of type, the preferred one first
LONGEST_NAME, _LONGEST_WORDS = 22, 10  # characters on a line
_MINUS, _POWER_OF_TEN = 1.56, 4.5
_NUMBER = re.compile(r"(-?(?:inf|\d+(?:\.\d+)?(?:e[+-]\d+)?))")
_WIDTHS = {
    **dict.fromkeys(" fijlrst().,:;!-'[]|", 0.8),
    **dict.fromkeys("abcdeghknopquvxyz0123456789?_/I", 1.12),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw", 1.58),
}
_WIDEST = 2.1


class Cell(NamedTuple):
    lines: list[str]
    width: float


class Column(NamedTuple):
    group: str
    side: str
    heading: str
    cells: list[Cell]

    @property
    def width(self) -> float:
        return max([text_width(self.heading), *(cell.width for cell in self.cells)])


def text_width(text: str) -> float:
    return sum(1.0 if sign.isdigit() else _WIDTHS.get(sign, _WIDEST) for sign in text)


def words(text: str, longest: int = _LONGEST_WORDS) -> Cell:
    lines = textwrap.wrap(printable(text), longest, break_on_hyphens=False)
    return Cell([as_latex(line) for line in lines], max(map(text_width, lines), default=0))


def formula(number: str) -> tuple[str, float]:
    """A number as Python writes it, for use between dollar signs, and its width."""
    mantissa, _, exponent = number.partition("e")
    width = text_width(mantissa.lstrip("-"))
    if mantissa.startswith("-"):
        width += _MINUS
    if mantissa.endswith("inf"):
        return mantissa.replace("inf", "\\infty"), width
    if not exponent:
        return mantissa, width
    return f"{{{mantissa}\\times10^{{{int(exponent)}}}}}", width + _POWER_OF_TEN + len(exponent)


def numbers(text: str) -> Cell:
    """Of fastur's own text, whose numbers get true minus signs and powers of ten."""
    lines, widths = [], []
    for line in textwrap.wrap(text, LONGEST_NAME, break_on_hyphens=False):
        pieces = [
            (f"${formula(piece)[0]}$", formula(piece)[1])
            if _NUMBER.fullmatch(piece)
            else (as_latex(piece), text_width(piece))
            for piece in _NUMBER.split(line)
        ]
        lines.append("".join(source for source, _ in pieces))
        widths.append(sum(width for _, width in pieces))
    return Cell(lines, max(widths, default=0))


def _groups(columns: Sequence[Column]) -> list[list[Column]]:
    return [list(group) for _, group in itertools.groupby(columns, lambda column: column.group)]


def _fits(columns: Sequence[Column], size: int) -> bool:
    digit = _DIGITS[size]
    widths = (
        max(sum(c.width * digit + _GAP for c in group), text_width(group[0].group) * digit + _GAP)
        for group in _groups(columns)
    )
    return sum(widths) - _GAP <= _PAGE


def _parts(names: Column, columns: list[Column], size: int) -> list[list[Column]]:
    """Each begins with the names. A group is cut only if it is too wide by itself."""
    parts = [[names]]
    for group in _groups(columns):
        whole = _fits([names, *group], size)
        for piece in [group] if whole else [[column] for column in group]:
            if len(parts[-1]) > 1 and not _fits(parts[-1] + piece, size):
                parts.append([names])
            parts[-1] += piece
    return parts


def _pages(columns: Sequence[Column]) -> Iterator[range]:
    rows = list(zip(*(column.cells for column in columns), strict=True))
    start = lines = 0
    for number, row in enumerate(rows):
        height = max(len(cell.lines) for cell in row)
        lines += height
        if lines > _LINES_ON_A_PAGE and number > start:
            yield range(start, number)
            start = number
            lines = height
    yield range(start, len(rows))


def _tabular(columns: Sequence[Column], rows: range) -> list[str]:
    def centred(text: str, span: int = 1) -> str:
        return f"\\multicolumn{{{span}}}{{c}}{{{as_latex(text)}}}"

    groups = _groups(columns)
    top = [centred(g[0].group, len(g)) if g[0].group else "&" * (len(g) - 1) for g in groups]
    second = [centred(c.heading) if c.group else as_latex(c.heading) for c in columns]
    head = [top, second] if any(column.group for column in columns) else [second]
    cells: list[Sequence[str]] = [*head]
    for row in rows:
        cells += itertools.zip_longest(*(c.cells[row].lines for c in columns), fillvalue="")
    lines = [" & ".join(line) + r" \\" for line in cells]
    sides = "".join(column.side for column in columns)
    opening = f"\\noindent\\begin{{tabular}}{{@{{}}{sides}@{{}}}}"
    rule, closing = r"\hline", r"\end{tabular}\par\smallskip"
    return [opening, rule, *lines[: len(head)], rule, *lines[len(head) :], rule, closing]


def latex(tables: Sequence[Sequence[Column]], notes: Sequence[str]) -> str:
    """In smaller type if that keeps them whole. One too long or wide for a page comes in parts.

    Each part begins with its table's first column.
    """
    by_size = {
        size: [_parts(names, columns, size) for names, *columns in tables] for size in _DIGITS
    }
    size = min(by_size, key=lambda size: sum(map(len, by_size[size])))
    lines = [
        f"{{\\fontsize{{{size}}}{{{size + 1.5}}}\\selectfont"
        f"\\setlength{{\\tabcolsep}}{{{_GAP / 2}pt}}\\raggedright"
    ]
    for table, parts in zip(tables, by_size[size], strict=True):
        for rows, part in itertools.product(_pages(table), parts):
            lines += _tabular(part, rows)
    return "\n".join([*lines, *map(as_latex, notes), "\\par}\n"])
