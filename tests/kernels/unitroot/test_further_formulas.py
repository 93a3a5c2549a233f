"""The tests for breaks, seasonal roots and the rest, against their naive twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._inference import register
from tests import naive
from tests.support import TERMS, assorted, computed, noise, quiet, walks


def with_lags(panel, output):
    assert not output.status.any()
    return zip(panel, output.lags.tolist(), strict=True)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "lags"), [(14, "aic"), (61, 0), (61, 12), (100, "aic")])
@pytest.mark.parametrize("trend", ["c", "t", "ct"])
def test_zivot_andrews(trend, n, lags):
    panel = assorted(n)
    stat, output = computed("zivot_andrews", panel, trend=trend, lags=lags)
    expected = np.array([naive.zivot_andrews(y, trend, k) for y, k in with_lags(panel, output)])
    assert_allclose(stat, expected[:, 0], rtol=1e-8)
    assert_array_equal(output.break_at, expected[:, 1])
    assert_array_equal(output.nobs, n - 1 - output.lags)


@pytest.mark.parametrize("rule", ["aic", "bic", "maic", "t-stat"])
def test_lags_are_those_of_the_parent_test(rule):
    for pair in (("zivot_andrews", "adf"), ("ers", "adf"), ("ng_perron", "dfgls")):
        assert_array_equal(
            *(computed(t, assorted(90), lags=rule, trend="ct")[1].lags for t in pair)
        )


@pytest.mark.parametrize("lags", [0, 3, "maic"])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_ng_perron_and_point_optimal(trend, lags):
    panel, options = [*assorted(21), *assorted(90)], {"trend": trend, "lags": lags}
    for name in ("mza", "mzt", "msb", "mpt"):
        stat, output = computed("ng_perron", panel, statistic=name, **options)
        expected = [naive.ng_perron(y, TERMS[trend], k)[name] for y, k in with_lags(panel, output)]
        assert_allclose(stat, expected, rtol=1e-8)
    stat, output = computed("ers", panel, **options)
    expected = [naive.point_optimal(y, TERMS[trend], k) for y, k in with_lags(panel, output)]
    assert_allclose(stat, expected, rtol=1e-8)


@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize("trend", ["n", "c"])
@pytest.mark.parametrize("lags", [2, 9])
def test_variance_ratio(lags, trend, robust):
    panel = [*assorted(18), *assorted(101)]
    result = quiet(
        fastur.variance_ratio, panel, lags, trend=trend, robust=robust, pvalues="asymptotic"
    )
    expected = [naive.variance_ratio(y, lags, trend == "c", robust) for y in panel]
    assert_allclose(np.c_[result.stat, result.ratio], expected, rtol=1e-9)


def hard_seasonal(n, period):
    """With a pattern that dwarfs the noise, and a series too smooth for cross-products."""
    pattern = np.resize(noise(period, seed=5), n)
    return [*assorted(n), 1e4 * pattern + noise(n), walks(n).cumsum().cumsum() + 9 * pattern]


@pytest.mark.parametrize(
    ("trend", "dummies"), [("n", False), ("n", True), ("c", False), ("c", True), ("ctt", True)]
)
@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_hegy(period, trend, dummies):
    panel = hard_seasonal(95, period)
    options = {"period": period, "trend": trend, "dummies": dummies, "max_lags": 5}
    _, output = computed("hegy", panel, **options)
    assert len(set(output.lags)) > 1
    expected = [
        naive.hegy(y, period, TERMS[trend], dummies, k) for y, k in with_lags(panel, output)
    ]
    for name in expected[0]:
        stat, _ = computed("hegy", panel, statistic=name, **options)
        assert_allclose(stat, [row[name] for row in expected], rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_hegy_chooses_its_lags(rule):
    panel = hard_seasonal(70, 4)
    designs = ([naive.hegy_design(y, 4, 1, True, k, 11)[:2] for k in range(12)] for y in panel)
    expected = [naive.best_design(each, rule) for each in designs]
    assert_array_equal(computed("hegy", panel, period=4, lags=rule)[1].lags, expected)


@pytest.mark.parametrize(("rule", "top"), [("aic", 3), ("bic", 7)])
@pytest.mark.parametrize("period", [2, 7, 12])
def test_ocsb(period, rule, top):
    panel = hard_seasonal(80, period)
    stat, output = computed("ocsb", panel, period=period, lags=rule, max_lags=top)
    designs = ([naive.ocsb_design(y, period, k, top) for k in range(top + 1)] for y in panel)
    assert_array_equal(output.lags, [naive.best_design(each, rule) for each in designs])
    assert_allclose(
        stat, [naive.ocsb(y, period, k) for y, k in with_lags(panel, output)], rtol=1e-7
    )


@pytest.mark.parametrize(
    "test", ["zivot_andrews", "ng_perron", "ers", "variance_ratio", "hegy", "ocsb"]
)
def test_a_series_alone_equals_itself_among_longer_ones(test):
    options = register.TESTS[test].example
    series = [walks(n, seed=n, ar=0.5) for n in range(16, 60)]
    alone = [computed(test, y, **options)[0][0] for y in series]
    assert_array_equal(computed(test, series, **options)[0], alone)
