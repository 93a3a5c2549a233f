"""Every kernel against its naive twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests import naive
from tests.support import TERMS, assorted, noise, quiet, walks

RULES = ["short", "long", "sqrt", "auto", 0, 7]
LENGTHS = [13, 40, 101, 300]


@pytest.mark.parametrize("n", LENGTHS)
@pytest.mark.parametrize("trend", TERMS)
def test_detrend(trend, n):
    panel = assorted(n)
    expected = [naive.detrend(y, TERMS[trend]) for y in panel]
    assert_allclose(fastur.detrend(panel, trend), expected, atol=1e-10)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("trend", ["n", "c", 3])
def test_long_run_variance(trend, rule):
    panel = assorted(101)
    residuals = [naive.detrend(y, TERMS[trend]) for y in panel]
    expected = [naive.long_run_variance(e, naive.bandwidth(rule, e)) for e in residuals]
    assert_allclose(fastur.long_run_variance(panel, rule, trend=trend), expected, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("trend", list(TERMS)[1:])
def test_kpss(trend, rule):
    series = [y for n in LENGTHS for y in assorted(n)]
    result = fastur.kpss(series, trend=trend, lags=rule)
    stat, lags = zip(*(naive.kpss(y, TERMS[trend], rule) for y in series), strict=True)
    assert_allclose(result.stat, stat, rtol=1e-8)
    assert_array_equal(result.lags, lags)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("trend", TERMS)
def test_phillips_perron(trend, rule):
    series = [y for n in LENGTHS for y in assorted(n)]
    expected = [naive.phillips_perron(y, TERMS[trend], rule) for y in series]
    for statistic in ("tau", "rho"):
        result = fastur.pp(series, trend=trend, lags=rule, statistic=statistic)
        assert_allclose(result.stat, [row[statistic] for row in expected], rtol=1e-8)
        assert_array_equal(result.lags, [row["lags"] for row in expected])
        assert_array_equal(result.nobs, [len(y) - 1 for y in series])


@pytest.mark.parametrize("n", [12, 13, 40, 300])
def test_tdt_statistics(n):
    panel = assorted(n)
    result = quiet(fastur.classify, panel, method="tdt")
    for suffix, data in (("", panel), ("_diff", np.diff(panel))):
        opp = [naive.phillips_perron(y, 6, "short")["rho"] for y in data]
        assert_allclose(getattr(result, f"opp{suffix}_stat"), opp, rtol=1e-8)
        assert_allclose(
            getattr(result, f"kpss{suffix}_stat"),
            [naive.kpss(y, 1, "short")[0] for y in data],
            rtol=1e-8,
        )
        assert_allclose(
            getattr(result, f"opp{suffix}_pvalue"), fastur.opp(data).finite_pvalue, rtol=1e-7
        )
        assert_allclose(
            getattr(result, f"kpss{suffix}_pvalue"), fastur.kpss(data).finite_pvalue, rtol=1e-7
        )


@pytest.mark.slow
@pytest.mark.parametrize("rule", [0, 1, 5, "aic", "bic", "maic", "t-stat"])
@pytest.mark.parametrize("trend", TERMS)
def test_adf(trend, rule):
    series, terms = [*assorted(41), *assorted(150)], TERMS[trend]
    searched = isinstance(rule, str)
    lags = [naive.choose_lags(y, terms, rule, 8) if searched else rule for y in series]
    expected = [naive.adf(y, terms, k) for y, k in zip(series, lags, strict=True)]
    for statistic in ("tau", "rho", *{"c": ["phi1"], "ct": ["phi2", "phi3"]}.get(trend, [])):
        options = {"max_lags": 8} if searched else {}
        result = fastur.adf(series, trend=trend, lags=rule, statistic=statistic, **options)
        assert_array_equal(result.lags, lags)
        assert_allclose(result.stat, [row[statistic] for row in expected], rtol=1e-8)
        assert_array_equal(result.nobs, [len(y) - 1 - k for y, k in zip(series, lags, strict=True)])


@pytest.mark.slow
def test_adf_keeps_its_digits_where_the_normal_equations_lose_them():
    t = np.arange(400)
    spike = walks(400, seed=3)
    spike[-1] += 1e7
    series = [
        walks(400).cumsum().cumsum(),
        np.sin(0.05 * t) + 1e-6 * noise(400),
        1.03**t + 1e-2 * noise(400),
        spike,
    ]
    result = fastur.adf(series, max_lags=10)
    assert_array_equal(result.lags, [naive.choose_lags(y, 1, "aic", 10) for y in series])
    expected = [naive.adf(y, 1, k)["tau"] for y, k in zip(series, result.lags, strict=True)]
    assert_allclose(result.stat, expected, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("lags", [0, 3])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_dfgls(trend, lags):
    panel = assorted(80)
    expected = [naive.dfgls(y, TERMS[trend], lags) for y in panel]
    assert_allclose(fastur.dfgls(panel, trend=trend, lags=lags).stat, expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["trigonometric", "dummy"])
@pytest.mark.parametrize(
    ("period", "n", "lags"),
    [(2, 9, None), (4, 50, 0), (7, 100, 30), (12, 143, None), (24, 90, None)],
)
def test_canova_hansen(period, n, lags, form):
    panel = assorted(n) + 3 * np.sin(2 * np.pi * np.arange(n) / period)
    result = fastur.canova_hansen(panel, period, form=form, lags=lags, differences=0)
    used = round(period * (n / 100) ** 0.25) if lags is None else lags
    assert_array_equal(result.lags, used)
    assert_allclose(
        result.stat, [naive.canova_hansen(y, period, form, used) for y in panel], rtol=1e-8
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "n"), [(2, 30), (4, 9), (7, 100), (12, 25), (12, 150), (24, 131)]
)
def test_seasonal_strength(period, n):
    panel = assorted(n)[:5] + np.cos(2 * np.pi * np.arange(n) / period)
    expected = [naive.seasonal_strength(y, period) for y in panel]
    assert_allclose(fastur.seasonal_strength(panel, period), expected, atol=1e-9)
