"""What users wait for around the kernels: long frames and long files."""

import functools

import numpy as np
import polars as pl
import pytest

import fastur

SERIES = 20_000
tdt = functools.partial(fastur.classify, method="tdt", threads=1)


@pytest.fixture(scope="module")
def long(panel):
    series, time = np.divmod(np.arange(panel[:SERIES].size), panel.shape[1])
    names = pl.Series([f"series_{i}" for i in range(SERIES)])
    dates = np.datetime64("2000-01-01") + time
    return pl.DataFrame(
        {"unique_id": names.gather(series), "ds": dates, "y": panel[:SERIES].ravel()}
    )


def with_python_strings(long):
    """An object for each row, which is the slowest way that pandas holds ids."""
    frame = long.to_pandas()
    return frame.assign(unique_id=long["unique_id"].to_list()).astype({"unique_id": object})


FRAMES = {
    "TDT on a pandas long frame, ids as Python strings": with_python_strings,
    "TDT on a Polars long frame sorted by date": lambda long: long.sort("ds", maintain_order=True),
}


@pytest.mark.parametrize("column", ["fastur", "the array"])
@pytest.mark.parametrize("row", FRAMES)
def test_frames(measure, panel, long, row, column):
    data = FRAMES[row](long) if column == "fastur" else panel[:SERIES]
    measure(row, column, lambda: tdt(data), 1)


@pytest.fixture(scope="module")
def folder(long, tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    long.write_parquet(folder / "parquet")
    long.write_csv(folder / "csv")
    yield folder
    for file in folder.iterdir():
        file.unlink()


@pytest.mark.parametrize("ours", [True, False])
@pytest.mark.parametrize("kind", ["Parquet", "CSV"])
def test_files(measure, folder, kind, ours):
    path, peer = folder / kind.lower(), f"read_{kind.lower()}"
    column, read = ("fastur", fastur.read) if ours else (f"polars.{peer}", getattr(pl, peer))
    measure(f"`read` of long {kind}", column, lambda: read(path), 1, rounds=3)
