"""Refuse a workbook that is too large to open, before its reader asks for the memory."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from fastur._files.formats import workbook_trial
from fastur._files.formats.damage import MAX_CELLS, check_span, check_unpacked
from fastur._inputs.options import ReadError

_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,10})["'][^<>]*+(?<!/)>""")
_CURE = "delete stray cells far from the table, or save as CSV"


def check_size(path: Path, kind: str, sheet: str | None) -> None:
    """The reader unpacks everything, and fills the whole rectangle up to the farthest cell."""
    size = path.stat().st_size
    if kind == "xlsx":
        with zipfile.ZipFile(path) as archive:
            # The format allows no other packing, and zipfile would unpack others without bound.
            if any(m.compress_type > zipfile.ZIP_DEFLATED for m in archive.infolist()):
                raise ReadError("the workbook is not packed as spreadsheets do: save it again")
            size = sum(member.file_size for member in archive.infolist())
            check_unpacked(size, "save the sheet as CSV")
            for name in (name for name in archive.namelist() if "worksheets/" in name):
                check_span(*_declared_span(archive, name), _CURE)
    _try_apart(path, sheet, size)


def _declared_span(archive: zipfile.ZipFile, name: str) -> tuple[int, int]:
    """As spreadsheets write cells. It spares the trial, whose memory only Linux can cap."""
    rows = columns = 1
    with archive.open(name) as sheet:
        piece = b""
        while more := sheet.read(2**24):
            piece = piece[-400:] + more
            used = re.findall(_FILLED_CELL, piece)
            rows = max([rows, *map(int, {row for _, row in used})])
            columns = max([columns, *map(_column_number, {column for column, _ in used})])
    return rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _try_apart(path: Path, sheet: str | None, size: int) -> None:
    """However a file spells its sizes, the reader itself shows what it makes of them."""
    if not Path(sys.executable or "").name.lower().startswith("python"):  # embedded, or frozen
        return
    memory = 2**28 + 32 * MAX_CELLS + 30 * size  # the reader holds a cell in 32 bytes
    try:
        trial = subprocess.run(
            [sys.executable, "-P", workbook_trial.__file__],
            input=json.dumps([str(path), sheet, memory, list(map(str, sys.path))]).encode(),
            capture_output=True,
            timeout=60 + size / 10**6,
        )
    except OSError:  # this process may start no other
        return
    except subprocess.TimeoutExpired:
        raise ReadError("the workbook is damaged: opening it does not end") from None
    spans = re.findall(rb"(?m)^(\d+) (\d+)\r?$", trial.stdout)
    for rows, columns in spans:
        check_span(int(rows), int(columns), _CURE)
    if spans and b"memory allocation" in trial.stderr:
        fault = f"it is damaged, or a sheet is beyond the limit of {MAX_CELLS:,} cells"
        raise ReadError(f"{fault}: {_CURE}")
    if spans and trial.returncode:
        raise ReadError("the workbook is damaged: open it in a spreadsheet, and save it again")
