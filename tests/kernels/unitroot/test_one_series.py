"""The kernels that users call from their own compiled code."""

import numba
import numpy as np
import pytest

import fastur
from fastur.kernels import adf_stat, kpss_stat, pp_stat
from tests.support import assorted, walks


@numba.njit
def all_three(y):
    return kpss_stat(y, 1), pp_stat(y, 5, 3, True), adf_stat(y)


@pytest.mark.slow
def test_they_give_the_bits_of_the_batched_functions():
    panel = assorted(120)
    kpss, opp, adf = zip(*map(all_three, panel), strict=True)
    assert list(kpss) == fastur.kpss(panel, trend="ct").stat.tolist()
    assert list(opp) == fastur.opp(panel, lags=3).stat.tolist()
    batch = fastur.adf(panel)
    assert list(adf) == list(zip(batch.stat, batch.lags, strict=True))


@pytest.mark.parametrize(
    "y", [np.ones(50), np.arange(50.0), np.empty(0), walks(4), np.r_[walks(20), np.nan]]
)
def test_a_bad_series_gives_nan(y):
    kpss, opp, (adf, lags) = all_three(y)
    assert np.isnan([kpss, opp, adf]).all()
    assert lags == -1


def test_a_bad_degree_raises():
    with pytest.raises(ValueError, match="degree must be"):
        kpss_stat(walks(50), 6)
