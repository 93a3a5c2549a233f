"""A trend keeps its pace across the gaps of a test of several series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastur
from tests.support import quiet

MONTHS = pd.date_range("2000", periods=240, freq="MS")
TIME = np.arange(240.0)
HOLE = (TIME >= 100) & (TIME < 140)
# No periods: one series in a hundred seems to have a season, which only its dated forms would find.
TESTS = {
    "engle_granger": lambda y, x, **more: fastur.engle_granger(y, x, trend="ct", **more),
    "phillips_ouliaris": lambda y, x, **more: fastur.phillips_ouliaris(y, x, trend="ct", **more),
    "bounds_test": lambda y, x, **more: fastur.bounds_test(y, x, trend="rt", period=None, **more),
    "pairs": lambda y, x, **more: fastur.pairs({"y": y, "x": x}, trend="ct", **more)[0],
    "johansen": lambda y, x, **more: fastur.johansen(
        {"y": y, "x": x}, trend="rt", period=None, **more
    ),
}


def tied(seed=0, slope=0.5):
    rng = np.random.default_rng(seed)
    x = pd.Series(rng.standard_normal(240).cumsum(), MONTHS, name="x")
    return (3 + x + slope * TIME + rng.standard_normal(240)).rename("y"), x


@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
def test_the_slope_is_of_no_account_however_the_gap_is_given(test):
    level, x = tied(slope=0)
    y = level + 0.5 * TIME
    expected = test(level[~HOLE], x)
    assert expected.pvalue < 0.001
    forms = [
        (y[~HOLE], x),
        (y.mask(HOLE), x),
        (y, x[~HOLE]),
        (y[~HOLE], x[~HOLE]),
        (y.mask(HOLE).to_numpy(), x.to_numpy()),
    ]
    assert_allclose([test(*form).finite_pvalue for form in forms], expected.finite_pvalue, 1e-5)
    closed = test(y[~HOLE].to_numpy(), x[~HOLE].to_numpy())
    assert test(y[~HOLE], x, missing="drop").pvalue == pytest.approx(closed.pvalue)


@pytest.mark.parametrize(("trend", "degree"), [("ct", 1), ("ctt", 2)])
def test_the_relation_and_its_spread_are_those_of_least_squares_in_time(trend, degree):
    y, x = tied()
    y += (degree - 1) * 0.01 * TIME**2
    design = np.c_[x, np.vander(TIME, degree + 1)]
    fit = np.linalg.lstsq(design[~HOLE], y[~HOLE], rcond=None)[0]
    residuals = y - design @ fit
    found = fastur.engle_granger(y[~HOLE], x, trend=trend, pvalues="asymptotic")
    assert found.slope == pytest.approx(fit[0], abs=0.005)
    assert found.intercept == pytest.approx(fit[-1], abs=0.1)
    assert_allclose(found.spread(), residuals[~HOLE], atol=0.05)
    assert_allclose(found.spread(y[200:], x[200:]), residuals[200:], atol=0.05)


def test_the_bounds_tests_slope_and_long_runs_pvalue():
    y, x = tied()
    assert TESTS["bounds_test"](y[~HOLE], x).trend_slope == pytest.approx(0.5, abs=0.005)
    estimated = fastur.long_run(y[~HOLE], x, trend="ct")
    assert estimated.cointegration_pvalue == TESTS["engle_granger"](y[~HOLE], x).pvalue


def test_a_window_is_the_call_on_it_alone():
    y, x = tied()
    windows = fastur.rolling(y[~HOLE], "engle_granger", x=x, trend="ct", window=150, step=20)
    parts = [y[~HOLE][start:][:150] for start in range(0, (~HOLE).sum() - 149, 20)]
    alone = [TESTS["engle_granger"](part, x[part.index[0] : part.index[-1]]) for part in parts]
    assert windows.stat.tolist() == [each.stat for each in alone]


def test_holidays_are_passed_over():
    y, x = (each.set_axis(pd.bdate_range("2020", periods=240)) for each in tied())
    y, x = y[TIME % 50 != 7], x[TIME % 60 != 9]
    shared = pd.concat([y, x], axis=1, sort=True).dropna().to_numpy().T
    assert TESTS["engle_granger"](y, x).stat == TESTS["engle_granger"](*shared).stat


def test_bad_series_keep_their_status_and_leave_their_neighbours_alone():
    y, x = tied()
    noise = np.random.default_rng(5).standard_normal(240)
    panel = pd.DataFrame(
        {"y": y, "flat": 0.1, "line": TIME + noise, "inf": y.mask(TIME == 9, np.inf)}
    )
    panel = panel[~HOLE].reindex(MONTHS).assign(whole=y, sparse=y.mask((TIME > 9) & (TIME < 200)))
    found = quiet(TESTS["engle_granger"], panel, x)
    statuses = ["ok", "constant", "stationary_member", "non_finite", "ok", "missing"]
    assert list(found.status) == statuses
    assert found["y"].stat == TESTS["engle_granger"](y[~HOLE], x).stat
    assert found["whole"].stat == TESTS["engle_granger"](y, x).stat


@pytest.mark.parametrize("test", ["westerlund", "pedroni"])
def test_a_panel_of_units(test):
    y, x = np.array([tied(seed, slope=0) for seed in range(4)]).transpose(1, 0, 2)
    y[:, HOLE] = np.nan
    level, rising = (
        fastur.panel_cointegration(y + slope * TIME, x, test=test, trend="ct") for slope in (0, 0.5)
    )
    assert rising.stat == pytest.approx(level.stat)
    assert rising.pvalue < 0.01
