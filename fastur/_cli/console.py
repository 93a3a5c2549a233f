"""What a person sees: messages on standard error, tables on standard output."""

import re
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from fastur._cli.process.streams import tell
from fastur._core.text import cell, is_numeric, printable


def say(message: str) -> None:
    """One line, whatever the message holds."""
    tell(f"fastur: {printable(' '.join(message.splitlines()))}")


def wants_progress() -> bool:
    return sys.stderr.isatty()


def show_table(columns: Mapping[str, Sequence[Any]], title: str = "") -> None:
    """Cells go in as Text, so that no name is read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, values in columns.items():
        table.add_column(
            Text(heading), justify="right" if is_numeric(values) else "left", overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(Text(cell(value)) for value in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as drawn:  # Rich would exit with 1 if the reader has left
        if title:
            console.print(Text(title, style="bold"))
        console.print(table)
    print(drawn.get(), end="")


def show_lines(text: str) -> None:
    """At a terminal, a long line goes on below its first word, clear of any count before that."""
    for line in text.splitlines():
        if sys.stdout.isatty():
            indent = " " * len(re.split(r"[^\d, ]", line)[0])
            line = textwrap.fill(line, shutil.get_terminal_size().columns, subsequent_indent=indent)
        print(line)


def show_head(columns: Mapping[str, Sequence[Any]], count: int) -> None:
    """The first rows of a table that has `count` in all."""
    show_table(columns)
    if more := count - max(map(len, columns.values()), default=0):
        print(f"... and {more:,} more; -o FILE writes them all")
