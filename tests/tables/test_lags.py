"""P-values that account for the lags, and for the rule that chose them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastur
from fastur.tables import on_demand
from fastur.tables.chosen import forget_tables
from tests.support import assert_identical, noise, quiet, walks


def assert_size(result, margin=0.008):
    assert np.mean(result.finite_pvalue < 0.05) == pytest.approx(0.05, abs=margin)
    assert np.mean(result.finite_pvalue < 0.5) == pytest.approx(0.5, abs=2.5 * margin)
    assert 0.025 < result.reject().mean() < 0.075


@pytest.mark.slow
@pytest.mark.parametrize("n", [20, 31, 53, 111])
@pytest.mark.parametrize("test", [fastur.adf, fastur.dfgls])
def test_the_default_rule_has_its_size(test, n):
    assert_size(quiet(test, walks(20_000, n, seed=n)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "options"),
    [
        (30, {"lags": 4, "statistic": "rho"}),
        (45, {"trend": 4, "lags": "t-stat"}),
        (25, {"max_lags": 3}),
        (71, {"max_lags": 15}),
        (41, {"max_lags": 2000}),
    ],
)
def test_options_without_a_table_have_their_size(n, options):
    assert_size(quiet(fastur.adf, walks(20_000, n, seed=n), **options))


@pytest.mark.slow
def test_very_many_lags_are_simulated_to_scale():
    assert_size(fastur.adf(walks(3000, 330), lags=110, statistic="rho"), margin=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "trend"), [(30, "ctt"), (53, 5)])
def test_a_bandwidth_chosen_from_the_data_has_its_size_and_keeps_its_power(n, trend):
    for test, draw in ((fastur.kpss, noise), (fastur.pp, walks)):
        options = {"statistic": "rho"} if test is fastur.pp else {}
        result = test(draw(40_000, n, seed=n), trend=trend, lags="auto", **options)
        assert np.mean(result.finite_pvalue < 0.05) == pytest.approx(0.05, abs=0.006)
        assert result.reject().mean() < 0.06
    assert (
        fastur.kpss(walks(2000, n), trend="ct", lags="auto", pvalues="finite").reject().mean() > 0.3
    )


@pytest.mark.parametrize(
    ("test", "options"),
    [
        ("adf", {"lags": "aic"}),
        ("adf", {"lags": "bic", "max_lags": 6}),
        ("dfgls", {"lags": "maic"}),
    ],
)
def test_critical_values_are_those_of_a_result(test, options):
    results = getattr(fastur, test)(walks(6, 77, ar=0.6), pvalues="finite", **options)
    assert results.lags.max() > 0
    for result in results:
        rows = result.nobs + result.lags
        assert result.critical_values == fastur.critical_values(test, rows, **options)
    simulated = fastur.simulate_null(test, 76, reps=30_000, seed=3, **options)
    assert np.mean(simulated < result.critical_values[0.05]) == pytest.approx(0.05, abs=0.007)


def test_critical_values_for_a_chosen_bandwidth(cli):
    result = fastur.kpss(noise(47, ar=0.5), trend="ct", lags="auto", pvalues="finite")
    options = {"trend": "ct", "lags": "auto", "chosen_lags": result.lags}
    assert result.critical_values == fastur.critical_values("kpss", 47, **options)
    flags = ("--trend", "ct", "--lags", "auto", "--chosen-lags", result.lags, "--nobs", 47)
    assert cli("tables", "show", "kpss", *flags).frame["5%"][0] == result.critical_values[0.05]


def test_the_limit_ignores_the_lags():
    limit = fastur.critical_values("adf", math.inf)
    assert fastur.adf(walks(30), pvalues="asymptotic").critical_values == limit
    far = fastur.critical_values("adf", 10**7, lags="aic")
    assert_allclose(list(far.values()), list(limit.values()), atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "options"), [(fastur.adf, {"max_lags": 5}), (fastur.kpss, {"lags": "auto"})]
)
def test_a_simulated_distribution_does_not_depend_on_the_batch(test, options):
    series = [walks(n, seed=n) for n in (9, 41, 52, 53, 90, 3)]
    together = quiet(test, series, threads=2, **options)
    forget_tables()
    on_demand._quantiles.cache_clear()
    for i, y in enumerate(series):
        assert_identical(together, quiet(test, [y], **options), [i])
