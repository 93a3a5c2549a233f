"""Any exception as one line and an exit code."""

import os
import re

FAILED, INTERRUPTED = 2, 130


def wants_traceback() -> bool:
    return os.environ.get("FASTUR_TRACEBACK", "0") not in ("", "0")


def system_error_in(error: BaseException) -> OSError | None:
    """Polars passes on the system's errors as text, in exceptions of several classes."""
    if isinstance(error, OSError) and error.errno:
        return error
    is_from_polars = isinstance(error, OSError) or _library(error) in ("polars", "pyo3_runtime")
    found = re.search(r"\(os error (\d+)\)|\[Errno (\d+)\]|Os \{ code: (\d+)", str(error))
    if not (is_from_polars and found):
        return None
    number = int(found[1] or found[2] or found[3])
    return OSError(number, os.strerror(number))


def foreseen_cause(error: BaseException) -> str | None:
    """None if it points to a fault in fastur."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return f"out of memory{f' ({error})' if str(error) else ''}"
    if isinstance(error, OSError | ValueError | ImportError):
        return str(error) or type(error).__name__
    return None


def unforeseen_cause(error: BaseException) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return (
        f"unexpected {type(error).__name__}{f': {first_line}' if first_line else ''}"
        " (FASTUR_TRACEBACK=1 shows where)"
    )


def _library(error: BaseException) -> str:
    return type(error).__module__.partition(".")[0]
