"""A progress bar on standard error."""

import contextlib
from collections.abc import Iterator

from fastur.tables.tasks import Advance


@contextlib.contextmanager
def progress_bar(shown: bool, label: str = "fastur") -> Iterator[Advance]:
    if not shown:
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.advance(task, share)
