"""What users wait for around the kernels: long frames, gaps and long files."""

import functools

import numpy as np
import pandas as pd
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
def counts():
    """Three years of daily counts with a week and a year; whole, and with 1% missing."""
    random, days = np.random.default_rng(0), np.arange(1095)
    cycles = 0.2 * np.sin(2 * np.pi * days / 7) + 0.1 * np.sin(2 * np.pi * days / 365.25)
    drifts = 0.01 * random.standard_normal((2000, len(days))).cumsum(axis=1)
    whole = random.poisson(random.uniform(5, 200, (2000, 1)) * np.exp(cycles + drifts)) + 0.0
    return whole, np.where(random.random(whole.shape) < 0.01, np.nan, whole)


def by_day(rows):
    return pd.DataFrame(rows.T, pd.date_range("2020", periods=rows.shape[1]))


def without_blank_rows(rows):
    series, day = np.nonzero(~np.isnan(rows))
    dates = np.datetime64("2020-01-01") + day
    return pl.DataFrame({"unique_id": series, "ds": dates, "y": rows[series, day]})


GAPS = {
    "diagnose of daily counts, 1% NaN in a wide frame": by_day,
    "diagnose of daily counts, 1% absent from a long frame": without_blank_rows,
}


@pytest.mark.parametrize("column", ["fastur", "with none missing"])
@pytest.mark.parametrize("row", GAPS)
def test_gaps(measure, counts, row, column):
    whole, holed = counts
    data = GAPS[row](holed if column == "fastur" else whole)
    measure(row, column, lambda: fastur.diagnose(data, threads=1), 1)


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
