"""Where other data than the fitted sample lie in time."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastur import FasturWarning
from tests.fastur.transform.panels import (
    ARRAY,
    DATES,
    FITTED,
    LONG,
    SERIES,
    WIDE,
    N,
    assert_same,
    fit,
    long,
)
from tests.support import quiet, walks


def test_later_values_change_nothing_before_them(fitted, stationary):
    changed = WIDE.copy()
    changed[230:] *= 3
    assert_same(fitted.transform(changed)[:230], stationary[:230])


@pytest.mark.parametrize("rows", [slice(50, 70), slice(200, None), slice(FITTED, FITTED + 1)])
def test_any_stretch_of_any_series_in_any_order(fitted, stationary, rows):
    names = ["changing", "twice", "season", "bend"]
    for make in (pd.DataFrame, long):
        z = fitted.transform(make(WIDE[names][rows]))
        assert_same(z, make(stationary[names][rows]))
        assert_same(fitted.inverse_transform(z), make(WIDE[names][rows]))


def test_forecasts_need_no_labels(fitted, stationary):
    future = stationary[FITTED:].to_numpy()
    assert_allclose(fitted.inverse_forecast(future), WIDE[FITTED:])
    assert_allclose(
        fit(LONG[LONG.ds < DATES[FITTED]]).inverse_forecast(future.T), ARRAY[:, FITTED:]
    )


def test_rows_without_times_are_placed_by_number_or_by_start():
    plain = WIDE.reset_index(drop=True)
    fitted = fit(plain[:FITTED])
    z = fitted.transform(plain)
    assert_same(fitted.transform(plain[100:]), z[100:])
    assert_allclose(fitted.transform(ARRAY.T[100:], start=100), z[100:])
    assert_allclose(fitted.transform(ARRAY.T[FITTED:]), z[FITTED:])
    with pytest.raises(ValueError, match="pass start"):
        fitted.inverse_transform(z[FITTED:].to_numpy())
    assert_allclose(fitted.inverse_transform(z[FITTED:].to_numpy(), start=FITTED), ARRAY.T[FITTED:])


@pytest.mark.parametrize("missing", ["drop", "interpolate"])
def test_nan_at_the_ends_and_inside(missing):
    holed = WIDE.copy()
    holed.iloc[[0, 1, 2, 7, 60, 61, 99, 215, 225, 239]] = np.nan
    fitted = fit(holed[:FITTED], missing=missing)
    with pytest.warns(FasturWarning, match="spans the whole gap"):
        z = fitted.transform(holed)
    assert z[holed.isna()].isna().all().all()
    assert z[30:].isna().equals(holed[30:].isna())
    if missing == "drop":  # the jump follows a gap, and interpolation halves it
        assert abs(z["jump"]).max() < 6
    assert_same(quiet(fitted.inverse_transform, z), holed)


def test_a_season_follows_the_date(stationary):
    kept = WIDE.drop(DATES[[30, 31, 32, 33, 34, 99, 220]])
    fitted = fit(kept[: DATES[FITTED - 1]])
    z = quiet(fitted.transform, kept)
    for name in ("season", "shift", "line"):
        assert_allclose(z[name], stationary[name][kept.index], atol=0.5)
    assert_same(quiet(fitted.inverse_transform, z), kept)


def test_a_holiday_is_no_gap():
    prices = pd.Series(walks(300), pd.bdate_range("2020-01-01", periods=300))
    prices = prices.drop(prices.index[[40, 270]])
    fitted = fit(prices[:250])
    assert_same(fitted.transform(prices), prices.diff())
    assert_same(fitted.inverse_forecast(prices.diff()[250:252]), prices[250:252])


@pytest.mark.parametrize("make", [pd.DataFrame, long, lambda w: pl.from_pandas(long(w))])
def test_one_later_hour_in_a_time_zone(make):
    hours = pd.date_range("2024-03-25", periods=N, freq="h", tz="Asia/Tokyo", name="ds")
    data = WIDE[["line", "walk"]].set_axis(hours)
    fitted = fit(make(data[:FITTED]))
    z = fitted.transform(data)
    assert_same(fitted.inverse_forecast(make(z[FITTED:][:1])), make(data[FITTED:][:1]))


def test_uneven_times_are_taken_in_order():
    times = pd.to_datetime(np.random.default_rng(0).integers(1, 10**6, N).cumsum(), unit="s")
    line = pd.Series(SERIES["line"], times)
    fitted = fit(line[:FITTED])
    assert_same(quiet(fitted.transform, line[200:]), quiet(fitted.transform, line)[200:])


def test_a_flagged_series_needs_no_calendar():
    sparse = LONG[
        (LONG.unique_id == "walk") | ((LONG.unique_id == "line") & (LONG.index % 99 == 0))
    ]
    both = LONG[LONG.unique_id.isin(["walk", "line"])]
    z = quiet(fit(sparse).transform, both)["y"]
    assert_array_equal(z, np.r_[np.full(N + 1, np.nan), np.diff(SERIES["walk"])])


def test_forecasts_after_trailing_nan_need_their_place():
    line = SERIES["line"]
    padded = np.r_[line[:200], np.nan, np.nan]
    with pytest.raises(ValueError, match="pass start"):
        fit(padded).inverse_forecast([0.0])
    for start in (200, 202):
        assert_allclose(fit(padded).inverse_forecast([0.0], start=start), 3 + start / 2, atol=0.3)
    with pytest.warns(FasturWarning, match="ended in NaN"):
        forecasts = fit([padded, line[:202]]).inverse_forecast([[0.0], [0.0]])
    assert_allclose(forecasts, [[np.nan], [104]], atol=0.3)


def test_row_numbers_that_were_reset_are_not_trusted():
    line = pd.Series(SERIES["line"])
    fitted = fit(line[20:200])
    z = fitted.transform(line)
    assert abs(z).max() < 4
    assert_allclose(fitted.transform(line[20:].reset_index(drop=True)), z[20:])
    assert_allclose(fitted.transform(line[200:].reset_index(drop=True)), z[200:])


def test_a_later_value_with_no_logarithm(fitted):
    data = WIDE.copy()
    data.loc[DATES[230], "growth"] = 0
    with pytest.warns(FasturWarning, match=r"1 series \('growth'\) .* zero or less"):
        assert fitted.transform(data)["growth"][FITTED:].isna().sum() == 1
    with pytest.raises(ValueError, match="zero or less"):
        fitted.transform(data, errors="raise")


def test_points_before_the_fitted_sample():
    fitted = fit(WIDE[24:])
    with pytest.warns(FasturWarning, match="cannot give them back"):
        z = fitted.transform(WIDE)
    with pytest.warns(FasturWarning, match="no fitted value to start from"):
        assert_same(fitted.inverse_transform(z)[24:], WIDE[24:])
