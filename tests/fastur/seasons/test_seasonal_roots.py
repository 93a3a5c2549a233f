"""The seasonal tests, as users meet them and beside R's."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests.support import TESTS, computed, noise, quiet, r_cases, seasonal_sums, walks


def test_hegy_equals_uroot():
    for y, options, fields in r_cases("uroot::hegy.test"):
        period, (constant, slope, dummies) = (
            int(options["period"]),
            map(int, options["deterministic"]),
        )
        names = {
            "t_1": "zero",
            "t_2": period // 2,
            f"F_2:{period}": "seasonal",
            f"F_1:{period}": "all",
        }
        names |= {f"F_{2 * j + 1}:{2 * j + 2}": j for j in range(1, period // 2)}
        ours = {"trend": ("n", "c", "ct")[constant + slope], "dummies": bool(dummies)}
        for field, name in names.items():
            (stat,), output = computed(
                "hegy", y, period=period, lags=int(options["maxlag"]), statistic=name, **ours
            )
            assert stat == pytest.approx(fields[field], rel=1e-7)
            assert output.nobs[0] == fields["nobs"]


def test_ocsb_equals_forecast():
    for y, options, fields in r_cases("forecast::ocsb.test"):
        (stat,), output = computed(
            "ocsb", y, period=int(options["period"]), lags=int(options["maxlag"])
        )
        assert (stat, output.nobs[0]) == pytest.approx((fields["stat"], fields["nobs"]), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("period", [4, 5, 24])
def test_seasonal_tests_have_their_size(period):
    y = seasonal_sums(noise(10_000, 5 * period + 3), period)
    for result in (
        fastur.hegy(y, period),
        fastur.hegy(y, period, statistic=2, dummies=False, lags=1),
        fastur.ocsb(y.cumsum(axis=1), period),
    ):
        assert np.mean(result.finite_pvalue < 0.05) == pytest.approx(0.05, abs=0.009)
        assert 0.03 < result.reject().mean() < 0.06


def test_the_minimum_for_monthly_data():
    series = [walks(n) for n in (24, 28, 29, 39, 40)]
    assert (quiet(fastur.ocsb, series, 12).status == "ok").tolist() == [0, 0, 1, 1, 1]
    assert (quiet(fastur.hegy, series, 12).status == "ok").tolist() == [0, 0, 0, 0, 1]


@pytest.mark.parametrize("test", ["ocsb", "hegy"])
def test_nsdiffs(test):
    once = seasonal_sums(noise(300, 120), 12)
    twice = [seasonal_sums(once, 12)] * (test == "ocsb")  # HEGY assumes no double roots
    for order, panel in enumerate((noise(300, 120), once, *twice)):
        assert np.mean(fastur.nsdiffs(panel, 12, test=test, max_d=2) == order) > 0.75
    assert_array_equal(
        fastur.nsdiffs(once, 12, test=test), getattr(fastur, test)(once, 12).finite_pvalue >= 0.05
    )
    odd = [np.ones(60), np.arange(60.0), walks(20)]
    assert quiet(fastur.nsdiffs, odd, 12, test=test).tolist() == [0, 0, -1]


@pytest.mark.parametrize("test", ["strength", "ch", "ocsb", "hegy"])
def test_a_period_of_one_needs_no_difference_and_a_fraction_gets_a_suggestion(test):
    assert fastur.nsdiffs(walks(50), 1, test=test) == 0
    assert quiet(fastur.nsdiffs, [np.ones(9), [np.inf] * 9], 1, test=test).tolist() == [0, -1]
    with pytest.raises(ValueError, match=r"got 52\.18: try 52"):
        fastur.nsdiffs(walks(300), 52.18, test=test)


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        ("hegy", {"statistic": 3}, "harmonic from 1 to 2"),
        ("hegy", {"lags": "maic"}, "'aic', 'bic', 't-stat'"),
        ("hegy", {"period": 365.25}, "try 365"),
        ("hegy", {"period": math.nan}, "from 2 to 366"),
        ("ocsb", {"lags": 1, "max_lags": 2}, "bounds a search"),
        ("canova_hansen", {"period": 52.18}, "try 52"),
    ],
)
def test_bad_seasonal_options(test, options, message):
    with pytest.raises(ValueError, match=message):
        TESTS[test](walks(50), **options)
