"""Tables for notebooks and papers. Whatever a user typed stays text in each of them."""

import html
import re
from collections.abc import Sequence
from typing import Any

from fastur._core.text import printable

# The classes keep a notebook from reading a name between dollar signs as mathematics.
_OPENING = '<div class="fastur tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
_CELL = "padding:0.2em 0.6em;font-variant-numeric:tabular-nums;vertical-align:baseline"
RULED = "border-bottom:1px solid #888"

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # which a row's end would take for its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
}


def as_html(text: str) -> str:
    return html.escape(printable(text))


def as_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in printable(text))
    return re.sub(r"([-,])(?=\1)", r"\1{}", escaped)  # or a pair becomes one sign


def as_markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
    return html.escape(escaped, quote=False)


def html_cell(text: str, align: str, tag: str = "td", style: str = "", span: int = 1) -> str:
    styles = ";".join(filter(None, (f"text-align:{align}", _CELL, style)))
    wide = f' colspan="{span}"' * (span > 1)
    return f'<{tag}{wide} style="{styles}">{as_html(text)}</{tag}>'


def html_rows(head: Sequence[Sequence[str]], body: Sequence[Sequence[str]]) -> str:
    """A table, from rows of `html_cell`."""
    top, rest = ("\n".join(f"<tr>{''.join(row)}</tr>" for row in rows) for rows in (head, body))
    return (
        '<table style="border-collapse:collapse">\n'
        f"<thead>{top}</thead>\n<tbody>{rest}</tbody>\n</table>"
    )


def html_page(title: str, table: str = "", notes: Sequence[str] = ()) -> str:
    """The title's first line is bold. `table` is HTML already."""
    first, *others = title.split("\n")
    lines = [f"<strong>{as_html(first)}</strong>", *map(as_html, others)]
    parts = [_OPENING, f'<p style="margin:0.4em 0">{"<br>".join(lines)}</p>' * bool(title), table]
    if notes:
        text = "<br>".join(map(as_html, notes))
        parts.append(f'<p style="margin:0.4em 0;font-size:90%">{text}</p>')
    return "\n".join(filter(None, [*parts, "</div>"]))


class Summary(str):
    """A title, and indented lines that each begin with a count. A notebook shows it as a table."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        title, *lines = self.split("\n")
        rows, outer = [], 0
        for line in lines:
            counted = re.fullmatch(r"( +[\d,]+) (.*)", line)
            if counted is None:
                rows.append([html_cell(line, "left", "th", span=3)])
                continue
            count, outer = html_cell(counted[1].strip(), "right"), outer or counted.end(1)
            if counted.end(1) > outer:
                rows.append([html_cell("", "left"), count, html_cell(counted[2], "left")])
            else:
                rows.append([count, html_cell(counted[2], "left", span=2)])
        return html_page(title, html_rows([], rows))
