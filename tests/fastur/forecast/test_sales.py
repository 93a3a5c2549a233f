"""Sales as they come: bursts, holidays, off seasons, and no rows for days without any."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import fastur
from fastur._files import source
from tests.fastur.forecast.test_values import inside, miss, numbers
from tests.support import noise, quiet, walks

DAYS = pd.date_range("2024-01-01", periods=300)
WEEK = np.array([1.0, 1, 1, 1, 0.95, 0.3, 0.25])


def counts(rate, seed=0, days=DAYS):
    return pd.Series(np.random.default_rng(seed).poisson(rate, len(days)), days)


def long_table(rates):
    wide = pd.DataFrame({f"item {i}": counts(rate, i) for i, rate in enumerate(rates)})
    rows = wide.rename_axis(index="date", columns="item").stack().rename("units").reset_index()
    return wide, rows[rows["units"] > 0]


def test_a_burst_of_a_slow_item_is_no_trend():
    result = fastur.forecast(
        [0] * 136 + [1.87, 0, 0, 10.95, 2, 0, 0, 1.99, 0, 2.87, 19.57, 50.99], 28
    )
    assert 2 < result.mean.min() <= result.mean.max() < 10  # it went on to sell 6 a day
    assert inside(result, 0) == inside(result, 40) == 1


def test_one_large_order_leaves_the_rate_of_a_slow_item():
    y = np.random.default_rng(0).poisson(0.3, (100, 150)).astype(float)
    y[:, -1] = 40
    assert fastur.forecast(y, 14, period=7).mean.mean() == pytest.approx(0.3, rel=0.15)


def test_a_launch_that_grows_is_not_forecast_beyond_its_largest_sale():
    assert_allclose(fastur.forecast([0] * 100 + [2, 8, 20, 50], 28).mean, 50, rtol=0.3)


def test_a_record_in_the_one_month_that_sells_is_the_season():
    y = np.zeros((5, 12))
    y[:, 10] = 10
    y[:, 11] = [100, 104, 98, 102, 110]
    assert fastur.forecast(y.ravel(), 12, period=12).mean[-1] == pytest.approx(103, abs=8)


def test_a_holiday_as_the_last_value_is_passed_over_like_those_before():
    t = np.arange(7 * 100 + 5 + 7)
    usual = 20 * WEEK[t % 7] + 0.1 * walks(10, len(t))
    y = usual + 0.3 * noise(10, len(t), seed=1)
    holidays = np.random.default_rng(0).choice(np.flatnonzero(t[:-20] % 7 < 5), 20, replace=False)
    y[:, [*holidays, -8]] *= 0.25
    result = fastur.forecast(y[:, :-7], 7, period=7)
    assert miss(result, usual[:, -7:]) < 0.8  # the holiday is 14 too low
    assert inside(result, y[:, -7:]) > 0.9


def test_the_weekend_of_a_level_that_has_fallen_is_not_zero():
    t = np.arange(7 * 60 + 5)
    y = 20 * WEEK[t % 7] + 0.3 * noise(len(t))
    y[-4:] *= 0.5
    assert_allclose(fastur.forecast(y, 2, period=7).mean, 10 * WEEK[5:], rtol=0.6)


def test_a_smooth_series_is_as_sure_a_week_ahead_as_its_weeks_are_alike():
    t = np.arange(168 * 6)
    wander = signal.lfilter([1], np.poly([0.9, 0.9]), noise(12, len(t)))
    wander = wander / wander.std() + 0.01 * walks(12, len(t), seed=1)
    y = 50 + 10 * np.sin(2 * np.pi * t / 24) + wander
    result = fastur.forecast(y[:, :-168], 168, period=24)
    assert np.median(result.upper[95] - result.lower[95]) < 7  # its own spread needs 4
    assert 0.7 < inside(result, y[:, -168:], 80) < 0.93
    assert miss(result, y[:, -168:]) < np.sqrt(np.mean((y[:, -168:] - y[:, -336:-168]) ** 2))


def test_a_walk_with_a_daily_cycle_is_still_a_walk():
    y = 10 * np.sin(2 * np.pi * np.arange(748) / 24) + walks(30, 748)
    result = fastur.forecast(y[:, :700], 48, period=24)
    widths = np.median(result.upper[95] - result.lower[95], axis=0)
    assert_allclose(widths[[0, 11, 47]], 3.92 * np.sqrt([1, 12, 48]), rtol=0.3)


def summer_rates(days):
    return np.where(days.month.isin(range(5, 10)), 50 * np.where(days.day_of_week == 5, 2, 1), 0)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2019", "2021-03-31"),
        ("2019", "2020-07-15"),
        ("2019-05-01", "2020-12-31"),
        ("2016", "2023-06-15"),
    ],
)
def test_a_product_that_sells_in_summer_sells_next_summer(start, end):
    days = pd.date_range(start, "2024-12-31")
    rates = pd.Series(summer_rates(days) * (days.year >= 2019), days)
    sales = counts(rates, days=days)
    ahead = slice(len(sales[:end]), len(sales[:end]) + 365)
    result = fastur.forecast(sales[:end], 365)
    assert np.mean(abs(result.mean - rates.iloc[ahead])) < 1.5
    assert inside(result, sales.iloc[ahead].to_numpy()) > 0.95


def test_a_season_that_sells_twice_as_much_is_followed():
    days = pd.date_range("2019", "2021-07-15")
    sales = counts(summer_rates(days) * np.where(days.year == 2021, 2, 1), days=days)
    assert fastur.forecast(sales, 14).mean.mean() == pytest.approx(800 / 7, rel=0.15)


def test_one_closure_is_no_off_season():
    days = pd.date_range("2019", "2021-02-15")
    sales = counts(np.where((days >= "2020-03-15") & (days < "2020-06-01"), 0, 50), days=days)
    assert fastur.forecast(sales, 120).mean.min() > 15


@pytest.mark.parametrize("price", [1, 2.99])
@pytest.mark.parametrize("rate", [0.3, 0.7, 1.3, 2.5])
def test_sales_that_lack_their_zeros_are_refused_by_name(rate, price):
    y = counts(rate) * price
    for given in (y[y > 0], y.where(y > 0), y.where(y > 0).to_numpy()):
        with pytest.warns(fastur.FasturWarning, match="like sales.*missing='zero'"):
            result = fastur.forecast(given, 7)
        assert result.status == "missing"
        assert np.isnan(numbers(result)).all()
    with pytest.raises(ValueError, match="missing='zero'"):
        fastur.forecast(y[y > 0], 7, errors="raise")
    assert quiet(fastur.forecast, y[y > 0], 7, missing="drop").status == "ok"


@pytest.mark.parametrize("share", [0.5, 0.8, 0.9])
def test_a_count_that_is_1_on_every_day_with_a_row_is_not_forecast_to_be_1(share):
    happens = np.random.default_rng(2).random(len(DAYS)) < share
    y = pd.Series(1, DAYS)[happens]
    with pytest.warns(fastur.FasturWarning, match="like sales"):
        assert fastur.forecast(y, 7).status == "missing"
    assert fastur.forecast(y, 28, missing="zero").mean.mean() == pytest.approx(share, abs=0.1)


def test_the_takings_of_a_very_slow_item_may_be_its_price():
    y = counts(0.05).clip(upper=1) * 2.99
    with pytest.warns(fastur.FasturWarning, match="may be sales.*missing='zero'"):
        assert_allclose(fastur.forecast(y[y > 0], 2).mean, 2.99)


def test_plausible_gaps_stay_gaps():
    is_kept = np.random.default_rng(1).random(len(DAYS)) > 0.15
    is_kept[-1] = True
    outage = counts(1.3) + 1.0
    outage.iloc[100:150] = np.nan
    panel = {
        "with zeros": counts(1.3)[is_kept],
        "far from zero": counts(20)[is_kept],
        "one outage": outage,
        "smooth": pd.Series(np.exp(0.05 * walks(len(DAYS))), DAYS)[is_kept],
    }
    result = fastur.forecast(panel, 7)
    assert set(result.status) == {"ok"}
    assert_array_equal(result.mean, fastur.forecast(panel, 7, missing="drop").mean)


def test_absent_as_zero_equals_the_table_with_its_zeros():
    wide, rows = long_table([0.01, 0.02, 0.1, 0.2, 1.3, 20])
    expected = fastur.forecast(wide, 7)
    names = list(wide.columns)
    sold = {name: y[y > 0] for name, y in wide.items()}
    for given in (rows, pl.from_pandas(rows), wide.where(wide > 0), sold):
        result = fastur.forecast(given, 7, missing="zero")[names]
        assert_array_equal(numbers(result), numbers(expected))
        assert_array_equal(result.times, expected.times)
    assert result.options["missing"] == "zero"
    assert list(result.diagnosis.advice) == list(expected.diagnosis.advice)
    undated = fastur.forecast(wide.where(wide > 0).to_numpy().T, 7, period=None, missing="zero")
    assert_array_equal(undated.mean, fastur.forecast(wide.to_numpy().T, 7, period=None).mean)


@pytest.mark.parametrize("frequency", ["B", "W", "MS", "QE", "h"])
def test_zeros_keep_to_the_calendar_of_the_table(frequency):
    times = pd.date_range("2010-01-04", periods=120, freq=frequency)
    wide = pd.DataFrame({"fast": counts(30, 1, times), "slow": counts(0.3, 2, times)})
    rows = wide.rename_axis(index="time", columns="id").stack().rename("y").reset_index()
    result = fastur.forecast(rows[rows["y"] > 0], 5, missing="zero")
    pd.testing.assert_frame_equal(result.to_pandas(), fastur.forecast(rows, 5).to_pandas())


def test_zeros_are_not_put_between_the_moments_of_transactions():
    seconds = np.random.default_rng(0).choice(10**7, 200, replace=False)
    moments = pd.Series(1.0, pd.Timestamp("2024") + pd.to_timedelta(np.sort(seconds), "s"))
    with pytest.raises(ValueError, match="sum the values by day"):
        fastur.forecast(moments, 3, missing="zero")


def test_the_command_adds_zeros_to_the_end_of_the_file(cli, tmp_path, monkeypatch):
    wide, rows = long_table([20, 0.02, 0.1, 1.3])
    rows.sort_values(["item", "date"]).to_parquet(
        tmp_path / "in.parquet", index=False, row_group_size=40
    )
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 300)
    run = cli("forecast", "in.parquet", "--horizon", 2, "--missing", "zero")
    assert_allclose(run.frame["forecast"], fastur.forecast(wide, 2).mean.ravel(), rtol=1e-12)
    assert "warning" not in run.err
    assert "--missing zero" in cli("forecast", "in.parquet", "--horizon", 2).err
    assert (
        "--log" in cli("forecast", "in.parquet", "--horizon", 2, "--missing", "zero", "--log").error
    )
