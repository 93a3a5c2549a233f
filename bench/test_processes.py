"""Whole processes that screen files."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

LARGE = 4 * 10**9


def seconds(*arguments, rounds=1, python=sys.executable, folder=None, **variables):
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        subprocess.run(
            [python, *map(str, arguments)],
            cwd=folder,
            env=os.environ | variables,
            check=True,
            capture_output=True,
        )
        times.append(time.perf_counter() - start)
    return min(times)


def empty_cache(folder):
    return dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(folder))


def long_table(panel, first=0):
    series, day = np.divmod(np.arange(panel.size), panel.shape[1])
    frame = pl.DataFrame(
        {"unique_id": series + first, "ds": day.astype(np.int32), "y": panel.ravel()}
    )
    return frame.with_columns(
        pl.format("s{}", "unique_id").alias("unique_id"), pl.col("ds").cast(pl.Date)
    )


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_csv(record, panel, tmp_path, layout):
    part, path = panel[:10_000], tmp_path / "panel.csv"
    (long_table(part) if layout == "long" else pl.DataFrame(part.T).with_row_index("t")).write_csv(
        path
    )
    command = ("-m", "fastur", "classify", path, "-o", tmp_path / "out.csv")
    record(lambda: {f"a {layout} CSV of 10,000 × 300, s": seconds(*command, rounds=4)})


def write_large(path, panel):
    """Gives the number of series."""
    if path.suffix == ".npy":
        array = np.lib.format.open_memmap(path, "w+", shape=(17 * len(panel), 300))
        array.reshape(17, *panel.shape)[:] = panel
        return len(array)
    count, size = 0, 0
    if path.suffix == ".parquet":
        path.mkdir()
    while size < LARGE:
        table = long_table(panel + count, count)
        if path.suffix == ".parquet":
            table.write_parquet(path / f"{count}.parquet")
            size += (path / f"{count}.parquet").stat().st_size
        else:
            with path.open("ab") as file:
                table.write_csv(file, include_header=not count)
            size = path.stat().st_size
        count += len(panel)
    return count


@pytest.mark.parametrize("name", ["panel.npy", "long.parquet", "long.csv"])
def test_larger_than_memory(record, request, panel, tmp_path, name):
    if not request.config.getoption("--large"):
        pytest.skip("needs --large, Linux and 5 GB of disk")
    count, out = write_large(tmp_path / name, panel), tmp_path / "out.parquet"

    def figures():
        start, peak = time.perf_counter(), 0
        with subprocess.Popen(
            [sys.executable, "-m", "fastur", "classify", tmp_path / name, "-o", out]
        ) as process:
            while process.poll() is None:  # RssAnon leaves out mapped file pages
                found = re.search(
                    r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()
                )
                peak = max(peak, int(found[1]) if found else 0)
                time.sleep(0.005)
        elapsed = time.perf_counter() - start
        assert pl.read_parquet(out).height == count
        return {
            f"4 GB {name}, {count:,} series: peak MB": peak * 1024 / 1e6,
            f"4 GB {name}: s": elapsed,
        }

    try:
        record(figures)
    finally:
        for file in filter(Path.is_file, tmp_path.rglob("*")):
            file.unlink()
