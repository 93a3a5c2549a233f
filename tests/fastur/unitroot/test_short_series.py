"""The default search for lags, where a series has no room for Schwert's."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests import naive
from tests.support import noise, walks

SEARCHES = {
    name: getattr(fastur, name) for name in ("adf", "dfgls", "ng_perron", "ers", "zivot_andrews")
}


@pytest.mark.parametrize(("n", "top"), [(10, 0), (11, 1), (20, 1), (21, 2), (29, 2), (30, 9)])
def test_the_search_is_the_documented_one(n, top):
    panel = walks(150, n, ar=0.5)
    chosen = fastur.adf(panel).lags
    assert_array_equal(chosen, [naive.choose_lags(y, 1, "aic", top) for y in panel])
    assert chosen.max() == top


@pytest.mark.parametrize("name", [*SEARCHES, "engle_granger"])
def test_every_test_with_that_search_shrinks_it_and_keeps_its_size(name):
    y = walks(20_000, 20)
    if name == "engle_granger":
        found = [
            fastur.engle_granger(part[1:], part[0], stationary="test") for part in np.split(y, 200)
        ]
    else:
        found = [SEARCHES[name](y)]
    assert max(result.lags.max() for result in found) == 1
    rejected = np.concatenate([result.finite_pvalue < 0.05 for result in found])
    assert rejected.mean() == pytest.approx(0.05, abs=0.008)


def test_twenty_points_of_white_noise_are_told_from_a_walk():
    y = noise(4000, 20)
    assert fastur.adf(y, pvalues="finite").reject().mean() > 0.85
    assert np.mean(fastur.ndiffs(y, test="adf") == 0) > 0.85
    assert fastur.rolling(y[:20].ravel(), window=20, pvalues="finite").reject().mean() > 0.8


@pytest.mark.parametrize(("n", "top"), [(16, 6), (24, 9), (29, 9)])
def test_the_published_strategies_keep_schwerts_search(n, top):
    panel = walks(40, n, ar=0.5)
    found = fastur.classify(panel, method="dickey1986", period=1).to_dict()["adf_c_pvalue"]
    orders = np.array([naive.choose_lags(y, 1, "aic", top) for y in panel])
    usable = (found > 0.001) & (found < 0.999)
    assert orders[usable].max() > 2
    for y, lags, pvalue in zip(panel[usable], orders[usable], found[usable], strict=True):
        quantile = fastur.critical_values("adf", n - 1 - lags, levels=[pvalue])[pvalue]
        assert quantile == pytest.approx(naive.adf(y, 1, lags)["tau"], abs=1e-5)
