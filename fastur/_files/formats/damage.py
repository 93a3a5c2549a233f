"""Refuse a damaged file, whatever a library would raise for it or try to allocate."""

import contextlib
from collections.abc import Iterator

from fastur._inputs.options import ReadError

MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2**30
_CELLS_FOR_A_BYTE = 16


def check_not_hollow(rows: int, columns: int, size: int, cure: str) -> None:
    """Short rows are filled up to the longest, so `size` bytes can make billions of cells."""
    if rows * columns > MAX_CELLS + _CELLS_FOR_A_BYTE * size:
        raise ReadError(
            f"it spans {rows:,} rows by {columns:,} columns, nearly all of them empty, and the"
            f" limit is {MAX_CELLS:,} such cells: {cure}"
        )


@contextlib.contextmanager
def refused_as(fault: str, *kinds: type[Exception]) -> Iterator[None]:
    """Turn these errors, or else any, into a ReadError. So too a panic in a library's Rust."""
    try:
        yield
    except ReadError:
        raise
    except BaseException as error:
        if not isinstance(error, kinds or Exception) and type(error).__name__ != "PanicException":
            raise
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ReadError(f"{fault}: {cause:.300}") from None
