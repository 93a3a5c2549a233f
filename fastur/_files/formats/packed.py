"""Compressed files, and archives that hold one table."""

import bz2
import copy
import errno
import gzip
import lzma
import math
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from fastur._core.text import listing
from fastur._files.formats.damage import check_unpacked
from fastur._inputs.columns import find_name
from fastur._inputs.options import ReadError

_STEP, _STEP_IN_A_ZIP = 2**22, 2**12  # zipfile unpacks all the LZMA that it reads at once
_CURE = "unpack it yourself, or pipe it in unpacked and name the file -"
_OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_BESIDE_THE_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX|read_?me|licen[cs]e|meta_?data)|[_.]meta_?data\.|\.(pdf|md|html?|docx?)$|/$",
    re.I,
)


def unpack(path: Path, kind: str, target: Path, member: str | None) -> str:
    """Write what is inside to `target`, and say what that was."""
    try:
        if kind != "zip":
            _copy(_OPENERS[kind](path), target)
            return kind
        with zipfile.ZipFile(path) as archive:
            info = _the_table(archive, member)
            check_unpacked(info.file_size, _CURE)
            _copy(_opened(archive, info), target, declared=info.file_size)
        return f"{info.filename!r} in a zip"
    except ReadError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the disk's fault, where EINVAL is a seek to an offset that the file made up
        raise ReadError(f"it is compressed, but is not readable as {kind}: {error}") from None


def _opened(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    if info.compress_type != zipfile.ZIP_BZIP2:
        return archive.open(info)
    # A few bytes of bzip2 can hold gigabytes, and only its own module unpacks them bit by bit.
    stored = copy.copy(info)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, info.compress_size
    del stored.CRC  # which is of the unpacked bytes; bzip2 has its own
    return bz2.open(archive.open(stored))


def _the_table(archive: zipfile.ZipFile, member: str | None) -> zipfile.ZipInfo:
    files = [info for info in archive.infolist() if not info.is_dir()]
    tables = [info for info in files if not _BESIDE_THE_TABLE.search(info.filename)] or files
    names = [info.filename for info in files]
    if member is not None and (len(tables) > 1 or member in names):
        return files[find_name(member, names, f"--sheet: nothing in the zip is named {member!r}")]
    if len(tables) != 1:
        fault = f"the zip holds several files ({listing([info.filename for info in tables])})"
        raise ReadError(f"{fault}: choose with --sheet" if tables else "it is an empty zip")
    return tables[0]


def _copy(source: IO[bytes], target: Path, declared: float = math.inf) -> None:
    with source, target.open("wb") as file:
        while piece := source.read(_STEP_IN_A_ZIP if declared < math.inf else _STEP):
            check_unpacked(size := file.tell() + len(piece), _CURE)
            if size > declared:
                raise ValueError("a file in it is larger than it declares")
            file.write(piece)
