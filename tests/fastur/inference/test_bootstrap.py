"""The sieve wild bootstrap."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import fastur
from fastur.kernels.unitroot.sieve import aligned_cells, sieve_of
from tests import naive
from tests.support import FUNCTIONS, assert_identical, assorted, noise, quiet, walks

TESTS = [fastur.adf, fastur.dfgls, fastur.pp, fastur.opp]
QUICK = {"pvalues": "bootstrap", "reps": 199}
FALLING = np.where(np.arange(100) < 20, 5, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "memory", "deviation", "least", "most"),
    [
        (fastur.adf, {"ma": -0.5}, 1, 0.03, 0.08),
        (fastur.adf, {"ar": 0.5}, 1, 0.03, 0.08),
        (fastur.adf, {}, FALLING, 0.03, 0.10),
        (fastur.dfgls, {}, FALLING, 0.03, 0.10),
        (fastur.pp, {"ma": -0.5}, 1, 0.02, 0.08),
        (fastur.opp, {"ma": -0.5}, 1, 0.02, 0.10),
    ],
)
def test_size_where_the_tables_fail(test, memory, deviation, least, most):
    steps = noise(1500, 100, seed=11, **memory) * deviation
    assert least < test(steps.cumsum(axis=1), **QUICK).reject().mean() < most


@pytest.mark.parametrize("statistic", ["tau", "phi1"])
def test_power_and_agreement_with_critical_values(statistic):
    result = fastur.adf(noise(300, 100, ar=0.8), statistic=statistic, pvalues="bootstrap", reps=299)
    assert result.reject().mean() > 0.45
    sign = 1 if statistic == "phi1" else -1
    for level, bound in result.critical_values.items():
        assert_array_equal(result.reject(level), sign * result.stat > sign * bound)
    assert result.pvalue.min() == 1 / 300


@pytest.mark.parametrize("imposes_root", [False, True])
@pytest.mark.parametrize("terms", [1, 3])
def test_the_sieve_is_its_regression_and_draws_flip_its_residuals(terms, imposes_root):
    y = walks(150, ma=-0.6)
    sieve, x = sieve_of(y, terms, imposes_root), naive.detrend(y, terms) / np.ptp(y)
    lags = len(sieve.coefficients[0])
    design, d = naive.dickey_fuller_design(x, 0, lags, lags)
    expected = naive.least_squares(design[:, int(imposes_root) :], d)[0][-lags:]
    assert lags > 0
    assert_allclose(sieve.coefficients[0], expected, rtol=1e-8)
    residuals = lfilter(np.r_[1, -expected], 1, np.diff(x))
    values = aligned_cells(25 * 150)
    sieve.draw(np.random.default_rng(0).integers(256, size=(25, 150), dtype=np.uint8), values)
    draws = values[sieve.block_index(25)[0, :, None] + 8 * np.arange(150)]
    signs = lfilter(np.r_[1, -expected], 1, np.diff(draws)) / residuals
    assert_allclose(abs(signs), 1, rtol=1e-6)
    assert abs(np.corrcoef(signs) - np.eye(200)).max() < 0.45
    assert abs(signs.mean()) < 0.02


def test_a_volatile_stretch_does_not_choose_the_lags():
    def mean_lags(steps):
        return np.mean([len(sieve_of(y, 1, False).coefficients[0]) for y in steps.cumsum(axis=1)])

    assert mean_lags(noise(300, 100) * FALLING) < mean_lags(noise(300, 100)) + 1


def test_an_explosive_series_gets_a_stationary_sieve():
    for y in (1.2 ** np.arange(80) + noise(80), (-1.1) ** np.arange(80) + noise(80)):
        assert abs(np.roots(np.r_[1, -sieve_of(y, 1, True).coefficients[0]])).max(initial=0) < 1


@pytest.mark.parametrize("test", TESTS)
def test_results_depend_on_the_series_and_the_seed_alone(test):
    zeros = np.r_[np.zeros(30), 1, np.zeros(30)]
    series = [*assorted(50)[:5], np.ones(50), walks(3), zeros, walks(12), np.r_[np.nan, walks(700)]]
    together = quiet(test, series, threads=1, **QUICK)
    assert_array_equal(together.pvalue > 0, together.status == "ok")
    assert_array_equal(together.stat, quiet(test, series).stat)
    assert_identical(quiet(test, series[::-1], threads=3, **QUICK), together, slice(None, None, -1))
    assert_identical(together, test(walks(700), **QUICK), [-1])
    assert test(walks(700), seed=1, **QUICK).critical_values != together[-1].critical_values
    assert [together.options[key] for key in ("pvalues", "reps", "seed")] == ["bootstrap", 199, 0]


def test_scale_trend_and_gaps():
    y = walks(90, ar=0.4)
    expected = fastur.adf(y, trend="ct", **QUICK)
    for changed in (1e150 * y, 1e-150 * y, y + 1e6 + 40 * np.arange(90), np.insert(y, 9, np.nan)):
        result = fastur.adf(changed, trend="ct", missing="drop", **QUICK)
        assert result.pvalue == expected.pvalue
        assert result.critical_values[0.05] == pytest.approx(expected.critical_values[0.05])


def test_without_a_constant_the_draws_start_where_the_series_does():
    result = fastur.adf(walks(1000, 60) + 300, trend="n", lags=0, **QUICK)
    assert result.reject().mean() == pytest.approx(0.05, abs=0.025)
    assert np.median(result.critical_values[0.05]) > -1.8  # the normal has -1.64, and ADF -1.95


def test_memory_does_not_grow_with_the_draws():
    fastur.pp(walks(2000), **QUICK)
    tracemalloc.start()
    fastur.pp(walks(2000), pvalues="bootstrap", reps=20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000  # all the draws would take 320 MB


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"gsadf", *(t.__name__ for t in TESTS)}))
def test_a_function_without_a_bootstrap_refuses(name):
    with pytest.raises(ValueError, match=r"pvalues must be .*'finite'"):
        FUNCTIONS[name](walks(50), pvalues="bootstrap")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pvalues": "bootstrap", "reps": 10}, "from 99 to 1,000,000"),
        ({"pvalues": "bootstrap", "seed": -1}, "seed must be"),
        ({"reps": 499}, "are for pvalues='bootstrap'"),
        ({"pvalues": "wild"}, "'asymptotic', 'bootstrap'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fastur.adf(walks(50), **options)


def test_the_command_line_and_the_progress_bar(cli, capsysbinary):
    path, flags = fastur.datasets.path("nelson_plosser"), ("--pvalues", "bootstrap", "--reps", 199)
    expected = fastur.opp(fastur.datasets.nelson_plosser(), seed=4, progress=True, **QUICK)
    assert b"bootstrap" in capsysbinary.readouterr().err
    assert_array_equal(
        cli("test", "opp", path, *flags, "--seed", 4).frame["pvalue"], expected.pvalue
    )
    assert "invalid choice" in cli("test", "kpss", path, "--pvalues", "bootstrap").error


def test_a_level_that_the_draws_cannot_reach_is_refused():
    y = noise(200)
    with pytest.raises(ValueError, match=r"cannot reject at 0\.01: raise reps to 100 or more"):
        fastur.adf(y, lags=0, pvalues="bootstrap", reps=99).reject(0.01)
    assert fastur.adf(y, lags=0, pvalues="bootstrap", reps=100).reject(0.01)
