"""NumPy's own format, which is mapped and not loaded."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fastur._core.panel import Panel, Rows
from fastur._files.formats.damage import refused_as
from fastur._inputs.cells.codes import blank_out
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.orientation import columns_look_like_series


def npy_panels(
    path: Path, options: ReadOptions, report: Report, cells: int
) -> Iterator[tuple[Panel, float]]:
    """A piece for about every so many `cells`, or one piece for -1."""
    with refused_as("it is not a readable npy file of numbers"), np.errstate(over="raise"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    report.layout = options.layout or "rows"
    laid_out = array.ndim in (1, 2) and report.layout in ("rows", "wide")
    if not laid_out or array.dtype.kind not in "fiub":
        raise ReadError(
            "an npy file must hold real numbers in one or two dimensions, laid out as rows or wide;"
            f" this one has {array.ndim} dimensions of {array.dtype}"
        )
    if options.layout is None and columns_look_like_series(array):
        raise ReadError(
            "its columns look like series and its rows do not: pass --layout wide for a column a"
            " series, or --layout rows for a row a series"
        )
    array = array[None] if array.ndim == 1 else array.T if report.layout == "wide" else array
    count, n = array.shape
    if not n and count > path.stat().st_size:
        raise ReadError(f"its {count:,} series have no observations")
    if options.layout is None and n < 12 <= count:
        report.remark(f"if these are {n} series of {count:,} observations, pass --layout wide")
    size = max(cells // (n + 100) if cells > 0 else count, 1)
    for start in range(0, max(count, 1), size):
        rows = np.asarray(array[start : start + size])
        if options.na_values:
            blank_out(rows := rows.astype(np.float64), options.na_values)
        lengths, names = np.broadcast_to(np.int64(n), len(rows)), np.arange(len(rows)) + start
        yield Panel(Rows(rows), lengths, names), len(rows) / max(count, 1)
