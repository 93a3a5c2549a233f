"""Closed days and hours, zones, and where series meet."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._core.calendar import MONDAY_TO_FRIDAY, Calendar
from fastur._engine.call import Call
from fastur._seasons.cycles import candidates
from tests.support import noise, quiet, walks

DAYS, HOURS = (
    pd.date_range("2022-01-03", periods=400),
    pd.date_range("2022-01-03", periods=1400, freq="h"),
)
WEEKDAYS = DAYS[DAYS.day_of_week < 5]
QUARTERS = pd.date_range("1990-03-01", periods=60, freq="3MS")
# Each has its shortest cycle, and its week if that is another.
SCHEDULES = {
    "weekdays": (WEEKDAYS, 5, 0),
    "weekdays with holidays": (WEEKDAYS.delete([30, 31, 90, 200]), 5, 0),
    "weekdays and one Sunday": (WEEKDAYS.union(DAYS[[62]]), 5, 0),
    "Sunday to Thursday": (DAYS[~DAYS.day_of_week.isin([4, 5])], 5, 0),
    "Sunday to Friday": (DAYS[DAYS.day_of_week != 5], 6, 0),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], 3, 0),
    "hourly on weekdays": (HOURS[HOURS.day_of_week < 5][:360], 24, 120),
    "market hours": (
        HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin(range(9, 16))] + pd.Timedelta("30min"),
        7,
        35,
    ),
    "Sunday night to Friday night": (HOURS[(HOURS + pd.Timedelta("2h")).day_of_week < 5], 120, 0),
    "quarters whose day changes": (
        QUARTERS[:30].append(QUARTERS[30:] + pd.offsets.MonthEnd()),
        4,
        0,
    ),
}


def on(index, values=None):
    return pd.Series(walks(len(index)) if values is None else values, index, name="y").rename_axis(
        "date"
    )


def as_file(series, folder):
    series.to_csv(path := folder / "series.csv")
    return fastur.read(path)


@pytest.mark.parametrize("name", SCHEDULES)
def test_regularly_closed_times_are_no_gaps(name, tmp_path):
    index, short, long = SCHEDULES[name]
    series = on(index)
    for data in (series, series.to_frame(), as_file(series, tmp_path)):
        assert_allclose(fastur.kpss(data).stat, fastur.kpss(series.to_numpy()).stat)
        cycles = candidates(Call(data, {}).panel, "auto")
        assert (cycles.short[0], cycles.long[0]) == (short, long)


@pytest.mark.parametrize("name", SCHEDULES)
def test_later_data_and_forecasts_keep_to_the_schedule(name):
    index, short, _ = SCHEDULES[name]
    series = on(
        index,
        5 * np.resize(np.arange(short), len(index)) + np.arange(len(index)) + noise(len(index)),
    )
    fit = fastur.Stationarizer(log=False).fit
    fitted = quiet(fit, series[:-9]) if "one Sunday" in name else fit(series[:-9])
    fitted = pickle.loads(pickle.dumps(fitted))
    whole = fitted.transform(series)
    assert_allclose(fitted.transform(series[-9:]), whole[-9:])
    assert_allclose(fitted.inverse_forecast(whole[-9:]), series[-9:])
    model = fastur.models.fit(
        series[:-9], fastur.models.Verdict("stochastic", 1), arma=(0, 0), alpha=1e-300
    )
    if "quarters" not in name:
        assert_array_equal(model.forecast(9).times, index[-9:])


def test_counting_open_days_as_numpy_does():
    days, weekdays = np.arange(-30, 30), Calendar("D", sessions=MONDAY_TO_FRIDAY)
    ticks, is_open = weekdays.ticks_at(days)
    assert_array_equal(is_open, np.is_busday(days.astype("M8[D]")))
    assert_array_equal(
        np.busday_offset("1970-01-01", ticks[is_open]), days[is_open].astype("M8[D]")
    )
    with_extra = weekdays._replace(extra=np.array([-4, 2, 3]))
    ticks, is_open = with_extra.ticks_at(days)
    assert set(np.diff(ticks[is_open])) == {1}
    assert_array_equal(with_extra.moments(ticks[is_open]), days[is_open])


def test_scattered_dates_and_long_absences_are_still_reported(tmp_path):
    scattered = DAYS[np.random.default_rng(0).random(400) < 0.85]
    for index in (scattered, WEEKDAYS.delete(range(100, 130))):
        whole = pd.date_range(index[0], index[-1], freq="D" if index is scattered else "B")
        assert fastur.kpss(on(index)).gaps == len(whole) - len(index)
    with pytest.warns(fastur.FasturWarning, match="30 date.* count as gaps: 2022-05-23"):
        as_file(on(WEEKDAYS.delete(range(100, 130))), tmp_path)


def test_each_market_of_a_panel_has_its_own_week():
    names = ["weekdays", "Sunday to Thursday", "Sunday to Friday"]
    frame = pd.concat(
        {name: on(SCHEDULES[name][0]) for name in names}, names=["market"]
    ).reset_index()
    assert candidates(Call(frame, {}).panel, "auto").short.tolist() == [5, 5, 6]
    assert fastur.kpss(frame).status.tolist() == ["ok"] * 3


def test_a_warning_is_the_same_in_every_window_and_says_each_thing_once():
    series = on(DAYS[0] + pd.to_timedelta(np.arange(200) ** 2, "D"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for start in range(0, 100, 3):
            fastur.engle_granger(series[start:][:60], series[start:][:60] ** 2)
    (text,) = {str(warning.message) for warning in caught}
    assert text.count("unevenly spaced") == 1


def cointegrated(first, second):
    x = 3 * walks(len(first), seed=1)
    return on(first, x + noise(len(x), seed=5, ar=0.8)), on(second, x)


UTC_DAYS = DAYS.tz_localize("UTC")
MEETINGS = {
    "one instant in two zones": (UTC_DAYS, UTC_DAYS.tz_convert("America/New_York")),
    "each zone's own midnight": (
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.tz_localize("America/New_York"),
    ),
    "two times of day": (WEEKDAYS + pd.Timedelta("4h"), WEEKDAYS),
    "a week's end and its start": (
        pd.date_range("2022-01-07", periods=90, freq="7D"),
        DAYS[0] + pd.to_timedelta(7 * np.arange(90), "D"),
    ),
    "hours in two zones": (
        HOURS.tz_localize("UTC"),
        HOURS.tz_localize("UTC").tz_convert("Asia/Kolkata"),
    ),
}


@pytest.mark.parametrize("name", MEETINGS)
def test_series_of_one_frequency_meet(name):
    y, x = cointegrated(*MEETINGS[name])
    expected = fastur.engle_granger(y.to_numpy(), x.to_numpy())
    for found in (fastur.engle_granger(y, x), fastur.pairs({"y": y, "x": x}, direction="first")[0]):
        assert (found.nobs, found.stat) == (expected.nobs, pytest.approx(expected.stat))


def test_weekdays_meet_every_day_at_any_hour():
    y, x = on(WEEKDAYS + pd.Timedelta("4h")), on(DAYS, walks(400, seed=3))
    expected = fastur.engle_granger(y.to_numpy(), x[WEEKDAYS].to_numpy())
    assert fastur.engle_granger(y, x).stat == pytest.approx(expected.stat)


def hourly(start, zone, follows="local", days=60):
    index = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    hours = (index if follows == "local" else index.tz_convert("UTC")).hour
    return on(index, 10 * noise(24, seed=2)[hours] + noise(len(index)))


@pytest.mark.parametrize("start", ["2023-02-20", "2023-09-25"])
@pytest.mark.parametrize("follows", ["local", "utc"])
def test_a_pattern_follows_the_clock_that_fits(start, follows):
    series = hourly(start, "Europe/Berlin", follows)
    series.iloc[1200:] += 9
    fitted = fastur.Stationarizer().fit(series)
    found, left = fitted.diagnosis_, fitted.transform(series)
    assert (found.periods, found.seasonal_differences, found.trend) == ((24,), 0, "none")
    assert (found.breaks, found.nobs) == ((1200,), len(series))
    assert abs(left - left.mean()).max() < 4.5
    assert_allclose(fitted.inverse_transform(left), series)
    model = fastur.models.fit(series, arma=(0, 0), alpha=1e-9)
    assert model.residuals.std() < 1.1


@pytest.mark.parametrize("start", ["2023-02-20", "2023-09-25"])
@pytest.mark.parametrize("wanders", [0, 3])
def test_fitted_before_the_clocks_change_and_applied_after(start, wanders):
    series = hourly(start, "Europe/Berlin") + wanders * walks(24 * 60, seed=4)
    fitted = fastur.Stationarizer().fit(series[: 24 * 30])
    later = series[24 * 30 :]
    for data in (later, later.tz_convert("UTC")):
        left = fitted.transform(data)
        assert left.std() < 1.2 * (1 + wanders)
        assert_allclose(fitted.inverse_transform(left), data)


@pytest.mark.parametrize("form", ["series", "file", "text", "arrow type", "polars", "in Tokyo"])
def test_one_later_hour_is_read_by_the_fitted_clock(form, tmp_path):
    series = hourly("2023-01-02", "America/New_York", days=30)
    fitted, last = fastur.Stationarizer().fit(series[:-1].reset_index()), series[-1:].reset_index()
    data = {
        "series": lambda: last,
        "file": lambda: as_file(series[-1:], tmp_path),
        "text": lambda: pd.read_csv(io.StringIO(last.to_csv(index=False))),
        "arrow type": lambda: last.convert_dtypes(dtype_backend="pyarrow"),
        "polars": lambda: pl.from_pandas(last),
        "in Tokyo": lambda: series[-1:].tz_convert("Asia/Tokyo").reset_index(),
    }[form]()
    expected = fitted.transform(series.reset_index())["y"].iloc[-1]
    assert np.asarray(fitted.transform(data)["y"])[0] == pytest.approx(expected)


def test_each_weeks_last_trading_day_is_weekly(tmp_path):
    fridays = pd.date_range("2022-01-07", periods=90, freq="7D")
    closes = fridays - pd.to_timedelta(1 * np.isin(np.arange(90), [14, 50, 65]), "D")
    series, plain = (on(dates, np.arange(90) + noise(90)) for dates in (closes, fridays))
    assert as_file(series, tmp_path).times("y", 1)[-1] == "2023-09-29"
    expected = fastur.Stationarizer(log=False).fit(plain[:40]).transform(plain).to_numpy()
    fitted = fastur.Stationarizer(log=False).fit(series[:40])
    assert_array_equal(fitted.transform(series), expected)
    assert_array_equal(fitted.transform(series[50:51]), expected[50:51])
    assert abs(expected).max() < 9  # the line is gone
    with pytest.raises(ValueError, match="not on the calendar"):
        fitted.transform(on(DAYS))
    x = on(fridays, 3 * walks(90, seed=1))
    assert fastur.engle_granger(series, x).stat == fastur.engle_granger(plain, x).stat


def test_one_group_of_a_long_frame_gives_no_warning():
    group = on(WEEKDAYS).reset_index().assign(city="Austin")
    for frame in (group, pl.from_pandas(group)):
        assert fastur.adf(frame, errors="ignore").to_records()[0]["name"] == "y"
    with pytest.warns(fastur.FasturWarning, match="left out: 'city'"):
        fastur.adf(group.drop(columns="y"))


def test_a_stray_saturday_in_a_weekly_pattern_is_passed_over():
    values = np.resize([9.0, 2, 30, 14, 5], 350) + np.random.default_rng(0).standard_normal(350)
    sales = pd.Series(values, pd.bdate_range("2023-01-02", periods=350))
    assert fastur.diagnose(sales).periods == (5,)
    sales[pd.Timestamp("2024-05-04")] = 5.0
    assert fastur.Stationarizer().fit(sales).diagnosis_.periods == (5,)


def test_weeks_that_cross_new_year_keep_their_order():
    weeks = pd.date_range("2021-07-05", periods=52, freq="W-MON").isocalendar().week
    values = np.arange(52.0) ** 2
    assert fastur.kpss(pd.Series(values, weeks)).stat == fastur.kpss(values).stat


@pytest.mark.parametrize("name", ["DAY", "QTR", "Week", "period"])
def test_a_series_named_like_a_time_stays_beside_real_dates(name):
    dates, counts = pd.date_range("2020", periods=200), np.random.default_rng(0).integers(1, 5, 200)
    frame = pd.DataFrame({"ATL": counts[::-1] + 40, name: counts, "month": dates.month}, dates)
    assert fastur.kpss(frame).names.tolist() == ["ATL", name]
