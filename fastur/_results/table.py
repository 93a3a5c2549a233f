"""A result as a person reads it, at a prompt, in a notebook or in a paper."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from fastur._core.text import Numerals, cell, is_numeric
from fastur._results.latex import LONGEST_NAME, Cell, Column, latex, numbers, words
from fastur._results.markup import RULED, html_cell, html_page, html_rows

Cells: TypeAlias = dict[str, list[Any]]  # plain Python values, under their headings

ROWS_ON_A_PAGE = 20


class Table(NamedTuple):
    cells: Cells
    show: Callable[[Any], str] = cell

    def text(self) -> str:
        aligned = []
        for heading, values in self.cells.items():
            texts = [heading, *map(self.show, values)]
            align = str.rjust if is_numeric(values) else str.ljust
            width = max(map(len, texts))
            aligned.append([align(text, width) for text in texts])
        return "\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True))

    def html(self) -> str:
        head, columns = [], []
        for heading, values in self.cells.items():
            side = "right" if is_numeric(values) else "left"
            head.append(html_cell(heading, side, "th", RULED))
            columns.append([html_cell(self.show(value), side) for value in values])
        return html_rows([head], list(zip(*columns, strict=True)))

    def _latex_cell(self, value: Any) -> Cell:
        if type(value) in (int, float, Numerals):
            return numbers(self.show(value))
        return words(self.show(value), LONGEST_NAME)

    def latex(self) -> list[Column]:
        return [
            Column(
                "", "r" if is_numeric(values) else "l", heading, [*map(self._latex_cell, values)]
            )
            for heading, values in self.cells.items()
        ]


class Page(NamedTuple):
    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()
    rows_left_out: int = 0
    is_spaced: bool = False  # with blank lines between its parts

    def _all_notes(self) -> Sequence[str]:
        if self.rows_left_out > 0:
            return [f"... and {self.rows_left_out:,} more", *self.notes]
        return self.notes

    def text(self) -> str:
        parts = [self.title, *(table.text() for table in self.tables), "\n".join(self._all_notes())]
        return ("\n\n" if self.is_spaced else "\n").join(filter(None, parts))

    def html(self) -> str:
        tables = "".join(table.html() for table in self.tables)
        return html_page(self.title, tables, self._all_notes())

    def latex(self) -> str:
        """The title joins the notes, since the caption is the author's."""
        sentences = [f"{line.removesuffix('.')}." for line in self.title.split("\n") if line]
        return latex([table.latex() for table in self.tables], [*sentences, *self._all_notes()])
