"""The likelihood's kernels beside their dense twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import fastur
from fastur._engine.call import Call
from fastur._engine.driver import fill_in
from fastur.kernels.likelihood import posterior, priors
from fastur.kernels.likelihood.settings import SETTINGS
from tests.kernels.likelihood import naive, naive_search
from tests.support import assert_identical, assorted, noise, walks

KINDS = {"shift": 1, "bend": 2, "shock": 3}
EVERY_NOISE = SETTINGS._replace(no_chance=0.0)


def awkward(n):
    t, e = np.arange(n), noise(n, seed=n, ar=0.3)
    return {
        "shift": e + 5 * (t >= n // 3),
        "shifts": e + 6 * (t >= n // 3) - 9 * (t >= 2 * n // 3),
        "kink": e + 100 * np.maximum(t / n - 0.5, 0),
        "jump": e.cumsum() + 12 * (t >= n // 2),
        "shock": e + t - 20 * 0.7 ** abs(t - n // 2) * (t >= n // 2),
        "late": e - 12 * (t >= n - 3),
        "outliers": e.cumsum() + 30 * (t == n // 2) - 400 * (t == 0),
        "volatility": (e * np.exp(4 * t / n)).cumsum(),
    }


def run(panel, settings=SETTINGS, lag=0, theta=0.0, wave=0.0):
    """Each field, with a row for each series."""
    job = posterior.likelihood_job(settings, 0, lag, wave)
    output = job.allocate(len(panel))
    output.reals[0] = theta
    fill_in(job, Call(panel, {}).panel, None, output, 1, False)
    names = (*output.fields.reals, *output.fields.counts)
    return {name: np.transpose([output.get(name, i) for i in range(7)]) for name in names}


def assert_as_the_twin(panel, lag=0, theta=0.0, wave=0.0):
    found = run(panel, EVERY_NOISE, lag=lag, theta=theta, wave=wave)
    for i, given in enumerate(panel):
        y, outliers = naive.without_outliers(given)
        terms = naive_search.find_terms(naive.dithered(y), wave)
        assert found["fact"][i, posterior.OUTLIERS] == outliers
        assert found["date"][i, :6][found["kind"][i, :6] > 0].tolist() == [
            term.date for term in terms
        ]
        assert np.minimum(found["kind"][i, : len(terms)], 4).tolist() == [
            KINDS.get(term.kind, 4) for term in terms
        ]
        expected = naive.posterior(y, terms, lag, np.broadcast_to(theta, len(panel))[i])
        assert_allclose(found["probability"][i], expected.sum(axis=1), rtol=1e-5, atol=1e-12)
        best = expected.sum(axis=1).argmax()
        assert found["kept"][i, best] == np.argmax(
            expected[best].cumsum() >= expected[best].sum() / 2
        )


@pytest.mark.slow
@pytest.mark.parametrize("n", [12, 60, 192])
def test_probabilities_terms_and_outliers(n):
    panel = [*assorted(n)[:5], *awkward(n).values()]
    if n > 100:  # for the slow roots; the twin is slow at this length
        panel = [noise(n, ar=0.93) + 3 * (np.arange(n) > 60), awkward(n)["volatility"]]
    assert_as_the_twin(panel)


def test_waves():
    t = np.arange(72)
    wave = 3 * np.sin(2 * np.pi * t / 30.5 + 1) + 2 * np.cos(4 * np.pi * t / 30.5)
    assert_as_the_twin([wave + noise(72), wave + awkward(72)["shift"], walks(72)], wave=30.5)


def test_a_changing_season():
    season = noise(18, 4, seed=3).cumsum(axis=0).ravel() * 0.3
    panel = [season + y for y in (noise(72), walks(72), 2 * awkward(72)["shift"])]
    assert_as_the_twin(panel, lag=4, theta=0.65)
    assert_as_the_twin([y[:70] for y in panel], lag=4, theta=[0.9, 0.0, 0.3])


@pytest.mark.parametrize("n", [20, 120, 600])
def test_the_skipped_noises_had_no_chance(n):
    panel = [*assorted(n), *awkward(n).values()]
    some, every = (run(panel, settings)["probability"] for settings in (SETTINGS, EVERY_NOISE))
    assert 0 < np.nanmax(abs(some - every)) < 1e-5


def test_a_step_with_no_noise_is_not_a_trend():
    """Its residuals are so small that the filters' rounding errors could decide."""
    steps = np.arange(240) >= np.array([[48], [55], [132]])
    assert (run(10.0 * steps)["probability"][:, priors.STATIONARY] > 0.9).all()


@pytest.mark.slow
def test_a_long_series_is_weighed_by_its_block_means():
    y = noise(1003, ar=0.98)
    found = run([y], EVERY_NOISE._replace(most_terms=0))["probability"][0]
    assert_allclose(found, naive.posterior(y).sum(axis=1), rtol=1e-5, atol=1e-12)


def test_the_twin_meets_each_part_of_the_model():
    series = awkward(60)
    terms = [[term.kind for term in naive_search.find_terms(y)] for y in series.values()]
    assert terms[:5] == [["shift"], ["shift", "shift"], ["bend"], ["shift"], ["shock"]]
    assert naive.without_outliers(series["outliers"])[1] == 2
    scales = naive.scales_of(series["volatility"])
    assert scales.max() > 3 * scales.min()


def test_a_faint_trend_has_lower_odds():
    y = noise(120) + np.linspace(0, 1.5, 120)
    share = naive.block_means(y, 10).var() / y.var()
    expected = run([y])["probability"][0]
    expected[1:] /= 1 + (SETTINGS.plain_share / share) ** 4
    found = fastur.classify(y).probabilities
    assert found["stationary"] == pytest.approx(expected[0] / expected.sum())


def test_each_prior_is_a_density():
    x = np.linspace(0, 200, 2001)[:, None]
    for prior in (
        priors.LEADING_TERM,
        priors.OTHER_TERM,
        priors.DRIFT,
        priors.FIRST_SLOPE,
    ):
        assert prior[:, 1].sum() == pytest.approx(1)
        assert (stats.cauchy.pdf(x, scale=prior[:, 0]) @ prior[:, 1]).min() > -1e-15


def test_a_smooth_noise_is_weighed_as_the_twin_does():
    y = lfilter([1], np.poly([0.7] * 3), noise(160))[40:]
    assert_as_the_twin([y])
    assert run([y])["probability"][0, priors.STATIONARY] > 0.3


def test_long_series_beside_short_ones():
    result = fastur.classify([*assorted(5000), *assorted(50)], method="likelihood")
    assert result.order[:15].tolist() == [0, 1, 2, 1, 2] * 3
    assert result.kind[:5].tolist() == ["stationary", *["deterministic"] * 2, *["stochastic"] * 2]
    assert_identical(result, fastur.classify(assorted(50), method="likelihood"), slice(15, None))
