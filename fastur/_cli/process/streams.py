"""Standard streams that are closed, full, or no longer read."""

import contextlib
import os
import sys
from typing import TextIO


def stand_in_for_closed() -> None:
    """Python makes a closed stream None, and `print` then sends messages to standard output."""
    for name, mode, access in (
        ("stdin", "r", os.O_RDONLY),
        ("stdout", "w", os.O_RDONLY),  # so that results fail, rather than vanish
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode, encoding="utf-8"))


def abandon(stream: TextIO) -> None:
    """Python would try what it holds again on exit, and complain."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(text: str) -> None:
    """A message that cannot be delivered is no reason to give up the job."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)
