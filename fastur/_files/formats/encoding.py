"""Text in any common encoding, handed on as UTF-8."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastur._files.formats.kinds import SUPPORTED
from fastur._files.formats.lines import count_of
from fastur._inputs.options import ReadError
from fastur._inputs.words import is_value

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1255, 1256, 932, 936, 949, 950)]
_UNLIKE_CP1252 = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|(?<![^a-z]m)(?<=[a-z])[\xb3\xb9\xbf][a-z]"
)
_SAMPLE = 2**24
_BARE_RETURN = re.compile(rb"\r[^\n]")
_MOST_LINES_IN_A_CELL = 1000


def detect_encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
        for encoding, marks in _MARKS.items():
            if head.startswith(marks):
                return encoding
        for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if head[zeros::2].count(0) > len(head) / 4 > 8 * head[others::2].count(0):
                return encoding
        if 0 in head:
            raise ReadError("it has zero bytes in it, so it is not CSV; fastur reads " + SUPPORTED)
        decoder, sample = codecs.getincrementaldecoder("utf-8")(), head + file.read(_SAMPLE)
        while sample:
            try:
                if not sample.isascii():
                    decoder.decode(sample)
            except UnicodeDecodeError:
                return _code_page(sample)
            sample = file.read(_SAMPLE)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """A guess. Numbers and dates decide it if they can, and the user is told of it."""
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]+", sample) if not cell.isascii())
    replaced = sample.decode(errors="replace")
    strays = replaced.count("\ufffd")
    if 3 * strays < len(replaced) - len(replaced.encode("ascii", "ignore")) - strays:
        row = replaced.count("\n", 0, replaced.find("\ufffd")) + 1
        raise ReadError(
            f"it is UTF-8 but for a stray byte near row {row}: mend it, or see --encoding"
        )
    odd = [cell.strip(b'" ') for cell in list(cells)[:500]]
    text = b" ".join(odd)
    parsed = {page: sum(is_value(c.decode(page, "replace")) for c in odd) for page in _CODE_PAGES}
    pages = [page for page, count in parsed.items() if count == max(parsed.values())]
    if len(pages) == 1 or (pages[0] == "cp1252" and parsed["cp1252"]):
        return pages[0]
    # A few accents among plain letters are too little for statistics: take the commonest page.
    if not _UNLIKE_CP1252.search(b" " + text):
        return "cp1252"
    best = from_bytes(text, cp_isolation=pages).best()
    if best is None:
        raise ReadError("its text is not UTF-8: name the encoding with --encoding")
    return best.encoding


def utf8_pieces(path: Path, encoding: str, size: int) -> Iterator[tuple[bytes, float]]:
    """Whole lines, ended by \\n, about `size` characters at a time, and their share of the file."""
    whole, done = max(path.stat().st_size, 1), 0
    try:
        with path.open("rb") as raw, io.TextIOWrapper(raw, encoding) as decoded:
            # Lines that end in \r alone are left to the decoder, which knows them for lines.
            plain = encoding == "utf-8" and not _BARE_RETURN.search(raw.peek())
            file: Any = raw if plain else decoded
            as_bytes: Any = bytes if plain else str.encode
            while text := file.read(min(size, whole)):
                lines = map(as_bytes, iter(file.readline, text[:0]))
                text = _with_closed_quotes(as_bytes(text + file.readline()), lines)
                while not done and text.startswith(codecs.BOM_UTF8):
                    text = text.removeprefix(codecs.BOM_UTF8)
                if not text.isascii():
                    text.decode()
                if b"\r" in text:
                    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                yield text.rstrip(b"\x1a"), (raw.tell() - done) / whole
                done = raw.tell()
    except UnicodeError as error:
        raise ReadError(f"its text is not {encoding} ({error}): name it with --encoding") from None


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
