"""The tails of the usual distributions, against SciPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fastur.kernels.numerics import tails

LEVELS = np.r_[1 - np.logspace(-12, -1, 12), np.linspace(0.1, 0.9, 9), np.logspace(-1, -60, 60)]


def tolerance(freedom):
    """Logarithms of the order of freedom × log(freedom) cancel."""
    return 1e-12 + 1e-15 * freedom * np.log(freedom)


@pytest.mark.parametrize("freedom", [1, 2, 3, 24, 101, 5000, 2_000_000])
def test_chi_square(freedom):
    x = stats.chi2.isf(LEVELS, freedom)
    assert_allclose(
        tails.chi_square_tail(x, freedom), stats.chi2.sf(x, freedom), tolerance(freedom)
    )


@pytest.mark.parametrize("above", [1, 3, 11, 364])
@pytest.mark.parametrize("below", [1, 2, 30, 1000, 1_000_000])
def test_f(above, below):
    x = np.r_[np.logspace(-8, 8, 65), np.linspace(0.5, 3, 26)]
    # The smaller share is the exact one. Older SciPy's `f.sf` always takes the second.
    upper, lower = (part / (above * x + below) for part in (above * x, below))
    from_upper = stats.beta.sf(upper, above / 2, below / 2)
    expected = np.where(upper < lower, from_upper, stats.beta.cdf(lower, below / 2, above / 2))
    assert_allclose(tails.f_tail(x, above, below), expected, tolerance(above + below), 1e-250)


@pytest.mark.parametrize("trials", [1, 2, 24, 500])
@pytest.mark.parametrize("chance", [1e-6, 0.05, 0.5, 0.999])
def test_binomial(trials, chance):
    counts = np.arange(trials + 1)
    expected = stats.binom.sf(counts - 1, trials, chance)
    assert_allclose(
        tails.binomial_tail(counts, trials, chance), expected, tolerance(trials), 1e-250
    )


def test_normal():
    x = np.linspace(-8, 35, 87)
    assert_allclose(tails.normal_tail(x), stats.norm.sf(x), 1e-12)


def test_the_ends_and_nan():
    x, expected = np.array([0, np.inf, np.nan]), [1, 0, np.nan]
    assert_array_equal(tails.chi_square_tail(x, 5), expected)
    assert_array_equal(tails.f_tail(x, 5, 20), expected)
