"""Standard streams that are closed, full, or no longer read."""

import contextlib
import errno
import io
import os
import stat
import sys
from typing import Any, TextIO


class _Pipe(io.FileIO):
    """Windows says EINVAL when a pipe's reader has left. Only here can it mean nothing else."""

    def write(self, data: Any) -> int:
        try:
            return os.write(self.fileno(), data)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None


def stand_in_for_closed() -> None:
    """Python makes a closed stream None, and `print` then sends messages to standard output."""
    for name, mode, access in (
        ("stdin", "r", os.O_RDONLY),
        ("stdout", "w", os.O_RDONLY),  # so that results fail, rather than vanish
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode, encoding="utf-8"))
    if os.name == "nt":
        sys.stdout = with_broken_pipes(sys.stdout)


def buffer_output() -> None:
    """Under PYTHONUNBUFFERED, what the system does not take in one write is lost in silence."""
    stream = sys.stdout
    if isinstance(stream, io.TextIOWrapper) and stream.write_through:
        sys.stdout = os.fdopen(stream.fileno(), "w", 1, stream.encoding, closefd=False)


def with_broken_pipes(stream: Any) -> Any:
    """The same text stream, but that a pipe with no reader raises BrokenPipeError."""
    if not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, None, stream.line_buffering)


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
