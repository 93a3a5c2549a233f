"""A table in LaTeX that fits the page of a plain article, and needs no package.

Only TeX knows a text's width, so it is estimated here from above, in widths of a digit.
"""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fastur._core.text import printable
from fastur._report.layout import STARS, Entry, Layout
from fastur._results.markup import as_latex

_PAGE = 345.0  # points across the text of a 10-point article; the larger sizes have more
_LINES_ON_A_PAGE = 40
_GAP = 5.0  # points between columns
_DIGITS = {8: 4.25, 7: 3.99}  # points across a digit, by the size of type, the preferred one first
_LONGEST_NAME, _LONGEST_WORDS = 22, 10  # characters on a line
_MINUS, _STAR, _POWER_OF_TEN = 1.56, 0.9, 4.5
_WIDTHS = {
    **dict.fromkeys(" fijlrst().,:;!-'[]|", 0.8),
    **dict.fromkeys("abcdeghknopquvxyz0123456789?_/I", 1.12),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw", 1.58),
}
_WIDEST = 2.1


class _Cell(NamedTuple):
    lines: list[str]
    width: float


class _Column(NamedTuple):
    group: str
    side: str
    heading: str
    cells: list[_Cell]

    @property
    def width(self) -> float:
        return max([_width(self.heading), *(cell.width for cell in self.cells)])


def _width(text: str) -> float:
    return sum(1.0 if sign.isdigit() else _WIDTHS.get(sign, _WIDEST) for sign in text)


def _words(text: str, longest: int = _LONGEST_WORDS) -> _Cell:
    lines = textwrap.wrap(printable(text), longest, break_on_hyphens=False)
    return _Cell([as_latex(line) for line in lines], max(map(_width, lines), default=0))


def _number(entry: Entry) -> _Cell:
    """Both lines leave room for all the stars, so that the digits line up."""
    if entry.lags is None:
        return _words(entry.text)
    mantissa, _, exponent = entry.text.partition("e")
    number = f"{{{mantissa}\\times10^{{{int(exponent)}}}}}" if exponent else mantissa
    width = _width(mantissa.lstrip("-")) + _MINUS * mantissa.startswith("-")
    width += _POWER_OF_TEN + len(exponent) if exponent else 0
    lines = [f"${number}{_raised(entry.stars)}$", f"$({entry.lags}){_raised(0)}$"]
    return _Cell(lines, max(width, _width(f"({entry.lags})")) + STARS * _STAR)


def _raised(stars: int) -> str:
    room = f"\\phantom{{{'*' * (STARS - stars)}}}" * (stars < STARS)
    return f"^{{{'*' * stars}{room}}}"


def _groups(columns: Sequence[_Column]) -> list[list[_Column]]:
    return [list(own) for _, own in itertools.groupby(columns, lambda column: column.group)]


def _fits(columns: Sequence[_Column], size: int) -> bool:
    digit = _DIGITS[size]
    widths = (
        max(sum(c.width * digit + _GAP for c in group), _width(group[0].group) * digit + _GAP)
        for group in _groups(columns)
    )
    return sum(widths) - _GAP <= _PAGE


def _parts(names: _Column, columns: list[_Column], size: int) -> list[list[_Column]]:
    """Each begins with the names. A group is cut only if it is too wide by itself."""
    parts = [[names]]
    for group in _groups(columns):
        whole = _fits([names, *group], size)
        for piece in [group] if whole else [[column] for column in group]:
            if len(parts[-1]) > 1 and not _fits(parts[-1] + piece, size):
                parts.append([names])
            parts[-1] += piece
    return parts


def _pages(names: Sequence[_Cell]) -> Iterator[range]:
    start = lines = 0
    for row, name in enumerate(names):
        lines += (own := max(len(name.lines), 2))
        if lines > _LINES_ON_A_PAGE and row > start:
            yield range(start, row)
            start, lines = row, own
    yield range(start, len(names))


def _tabular(columns: Sequence[_Column], rows: range) -> list[str]:
    def centred(text: str, span: int = 1) -> str:
        return f"\\multicolumn{{{span}}}{{c}}{{{as_latex(text)}}}"

    groups = _groups(columns)
    top = [centred(g[0].group, len(g)) if g[0].group else "&" * (len(g) - 1) for g in groups]
    second = [centred(c.heading) if c.group else as_latex(c.heading) for c in columns]
    cells: list[Sequence[str]] = [top, second]
    for row in rows:
        cells += itertools.zip_longest(*(c.cells[row].lines for c in columns), fillvalue="")
    lines = [" & ".join(line) + r" \\" for line in cells]
    sides = "".join(column.side for column in columns)
    opening = f"\\noindent\\begin{{tabular}}{{@{{}}{sides}@{{}}}}"
    rule, closing = r"\hline", r"\end{tabular}\par\smallskip"
    return [opening, rule, *lines[:2], rule, *lines[2:], rule, closing]


def latex(layout: Layout) -> str:
    """In smaller type if that keeps it whole. Too long or wide for a page, it comes in parts."""
    names = _Column("", "l", "Series", [_words(name, _LONGEST_NAME) for name in layout.names])
    columns = [
        _Column(group, "r", heading, [_number(row[i]) for row in layout.rows])
        for i, (group, heading) in enumerate(itertools.product(layout.groups, layout.headings))
    ]
    columns += [
        _Column("", "l", heading, [_words(text) for text in texts])
        for heading, texts in layout.remarks.items()
    ]
    by_size = {size: _parts(names, columns, size) for size in _DIGITS}
    size = min(by_size, key=lambda size: len(by_size[size]))
    lines = [
        f"{{\\fontsize{{{size}}}{{{size + 1.5}}}\\selectfont"
        f"\\setlength{{\\tabcolsep}}{{{_GAP / 2}pt}}\\raggedright"
    ]
    for rows, part in itertools.product(_pages(names.cells), by_size[size]):
        lines += _tabular(part, rows)
    return "\n".join([*lines, *map(as_latex, layout.notes), "\\par}\n"])
