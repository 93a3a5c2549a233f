"""Holidays, stray rows and a neighbour's times change nothing about a series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar

import fastur
from tests.support import noise, walks

WEEKDAYS = pd.bdate_range("2021-01-04", periods=500, name="date")
IS_HOLIDAY = WEEKDAYS.isin(USFederalHolidayCalendar().holidays())
PATTERN = 50 + np.array([6.0, -2, 0, 3, -7])[WEEKDAYS.day_of_week]
SATURDAY = pd.Timestamp("2021-09-11")


def with_saturday(series):
    return pd.concat([series, pd.Series([series.mean()], [SATURDAY])]).sort_index()


def long_table(named):
    parts = [
        pd.DataFrame({"id": k, "date": own.index, "y": own.values}) for k, own in named.items()
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.slow
def test_a_weekday_pattern_survives_public_holidays():
    series = [pd.Series(PATTERN + row, WEEKDAYS)[~IS_HOLIDAY] for row in noise(300, 500)]
    assert fastur.canova_hansen(series, 5).reject().mean() <= 0.08
    recipes, whole = fastur.diagnose(series), fastur.diagnose(PATTERN + noise(300, 500), period=5)
    assert np.mean(recipes.advice == whole.advice) >= 0.97
    assert recipes.log.mean() <= whole.log.mean() + 0.02


def test_a_test_without_a_season_passes_over_holidays():
    prices = pd.Series(walks(500), WEEKDAYS)
    expected = fastur.adf(prices[~IS_HOLIDAY].to_numpy())
    for form in (prices[~IS_HOLIDAY], prices.mask(IS_HOLIDAY), prices[~IS_HOLIDAY].asfreq("D")):
        result = fastur.adf(form)
        assert (result.stat, result.gaps) == (expected.stat, IS_HOLIDAY.sum())


def test_holidays_as_nan_in_a_frame_are_as_in_a_file(tmp_path):
    frame = pd.DataFrame(walks(3, 500).T, WEEKDAYS, list("abc"))
    frame[IS_HOLIDAY] = np.nan
    frame.to_csv(tmp_path / "prices.csv")
    ours, read = fastur.diagnose(frame), fastur.diagnose(fastur.read(tmp_path / "prices.csv"))
    assert ours.advice.tolist() == read.advice.tolist() == ["Difference once."] * 3
    assert_allclose(ours.probability, read.probability)
    changes = fastur.Stationarizer().fit_transform(frame)
    pd.testing.assert_frame_equal(changes.dropna(), frame.dropna().diff().dropna())


def test_one_saturday_does_not_hide_the_pattern():
    clean = [pd.Series(PATTERN + row, WEEKDAYS) for row in noise(100, 500)]
    recipes = fastur.diagnose([*map(with_saturday, clean)])
    assert recipes.advice.tolist() == fastur.diagnose(clean).advice.tolist()
    assert np.mean([own == (5,) for own in recipes.periods]) >= 0.97
    assert (
        fastur.canova_hansen(with_saturday(clean[0]), 5).stat
        == fastur.canova_hansen(clean[0], 5).stat
    )


def test_a_saturday_is_transformed_and_comes_back():
    series = with_saturday(pd.Series(PATTERN + walks(500), WEEKDAYS))
    for fitted in (series, series.drop(SATURDAY)):
        steps = fastur.Stationarizer(log=False).fit(fitted)
        left = steps.transform(series)
        assert left.drop(SATURDAY).std() == pytest.approx(1, abs=0.1)
        assert_allclose(steps.inverse_transform(left), series)


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("neighbour", ["saturday", "every day", "monthly", "holidays"])
def test_a_neighbours_times_change_nothing(neighbour, wide):
    clean = pd.Series(PATTERN + noise(500) + 5 * (np.arange(500) > 333), WEEKDAYS)
    days = pd.date_range(WEEKDAYS[0], WEEKDAYS[-1])
    other = {
        "saturday": with_saturday(clean),
        "every day": pd.Series(walks(len(days)), days),
        "monthly": pd.Series(walks(len(days)), days)[days.is_month_end],
        "holidays": clean[~IS_HOLIDAY],
    }[neighbour]
    named = {"clean": clean, "other": other}
    table = pd.DataFrame(named).sort_index() if wide else long_table(named)
    for name, alone in named.items():
        ours, expected = fastur.diagnose(table)[name], fastur.diagnose(alone)
        for field in ("probability", "periods", "break_times", "gaps", "nobs"):
            assert getattr(ours, field) == getattr(expected, field), (name, field)
        assert fastur.adf(table)[name].stat == fastur.adf(alone).stat
        assert fastur.trend_slope(table)[name].slope == fastur.trend_slope(alone).slope
    left = fastur.Stationarizer().fit_transform(table)
    left = left["clean"].loc[clean.index] if wide else left["y"][:500]
    assert_allclose(left, fastur.Stationarizer().fit_transform(clean))


def test_a_quarterly_series_among_monthly_ones_has_no_gaps():
    months = pd.date_range("1980-01-01", periods=360, freq="MS")
    quarterly = pd.Series(noise(120) + np.tile([4.0, 0, -3, 1], 30), months[::3])
    recipe = fastur.diagnose(pd.DataFrame({"m": pd.Series(walks(360), months), "q": quarterly}))[
        "q"
    ]
    assert (recipe.periods, recipe.gaps, recipe.nobs) == ((4,), 0, 120)


def test_one_reading_between_the_hours_does_not_hide_the_day():
    hours = pd.date_range("2024-01-01", periods=720, freq="h")
    series = pd.Series(noise(720) + 4 * np.sin(np.arange(720) * np.pi / 12), hours)
    stray = pd.concat([series, pd.Series([0.0], [hours[300] + pd.Timedelta("17min")])]).sort_index()
    assert fastur.diagnose(stray).advice == fastur.diagnose(series).advice
    assert fastur.diagnose(stray).periods == (24,)


def test_scattered_gaps_are_no_closing_times():
    hours = pd.date_range("2024-01-01", periods=3 * 168, freq="h")
    rows = noise(60, 504) + 4 * np.sin(np.arange(504) * np.pi / 12)
    kept = np.random.default_rng(0).random(rows.shape) > 0.12
    series = [pd.Series(row, hours)[own] for row, own in zip(rows, kept, strict=True)]
    assert {own[0] for own in fastur.diagnose(series).periods} == {24}


def test_two_days_of_market_minutes_have_no_gap():
    minutes = pd.date_range("2024-03-05", periods=2 * 1440, freq="min")
    series = pd.Series(walks(2880), minutes).between_time("09:30", "15:59")
    result = fastur.adf(series)
    assert (result.stat, result.gaps) == (fastur.adf(series.to_numpy()).stat, 0)


MONTHS = pd.date_range("1990-01-01", periods=240, freq="MS", name="date")
MONTHLY = pd.Series(walks(240) + 5 * np.sin(np.arange(240) * np.pi / 6), MONTHS)
OTHERS = {
    "month ends": pd.Series(walks(240, seed=1), MONTHS + pd.offsets.MonthEnd(0)),
    "a stray": pd.concat([MONTHLY, pd.Series([3.0], [pd.Timestamp("2000-03-17")])]).sort_index(),
    "later weeks": pd.Series(walks(300), pd.date_range("2015", periods=300, freq="W")),
    "later hours": pd.Series(walks(300), pd.date_range("2015", periods=300, freq="h")),
}


@pytest.mark.parametrize("other", OTHERS)
def test_a_monthly_series_is_monthly_beside_any_other(other, tmp_path):
    table = pd.DataFrame({"monthly": MONTHLY, "other": OTHERS[other]}).rename_axis("date")
    table.to_csv(tmp_path / "wide.csv")
    for form in (table, fastur.read(tmp_path / "wide.csv")):
        slopes, recipes = fastur.trend_slope(form), fastur.diagnose(form)
        for name, alone in (("monthly", MONTHLY), ("other", OTHERS[other])):
            expected = fastur.trend_slope(alone)
            assert (slopes[name].slope, slopes[name].per) == (expected.slope, expected.per)
            assert (recipes[name].advice, recipes[name].gaps) == (fastur.diagnose(alone).advice, 0)
    left = fastur.Stationarizer().fit_transform(table)["monthly"]
    assert_allclose(left[MONTHS], fastur.Stationarizer().fit_transform(MONTHLY))


def test_a_value_in_the_middle_of_a_month_does_not_hide_the_year():
    assert fastur.diagnose(OTHERS["a stray"]).advice == fastur.diagnose(MONTHLY).advice
    steps = fastur.Stationarizer().fit(OTHERS["a stray"])
    assert_allclose(steps.inverse_transform(steps.transform(OTHERS["a stray"])), OTHERS["a stray"])


def test_month_starts_meet_month_ends_in_one_table():
    named = {"a": MONTHLY, "b": OTHERS["month ends"]}
    found, expected = (fastur.pairs(form)[0] for form in (pd.DataFrame(named), named))
    assert (found.stat, found.nobs, found.gaps) == (expected.stat, expected.nobs, 0)
    assert_allclose(found.spread(), expected.spread())


def test_windows_hold_the_same_times_in_any_form():
    prices = pd.Series(walks(500), WEEKDAYS)[~IS_HOLIDAY]
    holed = MONTHLY.drop(MONTHS[[30, 31, 100]])
    for series, frequency in ((prices, "B"), (prices, "D"), (holed, "MS"), (MONTHLY[::3], "MS")):
        forms = series, series.asfreq(frequency)
        absent, blank = (fastur.rolling(own, window=40, step=20) for own in forms)
        assert absent.end.tolist() == blank.end.tolist()
        assert absent.stat.tolist() == blank.stat.tolist()


def test_a_series_that_changes_its_rate_is_not_taken_in_order():
    line = pd.Series(np.arange(240) + noise(240), MONTHS)
    series = pd.concat([line[:180:3], line[180:]])
    with pytest.warns(fastur.FasturWarning, match="over a third of it is missing"):
        assert fastur.diagnose(series).status == "missing"
    assert fastur.trend_slope(series).slope == pytest.approx(1, abs=0.01)


def test_a_stray_row_does_not_stop_a_picture():
    series = with_saturday(pd.Series(np.arange(500) + noise(500), WEEKDAYS))
    (_, trend) = fastur.plot.slope(series).axes[0].lines
    assert np.ptp(trend.get_ydata()) == pytest.approx(499, abs=1)
