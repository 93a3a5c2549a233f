"""`white_noise`: its textbook checks, and those that allow for changing volatility."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastur
from fastur._engine.call import Call
from fastur._measures.white_noise import job_at_level
from tests.fastur.inference.volatility import uneven
from tests.support import assert_identical, assorted, noise


def test_the_textbook_checks():
    panel = noise(2000, 300)
    result = fastur.white_noise(panel, pvalues="finite")
    correlations = abs(fastur.acf(panel)[:, 1:]) * np.sqrt(300)
    assert_array_equal(result.outside, (correlations > stats.norm.isf(0.025)).sum(axis=1))
    assert result.binomial_pvalue[result.outside == 3][0] == pytest.approx(0.1159, abs=5e-5)
    band = stats.norm.isf((1 - 0.95 ** (1 / 24)) / 2)
    assert_array_equal(result.sidak_pvalue < 0.05, (correlations > band).any(axis=1))
    passed = np.array([result.binomial_pvalue, result.sidak_pvalue, result.pvalue]) >= 0.05
    assert_array_equal(result.white, passed.all(axis=0))
    assert (~passed[:, passed.sum(axis=0) == 2]).any(axis=1).all()  # each check decides some
    assert_allclose(result.critical_values[0.05], stats.chi2.isf(0.05, 24))
    robust = fastur.white_noise(panel)
    assert_array_equal(robust.stat, result.stat)
    assert_array_equal(robust.finite_pvalue, result.pvalue)


@pytest.mark.parametrize("pvalues", ["robust", "finite"])
def test_the_least_p_values_still_rank_series(pvalues):
    lines = [np.arange(n) + noise(n) for n in (200, 2000, 20_000)]
    far = fastur.white_noise(lines, pvalues=pvalues).pvalue
    assert far[0] > far[1] > far[2] > 0


@pytest.mark.parametrize(("lags", "tolerance"), [(1, 1e-9), (2, 1e-9), (5, 0.01)])
def test_the_moments_are_those_over_every_choice_of_signs(lags, tolerance):
    """From three lags on, the kernel takes a mean of the shorter lags' weights."""
    n, y = 14, noise(14) * np.linspace(3, 1, 14)
    flipped = (y - y.mean()) * np.array(list(itertools.product((1, -1), repeat=n)))
    ljung_box = sum(
        np.sum(flipped[:, lag:] * flipped[:, :-lag], axis=1) ** 2 / (n - lag)
        for lag in range(1, lags + 1)
    ) * (n * (n + 2) / np.sum(flipped[0] ** 2) ** 2)
    output = Call(y, {}).run(job_at_level(lags, 0.05, robust=True))
    assert output.mean[0] == pytest.approx(ljung_box.mean())
    assert output.variance[0] == pytest.approx(ljung_box.var(), rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("n", [50, 200])
@pytest.mark.parametrize("kind", ["steady", "falls", "rises", "garch", "t(4)"])
def test_size(kind, n):
    result = fastur.white_noise(uneven(kind, 10_000, n))
    assert 0.04 < result.reject().mean() <= np.mean(~result.white) < 0.06
    assert result.reject(0.001).mean() < 0.006
    for level, bound in result.critical_values.items():
        assert_array_equal(result.reject(level), result.stat > bound)


def test_rare_events_are_white():
    counts = np.random.default_rng(0).poisson(0.03, (2000, 600))
    assert fastur.white_noise(counts).white.mean() > 0.92


def test_power():
    result = fastur.white_noise(noise(2000, 200, ar=0.3))
    assert result.reject().mean() > 0.9 * np.mean(result.finite_pvalue < 0.05) > 0.6
    assert np.mean(~result.white) > result.reject().mean() + 0.03  # one lag stands out
    assert not np.any(result.white & result.reject())


def test_a_lone_pair_of_values_is_no_evidence():
    apart, adjacent = np.zeros((2, 100))
    apart[[0, 99]] = adjacent[[0, 1]] = 1, -1
    result = fastur.white_noise([apart, adjacent])
    assert result.pvalue.min() > 0.4
    assert np.all(result.stat < result.critical_values[0.1])


def test_a_series_ignores_its_neighbours():
    panel = assorted(60)
    together = fastur.white_noise(panel)
    for row, y in enumerate(panel):
        assert_identical(together, fastur.white_noise(y), [row])
