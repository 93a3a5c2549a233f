"""Refuse a damaged file, whatever a library would raise for it or try to allocate."""

import contextlib
from collections.abc import Iterator

from fastur._inputs.options import ReadError

MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2**30
_CELLS_FOR_A_BYTE = 16


def check_span(rows: int, columns: int, cure: str, size: int = 0) -> None:
    """Short rows are filled up to the longest, so `size` bytes can make billions of cells."""
    if rows * columns > MAX_CELLS + _CELLS_FOR_A_BYTE * size:
        hollow = ", nearly all of them empty" if size else ""
        raise ReadError(
            f"it spans {rows:,} rows by {columns:,} columns{hollow},"
            f" and the limit is {MAX_CELLS:,} cells: {cure}"
        )


def check_unpacked(size: int, cure: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES // 2**20:,} MB"
        raise ReadError(f"it unpacks to more than the limit of {limit}: {cure}")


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
