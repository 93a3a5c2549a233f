"""A series with no unit root is cointegrated with nothing."""

import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests import naive
from tests.support import assert_identical, noise, quiet, walks

BOTH = pytest.mark.parametrize("test", [fastur.engle_granger, fastur.phillips_ouliaris])
FLAG = "stationary_member"
CALM = noise(250, seed=1, ar=0.5)
MIXED = {"calm": CALM} | dict(zip("abcde", walks(5, 250, seed=2), strict=True))


def test_a_stationary_series_makes_no_discoveries(cli, tmp_path):
    with pytest.warns(fastur.FasturWarning, match=r"5 stationary_member\).*no unit root: 'calm'"):
        result = fastur.pairs(MIXED)
    assert result.status.tolist() == ["ok"] * 10 + [FLAG] * 5
    assert np.isnan([result.stat[10:], result.pvalue[10:], result.half_life[10:]]).all()
    assert_identical(result, fastur.pairs({name: MIXED[name] for name in "abcde"}), slice(10))
    assert fastur.pairs(MIXED, stationary="test").reject().sum() >= 5 > result.reject().sum()
    pd.DataFrame(MIXED).to_csv(tmp_path / "in.csv", index=False)
    assert cli("pairs", "in.csv").frame["status"].to_list() == result.status.tolist()
    assert set(cli("pairs", "in.csv", "--stationary", "test").frame["status"]) == {"ok"}


@BOTH
def test_either_side_is_flagged_unless_it_is_to_be_tested(test):
    walk = MIXED["a"]
    with pytest.warns(fastur.FasturWarning, match="plainly has no unit root"):
        result = test(CALM, walk)
    assert (result.status, result.lags, result.reject()) == (FLAG, -1, False)
    assert quiet(test, walk, CALM).status == FLAG
    assert quiet(test, CALM + noise(250, seed=3), CALM).status == FLAG
    assert test(CALM, walk, stationary="test").finite_pvalue < 1e-6
    with pytest.raises(ValueError, match=FLAG):
        test(CALM, walk, errors="raise")
    with pytest.raises(ValueError, match="stationary must be"):
        test(CALM, walk, stationary="drop")


def test_the_rule_is_the_documented_one():
    x, sizes = walks(100, seed=5), np.linspace(1, 12, 200)[:, None]
    panel = np.vstack([x + sizes * noise(200, 100), noise(100, 100, seed=1, ar=0.8)])
    tested = fastur.engle_granger(panel, x, stationary="test")
    both_ways = fastur.adf(panel), fastur.adf(panel[:, ::-1])
    looks = np.max([(each.pvalue, each.finite_pvalue) for each in both_ways], axis=(0, 1)) < 0.01
    share = np.corrcoef(x, panel)[0, 1:] ** 2
    fits = map(naive.spread_autoregression, panel, [x] * len(panel), tested.lags)
    root = np.array([np.abs(np.roots(polynomial)).max() for polynomial in fits])
    is_tied = tested.nobs * share * (1 - root) / ((1 - share) * (1 + root)) > 16
    assert (looks & is_tied).any()
    assert_array_equal(quiet(fastur.engle_granger, panel, x).status == FLAG, looks & ~is_tied)


@pytest.mark.parametrize(
    ("steps", "most"),
    [
        (noise(4000, 250), 0.006),
        (noise(4000, 250, ma=-0.5), 0.02),
        (noise(4000, 250) * np.where(np.arange(250) < 62, 3, 1), 0.025),
    ],
    ids=["white", "MA -0.5", "falling volatility"],
)
def test_true_walks_are_seldom_flagged(steps, most):
    result = quiet(fastur.engle_granger, steps.cumsum(axis=1), MIXED["a"])
    assert np.mean(result.status == FLAG) < most


@BOTH
def test_a_noisy_partner_of_a_walk_keeps_its_result(test):
    x = walks(250, seed=7)
    panel = x + 0.8 * x.std() * noise(500, 250, seed=8, ar=0.5)
    assert fastur.adf(panel).reject(0.01).mean() > 0.06  # twice the share that may be lost
    assert quiet(test, panel, x).reject().mean() > 0.97


def test_a_stationary_regressor_does_not_hide_a_relation_with_another():
    y = MIXED["a"] + noise(250, seed=4)
    assert fastur.engle_granger(y, [MIXED["a"], CALM]).reject()


def test_growth_that_slows_is_not_stationarity():
    growth = np.linspace(0.05, 0.005, 62) + 0.01 * noise(62)
    prices, other = growth.cumsum(), walks(62, seed=3)
    assert fastur.adf(prices, pvalues="finite").reject(0.01)
    assert fastur.engle_granger(prices, other).status == "ok"
    fastur.johansen([prices, other], lags=1)  # a warning would be an error


def test_a_status_depends_only_on_the_pair():
    panel = [noise(n, seed=n, ar=0.8) for n in range(100, 130, 3)] + list(walks(4, 130))
    panel = [np.r_[own, np.full(130 - len(own), np.nan)] for own in panel]
    whole = quiet(fastur.pairs, panel)
    assert 0.1 < np.mean(whole.status == FLAG) < 0.9
    for row in whole:
        assert row.status == quiet(fastur.pairs, [panel[row.first], panel[row.second]]).status[0]


@pytest.mark.parametrize("name", ["pairs", "engle_granger", "phillips_ouliaris"])
def test_each_window_is_judged_alone(name):
    y, x = np.r_[noise(200, seed=1), walks(200, seed=2)], walks(400, seed=3)
    if name == "pairs":
        rolled = quiet(fastur.rolling, [y, x], name, window=200, step=50)
    else:
        rolled = quiet(fastur.rolling, y, name, x=x, window=200, step=50)
    test = functools.partial(quiet, fastur.engle_granger)
    alone = [test(y[start:][:200], x[start:][:200]).status for start in range(0, 201, 50)]
    assert rolled.status.tolist() == alone
    assert (alone[0], alone[-1]) == (FLAG, "ok")
