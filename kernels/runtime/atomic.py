"""Write a file whole or not at all.

The draft is not `tempfile`'s, which only its owner may read, whatever the umask.
"""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

# What a process must remove if it ends without unwinding.
DRAFTS: set[Path] = set()


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces `path` once the block ends without an exception."""
    with drafted(path) as (file, deliver):
        yield file
        make_durable(file)
        deliver()


def make_durable(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


@contextlib.contextmanager
def drafted(path: Path) -> Iterator[tuple[BinaryIO, Callable[[], None]]]:
    """A hidden file beside `path`, and a function that puts it in place. Else it is removed."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")

    def deliver() -> None:
        file.close()
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)

    DRAFTS.add(draft)
    try:
        with draft.open("xb") as file:
            yield file, deliver
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
        DRAFTS.discard(draft)
