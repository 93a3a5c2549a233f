"""One table, with its columns in groups, as text, Markdown, HTML and LaTeX."""

from typing import NamedTuple

from fastur._base.markup import RULED, as_latex, as_markdown, html_cell, html_page, html_rows
from fastur._base.text import printable

_STARS = 3
_ROWS_ON_A_PAGE, _COLUMNS_ON_A_PAGE = 20, 6


class Entry(NamedTuple):
    """A statistic with its stars and lags, or else only words."""

    text: str
    stars: int = 0
    lags: int | None = None

    def plain(self, lag_width: int = 0) -> str:
        if self.lags is None:
            return self.text
        if not lag_width:
            return f"{self.text}{'*' * self.stars} ({self.lags})"
        return f"{self.text}{'*' * self.stars:{_STARS}} {f'({self.lags})':>{lag_width}}"

    def latex(self) -> tuple[str, str]:
        """Its two lines. Both leave room for all the stars, so that the digits line up."""
        if self.lags is None:
            return as_latex(self.text), ""
        mantissa, _, exponent = self.text.partition("e")
        number = f"{{{mantissa}\\times10^{{{int(exponent)}}}}}" if exponent else mantissa
        return f"${number}{_raised(self.stars)}$", f"$({self.lags}){_raised(0)}$"


def _raised(stars: int) -> str:
    room = f"\\phantom{{{'*' * (_STARS - stars)}}}" * (stars < _STARS)
    return f"^{{{'*' * stars}{room}}}"


class Layout(NamedTuple):
    """Each of `groups` has all the `headings` under it."""

    groups: list[str]
    headings: list[str]
    names: list[str]
    rows: list[list[Entry]]
    notes: list[str]

    @property
    def _lag_width(self) -> int:
        return max((len(f"({e.lags or 0})") for row in self.rows for e in row), default=3)

    def text(self) -> str:
        span, lag_width = len(self.headings), self._lag_width
        lines = [["Series", *self.headings * len(self.groups)]]
        for name, row in zip(self.names, self.rows, strict=True):
            lines.append([printable(name), *(entry.plain(lag_width) for entry in row)])
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        top = [" " * first]
        for i, group in enumerate(self.groups):
            room = sum(widths[i * span :][:span]) + 2 * (span - 1)
            widths[i * span] += max(len(group) + 2 - room, 0)
            top.append(f" {group} ".center(room, "-"))
        body = [[name.ljust(first), *map(str.rjust, rest, widths)] for name, *rest in lines]
        return "\n".join([*("  ".join(line).rstrip() for line in (top, *body)), "", *self.notes])

    def markdown(self) -> str:
        headings = [f"{own}, {group.lower()}" for group in self.groups for own in self.headings]
        lines = [["Series", *map(as_markdown, headings)], [":--", *["--:"] * len(headings)]]
        for name, row in zip(self.names, self.rows, strict=True):
            lines.append([as_markdown(text) for text in (name, *(entry.plain() for entry in row))])
        table = [f"| {' | '.join(line)} |" for line in lines]
        return "\n".join([*table, "", *map(as_markdown, self.notes)]) + "\n"

    def html(self) -> str:
        span, lag_width = len(self.headings), self._lag_width
        top = [html_cell(group, "center", "th", RULED, span) for group in self.groups]
        second = [html_cell(text, "right", "th", RULED) for text in self.headings] * len(top)
        head = [
            [html_cell("", "left", "th"), *top],
            [html_cell("Series", "left", "th", RULED), *second],
        ]
        aligned = "white-space:pre;font-family:Menlo,Consolas,monospace"
        body = [
            [
                html_cell(name, "left"),
                *(html_cell(entry.plain(lag_width), "right", style=aligned) for entry in row),
            ]
            for name, row in zip(self.names, self.rows, strict=True)
        ]
        return html_page("", html_rows(head, body), self.notes) + "\n"

    def latex(self) -> str:
        """It needs no package. A table too long or wide for a page comes in several parts."""
        lines = [r"{\footnotesize\setlength{\tabcolsep}{3pt}"]
        across = max(_COLUMNS_ON_A_PAGE // len(self.headings), 1)
        for row in range(0, max(len(self.rows), 1), _ROWS_ON_A_PAGE):
            for group in range(0, len(self.groups), across):
                lines += self._tabular(slice(row, row + _ROWS_ON_A_PAGE), group, across)
        return "\n".join([*lines, r"\noindent", *map(as_latex, self.notes), "\\par}\n"])

    def _tabular(self, rows: slice, first_group: int, most_groups: int) -> list[str]:
        span, groups = len(self.headings), self.groups[first_group:][:most_groups]
        top = [f"\\multicolumn{{{span}}}{{c}}{{{as_latex(group)}}}" for group in groups]
        second = [f"\\multicolumn{{1}}{{c}}{{{as_latex(text)}}}" for text in self.headings]
        cells = [["", *top], ["Series", *second * len(top)]]
        for name, row in zip(self.names[rows], self.rows[rows], strict=True):
            pairs = [entry.latex() for entry in row[span * first_group :][: span * len(top)]]
            cells += map(list, zip((as_latex(name), ""), *pairs, strict=True))
        lines = [" & ".join(line) + r" \\" for line in cells]
        opening = f"\\noindent\\begin{{tabular}}{{l{'r' * span * len(top)}}}"
        rule, closing = r"\hline", r"\end{tabular}\par\smallskip"
        return [opening, rule, *lines[:2], rule, *lines[2:], rule, closing]
