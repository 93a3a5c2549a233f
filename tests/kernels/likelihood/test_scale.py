"""The likelihood of a scale, beside a dense one."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import levinson_durbin_pacf, pacf_burg

from fastur._engine.call import Call
from fastur.kernels.likelihood.scale import SCALE_JOB
from tests.support import noise, walks


def test_the_deviation_gives_the_exact_likelihood_of_burgs_autoregression():
    y = 50 + noise(60, ar=0.6).cumsum()
    x = np.diff(y) - np.diff(y).mean()
    for _ in range(2):
        cap = abs(x[abs(np.arange(59) - abs(x).argmax()) > 2]).max()
        x = x.clip(-cap, cap) - x.clip(-cap, cap).mean()
    ar = levinson_durbin_pacf(pacf_burg(x, 4, demean=False)[0])[0]
    covariance = toeplitz(arma_acovf(np.r_[1, -ar], [1], 59))
    variance = x @ np.linalg.solve(covariance, x) / 59 * np.linalg.det(covariance) ** (1 / 59)
    found = Call(y, {}).run(SCALE_JOB)
    assert found.deviation[0] == pytest.approx(np.sqrt(variance))
    assert [found.mean[0], found.spread[0]] == pytest.approx([y[1:].mean(), y.std()])


def test_values_without_a_logarithm_are_counted():
    y = 50 + walks(60)
    y[[3, 40]] = 0.0, -2.0
    assert Call(y, {}).run(SCALE_JOB).strays[0] == 2
