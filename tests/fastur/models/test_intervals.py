"""A model's intervals, beside textbooks' formulas and simulations of known models."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from bench.model_study import KNOWN_MODELS, coverage
from fastur.models import Verdict, fit
from tests.support import noise, walks

T = np.arange(54.0)
REGRESSIONS = [
    (Verdict("stationary"), []),
    (Verdict("deterministic", 2), [T, T**2]),
    (Verdict("deterministic", 1, seasonality="deterministic"), [T, *(T % 4 == [[1], [2], [3]])]),
    (Verdict("stationary", wave=17.3), [f(2 * np.pi * T / 17.3) for f in (np.cos, np.sin)]),
    (
        Verdict("stationary", events=[("level", 20), ("shock", 37, 0.8)]),
        [T >= 20, (T >= 37) * 0.8 ** (T - 37)],
    ),
]


def margins(forecast):
    return forecast.upper[95] - forecast.mean


@pytest.mark.parametrize(("verdict", "columns"), REGRESSIONS)
def test_with_white_noise_it_is_a_regressions_prediction_interval(verdict, columns):
    design = np.column_stack([np.ones(len(T)), *columns])
    y = noise(40)
    ours = fit(y, verdict, period=4, arma=(0, 0)).forecast(14)
    theirs = sm.OLS(y, design[:40]).fit().get_prediction(design[40:])
    for level in (80, 95):
        expected = theirs.conf_int(obs=True, alpha=1 - level / 100)
        assert_allclose(np.c_[ours.lower[level], ours.upper[level]], expected, atol=1e-8)


def test_a_walk_with_drift():
    y = walks(21)
    steps = np.arange(1, 9)
    expected = stats.t.ppf(0.975, 19) * np.diff(y).std(ddof=1) * np.sqrt(steps + steps**2 / 20)
    model = fit(y, Verdict("stochastic", 1, drift=True), arma=(0, 0))
    assert_allclose(margins(model.forecast(8)), expected)
    known = stats.norm.ppf(0.975) * np.diff(y).std() * np.sqrt(steps)
    assert_allclose(margins(model.forecast(8, known_coefficients=True)), known)


def test_an_autoregression_far_from_its_mean_has_the_error_of_its_coefficient():
    """Fuller and Hasza's first term: the last value times h φ^(h - 1) times the error in φ."""
    y = noise(2000, ar=0.6)
    y[-1] = 15
    model = fit(y, Verdict("stationary"), arma=(1, 0))
    phi, variance = (model.named_coefficients[name] for name in ("ar.L1", "sigma2"))
    steps = np.arange(1, 4)
    expected = (15 * steps * phi ** (steps - 1)) ** 2 * variance / np.sum(y[1:-1] ** 2)
    known = margins(model.forecast(3, known_coefficients=True))
    assert_allclose((margins(model.forecast(3)) ** 2 - known**2) / 1.96**2, expected, rtol=0.1)


def test_the_simulated_errors_of_a_long_pattern_are_near_the_exact_ones(monkeypatch):
    verdict = Verdict("stochastic", 1, True, "deterministic")
    model = fit(noise(73, ar=0.5).cumsum(), verdict, period=24, arma=(1, 0))
    exact = margins(model.forecast(48))
    monkeypatch.setattr("fastur.models._intervals._MOST_EXACT_WORK", 0)
    assert_allclose(margins(model.forecast(48)), exact, rtol=0.07)
    assert (margins(model.forecast(48, known_coefficients=True)) < 0.8 * exact).all()


@pytest.mark.parametrize(
    "name", ["ARIMA(1,1,0) with drift, 30", "Line, pattern and AR(1), 72", "Airline model, 60"]
)
def test_the_intervals_of_a_known_model_hold_what_they_say(name):
    known, estimated = coverage(KNOWN_MODELS[name], samples=100)
    assert estimated[95] == pytest.approx(0.95, abs=0.025)
    assert estimated[80] == pytest.approx(0.80, abs=0.045)
    assert known[95] < estimated[95] - 0.02
