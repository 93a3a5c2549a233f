"""Text in UTF-8 or a named encoding, handed on as UTF-8 with plain line breaks."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from pathlib import Path

from fastur._files.formats.kinds import SUPPORTED
from fastur._files.formats.lines import count_of
from fastur._inputs.options import ReadError

_CURE = "name its encoding with --encoding (encoding= in Python)"
_EXAMPLES = "cp1252, utf-16 or utf-16-le"
_BYTE_ORDER_MARK, _END_OF_FILE = "\ufeff", b"\x1a"
_BYTES_CHECKED_FOR_ZEROS = 4096
_MOST_LINES_IN_A_CELL = 1000


def utf8_pieces(path: Path, encoding: str | None, size: int) -> Iterator[tuple[bytes, float]]:
    """Whole lines, ended by \\n, about `size` characters at a time, and their share of the file."""
    encoding = encoding or "utf-8"
    whole, done = max(path.stat().st_size, 1), 0
    try:
        with path.open("rb") as raw, io.TextIOWrapper(raw, encoding) as file:
            while text := file.read(min(size, whole)):
                text += file.readline()
                piece = (text if done else text.lstrip(_BYTE_ORDER_MARK)).encode()
                del text
                if not done and 0 in piece[:_BYTES_CHECKED_FOR_ZEROS]:
                    raise _refusal(encoding, "it has zero bytes")
                piece = _with_closed_quotes(piece, map(str.encode, file))
                yield piece.rstrip(_END_OF_FILE), (raw.tell() - done) / whole
                done = raw.tell()
    except UnicodeError:
        raise _refusal(encoding, f"see row {_first_bad_row(path, encoding)}") from None


def _refusal(encoding: str, sign: str) -> ReadError:
    fault = f"it is not {encoding} text ({sign})"
    return ReadError(f"{fault}: {_CURE}, such as {_EXAMPLES}. fastur reads {SUPPORTED}")


def _first_bad_row(path: Path, encoding: str) -> int:
    with contextlib.suppress(UnicodeError), path.open(encoding=encoding, errors="replace") as file:
        return next((row for row, line in enumerate(file, 1) if "\ufffd" in line), 1)
    return 1  # UTF-16 without its mark fails from the start


def _with_closed_quotes(piece: bytes, following: Iterator[bytes]) -> bytes:
    """A line break inside quotes does not end a row."""
    if b'"' not in piece or not count_of(b'"', piece) % 2:
        return piece
    lines = [piece]
    for line in itertools.islice(following, _MOST_LINES_IN_A_CELL):
        lines.append(line)
        if line.count(b'"') % 2:
            break
    return b"".join(lines)
