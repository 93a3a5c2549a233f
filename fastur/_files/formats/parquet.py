"""A Parquet file or a folder of parts, and Arrow files."""

import re
import urllib.parse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from fastur._files.formats.damage import refused_as
from fastur._files.formats.typed import checked
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.polars_columns import keeping_periods


def parquet_parts(path: Path) -> list[Path]:
    """In natural order, so that part-10 follows part-9."""
    if not path.is_dir():
        return [path]

    def is_part(file: Path) -> bool:
        hidden = any(name.startswith(("_", ".")) for name in file.relative_to(path).parts)
        return file.suffix.lower() in (".parquet", ".pq", ".parq") and file.is_file() and not hidden

    def natural(file: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(file))

    parts = sorted(filter(is_part, path.rglob("*")), key=natural)
    if not parts:
        raise ReadError("it is a folder with no Parquet files in it")
    return parts


def parquet_tables(path: Path, cells_in_a_piece: int) -> Iterator[Table]:
    return _tables(parquet_parts(path), lambda part: _scan(part, path), cells_in_a_piece, "Parquet")


def arrow_tables(path: Path, cells_in_a_piece: int, is_stream: bool) -> Iterator[Table]:
    def scan(part: Path) -> pl.LazyFrame:
        if is_stream:
            return pl.read_ipc_stream(part.read_bytes()).lazy()
        return pl.scan_ipc(part, glob=False, hive_partitioning=False)

    return _tables([path], scan, cells_in_a_piece, "Arrow")


def _tables(
    parts: list[Path], open_part: Callable[[Path], pl.LazyFrame], cells_in_a_piece: int, kind: str
) -> Iterator[Table]:
    with refused_as(f"it is not readable {kind}"):
        with keeping_periods():
            scans = {part: open_part(part) for part in parts}
            names = {part: scan.collect_schema().names() for part, scan in scans.items()}
            heights = {part: scan.select(pl.len()).collect().item() for part, scan in scans.items()}
        header, done = names[parts[0]], 0
        if not header:
            raise ReadError("it has no columns")
        size = max(cells_in_a_piece // len(header), 1)
        for part, scan in scans.items():
            if set(names[part]) != set(header):
                raise ReadError(f"the part {part.name} has other columns than the first part")
            for start in range(0, heights[part], size):
                with keeping_periods():
                    cells = (scan if size >= heights[part] else scan.slice(start, size)).collect()
                cells = (
                    cells
                    if cells.columns == header
                    else cells.select(pl.nth([cells.columns.index(n) for n in header]))
                )
                cells = checked(cells)
                rows = np.arange(done + 1, done + 1 + cells.height)
                yield Table(header, cells, rows, share=cells.height / sum(heights.values()))
                done += cells.height


def _scan(part: Path, root: Path) -> pl.LazyFrame:
    """Folders named key=value become columns of text, so that an id keeps its leading zeros."""
    folders = part.relative_to(root).parts[:-1]
    pairs = [urllib.parse.unquote(folder).split("=", 1) for folder in folders if "=" in folder]
    scan = pl.scan_parquet(part, glob=False, hive_partitioning=False)
    return scan.with_columns(pl.lit(value).alias(key) for key, value in pairs)
