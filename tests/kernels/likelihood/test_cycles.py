"""The kernels that look for seasons and waves, beside plain NumPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz

from fastur._engine.call import Call
from fastur.kernels.likelihood import seasons, spectrum
from fastur.kernels.likelihood.smooth_season import SMOOTH_SEASON_JOB
from fastur.kernels.seasons.seasonal_pattern import pattern_job
from tests.naive import least_squares, polynomials
from tests.support import noise, walks


def season_job(period, stands_out=1.75):
    return seasons.season_job(seasons.Season(period, 0, True, stands_out))


def test_a_changing_pattern_by_dense_likelihoods():
    period, y = 4, walks(20, 4).T.cumsum(axis=1).T.ravel() + noise(80)
    x = np.diff(y)
    rest = least_squares(np.eye(period)[np.arange(79) % period], x)[1]
    cycles = (x[1:] - rest[1:] @ rest[:-1] / (rest @ rest) * x[:-1])[:76].reshape(19, period)
    changes = np.diff(cycles - cycles.mean(axis=1, keepdims=True), axis=0)
    scores = []
    for theta in seasons.SEASONAL_THETAS:
        covariance = toeplitz(np.r_[1 + theta**2, -theta, np.zeros(16)])
        squares = np.trace(changes.T @ np.linalg.solve(covariance, changes))
        scores.append(-3 / 2 * (18 * np.log(squares) + np.linalg.slogdet(covariance)[1]))
    found = Call(y, {}).run(season_job(period))
    assert found.gain[0] == pytest.approx(max(scores[1:]) - scores[0])
    assert found.theta[0] == seasons.SEASONAL_THETAS[1 + np.argmax(scores[1:])]


def test_evenness_is_the_ratio_of_the_moments_of_the_seasons_variances():
    sizes = np.array([5.0, 1, 1, 2, 1, 1])
    y = (noise(6001) * np.resize(sizes, 6001)).cumsum()
    found = Call(y, {}).run(season_job(6)).evenness[0]
    assert found == pytest.approx(np.mean(sizes**2) ** 2 / np.mean(sizes**4), rel=0.05)


def test_a_jump_gets_the_size_of_the_step_a_cycle_before():
    y = noise(96) + np.resize([2.0, 0, -1, -1], 96)
    steps = np.diff(y, prepend=0)
    steps[50] = steps[46]
    expected = Call(steps.cumsum(), {}).run(pattern_job(4)).f_statistic[0]
    broken = y + 300 * (np.arange(96) >= 50)
    assert Call(broken, {}).run(season_job(4)).f_statistic[0] == pytest.approx(expected)
    assert Call(broken, {}).run(season_job(4, np.inf)).f_statistic[0] < expected / 10


@pytest.mark.parametrize("n", [129, 130, 700, 5000])
@pytest.mark.parametrize("length", [2.7, 12.42, 23.0])
def test_a_line_is_the_top_of_the_periodogram(n, length):
    y = 40 * np.sin(2 * np.pi * np.arange(n) / length + 1) + noise(n)
    found = Call([y, noise(n), walks(n)], {}).run(spectrum.LINE_JOB)
    x, size = np.diff(y) - np.diff(y).mean(), 2 ** int(np.ceil(np.log2(n - 1)))
    powers = abs(np.fft.rfft(x * np.hanning(n + 1)[1:-1], size)[:-1]) ** 2
    k, cell = powers.argmax(), size / (n - 1)
    near, far = int(np.ceil(2.5 * cell)), int(np.ceil(8 * cell))
    flanks = powers[max(k - far, 1) : k - near + 1], powers[k + near : k + far + 1]
    assert found.height[0] == pytest.approx(powers[k] / max(map(np.mean, flanks)))
    assert n / found.length[0] == pytest.approx(n / length, abs=0.01)  # in turns
    assert found.length[1:].tolist() == [0, 0]


def evidence_of_a_sinusoid(y, period):
    n, angles = len(y), 2 * np.pi * np.arange(len(y) - 2) / period
    plain = np.c_[polynomials(n - 2, 3), y[1:-1], y[:-2]]
    wider = np.c_[plain, np.cos(angles), np.sin(angles)]
    without, rss = (np.sum(least_squares(x, y[2:])[1] ** 2) for x in (plain, wider))
    freedom = len(wider) - wider.shape[1]
    return -stats.f.logsf((without / rss - 1) * freedom / 2, 2, freedom) * n / (n + period)


@pytest.mark.parametrize("n", [24, 25, 61, 104, 157, 730, 1001])
def test_a_smooth_season_has_the_best_f_test_of_a_sinusoid(n):
    periods = [period for period in (12, 24, 48, 52, 365) if 2 * period <= n]
    waves = np.sin(2 * np.pi * np.arange(n) / np.c_[periods] + 1)
    panel = np.r_[walks(3, n), noise(len(periods), n) + waves + 0.1 * np.arange(n)]
    expected = np.array([[evidence_of_a_sinusoid(y, m) for m in periods] for y in panel])
    found = Call(panel, {}).run(SMOOTH_SEASON_JOB)
    assert found.evidence == pytest.approx(expected.max(axis=1), rel=1e-6)
    assert found.period.tolist() == np.take(periods, expected.argmax(axis=1)).tolist()
