"""Weeks, months and years, however they are written, and times that are objects."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._engine.call import Call
from tests.support import assert_identical, noise, quiet, walks

WALK = fastur.models.Verdict("stochastic", 1)


def as_file(frame, folder):
    frame.to_csv(folder / "series.csv", index=False)
    return fastur.read(folder / "series.csv")


def forecast_times(data, horizon):
    return quiet(fastur.models.fit, data, WALK, arma=(0, 0)).forecast(horizon).times


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%Y%U", "%Y%W"])
@pytest.mark.parametrize("weekday", ["SUN", "MON", "WED", "SAT", "every day"])
def test_week_codes_that_start_at_00(form, weekday, tmp_path):
    days = pd.date_range("2010-03", "2024-12", freq="D" if "day" in weekday else f"W-{weekday}")
    codes = days.strftime(form).astype(int).unique()
    frame = pd.DataFrame({"week": codes, "y": walks(len(codes))})
    assert as_file(frame, tmp_path).times("y") == list(map(str, codes))
    assert Call(frame.drop([30, 31, 200]), {}).panel.timeline.absent.tolist() == [3]
    if (codes % 100 == 0).any():
        assert forecast_times(frame[:-150], 150).tolist() == codes[-150:].tolist()


@pytest.mark.parametrize("form", ["%Y-%U", "%Y-W%W", "%YW%U", "two columns"])
def test_such_weeks_as_text_or_beside_their_year(form, tmp_path):
    days = pd.date_range("2017-01-04", periods=200, freq="7D")
    times = {"week": days.strftime(form)}
    if form == "two columns":
        times = {"year": days.year, "week": days.strftime("%U").astype(int)}
    dataset = as_file(pd.DataFrame(times | {"y": walks(200)}), tmp_path)
    assert dataset.times("y") == days.strftime("%Y%W" if "%W" in form else "%Y%U").tolist()


LAST_FRIDAY = pd.offsets.LastWeekOfMonth(weekday=4)
FREQUENCIES = "BME BMS 2BME BQE BQS BQE-NOV BYE BYS BYE-JUN WOM-3FRI WOM-1MON WOM-4THU 2B"


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [*FREQUENCIES.split(), "ME", "QS", "3B", LAST_FRIDAY])
@pytest.mark.parametrize("start", ["1980-01-01", "1991-05-17 09:30"])
def test_forecast_dates_go_on_as_pandas_would(frequency, start, tmp_path):
    dates = pd.date_range(start, periods=70, freq=frequency)
    series = pd.Series(walks(40), dates[:40], name="y").rename_axis("date")
    for data in (series, as_file(series.reset_index(), tmp_path)):
        assert_array_equal(forecast_times(data, 30), dates[40:])


def test_the_30th_and_a_last_trading_day_that_holidays_move():
    thirtieths = pd.DatetimeIndex(
        [pd.Timestamp("2001-01-30") + pd.DateOffset(months=i) for i in range(44)]
    )
    assert_array_equal(forecast_times(pd.Series(walks(38), thirtieths[:38]), 6), thirtieths[38:])
    ends = pd.date_range("2001", periods=60, freq="BME")
    traded = ends[:48] - pd.to_timedelta(1 * np.isin(np.arange(48), [2, 20, 47]), "D")
    assert_array_equal(forecast_times(pd.Series(walks(48), traded), 12), ends[48:])


@pytest.mark.parametrize(
    ("periods", "digits", "first", "last"),
    [(4, 2, "1974Q1", "1985Q4"), (4, 1, "1974Q1", "1985Q4"), (12, 2, "1974-01", "1977-12")],
)
def test_periods_after_a_colon(periods, digits, first, last, tmp_path):
    entries = [f"{1974 + t // periods}:{t % periods + 1:0{digits}}" for t in range(48)]
    frame = pd.DataFrame({"ENTRY": entries, "a": walks(48), "b": noise(48)})
    dataset = as_file(frame, tmp_path)
    assert (list(dataset), dataset.period) == (["a", "b"], periods)
    assert dataset.times("a")[::47] == [first, last]
    assert_identical(fastur.kpss(frame[::-1]), fastur.kpss(dataset))


@pytest.mark.parametrize("name", ["week", "month", "hour"])
def test_a_part_of_a_cycle_that_starts_again_keeps_its_order(name):
    labels = np.roll(np.arange(1, {"week": 53, "month": 13, "hour": 24}[name]), 5)
    series = pd.Series(walks(len(labels)), pd.Index(labels, name=name))
    for data in (series, {"a": series}, series.to_xarray()):
        assert_array_equal(Call(data, {}).panel.series(0), series)


def test_other_numbers_that_start_again_are_refused_and_years_sorted():
    values, rows = walks(40), np.roll(np.arange(40), 15)
    for index in (pd.Index(rows, name="t"), pd.Index([dt.time(0, t) for t in rows], name="time")):
        with pytest.raises(ValueError, match=r"starts again, from .*39.* to 0.*sort_index"):
            fastur.kpss(pd.Series(values, index))
    expected = fastur.kpss(values).stat
    assert fastur.kpss(pd.Series(values[rows], pd.Index(1980 + rows, name="year"))).stat == expected
    short_years = pd.Index(np.arange(80, 120) % 100, name="year")
    assert fastur.kpss(pd.Series(values, short_years)).stat == expected


@pytest.mark.parametrize("container", [list, lambda arrays: dict(zip("ab", arrays, strict=True))])
def test_data_arrays_keep_their_times_as_series_do(container):
    months = pd.date_range("2001", periods=120, freq="MS", name="time")
    values = noise(2, 120) + 9 * (months.month == 12) + 9 * (np.arange(120) >= 70)
    series = [pd.Series(values[0], months)[::-1], pd.Series(values[1], months)[10:]]
    arrays = container([own.to_xarray() for own in series])
    found = fastur.diagnose(arrays)
    assert found.to_records() == fastur.diagnose(container(series)).to_records()
    assert found.break_times.tolist() == [(months[70],)] * 2
    assert found.periods.tolist() == [(12,)] * 2
    left = fastur.Stationarizer().fit_transform(arrays)
    first = left["a"] if isinstance(left, dict) else left[0]
    assert_allclose(first.to_series(), fastur.Stationarizer().fit_transform(series[0]))


OBJECTS = {
    "cftime": xr.date_range("2000", periods=120, calendar="360_day", use_cftime=True),
    "clock": pd.Index([dt.time(9 + t // 60, t % 60) for t in range(120)]),
    "intervals": pd.interval_range(0, 120),
    "intervals of dates": pd.interval_range(pd.Timestamp("2020"), periods=120),
}
DATING = {
    "break_time": [fastur.zivot_andrews, fastur.classify],
    "break_times": [fastur.breaks, fastur.diagnose],
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_a_break_is_dated_by_the_given_object(kind):
    index = OBJECTS[kind].rename("time")
    frame = pd.DataFrame({"shifts": noise(120) + 9 * (np.arange(120) >= 60), "flat": 1.0}, index)
    time = index[60]
    in_polars = time if kind == "clock" else str(time)
    for field, functions in DATING.items():
        for function in functions:
            found = function(frame, errors="ignore")
            several = field == "break_times"
            assert found.to_pandas()[field][0] == ((time,) if several else time)
            expected = [[in_polars], []] if several else [in_polars, None]
            assert found.to_polars()[field].to_list() == expected
            assert str(time) in json.dumps(found.to_records())
            assert str(time) in str(found)
    windows = fastur.rolling(frame["shifts"], window=61, step=59).to_polars()
    assert windows["end"][0] == in_polars
    assert pl.Object not in windows.dtypes
    fitted = fastur.Stationarizer().fit(frame["shifts"])
    assert_allclose(fitted.transform(frame["shifts"][50:]), fitted.transform(frame["shifts"])[50:])
