"""Say on standard error what is being waited for."""

import contextlib
import sys


def notify(message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(f"fastur: {message}", file=sys.stderr)


def notify_at_terminal(message: str) -> None:
    if sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty():
        notify(message)
