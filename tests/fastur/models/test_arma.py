"""The likelihood and its search, beside statsmodels'."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from fastur import datasets
from fastur.models import Verdict, fit
from fastur.models._arma import Arma
from tests.support import noise, real_series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def peer(y, orders, period):
    p, q, sp, sq = orders
    return SARIMAX(y, order=(p, 0, q), seasonal_order=(sp, 0, sq, period), concentrate_scale=True)


@pytest.mark.parametrize("n", [7, 60, 700])
@pytest.mark.parametrize(
    "orders", [(1, 0, 0, 0), (0, 3, 0, 0), (3, 1, 0, 0), (0, 1, 2, 0), (1, 0, 0, 2), (2, 2, 2, 2)]
)
def test_the_filter_is_statsmodels(orders, n):
    arma = Arma(orders, 4)
    partials = np.random.default_rng(n).uniform(-0.95, 0.95, arma.size)
    y = noise(n, ar=0.5)
    model = peer(y, orders, 4)
    model.ssm.tolerance = 0
    theirs = model.filter(arma.coefficients(partials))
    assert arma.deviance(partials, y) == pytest.approx(-2 * theirs.llf, rel=1e-8)
    assert arma.variance(partials, y) == pytest.approx(theirs.scale, rel=1e-8)
    assert_allclose(arma.forecast(partials, y, 15), theirs.forecast(15), atol=1e-7)
    assert_allclose(arma.partials(theirs.params), partials)
    expected = arma_acovf(theirs.polynomial_reduced_ar, theirs.polynomial_reduced_ma, 30)
    assert_allclose(arma.autocovariances(partials, 30), expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("name", ["M", "cpi", "airline"])
def test_the_best_candidates_reach_statsmodels_peaks(name):
    if name == "airline":
        verdict = Verdict("stochastic", 1, seasonality="stochastic", log=True)
        model = fit(datasets.air_passengers(), verdict, period=12)
        assert (model.arma, len(model.candidates)) == ((0, 1, 0, 1), 81)
    else:
        model = fit(real_series()[name], Verdict("stochastic", 1, drift=True))
    y = model.noise.model.endog
    for candidate in model.candidates[:4]:
        theirs = peer(y, candidate.arma, 12).fit(disp=False, cov_type="none").bic
        assert candidate.bic - model.bic + model.noise.bic < theirs + 0.01


def test_the_chosen_orders_give_the_chosen_model():
    searched = fit(real_series()["cpi"])
    given = fit(real_series()["cpi"], arma=searched.arma)
    assert given.named_coefficients == searched.named_coefficients


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("arma", [None, (2, 2, 2, 2)])
@pytest.mark.parametrize("shape", [np.sin, lambda t: t**3, lambda t: (-1) ** t])
def test_a_series_with_no_noise_that_the_verdict_does_not_explain(shape, arma):
    y = shape(np.arange(61.0))
    forecast = fit(y[:60], Verdict("stationary"), period=4, arma=arma).forecast(1)
    assert abs(forecast.mean[0] - y[60]) < 0.05 * y.std()
    assert 0 <= forecast.upper[95][0] - forecast.lower[95][0] < y.std()
