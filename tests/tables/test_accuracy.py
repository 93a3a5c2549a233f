"""The shipped distributions against published tables and fresh series."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur.kernels.numerics.distribution import PROBABILITIES, RECORDED
from fastur.tables import lookup
from fastur.tables.nulls import FAMILIES, Null, fewest_rows, tabulated
from fastur.tables.store import SHIPPED
from fastur.tables.von_mises import von_mises_quantiles
from tests.support import noise, reference, walks

NULLS = [null for test in FAMILIES for null in tabulated(test)]


@pytest.mark.parametrize("test", ["adf", "pp"])
def test_mackinnon(test):
    rows = [row for row in reference("mackinnon_1996") if float(row["level"]) in (0.01, 0.05, 0.1)]
    assert len(rows) == 144
    for row in rows:
        options = {"trend": row["trend"], "statistic": row["statistic"], "lags": 0}
        value = fastur.critical_values(test, float(row["nobs"]), **options)[float(row["level"])]
        tolerance = {"abs": 0.01} if row["statistic"] == "tau" else {"rel": 0.005}
        assert value == pytest.approx(float(row["quantile"]), **tolerance), row


@pytest.mark.parametrize(
    ("test", "options", "published", "tolerance"),
    [
        ("kpss", {}, [0.7435, 0.4614, 0.3473], 0.003),  # Anderson and Darling (1952)
        ("kpss", {"trend": "ct"}, [0.216, 0.146, 0.119], 0.003),  # Kwiatkowski et al. (1992)
        ("adf", {"statistic": "phi1"}, [6.43, 4.59, 3.78], 0.1),  # Dickey and Fuller (1981)
        ("adf", {"statistic": "phi2", "trend": "ct"}, [6.09, 4.68, 4.03], 0.1),
        ("adf", {"statistic": "phi3", "trend": "ct"}, [8.27, 6.25, 5.34], 0.1),
        ("dfgls", {}, [-2.566, -1.941, -1.617], 0.01),  # tau with no trend, MacKinnon (1996)
    ],
)
def test_published_limits(test, options, published, tolerance):
    assert_allclose(
        list(fastur.critical_values(test, math.inf, **options).values()), published, atol=tolerance
    )


@pytest.mark.parametrize("freedom", [1, 11, 364])
def test_von_mises_against_its_series(freedom):
    weights = (np.pi * np.arange(1, 101)) ** -2
    draws = np.random.default_rng(0).chisquare(freedom, (40_000, 100)) @ weights
    draws += freedom * (1 / 6 - weights.sum())
    assert_allclose(
        (draws[:, None] < von_mises_quantiles(freedom)).mean(axis=0), PROBABILITIES, atol=0.008
    )


@pytest.mark.slow
def test_every_statistic_has_its_size():
    every = [
        c
        for c in fastur.verify_tables(lengths=(20, 43, 135), reps=60_000, seed=7)
        if c.level == 0.05
    ]
    # Rungs have fewer replications, which `passed` allows for.
    checks = [c for c in every if c.pvalues == "finite" and "rung" not in c.statistic]
    assert {c.test for c in every if c.pvalues == "robust"} == set(FAMILIES)
    assert {null for null in NULLS if fewest_rows(null) < 135} <= {Null(*c[:3]) for c in checks}
    without_lags = {"gsadf", "johansen", "sup_f"}
    assert {c.test for c in checks if c.lags not in (0, 1)} == set(FAMILIES) - without_lags
    assert max(abs(c.rate - 0.05) for c in checks if c.test != "johansen") < 0.005
    # Its larger systems have 25,000 replications, so each of 297 errors has a deviation of 0.0016.
    errors = np.array([c.rate - 0.05 for c in checks if c.test == "johansen"])
    assert abs(errors.mean()) < 0.001
    assert errors.std() < 0.002
    assert [check for check in every if not check.passed] == []


@pytest.mark.slow
@pytest.mark.parametrize("n", [20, 30, 1500])
def test_size_through_the_public_functions(n):
    steps = noise(30_000 if n < 100 else 10_000, n, seed=n)
    margin = 0.005 if n < 100 else 0.008
    for result in (fastur.opp(steps.cumsum(axis=1)), fastur.kpss(steps, trend="ct", lags="long")):
        assert result.reject().mean() < 0.06
        assert np.mean(result.finite_pvalue < 0.05) == pytest.approx(0.05, abs=margin)
        assert np.mean(result.finite_pvalue < 0.5) == pytest.approx(0.5, abs=3 * margin)


@pytest.mark.slow
@pytest.mark.parametrize(("period", "n"), [(2, 40), (5, 1000), (24, 100), (26, 110), (52, 208)])
def test_size_for_periods_with_and_without_a_table(period, n):
    result = fastur.canova_hansen(noise(10_000, n), period, pvalues="finite")
    assert result.reject().mean() == pytest.approx(0.05, abs=0.012)
    assert result[0].critical_values == fastur.critical_values("canova_hansen", n, period=period)


@pytest.mark.slow
@pytest.mark.parametrize(("period", "n"), [(24, 1165), (52, 2390)])
def test_size_over_many_long_cycles(period, n):
    rejected = fastur.canova_hansen(noise(6000, n), period).reject()
    assert rejected.mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("n", [213, 214])
def test_size_on_both_sides_of_a_step_in_the_bandwidth(n):
    rejected = fastur.canova_hansen(noise(30_000, n), 12).reject()
    assert rejected.mean() == pytest.approx(0.05, abs=0.006)


def p_values(null, statistics, rows, lags):
    sizes = (np.full(len(statistics), size) for size in (rows, lags))
    return lookup.evaluate(lookup.Observed(null, np.array(statistics, float), *sizes), RECORDED)[0]


@pytest.mark.parametrize("null", NULLS, ids=str)
def test_p_values_are_monotone_and_agree_with_critical_values(null):
    levels = [1e-30, 1e-6, 1e-4, 0.003, 0.01, 0.05, 0.07, 0.5, 0.93, 0.99999]
    for rows in (fewest_rows(null), fewest_rows(null) + 31, 333, 10**7):
        bandwidths = {0, rows // 7, rows // 2} if null.family.bandwidths else {0}
        if null.test == "canova_hansen":
            bandwidths = {round(null.terms * (rows / 100) ** 0.25)}
        for lags in bandwidths:
            bounds = [lookup.quantile(null, rows, lags, level) for level in levels]
            assert_allclose(p_values(null, bounds, rows, lags), levels, rtol=1e-6)
            sweep = np.concatenate(
                [np.linspace(*pair, 30, endpoint=False) for pair in itertools.pairwise(bounds)]
            )
            assert (np.diff(p_values(null, sweep, rows, lags)) > 0).all()


def test_far_tails_stay_positive_and_ordered():
    for null, statistics in [
        (Null("adf", "tau", 1), [-6, -36, -37, -1000, -1e4]),
        (Null("pp", "rho", 6), [-100, -300, -1e4, -1e7, -1e8]),
        (Null("kpss", "eta", 1), [2, 9, 9.1, 500, 1e6]),
    ]:
        values = p_values(null, statistics, 1000, 0)
        assert (np.diff(values) < 0).all()
        assert 0 < values[-1] < values[0] < 1e-4


def test_a_bandwidth_that_leaves_kpss_nothing_to_say():
    for lags in (28, 29, 500):
        result = fastur.kpss(walks(20, 30), lags=lags)
        assert_allclose(result.stat, (min(lags, 29) + 1) / 60)
        assert_array_equal(result.pvalue, 1)


def test_results_and_critical_values_share_a_distribution():
    y = walks(77)
    for test, options in [
        ("adf", {"trend": "ct", "lags": 0}),
        ("dfgls", {"lags": 2}),
        ("opp", {"lags": "long"}),
        ("kpss", {"lags": 9}),
    ]:
        finite, limit = (
            getattr(fastur, test)(y, pvalues=kind, **options) for kind in ("finite", "asymptotic")
        )
        assert finite.critical_values == fastur.critical_values(test, finite.nobs, **options)
        assert limit.critical_values == fastur.critical_values(test, math.inf, **options)


def test_shipped_data_is_under_six_megabytes():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 6_000_000
