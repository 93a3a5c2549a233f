"""One table, with its columns in groups, as text, Markdown, HTML and LaTeX."""

import itertools
from typing import NamedTuple

from fastur._core.text import printable
from fastur._results.latex import LONGEST_NAME, Cell, Column, formula, latex, text_width, words
from fastur._results.markup import RULED, as_markdown, html_cell, html_page, html_rows

STARS = 3
_WIDTH_OF_A_STAR = 0.9  # in digits


def _raised(stars: int) -> str:
    room = f"\\phantom{{{'*' * (STARS - stars)}}}" if stars < STARS else ""
    return f"^{{{'*' * stars}{room}}}"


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
        return f"{self.text}{'*' * self.stars:{STARS}} {f'({self.lags})':>{lag_width}}"

    def latex(self) -> Cell:
        """Both lines leave room for all the stars, so that the digits line up."""
        if self.lags is None:
            return words(self.text)
        number, width = formula(self.text)
        lines = [f"${number}{_raised(self.stars)}$", f"$({self.lags}){_raised(0)}$"]
        return Cell(lines, max(width, text_width(f"({self.lags})")) + STARS * _WIDTH_OF_A_STAR)


class Layout(NamedTuple):
    """Each of `groups` has all the `headings` under it. Columns of `remarks` come last."""

    groups: list[str]
    headings: list[str]
    names: list[str]
    rows: list[list[Entry]]
    remarks: dict[str, list[str]]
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
        for heading, texts in self.remarks.items():
            width = max(map(len, [heading, *texts]))
            for line, text in zip(body, [heading, *texts], strict=True):
                line.append(text.ljust(width))
        return "\n".join([*("  ".join(line).rstrip() for line in (top, *body)), "", *self.notes])

    def markdown(self) -> str:
        headings = [f"{own}, {group.lower()}" for group in self.groups for own in self.headings]
        lines = [["Series", *map(as_markdown, headings)], [":--", *["--:"] * len(headings)]]
        for name, row in zip(self.names, self.rows, strict=True):
            lines.append([as_markdown(text) for text in (name, *(entry.plain() for entry in row))])
        for heading, texts in self.remarks.items():
            for line, text in zip(lines, [heading, ":--", *texts], strict=True):
                line.append(text)
        table = [f"| {' | '.join(line)} |" for line in lines]
        return "\n".join([*table, "", *map(as_markdown, self.notes)]) + "\n"

    def latex(self) -> str:
        columns = [Column("", "l", "Series", [words(name, LONGEST_NAME) for name in self.names])]
        for i, (group, heading) in enumerate(itertools.product(self.groups, self.headings)):
            columns.append(Column(group, "r", heading, [row[i].latex() for row in self.rows]))
        for heading, texts in self.remarks.items():
            columns.append(Column("", "l", heading, [words(text) for text in texts]))
        return latex([columns], self.notes)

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
        for heading, texts in self.remarks.items():
            cells = [html_cell("", "left", "th"), html_cell(heading, "left", "th", RULED)]
            cells += [html_cell(text, "left", style="white-space:nowrap") for text in texts]
            for line, last in zip([*head, *body], cells, strict=True):
                line.append(last)
        return html_page("", html_rows(head, body), self.notes) + "\n"
