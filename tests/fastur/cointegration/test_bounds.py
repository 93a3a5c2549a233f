"""The bounds test: its formulas, its bounds, its conclusions, and its inputs."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastur
from bench import relation_study
from fastur._cointegration.bounds import pvalues
from tests.fastur.cointegration import naive_ardl
from tests.support import assert_close, assert_identical, noise, quiet, walks

X = walks(2, 60, seed=1, ar=0.4) + 7
Y = np.vstack([walks(5, 60, seed=2, ar=0.5) + 0.5 * X[0], X[0] - X[1] + noise(6, 60, ar=0.5)])
MONEY = fastur.datasets.danish_money()
DEMAND = {name: MONEY[name] for name in ("LRY", "IBO", "IDE")}


@pytest.fixture
def without_pvalues(monkeypatch):
    """Each set of options would wait for a simulation of its own."""
    lookup = fastur.tables.lookup
    monkeypatch.setattr(lookup, "_joined", lambda *_: lookup._one_row(math.inf, lookup.LOG_ODDS))


def assert_like_its_twin(result, y, x, trend, exog=()):
    f, t, coefficients, errors = naive_ardl.bounds(y, x, trend, result.orders, exog)
    found = [[*result.coefficients.values()], [*result.errors.values()]]
    if term := {"rc": "intercept", "rt": "trend_slope"}.get(trend):
        found[0].append(getattr(result, term))
        found[1].append(getattr(result, f"{term}_error"))
    assert_allclose([result.stat, result.t_stat], [f, t], 1e-7)
    assert_allclose(found, [coefficients, errors], 1e-6)
    assert (result.lags, result.nobs) == (max(result.orders), len(y) - max(result.orders))


@pytest.mark.parametrize("trend", naive_ardl.CASES)
@pytest.mark.parametrize("lags", ["aic", "bic", 2, (3, 0, 2)])
def test_it_equals_its_twin(without_pvalues, trend, lags):
    is_rule = isinstance(lags, str)
    top = 3 if is_rule else None
    results = fastur.bounds_test(Y, X, trend=trend, lags=lags, max_lags=top, pvalues="finite")
    for y, result in zip(Y[::2], results[::2], strict=True):
        given = None if is_rule else tuple(np.broadcast_to(lags, 3))
        assert result.orders == (given or naive_ardl.best_orders(y, X, trend, 3, lags))
        assert_like_its_twin(result, y, X, trend)


@pytest.mark.parametrize("trend", naive_ardl.CASES)
def test_it_takes_exog_as_its_twin_does(without_pvalues, trend):
    """Numbers enter as they are. A term's effect is taken out, and it enters one step late too."""
    dummy, step = 1.0 * (np.arange(60) % 17 == 9), 1.0 * (np.arange(60) >= 25)
    exog, columns = [dummy, fastur.terms.step(25)], [dummy, step, np.r_[0, step[:-1]]]
    results = fastur.bounds_test(Y, X, trend=trend, max_lags=3, exog=exog, pvalues="finite")
    for series, result in zip(Y[::3], results[::3], strict=True):
        members = np.vstack([series, X])
        steps = 1.0 * (np.arange(60) >= np.c_[25:29])  # the break may take a while
        design = np.column_stack([np.ones(59), *np.diff([dummy, *steps])])
        jumps = np.linalg.lstsq(design, np.diff(members).T, rcond=None)[0][2:]
        y, *x = members - jumps.T @ steps
        assert result.orders == naive_ardl.best_orders(y, x, trend, 3, "aic", columns)
        assert_like_its_twin(result, y, x, trend, columns)


def test_a_known_break_changes_no_result():
    step = fastur.terms.step(25)
    plain = fastur.bounds_test(Y, X[0], exog=step)
    broken = fastur.bounds_test(Y + 40 * (np.arange(60) >= 25), X[0], exog=step)
    assert_close(plain, broken, 1e-6)
    assert set(plain.lags) != {1}
    assert plain.critical_values[0.05][0] != fastur.bounds_test(Y[0], X[0]).critical_values[0.05]


def test_danish_money_demand_is_as_in_statsmodels():
    from statsmodels.tsa.ardl import UECM

    theirs = UECM(
        pd.Series(MONEY["LRM"], name="LRM"), 3, pd.DataFrame(DEMAND), {"LRY": 1, "IBO": 3, "IDE": 2}
    ).fit()
    result = fastur.bounds_test(MONEY["LRM"], DEMAND, trend="rc", lags=(3, 1, 3, 2))
    assert result.stat == pytest.approx(5.1168, abs=5e-5)
    assert_allclose(
        [result.intercept, *result.coefficients.values()], -theirs.ci_params.drop("LRM")
    )
    assert_allclose([result.intercept_error, *result.errors.values()], theirs.ci_bse.drop("LRM"))
    assert result.conclusion == "relation"
    assert "At 5%: a long-run relation" in str(result)
    assert fastur.bounds_test(MONEY["LRM"], DEMAND).orders == (3, 1, 3, 2)


@pytest.mark.parametrize(
    ("regressors", "statistic", "lower", "upper"),
    [(1, "f", 4.94, 5.73), (3, "f", 3.23, 4.35), (1, "t", -2.86, -3.22), (3, "t", -2.86, -3.78)],
)
def test_the_limits_are_the_papers(regressors, statistic, lower, upper):
    """Case 3 at 5%, as R's package ARDL has them in data-raw/create_sysdata.R."""
    options = {"regressors": regressors, "statistic": statistic}
    for bound, published in (("lower", lower), ("upper", upper)):
        found = fastur.critical_values("bounds_test", math.inf, bound=bound, **options)[0.05]
        assert found == pytest.approx(published, rel=0.02)


def test_the_conclusion_tells_a_relation_from_its_lookalikes():
    x, shocks = walks(300, seed=5), noise(200, 300, seed=6)
    kinds = {
        "relation": x + noise(200, 300, ar=0.6),
        "no_relation": shocks.cumsum(axis=1),
        "stationary": noise(200, 300, ar=0.6),
        "degenerate": (shocks + 0.2 * x).cumsum(axis=1),
    }
    for conclusion, y in kinds.items():
        result = fastur.bounds_test(y, x)
        assert np.mean(result.conclusion == conclusion) > 0.85, conclusion
        assert conclusion == "no_relation" or result.reject().all()
        assert (result.lower_pvalue <= result.pvalue).all()
        assert (result.reject() == (result.stat > result.critical_values[0.05])).all()
    assert "a degenerate case" in str(result)
    between = fastur.bounds_test(kinds["no_relation"], x)
    between = between[(between.lower_pvalue < 0.05) & (between.pvalue >= 0.05)]
    assert set(between.conclusion) == {"inconclusive"}


@pytest.mark.parametrize("kind", ["White", "Drifts", "Falls"])
def test_the_size_holds_from_40_observations(kind):
    default, textbook, *_ = relation_study.bounds_rates(kind, 40, 2)
    assert 3 < default <= 8 < textbook


def test_a_result_depends_on_neither_its_neighbours_nor_its_units():
    together = fastur.bounds_test(Y, X)
    assert len(set(together.lags)) > 1
    for row in range(len(Y)):
        assert_identical(together[row], fastur.bounds_test(Y[row], X))
    scaled = fastur.bounds_test(1e150 * Y, [1e-150 * X[0], X[1] + 1e4])
    assert_allclose(scaled.pvalue, together.pvalue, 1e-6)
    assert_allclose(scaled.errors[0], 1e300 * together.errors[0], 1e-6)
    assert pickle.loads(pickle.dumps(together)) == together
    assert json.dumps(together.to_records(), allow_nan=False)
    assert together.to_polars()["orders"][0].to_list() == list(together.orders[0])


def test_bad_series_get_a_status_and_the_batch_goes_on():
    y, x = Y[:8].copy(), X.copy()
    x[0, :20] = np.nan
    y[0] = 1.0
    y[1, 30] = np.inf
    y[2] = X[0] - 2 * X[1]
    y[3, :55] = np.nan
    y[4, 25:] = np.nan
    y[5, 3:-3:2] = np.nan
    y[6, 40] = np.nan
    with pytest.warns(fastur.FasturWarning, match="6 of 8 series flagged"):
        result = fastur.bounds_test(y, x)
    assert result.status.tolist() == [
        *("constant", "non_finite", "exact_fit", "too_short", "short_overlap", "missing"),
        *("ok", "ok"),
    ]
    assert set(result.conclusion[:6]) == {""}
    assert set(result.orders[:6]) == {()}
    assert result.gaps[6] == 1
    assert_identical(result[7], fastur.bounds_test(Y[7, 20:], X[:, 20:]))
    for collinear in ([X[0], 3 * X[0] + 1], [X[0], np.arange(60.0)]):
        assert quiet(fastur.bounds_test, Y[0], collinear).status == "singular"
    assert len(fastur.bounds_test(Y[:0], X)) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "order of y"),
        ({"lags": (1, 1)}, "must have 3 orders"),
        ({"lags": (1, 1, 1.5)}, "order of a regressor"),
        ({"lags": "maic"}, "lags must be"),
        ({"lags": 2, "max_lags": 3}, "bounds a search"),
        ({"max_lags": 0}, "max_lags must be"),
        ({"trend": "ctt"}, "trend must be"),
        ({"pvalues": "bootstrap"}, "no bootstrap"),
    ],
)
def test_a_wrong_option_says_why(options, message):
    with pytest.raises(ValueError, match=message):
        fastur.bounds_test(Y, X, **options)


def test_an_enormous_search_is_refused():
    with pytest.raises(ValueError, match=f"limit is {pvalues._MOST_MODELS:,}"):
        fastur.bounds_test(Y, walks(5, 60), max_lags=12)


def test_a_window_is_the_call_on_it_alone():
    rolled = fastur.rolling(Y[:2], "bounds_test", x=X, window=50, step=10)
    alone = fastur.bounds_test(Y[1, 10:], X[:, 10:])
    last = rolled[3]
    assert (last.end, last.pvalue, last.coefficients) == (59, alone.pvalue, alone.coefficients)
    assert pickle.loads(pickle.dumps(rolled)) == rolled
    assert "of 4 windows" in str(rolled)


def test_the_command(cli):
    chosen = "bounds", fastur.datasets.path("danish_money"), "--x", "LRY,IBO,IDE"
    assert cli(*chosen, "--y", "LRM").frame["period"].to_list() == [4]
    chosen += "--period", "none"
    result = fastur.bounds_test(MONEY["LRM"], DEMAND)
    assert cli(*chosen, "--y", "LRM").frame["pvalue"].to_list() == [result.pvalue]
    assert "ARDL(3, 1, 3, 2)" in cli(*chosen, "--y", "LRM", "--format", "table").out
    assert len(cli(*chosen, "--y", "LRM", "--window", 50).frame) == 6
    assert "must have 4 orders" in cli(*chosen, "--lags", "1,2").error
    assert "GDP" in cli(*chosen, "--y", "GDP").error


def test_the_size_holds_for_shocks_that_reverse():
    rng, rejected = np.random.default_rng(11), []
    for _ in range(100):
        shocks = rng.standard_normal((64, 101))
        y = (shocks[:, 1:] - 0.5 * shocks[:, :-1]).cumsum(axis=1)
        x = rng.standard_normal((2, 100)).cumsum(axis=1)
        rejected.append(fastur.bounds_test(y, list(x), threads=1).reject())
    assert np.mean(rejected) < 0.072
