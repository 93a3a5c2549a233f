"""A Parquet file, or a folder of parts."""

import re
import urllib.parse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError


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
    try:
        scans = {part: _scan(part, path) for part in parquet_parts(path)}
        heights = {part: scan.select(pl.len()).collect().item() for part, scan in scans.items()}
        header, done = next(iter(scans.values())).collect_schema().names(), 0
        size = max(cells_in_a_piece // max(len(header), 1), 1)
        for part, scan in scans.items():
            if set(scan.collect_schema().names()) != set(header):
                raise ReadError(f"the part {part.name} has other columns than the first part")
            for start in range(0, heights[part], size):
                cells = scan.slice(start, size).collect()
                cells = (
                    cells
                    if cells.columns == header
                    else cells.select(pl.nth([cells.columns.index(n) for n in header]))
                )
                cells = _with_plain_periods(cells)
                rows = np.arange(done, done + cells.height) + 1
                yield Table(header, cells, rows, share=cells.height / sum(heights.values()))
                done += cells.height
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ReadError(f"it is not readable Parquet: {error}") from None


def _scan(part: Path, root: Path) -> pl.LazyFrame:
    """Folders named key=value become columns of text, so that an id keeps its leading zeros."""
    folders = part.relative_to(root).parts[:-1]
    pairs = [urllib.parse.unquote(folder).split("=", 1) for folder in folders if "=" in folder]
    scan = pl.scan_parquet(part, glob=False, hive_partitioning=False)
    return scan.with_columns(pl.lit(value).alias(key) for key, value in pairs)


def _with_plain_periods(cells: pl.DataFrame) -> pl.DataFrame:
    """pandas stores a period as the number of them since 1970, under a type of its own."""
    for position, dtype in enumerate(cells.dtypes):
        if type(dtype).__name__ == "Extension":
            extension: Any = dtype
            column = cells.to_series(position).ext.storage()
            unit = re.search(r'"freq": *"([MQYA])', extension.ext_metadata() or "")
            if unit:
                months = column.to_numpy() * {"M": 1, "Q": 3}.get(unit[1], 12)
                column = pl.Series(
                    column.name, months.astype("datetime64[M]").astype("datetime64[D]")
                )
            cells = cells.replace_column(position, column)
    return cells
