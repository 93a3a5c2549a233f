"""What Parquet, Arrow and Stata files can store beyond numbers and plain dates."""

import decimal
import io
import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastur
from fastur._files import source
from fastur._inputs.options import ReadOptions
from fastur._inputs.report import Report

Y = [50 + (i * i % 17) / 4 for i in range(40)]


@pytest.fixture(params=["parquet", "arrow", "stream"])
def stored(request, read, capfd):
    def and_read(data):
        table, file = pa.table(data), io.BytesIO()
        writers = {"parquet": pq.ParquetWriter, "arrow": pa.ipc.new_file}
        with writers.get(request.param, pa.ipc.new_stream)(file, table.schema) as writer:
            writer.write_table(table)
        dataset = read(file.getvalue())
        assert (dataset.problems, capfd.readouterr().err) == ([], "")
        return dataset

    return and_read


@pytest.mark.parametrize("name", [None, "year"])
def test_a_range_index_of_falling_years(stored, name):
    data = stored(pd.DataFrame({"x": Y}, pd.RangeIndex(2019, 1979, -1, name=name)))
    assert (list(data), data["x"].tolist(), data.times("x")[0]) == (["x"], Y[::-1], "1980")


def test_a_range_index_that_counts_rows(stored):
    data = stored(pd.DataFrame({"x": Y})[::-1])
    assert (list(data), data["x"].tolist(), data.times("x")) == (["x"], Y[::-1], None)


def test_a_range_index_goes_on_from_piece_to_piece(tmp_path, monkeypatch):
    pd.DataFrame({"x": Y}, pd.RangeIndex(2019, 1979, -1)).to_parquet(tmp_path / "f")
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 16)
    ((data, _),) = source.datasets(tmp_path / "f", ReadOptions(), Report(), stream=True)
    assert data["x"].tolist() == Y[::-1]


@pytest.mark.parametrize("frequency", ["Q-MAR", "Q-NOV", "Q-DEC", "Y-JUN", "Y-DEC", "M"])
def test_fiscal_periods(stored, frequency):
    periods = pd.period_range("1975-05", periods=40, freq=frequency)
    panel = stored(pd.DataFrame({"x": Y}, periods))._as_panel()
    times = panel.timeline.calendar(0).times(panel.ticks(0))
    np.testing.assert_array_equal(times, periods.to_timestamp())


def test_periods_before_nanoseconds_reach():
    series = pd.Series(Y, pd.period_range("1500", periods=40, freq="Y"))
    for data in (series[::-1], series.to_frame("x")[::-1]):
        assert fastur.adf(data).stat == fastur.adf(Y).stat


@pytest.mark.parametrize("zone", ["+05:30", "-03:30"])
@pytest.mark.parametrize("step", ["D", "h"])
def test_an_offset_of_half_an_hour(stored, zone, step):
    times = pd.date_range("2020-01-01", periods=40, freq=step, tz=zone)
    frame, settings = pd.DataFrame({"when": times, "x": Y}), dict(os.environ)
    panel = stored(frame[::-1].reset_index(drop=True))._as_panel()
    calendar = panel.timeline.calendar(0)
    np.testing.assert_array_equal(calendar.on_the_wall(panel.ticks(0))[0], times.tz_localize(None))
    np.testing.assert_array_equal(calendar.instants(panel.ticks(0)), times.as_unit("us").asi8)
    assert fastur.adf(pa.table(frame)).stat == fastur.adf(Y).stat
    assert dict(os.environ) == settings


@pytest.mark.parametrize("digits", [20, 50])
def test_decimals_of_256_bits(stored, digits):
    values = pa.array(map(decimal.Decimal, Y), pa.decimal256(digits, 3))
    table = pa.table({"year": range(1980, 2020), "x": values})
    assert stored(table)["x"].tolist() == pytest.approx(Y, rel=1e-15)
    assert fastur.kpss(table).stat == pytest.approx(fastur.kpss(Y).stat)


def test_durations_as_times(stored):
    data = stored({"elapsed": pd.to_timedelta(range(40, 0, -1), unit="h"), "x": Y})
    assert (list(data), data["x"].tolist()) == (["x"], Y[::-1])


def test_parts_are_told_by_content(tmp_path):
    frame = pd.DataFrame({"year": range(1980, 2020), "x": Y})
    for i, name in enumerate(["part-0.parquet", "part-1.parquet.gzip", "part-2", "000003_0"]):
        frame[10 * i : 10 * i + 10].to_parquet(tmp_path / name)
    (tmp_path / "README").write_text("Invented.")
    frame.to_parquet(tmp_path / "_metadata")
    assert fastur.read(tmp_path)["x"].tolist() == Y
    (tmp_path / "part-4.parquet").write_bytes(b"")
    with pytest.raises(fastur.ReadError, match="not readable Parquet"):
        fastur.read(tmp_path)


def test_a_null_partition(tmp_path):
    table = pa.table({"shop": ["07"] * 20 + [None] * 20, "year": [*range(2000, 2020)] * 2, "x": Y})
    pq.write_to_dataset(table, tmp_path, partition_cols=["shop"])
    data = fastur.read(tmp_path)
    assert {name: data[name].tolist() for name in data} == {"07": Y[:20], "null": Y[20:]}


@pytest.mark.parametrize(
    ("form", "step", "second"),
    [
        ("tc", "h", "2001-01-01T01:00:00"),
        ("td", "D", "2001-01-02"),
        ("tw", "7D", "2001-01-08"),
        ("tm", "MS", "2001-02"),
        ("tq", "QS", "2001Q2"),
        ("th", "6MS", "2001Q3"),
        ("ty", "YS", "2002"),
    ],
)
def test_stata_dates(tmp_path, form, step, second):
    frame = pd.DataFrame({"when": pd.date_range("2001-01-01", periods=40, freq=step), "x": Y})
    frame.to_stata(tmp_path / "f", convert_dates={"when": form}, write_index=False)
    data = fastur.read(tmp_path / "f")
    assert (data["x"].tolist(), data.times("x")[1]) == (Y, second)


def test_stata_weeks_over_several_years(tmp_path):
    starts = [pd.Timestamp(2003 + i // 52, 1, 1) + pd.Timedelta(weeks=i % 52) for i in range(120)]
    frame = pd.DataFrame({"when": starts, "x": Y * 3})
    frame.to_stata(tmp_path / "f", convert_dates={"when": "tw"}, write_index=False)
    data = fastur.read(tmp_path / "f")
    assert (data["x"].tolist(), data.times("x")[103:105]) == (Y * 3, ["200452", "200501"])
