"""The likelihood's kernels beside their dense twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz

import fastur
from fastur._engine.call import Call
from fastur.kernels.likelihood import priors, seasons
from fastur.kernels.likelihood.scale import SCALE_JOB
from tests.kernels.likelihood import naive
from tests.naive import least_squares
from tests.support import assert_identical, assorted, noise, walks


def awkward(n):
    t, e = np.arange(n), noise(n, seed=n, ar=0.3)
    return {
        "shift": e + 5 * (t >= n // 3),
        "kink": e + 100 * np.maximum(t / n - 0.5, 0),
        "jump": e.cumsum() + 12 * (t >= n // 2),
        "outliers": e.cumsum() + 30 * (t == n // 2) - 400 * (t == 0),
        "volatility": (e * np.exp(4 * t / n)).cumsum(),
    }


@pytest.mark.parametrize("n", [12, 60, 190])
def test_probabilities_breaks_and_outliers(n):
    panel = [*assorted(n)[:5], *awkward(n).values()]
    if n > 100:  # for the persistent roots; the twin is slow at this length
        panel = [noise(n, ar=0.93) + 3 * (np.arange(n) > 60), awkward(n)["volatility"]]
    result = fastur.classify(panel, method="likelihood", period=None)
    for y, row in zip(panel, result, strict=True):
        outcomes, date, outliers = naive.posterior(y)
        drifting = outcomes[priors.DRIFTING_WALK].sum() > outcomes[priors.WALK].sum()
        outcomes[priors.WALK] += outcomes[priors.DRIFTING_WALK]
        classes = outcomes[:5].sum(axis=1)
        assert_allclose(list(row.probabilities.values()), classes, rtol=1e-6, atol=1e-12)
        assert (row.drift, row.outliers) == (drifting and classes.argmax() == priors.WALK, outliers)
        if row.kind != "stochastic" or row.break_kind != "none":
            broken = outcomes[classes.argmax(), 1] / classes.max()
            assert row.break_probability == pytest.approx(broken, rel=1e-6)
            assert row.break_at == (date if broken > 0.5 else -1)


def test_the_twin_meets_each_part_of_the_model():
    series = awkward(60)
    result = fastur.classify(series, period=None)
    assert result.break_kind.tolist() == ["level", "slope", "level", "none", "none"]
    assert result.outliers.tolist() == [0, 0, 0, 2, 0]
    scales = naive.scales_of(series["volatility"])
    assert scales.max() > 3 * scales.min()


def test_each_prior_is_a_density():
    x = np.linspace(0, 200, 2001)[:, None]
    for prior in (
        priors.LEADING_TERM,
        priors.OTHER_TERM,
        priors.DRIFT,
        priors.FIRST_SLOPE,
        priors.SHIFT,
    ):
        assert prior[:, 1].sum() == pytest.approx(1)
        assert (stats.cauchy.pdf(x, scale=prior[:, 0]) @ prior[:, 1]).min() > -1e-15


def test_a_changing_pattern_by_dense_likelihoods():
    period, y = 4, walks(20, 4).T.cumsum(axis=1).T.ravel() + noise(80)
    x = np.diff(y)
    rest = least_squares(np.eye(period)[np.arange(79) % period], x)[1]
    cycles = (x[1:] - rest[1:] @ rest[:-1] / (rest @ rest) * x[:-1])[-76:].reshape(19, period)
    changes = np.diff(cycles - cycles.mean(axis=1, keepdims=True), axis=0)
    scores = []
    for theta in seasons.SEASONAL_THETAS:
        covariance = toeplitz(np.r_[1 + theta**2, -theta, np.zeros(16)])
        squares = np.trace(changes.T @ np.linalg.solve(covariance, changes))
        scores.append(-3 / 2 * (18 * np.log(squares) + np.linalg.slogdet(covariance)[1]))
    found = Call(y, {}).run(seasons.pattern_change_job(period))
    assert found.gain[0] == pytest.approx(max(scores[1:]) - scores[0])
    assert found.theta[0] == seasons.SEASONAL_THETAS[1 + np.argmax(scores[1:])]


def test_the_test_for_a_wave_has_its_size():
    pvalues = Call(walks(4000, 400), {}).run(seasons.wave_job(52)).pvalue
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_the_fit_of_a_scale():
    y = 50 + walks(60)
    lagged = np.lib.stride_tricks.sliding_window_view(np.diff(y), 5)
    errors = least_squares(np.c_[np.ones(55), lagged[:, :4]], lagged[:, 4])[1]
    found = Call(y, {}).run(SCALE_JOB)
    assert_allclose(found.reals[:, 0], [errors.std(), y[5:].mean(), 50, y.min()])


def test_long_series_beside_short_ones():
    result = fastur.classify([*assorted(5000), *assorted(50)], method="likelihood")
    assert result.order[:15].tolist() == [0, 1, 2, 1, 2] * 3
    assert result.kind[:5].tolist() == ["stationary", *["deterministic"] * 2, *["stochastic"] * 2]
    assert_identical(result, fastur.classify(assorted(50), method="likelihood"), slice(15, None))
