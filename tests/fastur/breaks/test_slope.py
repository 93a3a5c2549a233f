"""`trend_slope`, as a user meets it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastur
from tests.fastur.inference.volatility import uneven
from tests.support import noise, quiet, walks


@pytest.mark.parametrize("root", [0, 0.3, 0.6, 0.9, 0.98, 1])
def test_the_slope_holds_at_any_root(root):
    panel = walks(3000, 100, seed=3) if root == 1 else noise(3000, 100, ar=root, seed=3)
    result = fastur.trend_slope(panel + 0.3 * np.arange(100))
    assert np.mean((result.low > 0.3) | (result.high < 0.3)) < 0.08


@pytest.mark.parametrize(("n", "noise_size"), [(30, 3), (40, 2), (40, 4), (40, 7), (60, 4)])
def test_a_walk_under_noise_is_seldom_a_trend(n, noise_size):
    result = fastur.trend_slope(walks(6000, n, seed=5) + noise_size * noise(6000, n, seed=6))
    assert result.reject().mean() < 0.1 < np.mean(result.finite_pvalue < 0.05)
    clear = abs(result.pvalue - 0.05) > 1e-4
    assert_array_equal(result.reject()[clear], ((result.low > 0) | (result.high < 0))[clear])


@pytest.mark.parametrize("kind", ["falls", "rises", "garch", "t(4)"])
def test_the_slope_holds_when_volatility_changes(kind):
    shocks = uneven(kind, 4000, 300, seed=7)
    for panel in (shocks, shocks.cumsum(axis=1)):
        assert 0.03 < fastur.trend_slope(panel).reject().mean() < 0.07


def test_the_finite_p_value_is_always_there():
    panel = uneven("falls", 50, 60) + 0.03 * np.arange(60)
    robust, finite = fastur.trend_slope(panel), fastur.trend_slope(panel, pvalues="finite")
    assert_array_equal(robust.finite_pvalue, finite.pvalue)
    assert np.median(robust.pvalue / finite.pvalue) > 1.2


@pytest.mark.slow
def test_the_slope_has_most_of_the_power_of_a_test_that_knows_the_root():
    t, steps = np.arange(100), noise(3000, 100, seed=4)
    level, walk = steps + 0.007 * t, steps.cumsum(axis=1) + 0.2 * t
    knowing = [
        np.array([stats.linregress(t, y).pvalue for y in level]),
        stats.ttest_1samp(np.diff(walk), 0, axis=1).pvalue,
    ]
    for panel, pvalues in zip((level, walk), knowing, strict=True):
        result = fastur.trend_slope(panel)
        assert result.reject().mean() > 0.8 * np.mean(pvalues < 0.05) > 0.35
        clear = abs(result.pvalue - 0.05) > 1e-4
        assert_array_equal(result.reject()[clear], ((result.low > 0) | (result.high < 0))[clear])
        assert_allclose(2 * stats.norm.sf(abs(result.stat)), result.pvalue, rtol=0.01, atol=1e-7)


@pytest.mark.parametrize(("n", "cycle"), [(120, 12), (1500, 365.25)])
def test_a_season_is_taken_out_of_the_slope(n, cycle):
    t = np.arange(n)
    plain = noise(100, n, ar=0.3) + 2 * t / n
    result = fastur.trend_slope(plain + 10 * np.sin(2 * np.pi * t / cycle))
    without = fastur.trend_slope(plain)
    assert set(result.period) == {round(cycle)}
    assert np.mean(without.period == 0) > 0.95
    assert np.mean((result.low < 2 / n) & (result.high > 2 / n)) > 0.88
    assert np.median((result.high - result.low) / (without.high - without.low)) < 1.15


def test_a_map_of_slopes():
    rises = np.where(np.arange(10) < 3, 0.05, 0)[:, None, None] * np.arange(120)
    times = pd.date_range("1901", periods=120, freq="YS")
    places = {"lat": np.arange(10), "lon": np.arange(20), "time": times}
    grid = xr.DataArray(noise(10, 20, 120, ar=0.3) + rises, places, list(places))
    result = fastur.trend_slope(grid)
    found = result.to_pandas().assign(trend=result.reject(fdr=True))
    found = found.set_index(["lat", "lon"])["trend"].to_xarray()
    assert found[:3].mean() > 0.95
    assert found[3:].mean() < 0.04


@pytest.mark.parametrize("function", [fastur.trend_slope, fastur.breaks])
def test_uneven_series_keep_their_own_rows_among_even_ones(function):
    seconds = np.random.default_rng(1).integers(1000, 90_000, 90).cumsum()
    times = pd.Timestamp("2020") + pd.to_timedelta(seconds, "s")
    sampled = pd.Series(noise(90) + 5 * (np.arange(90) > 45), times)
    daily = pd.Series(noise(80), pd.date_range("2020", periods=80))
    panel = {"sampled": sampled, "daily": daily, "short": sampled[:7], "later": sampled[20:]}
    together = quiet(function, panel).to_records()
    assert together == [quiet(function, {name: panel[name]}).to_records()[0] for name in panel]
    assert [row["per"] for row in together] == ["hour", "day", "observation", "hour"]
