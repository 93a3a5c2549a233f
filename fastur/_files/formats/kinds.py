"""Tell a file's format by its content."""

import re
import zipfile
from pathlib import Path

from fastur._files.formats.damage import refused_as
from fastur._inputs.options import ReadError

PACKED = ("gzip", "bzip2", "xz", "zip")
SUPPORTED = "CSV or other text, Excel, Parquet, Arrow, JSON, Stata, tsf and npy"

_KINDS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d(1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1",
    "arrow": rb"ARROW1",
    "arrow stream": rb"\xff\xff\xff\xff",
    "xls": rb"\xd0\xcf\x11\xe0",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "json": rb'\s*(\[\s*([\[{]|-?[\d.]+\s*,|\]\s*$)|\{\s*")',
    "tsf": rb"(?:[ \t]*(?:#[^\n]*)?\r?\n)*+@(relation|attribute)\b",
}
_UNSUPPORTED = {
    "a PDF": rb"%PDF-",
    "a web page or XML": rb"(?i)\s*<(!doctype|\?xml|html|table|head|body|meta|style|!--)",
    "HDF5 or NetCDF": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a SQLite database": rb"SQLite format",
    "an SPSS file": rb"\$FL[23]",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a MATLAB file": rb"MATLAB \d",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb"(?s).{257}ustar[\x00 ]",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "version 1 of Feather": rb"FEA1",
    "an ORC file": rb"ORC[\x00-\x08\x0a\x11]",
    "an Avro file": rb"Obj\x01",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
}
_UNSUPPORTED_ZIPS = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "content.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
}


def kind_of(path: Path) -> str:
    if path.is_dir():
        return "parquet"
    with path.open("rb") as file:
        start = file.read(2**16).removeprefix(b"\xef\xbb\xbf")
    foreign = [what for what, signature in _UNSUPPORTED.items() if re.match(signature, start)]
    kind = next((kind for kind, signature in _KINDS.items() if re.match(signature, start)), "text")
    if kind == "zip" and not foreign:
        with refused_as("it is not a readable xlsx workbook or zip"), zipfile.ZipFile(path) as file:
            members = file.namelist()
        foreign = [what for member, what in _UNSUPPORTED_ZIPS.items() if member in members]
        kind = "xlsx" if "[Content_Types].xml" in members else kind
    if foreign:
        raise ReadError(f"it is {foreign[0]}, which is not supported; fastur reads {SUPPORTED}")
    return kind
