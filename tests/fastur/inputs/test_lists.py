"""Columns with a series in each row, and frames that come as Arrow streams."""

import duckdb
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests.support import quiet, walks

VALUES = walks(3, 48)
RAGGED = [VALUES[0].tolist(), None, [None, *VALUES[1, :30]], [], VALUES[2].tolist()]
MONTHS = pd.date_range("2001-01-01", periods=48, freq="MS")
LONG = pl.DataFrame(
    {"shop": np.repeat([*"abc"], 48), "date": np.tile(MONTHS, 3), "sales": VALUES.ravel()}
)
NESTED = LONG.sample(fraction=1, shuffle=True, seed=0).group_by("shop").agg(pl.all()).sort("shop")


def in_parquet(frame, tmp_path, **options):
    frame.write_parquet(tmp_path / "f.parquet")
    return fastur.read(tmp_path / "f.parquet", **options)


@pytest.fixture(params=["polars", "lazy", "arrow", "objects", "pandas on arrow", "duckdb", "file"])
def convert(request, tmp_path):
    return {
        "polars": pl.DataFrame,
        "lazy": pl.DataFrame.lazy,
        "arrow": pl.DataFrame.to_arrow,
        "objects": pl.DataFrame.to_pandas,
        "pandas on arrow": lambda frame: frame.to_pandas(use_pyarrow_extension_array=True),
        "duckdb": lambda frame: duckdb.from_arrow(frame.to_arrow()),
        "file": lambda frame: in_parquet(frame, tmp_path),
    }[request.param]


@pytest.mark.parametrize(
    "column",
    [
        pl.Series,
        pa.array,
        pd.Series,
        lambda rows: nw.from_native(pl.Series(rows), series_only=True),
        lambda rows: pl.Series([[0.5], *rows])[1:],
        lambda rows: pa.chunked_array([rows[:1], rows[1:]]),
        lambda rows: pa.array([[0.5], *rows], pa.large_list(pa.float64()))[1:],
        lambda rows: pd.Series(rows, dtype=pd.ArrowDtype(pa.list_(pa.float64()))),
        lambda rows: pd.Series([row and np.array(row, float) for row in rows]),
    ],
)
def test_a_column_of_lists(column):
    result, expected = quiet(fastur.kpss, column(RAGGED)), quiet(fastur.kpss, RAGGED)
    assert result.to_records() == expected.to_records()


def test_lists_of_one_length_and_of_other_numbers():
    whole = (100 * VALUES).astype(np.int32)
    fixed = pa.FixedSizeListArray.from_arrays(whole.ravel(), 48)
    decimals = pl.Series(whole.tolist()).cast(pl.List(pl.Decimal(12, 2)))
    for column in (pl.Series(whole), fixed, decimals):
        assert_array_equal(fastur.kpss(column).stat, fastur.kpss(whole).stat)


def test_pandas_groups_keep_their_keys():
    frame = LONG.with_columns(year=2001).to_pandas()
    result = fastur.kpss(frame.groupby("shop").sales.agg(list))
    assert result.names.tolist() == [*"abc"]
    assert_array_equal(result.stat, fastur.kpss(VALUES).stat)


def test_lists_beside_ids(convert):
    frame = pl.DataFrame({"shop": [*"aab"], "item": [1, 2, 1], "sales": VALUES.tolist()})
    result = fastur.kpss(convert(frame))
    assert result.names.tolist() == ["a / 1", "a / 2", "b / 1"]
    assert result.to_polars()["item"].cast(int).to_list() == [1, 2, 1]
    assert_array_equal(result.stat, fastur.kpss(VALUES).stat)


def test_a_list_of_times_sorts_the_values_and_dates_them(convert):
    assert fastur.diagnose(convert(NESTED)).to_records() == fastur.diagnose(LONG).to_records()


def test_a_series_with_no_times_loses_no_other(convert):
    frame = pl.concat([pl.DataFrame({"shop": ["new"]}), NESTED], how="diagonal")
    result = fastur.kpss(convert(frame), errors="ignore")
    assert_array_equal(result.stat, [np.nan, *fastur.kpss(VALUES).stat])


def test_several_columns_of_lists(convert):
    frame = convert(pl.DataFrame({"shop": [*"abc"], "x": VALUES, "z": VALUES[::-1]}))
    result = fastur.kpss(frame)
    assert result.names.tolist()[:3] == ["a / x", "a / z", "b / x"]
    assert_array_equal(result.stat[1::2], fastur.kpss(VALUES[::-1]).stat)
    with pytest.raises(ValueError, match="choose one with value_col"):
        fastur.panel_test(frame)


def test_lists_beside_numbers_must_be_chosen():
    frame = LONG.with_columns(features=[1.5, 2.5], tags=["x"])
    with pytest.raises(ValueError, match=r"lists in 'features'.*name the value_col"):
        fastur.kpss(frame)
    assert_array_equal(fastur.kpss(frame, value_col="sales").stat, fastur.kpss(VALUES).stat)
    assert len(quiet(fastur.kpss, frame.drop("features"))) == 3
    placed = NESTED.with_columns(latitude=51.5)
    assert_array_equal(fastur.kpss(placed, value_col="sales").stat, fastur.kpss(VALUES).stat)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (NESTED.with_columns(pl.col("date").list.head(5)), "differ in length in row 0"),
        (pd.Series([[1.5, 2.5], 3.5]), "lists in some rows"),
        (pl.Series([["a", "b"]]), "must hold real numbers"),
        (pa.array([[[1.5, 2.5], [1.5]]]), "must hold real numbers"),
        (pd.Series([np.ones((9, 2))] * 2), "one dimension"),
    ],
)
def test_lists_that_are_no_series(data, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        fastur.kpss(data)


def test_a_parquet_file_of_lists_at_the_command_line(cli, tmp_path):
    late = pl.lit(pd.Timestamp("2005-01-01"), NESTED["date"].dtype.inner)
    coded = NESTED.with_columns(
        pl.col("sales").list.concat(-999.0), pl.col("date").list.concat(late)
    )
    coded.write_parquet(tmp_path / "f.parquet")
    run = cli("test", "kpss", "f.parquet")
    assert "id column 'shop', time column 'date', value column 'sales', 3 series" in run.err
    assert_array_equal(run.frame["stat"], fastur.kpss(VALUES).stat)


class OnlyAStream:
    def __init__(self, data):
        self._data = data

    def __arrow_c_stream__(self, requested_schema=None):
        return self._data.__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize(
    "stream",
    [
        lambda table: duckdb.from_arrow(table).order("sales"),
        lambda table: table.to_reader(max_chunksize=10),
        OnlyAStream,
    ],
)
@pytest.mark.parametrize("function", [fastur.kpss, fastur.diagnose, fastur.johansen])
def test_a_stream_is_a_frame(stream, function):
    as_frame = pl.DataFrame(stream(LONG.to_arrow()))
    result = quiet(function, stream(LONG.to_arrow()), id_col="shop")
    assert result.to_records() == quiet(function, as_frame).to_records()


def test_a_stream_of_numbers_is_a_series():
    assert (
        fastur.kpss(OnlyAStream(pa.chunked_array(VALUES))).stat == fastur.kpss(VALUES.ravel()).stat
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: NESTED,
        NESTED.to_pandas,
        NESTED.to_arrow,
        lambda: pl.Series(VALUES.tolist()),
        lambda: pa.array(VALUES.tolist()),
        lambda: pd.Series(VALUES.tolist()),
        lambda: LONG.to_arrow().to_reader(),
        lambda: duckdb.from_arrow(LONG.to_arrow()),
    ],
)
def test_a_stationarizer_gives_them_back(make):
    stationarizer = fastur.Stationarizer(log=False)
    changed = stationarizer.fit_transform(make())
    expected = fastur.Stationarizer(log=False).fit_transform(VALUES)
    assert np.allclose(fastur.kpss(changed).stat, fastur.kpss(expected).stat)
    restored = stationarizer.inverse_transform(changed)
    assert np.allclose(fastur.kpss(restored).stat, fastur.kpss(VALUES).stat)
