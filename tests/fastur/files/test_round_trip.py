"""Any panel, written in any layout and format or held in any kind of frame, reads back the same."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._inputs.forms import to_panel
from fastur._inputs.options import Layout

WORDS = ["north", "007", "Zürich", "b c", 'say "x"', "a,b", "x;y", "=1+1", "東京", "Q1"]
FORMATS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-8-sig"),
    "semicolons": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "spaces": lambda frame, path: frame.to_csv(path, index=False, sep=" ", na_rep="NA"),
    **{
        kind: lambda frame, path, kind=kind: frame.to_csv(path, index=False, compression=kind)
        for kind in ("gzip", "zip", "bz2", "xz")
    },
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
    "json": lambda frame, path: frame.to_json(path, orient="records", date_format="iso"),
    "json lines": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "stata": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
}
FRAMES = {
    "pandas": lambda frame: frame,
    "pandas with categories": lambda frame: frame.astype(dict.fromkeys(labels(frame), "category")),
    "pandas on Arrow": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "pandas indexed": lambda frame: frame.set_index([*labels(frame), *{"date"} & {*frame}]),
    "polars": pl.from_pandas,
    "polars lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.Table.from_pandas,
}
LAYOUTS = ["wide", "long", "two ids", "several values", "rows", "rows with two ids"]


def labels(frame):
    return [name for name in ("geo", "unit") if name in frame]


def drawn(seed, layout, plain):
    """A frame with its rows in any order, the series by name, and their times."""
    random = np.random.default_rng([seed, LAYOUTS.index(layout)])
    frequency = random.choice(["MS", "ME", "QS", "W", "D", "B", "h", "YS"])
    start = pd.Timestamp("1960") + pd.Timedelta(days=random.integers(20_000))
    times = pd.date_range(start, periods=random.integers(8, 40), freq=frequency)
    words = ["north", "south", "east", "west"] if plain else WORDS
    places = random.choice(words, random.integers(2, 5), replace=False).tolist()
    units = ["level", "rate"] if layout not in ("wide", "long", "rows") else [""]
    index = pd.MultiIndex.from_product([places, units], names=["geo", "unit"])
    values = np.round(random.normal(size=(len(index), len(times))).cumsum(axis=1) * 30, 2)
    values[1, : random.integers(3)] = np.nan
    values[-1, 4] = values[-1, 4] if frequency == "B" else np.nan
    rows = pd.DataFrame(values, index, times.rename("date"))
    stacked = rows.stack(future_stack=True).rename("value")
    if layout == "wide":
        frame = rows.droplevel("unit").T.rename_axis(columns=None).reset_index()
    elif layout == "several values":
        frame = stacked.unstack("unit").rename_axis(columns=None).reset_index()
    elif layout.startswith("rows"):
        frame = rows.rename(columns=str).iloc[:, :: random.choice([1, -1])].reset_index()
    else:
        frame = stacked.reset_index()
    frame = frame.drop(columns=["unit"] * (units == [""] and "unit" in frame))
    frame = frame.sample(frac=1, random_state=seed) if random.random() < 0.5 else frame
    names = [" / ".join(filter(None, pair)) for pair in index]
    return frame.reset_index(drop=True), dict(zip(names, values, strict=True)), times


def assert_same(data, series, times):
    notes = []
    panel = to_panel(data, Layout(), notes)
    assert (sorted(panel.names), notes) == (sorted(series), [])
    for position, name in enumerate(panel.names):
        assert_array_equal(panel.series(position), series[name])
        assert_array_equal(panel.times(position), times)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "layout"),
    # Stata takes no date for a heading.
    [(k, layout) for k in FORMATS for layout in LAYOUTS if k != "stata" or "rows" not in layout],
)
@pytest.mark.filterwarnings("ignore:The default formatting of datetime")  # pandas' epoch times
def test_a_file(tmp_path, kind, layout):
    path = tmp_path / ("panel.xlsx" if kind == "xlsx" else "panel")
    for seed in range(4 * len(kind), 4 * len(kind) + 4):
        frame, series, times = drawn(seed, layout, plain=kind in ("stata", "xlsx"))
        FORMATS[kind](frame, path)
        assert_same(fastur.read(path), series, times)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame(kind, layout):
    for seed in range(8):
        frame, series, times = drawn(seed, layout, plain=False)
        assert_same(FRAMES[kind](frame), series, times)
