"""A Parquet file or a folder of parts, and Arrow files."""

import base64
import json
import re
import urllib.parse
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl

from fastur._files.formats.damage import refused_as
from fastur._files.formats.typed import checked
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.polars_columns import from_arrow, keeping_arrow_types
from fastur._inputs.roles.headings import could_be_years, is_time_name

_LONGEST_SCHEMA = 2**24
_RANGE_INDEX = re.compile(rb'"index_columns": ?\[(\{"kind": ?"range".*?"step": ?-?\d+\})\]')
_DECIMAL_256 = re.compile(rb"(?s)[\x01-\x4c]\0\0\0.\0\0\0\0\x01\0\0")  # digits, scale and bits
_MOST_DIGITS = 38  # of a decimal in Polars
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def columnar_tables(path: Path, kind: str, cells_in_a_piece: int) -> Iterator[Table]:
    with refused_as(f"it is not readable {kind.split()[0].title()}"):
        with keeping_arrow_types():
            scans = {part: _scan(part, kind, path) for part in _parts(path)}
            names = [scan.collect_schema().names() for scan in scans.values()]
            heights = [scan.select(pl.len()).collect().item() for scan in scans.values()]
        if not (header := names[0]):
            raise ReadError("it has no columns")
        size, done = max(cells_in_a_piece // len(header), 1), 0
        for (part, scan), own, height in zip(scans.items(), names, heights, strict=True):
            if set(own) != set(header):
                raise ReadError(f"the part {part.name} has other columns than the first part")
            for start in range(0, height, size):
                with keeping_arrow_types():
                    cells = (scan if size >= height else scan.slice(start, size)).collect()
                cells = checked(cells if own == header else cells[:, list(map(own.index, header))])
                rows = np.arange(done + 1, done + 1 + cells.height)
                yield Table(header, cells, rows, share=cells.height / sum(heights))
                done += cells.height


def _parts(path: Path) -> list[Path]:
    """In natural order, so that part-10 follows part-9. A part that is damaged keeps its name."""

    def is_part(file: Path) -> bool:
        if not file.is_file() or any(name[0] in "_." for name in file.relative_to(path).parts):
            return False
        with file.open("rb") as opened:
            return opened.read(4) == b"PAR1" or file.suffix.lower() in (".parquet", ".pq", ".parq")

    def natural(file: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(file))

    parts = sorted(filter(is_part, path.rglob("*")), key=natural) if path.is_dir() else [path]
    if not parts:
        raise ReadError("it is a folder with no Parquet files in it")
    return parts


def _scan(part: Path, kind: str, root: Path) -> pl.LazyFrame:
    """Folders named key=value become columns of text. Polars' own reading of them makes 07 and 7
    one id, and takes in the folders above `root`.
    """
    schema = _arrow_schema(part, kind)
    if _DECIMAL_256.search(schema) and find_spec("pyarrow"):
        scan = _through_pyarrow(part, kind)
    elif kind == "arrow stream":
        scan = pl.read_ipc_stream(part.read_bytes()).lazy()
    else:
        scanner = pl.scan_parquet if kind == "parquet" else pl.scan_ipc
        scan = scanner(part, glob=False, hive_partitioning=False)
    if any(getattr(t, "precision", 0) > _MOST_DIGITS for t in scan.collect_schema().dtypes()):
        scan = _through_pyarrow(part, kind)
    if index := _RANGE_INDEX.search(schema):
        scan = _with_index(scan, json.loads(index[1]), alone=part == root)
    folders = "/".join(part.relative_to(root).parts[:-1])
    for pair in re.findall("([^/=]+)=([^/]*)", folders):
        key, value = map(urllib.parse.unquote, pair)
        scan = scan.with_columns(pl.lit(value.replace(_HIVE_NULL, "null")).alias(key))
    return scan


def _arrow_schema(part: Path, kind: str) -> bytes:
    """As it is stored, with what pandas notes in it. Polars shows neither."""
    if kind == "parquet":
        notes = pl.read_parquet_metadata(part)
        return base64.b64decode(notes.get("ARROW:schema", "")) + notes.get("pandas", "").encode()
    with part.open("rb") as file:
        file.seek(12 if kind == "arrow" else 4)
        return file.read(min(int.from_bytes(file.read(4), "little"), _LONGEST_SCHEMA))


def _through_pyarrow(part: Path, kind: str) -> pl.LazyFrame:
    """For decimals of 256 bits, at which Polars panics."""
    from pyarrow import ipc, parquet

    with part.open("rb") as file:
        opener = ipc.open_file if kind == "arrow" else ipc.open_stream
        table = parquet.ParquetFile(file).read() if kind == "parquet" else opener(file).read_all()
    table.validate(full=True)
    return from_arrow(table).lazy()


def _with_index(scan: pl.LazyFrame, index: dict[str, int], alone: bool) -> pl.LazyFrame:
    """pandas stores only the ends of a RangeIndex. One that merely counts rows is left out."""
    name = "__index_level_0__" if index["name"] is None else str(index["name"])
    times = range(index["start"], index["stop"], index["step"])
    years = alone and could_be_years(np.array([*times[:1], *times[-1:]]))
    is_time = years or (index["name"] is not None and is_time_name(name))
    height = scan.select(pl.len()).collect().item()
    if not is_time or name in scan.collect_schema() or len(times) != height:
        return scan
    numbered = scan.with_row_index(name)
    return numbered.with_columns(pl.nth(0).cast(pl.Int64) * times.step + times.start)
