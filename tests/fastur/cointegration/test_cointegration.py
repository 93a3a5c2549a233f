import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import cointegration as arch
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import coint

import fastur
from tests import naive
from tests.fastur.cointegration.support import balanced, from_r
from tests.support import assert_close, assert_identical, fields, noise, quiet, walks

BOTH = pytest.mark.parametrize("test", [fastur.engle_granger, fastur.phillips_ouliaris])
GROUPS = ["nomgnp M", "realgnp indprod employmt", "M realgnp gnpdefl interest sp500 wages"]


def group(names):
    y, *x = map(balanced().get, names)
    return y, np.array(x)


@pytest.mark.slow
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("names", GROUPS)
def test_against_statsmodels_and_arch(names, trend):
    y, x = group(names.split())
    options = {"trend": trend, "pvalues": "finite" if trend == "c" else "asymptotic"}
    if trend == "ctt":  # it has no table, and one limit is enough to simulate
        x = x[:1]
    rules = ("aic", "bic", "t-stat") if len(x) == 1 else ("aic",)
    for rule in rules:
        expected = coint(y, x.T, trend, autolag=rule)[0]
        assert fastur.engle_granger(y, x, lags=rule, **options).stat == pytest.approx(expected)
    fixed = fastur.engle_granger(y, x, lags=2, **options)
    assert fixed.stat == pytest.approx(coint(y, x.T, trend, maxlag=2, autolag=None)[0])
    for statistic, kind in (("tau", "Zt"), ("rho", "Za")):
        ours = fastur.phillips_ouliaris(y, x, statistic=statistic, **options)
        theirs = arch.phillips_ouliaris(y, x.T, trend, test_type=kind, bandwidth=ours.lags)
        assert (ours.stat, ours.lags) == (pytest.approx(theirs.stat), 3)
    coefficients = -theirs.cointegrating_vector.to_numpy()[1:]
    assert_allclose(list(fixed.slopes.values()), coefficients[: len(x)], 1e-6)
    assert fixed.intercept == pytest.approx(coefficients[len(x) :].sum(), 1e-6, 1e-9)


@pytest.mark.slow
def test_against_tseries_which_scales_by_the_rows():
    for series, _, value in from_r("tseries::po.test"):
        result = fastur.phillips_ouliaris(*group(series.split("+")), lags=0, statistic="rho")
        assert result.stat * 79 / 80 == pytest.approx(value)


@pytest.mark.parametrize("number", [1, 3, 5])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_limits_against_mackinnon(trend, number):
    from statsmodels.tsa.adfvalues import mackinnoncrit

    for test in ("engle_granger", "phillips_ouliaris"):
        ours = fastur.critical_values(test, np.inf, trend=trend, regressors=number)
        assert_allclose(list(ours.values()), mackinnoncrit(number + 1, trend), atol=0.035)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(("n", "number"), [(30, 1), (33, 5), (140, 2)])
def test_size_through_the_public_function(test, n, number):
    draws = walks(1000, 20 + number, n, seed=n)
    results = [test(draw[number:], draw[:number], stationary="test") for draw in draws]
    assert np.mean([own.finite_pvalue < 0.05 for own in results]) == pytest.approx(0.05, abs=0.008)
    assert 0.025 < np.mean([own.reject() for own in results]) < 0.06


@BOTH
def test_a_known_relation_is_found(test):
    x = walks(2, 5000)
    result = test(
        3 + 2 * x[0] - x[1] + noise(5000, seed=1, ar=0.5**0.2), dict(zip("ab", x, strict=True))
    )
    assert result.pvalue < 1e-6
    assert result.slopes == pytest.approx({"a": 2, "b": -1}, abs=0.02)
    assert result.half_life == pytest.approx(5, abs=0.6)
    assert result.intercept == pytest.approx(3, abs=1)
    assert pickle.loads(pickle.dumps(result)).slopes == result.slopes


def naive_half_life(polynomial):
    if np.abs(np.roots(polynomial)).max() >= 1:
        return np.inf
    shares = np.abs(arma_acf(polynomial, [1], 5000))
    if shares[1] <= 0.5:
        return np.log(0.5) / np.log(shares[1])
    half = np.clip(shares[1] ** 2 / shares[2], shares[1], 1) / 2
    lag = np.argmax(shares <= half)
    return np.interp(np.log(half), np.log(shares[[lag, lag - 1]]), [lag, lag - 1])


@pytest.mark.slow
@pytest.mark.parametrize("lags", ["aic", 0, 1, 9])
def test_the_half_life_is_that_of_the_autocorrelation(lags):
    """Among these are real, negative, complex and explosive roots."""
    x = walks(120, seed=9)
    spreads = [noise(20, 120, seed=1, ar=ar, ma=ma) for ar, ma in [(0, 0), (-0.8, 0), (0.9, -0.5)]]
    spreads += [walks(20, 120, ar=0.7), 3 * np.sin(np.arange(120)) + noise(20, 120)]
    panel = 3 * x + np.vstack([*spreads, 1.06 ** np.arange(120) + noise(3, 120)])
    result = fastur.engle_granger(panel, x, lags=lags, stationary="test")
    for y, row in zip(panel, result, strict=True):
        polynomial = naive.spread_autoregression(y, x, row.lags)
        assert row.half_life == pytest.approx(naive_half_life(polynomial), rel=1e-3)
        assert row.half_life == fastur.engle_granger(y, x, lags=lags, stationary="test").half_life


def test_a_faint_slow_cycle_does_not_lengthen_the_half_life():
    """Its root is the largest, and would halve in hundreds of steps."""
    x, cycle = walks(5000, seed=1), 0.5 * np.sin(np.arange(5000) * np.pi / 3)
    lives = fastur.engle_granger(x + cycle + noise(30, 5000, seed=2, ar=0.9), x).half_life
    assert np.median(lives) == pytest.approx(np.log(0.5) / np.log(0.9), rel=0.25)


@BOTH
def test_a_little_noise_does_not_shorten_the_half_life(test):
    x = walks(5000, seed=1)
    spreads = noise(60, 5000, seed=2, ar=0.98) + noise(60, 5000, seed=3)
    lives = test(x + spreads, x).half_life
    assert np.median(lives) == pytest.approx(np.log(0.5) / np.log(0.98), rel=0.12)


@BOTH
def test_bad_series_are_named_and_change_no_other(test):
    y, x = walks(20, 60), walks(60, seed=1)
    test = functools.partial(test, stationary="test")
    clean = test(y, x)
    y[1], y[2], y[3, 20:45], y[4, 9], y[5, 4:] = 0.1, 3 * x - 7, np.nan, np.inf, np.nan
    y[6] = (1.1 * x + 50).astype(np.float32)
    with pytest.warns(fastur.FasturWarning, match="6 of 20 series flagged"):
        result = test(y, x, threads=2)
    expected = ["constant", "exact_fit", "missing", "non_finite", "too_short", "exact_fit"]
    assert result.status[1:7].tolist() == expected
    assert np.isnan(result.pvalue[1:7]).all()
    assert_identical(result, clean[7:], slice(7, None))
    assert_identical(clean, test(y[9], x), [9])
    assert quiet(test, y[0], [x, 2 * x + 1]).status == "singular"
    assert quiet(test, y[0], y[3]).status == "missing"
    assert quiet(test, y[0], np.arange(60.0), trend="ct").status == "singular"
    with pytest.raises(ValueError, match="series 1 is constant"):
        test(y, x, errors="raise")


@BOTH
def test_scale_and_level_change_no_statistic(test):
    y, x = walks(2, 80)
    moved = test(y * 1e150, x * 1e-150), test(y + 1e9, x - 1e9)
    for result in moved:
        assert_close(result, test(y, x), 1e-5, but=("slope", "intercept"))
    assert moved[0].slope == pytest.approx(1e300 * test(y, x).slope)


def test_series_meet_on_their_dates():
    y, x = walks(2, 120)
    days = pd.date_range("2020-01-01", periods=120)
    kept = np.arange(120) % 7 != 3
    dated = pd.Series(y, days)[:100][::-1], pd.Series(x, days)[kept][10:]
    shared = np.flatnonzero(kept)[10:]
    shared = shared[shared < 100]
    assert_identical(
        quiet(fastur.engle_granger, *dated), fastur.engle_granger(y[shared], x[shared])
    )
    starts, ends = (pd.date_range("2000", periods=120, freq=kind) for kind in ("MS", "ME"))
    monthly = fastur.engle_granger(pd.Series(y, starts)[5:], pd.Series(x, ends))
    assert_identical(monthly, fastur.engle_granger(y[5:], x[5:]))
    daily = pd.Series(walks(4000, seed=3), pd.date_range("2000", periods=4000))
    with pytest.warns(fastur.FasturWarning, match="different frequencies"):
        mixed = fastur.engle_granger(pd.Series(y, starts), daily)
    assert_identical(mixed, fastur.engle_granger(y, daily[starts].to_numpy()))
    with pytest.raises(ValueError, match="give both their times"):
        fastur.engle_granger(dated[0], x[:100])
    with pytest.raises(ValueError, match="the same kind"):
        fastur.engle_granger(dated[0], pd.Series(x, pd.Index(range(1900, 2020), name="year")))


def test_series_without_dates_meet_by_position():
    y, x = walks(2, 90)
    with pytest.raises(ValueError, match="differ in length"):
        fastur.engle_granger(y, x[:70])
    late, holed = y.copy(), x.copy()
    late[:10] = holed[40] = np.nan
    assert_identical(fastur.engle_granger(late, x), fastur.engle_granger(y[10:], x[10:]))
    dropped = fastur.engle_granger(late, holed, missing="drop")
    closed, one_gap = fastur.engle_granger(*np.delete([y, x], 40, 1)[:, 10:]), {"gaps": np.ones(1)}
    assert_identical(dropped, fields(closed) | one_gap)
    assert_identical(fastur.engle_granger(late, holed), dropped)
    x[40] = (x[39] + x[41]) / 2
    mended = fastur.engle_granger(late, holed, missing="interpolate")
    assert_close(mended, fields(fastur.engle_granger(late, x)) | one_gap, 1e-9)


def test_a_long_frame_on_a_wide_one():
    days, y, x = pd.date_range("2020", periods=50), walks(3, 50), walks(2, 50, seed=1)
    long = pd.DataFrame({"shop": np.repeat(list("abc"), 50), "day": [*days] * 3, "v": y.ravel()})
    wide = pd.DataFrame({"day": days, "p": x[0], "q": x[1]})
    result = fastur.engle_granger(long, wide, id_col="shop", time_col="day", value_col="v")
    assert_identical(result, fastur.engle_granger(y, x.T))
    assert (list(result.slopes), result.to_polars()["shop"].to_list()) == (["p", "q"], list("abc"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": walks(6, 50)}, "1 to 5 regressors; got 6"),
        ({"trend": 4}, "trend must be"),
        ({"lags": "short"}, "lags must be"),
        ({"pvalues": "bootstrap"}, "has no bootstrap"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fastur.engle_granger(**{"y": walks(50), "x": walks(50, seed=1)} | options)


@pytest.mark.slow
@pytest.mark.parametrize("n", [17, 20, 25])
def test_short_unrelated_series_give_few_false_discoveries(n):
    found = [quiet(fastur.pairs, walks(150, n, seed=seed), top=1).reject()[0] for seed in range(20)]
    assert sum(found) <= 4


def test_a_heavy_tail_agrees_with_its_critical_values():
    result = quiet(fastur.adf, walks(200_000, 20, seed=4), pvalues="finite")
    worst = result[int(result.stat.argmin())]
    assert 1e-8 < worst.pvalue < 1e-4
    options = {"lags": "aic", "levels": [worst.pvalue]}
    assert fastur.critical_values("adf", 19, **options)[worst.pvalue] == pytest.approx(worst.stat)


def test_quarters_meet_and_other_frequencies_warn():
    y, x = (pd.Series(z, pd.date_range("2000", periods=240, freq="MS")) for z in walks(2, 240))
    quarters = y.resample("QE").mean(), x.resample("QS").mean()
    assert (
        fastur.engle_granger(*quarters).stat
        == fastur.engle_granger(*(q.to_numpy() for q in quarters)).stat
    )
    with pytest.warns(fastur.FasturWarning, match="different frequencies"):
        fastur.engle_granger(y.resample("YS").mean(), x)


def test_a_pair_is_found_in_either_order():
    result = fastur.pairs(dict(zip("abc", walks(3, 100), strict=True)))
    assert result["c", "a"].stat == result["a", "c"].stat
