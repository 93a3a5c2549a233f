"""Compressed files, and archives that hold one table."""

import bz2
import errno
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from fastur._base.text import listing
from fastur._files.formats.damage import MAX_UNPACKED_BYTES
from fastur._inputs.columns import find_name
from fastur._inputs.options import ReadError

_STEP = 2**22
_OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_BESIDE_THE_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX|read_?me|licen[cs]e|meta_?data)|[_.]meta_?data\.|\.(pdf|md|html?|docx?)$|/$",
    re.I,
)


def unpack(path: Path, kind: str, target: Path, member: str | None) -> str:
    """Write what is inside to `target`, and say what that was."""
    try:
        if kind != "zip":
            _unpack_stream(path, kind, target)
            return kind
        with zipfile.ZipFile(path) as archive:
            info = _the_table(archive, member)
            _check(info.file_size)
            with archive.open(info) as source:
                _copy(source, target, lambda: 1.0)
        return f"{info.filename!r} in a zip"
    except ReadError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the disk's fault, where EINVAL is a seek to an offset that the file made up
        raise ReadError(f"it is compressed, but is not readable as {kind}: {error}") from None


def _unpack_stream(path: Path, kind: str, target: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as raw:
        if kind == "gzip" and size > 18:
            # The last four bytes give the size, unless the file was cut. They are believed only
            # if the start unpacks at a rate that bears them out.
            raw.seek(-4, 2)
            declared = int.from_bytes(raw.read(), "little")
            raw.seek(0)
            start = zlib.decompressobj(31).decompress(raw.read(2**14))
            _check(min(declared, 2 * len(start) * max(size >> 14, 1)))
            raw.seek(0)
        with _OPENERS[kind](raw) as source:
            _copy(source, target, lambda: raw.tell() / size)


def _the_table(archive: zipfile.ZipFile, member: str | None) -> zipfile.ZipInfo:
    files = [info for info in archive.infolist() if not info.is_dir()]
    tables = [info for info in files if not _BESIDE_THE_TABLE.search(info.filename)] or files
    names = [info.filename for info in files]
    if member is not None and (len(tables) > 1 or member in names):
        return files[find_name(member, names, f"--sheet: nothing in the zip is named {member!r}")]
    if not tables:
        raise ReadError("it is an empty zip")
    if len(tables) > 1:
        shown = listing([info.filename for info in tables])
        raise ReadError(f"the zip holds several files ({shown}): choose with --sheet")
    return tables[0]


def _check(size: float) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise ReadError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MB:"
            " unpack it yourself, or pipe it in unpacked and name the file -"
        )


def _copy(source: IO[bytes], target: Path, share_read: Callable[[], float]) -> None:
    """Refuses as soon as the rate so far is on course for twice the limit."""
    with target.open("wb") as file:
        while piece := source.read(_STEP):
            _check(file.tell() + len(piece))
            _check(file.tell() / share_read() / 2 if file.tell() > 8 * _STEP else 0)
            file.write(piece)
