"""The summaries of a series' noise, against their formulas written out."""

import dataclasses

import numpy as np
import pytest
from scipy.special import betaln

from fastur.kernels.batch.block import rows_block
from fastur.kernels.robust.summaries import SUMMARIES, Noise
from fastur.kernels.unitroot.kpss import kpss_job
from tests.support import noise as shocks


def summaries(rows, noise):
    job = dataclasses.replace(kpss_job(1, 0), noise=noise)
    output = job.allocate(len(rows))
    job.run(rows_block(rows, rows.shape[1]), rows.shape[1], output)
    return output.reals[-SUMMARIES:].T


def naive(y, is_stationary=False, may_drift=False):
    y, steps = y - y.mean(), np.diff(y)
    d, m = steps - steps.mean(), len(steps)
    w = d**2 / (d @ d)
    first, second, roughness = d[1:] @ d[:-1] / (d @ d), d[2:] @ d[:-2] / (d @ d), d @ d / (y @ y)
    slow = roughness**0.25
    if not is_stationary:
        pull, t_ratio = min(roughness / 2, 0.15), abs(steps.mean()) / steps.std() * np.sqrt(m)
        second += pull * (1 - pull) / 2
        slow = t_ratio / (t_ratio + 4) * may_drift
    # A step's time is not a point, but the order statistic of its rank among m uniform numbers.
    a, b = m - np.arange(m), 1 + np.arange(m)
    profile = [(w @ np.exp(betaln(a + k, b + 4 - k) - betaln(a, b))) ** 0.25 for k in range(5)]
    large = (m * w @ w) ** -0.25, np.sqrt(w / m).sum(), np.sqrt(w[1:] @ w[:-1] / (w @ w))
    return [first, second, slow, *profile, *large]


def residuals(y, terms):
    x = np.vander(np.linspace(-1, 1, len(y)), terms)
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def without_means(y, period):
    seasons = np.arange(len(y)) % period
    return y - np.array([y[seasons == season].mean() for season in seasons])


def summed_seasonal_difference(y, period):
    changes = y[period:] - y[:-period]
    return (changes - changes.mean()).cumsum()


FORMS = {
    Noise(1, 0, True, False): naive,
    Noise(1, 0, True, False, may_drift=True): lambda y: naive(y, may_drift=True),
    Noise(6, 0, True, False): lambda y: naive(residuals(y, 6)),
    Noise(2, 0, False, False): lambda y: naive(residuals(y, 2), True),
    Noise(0, 4, False, False): lambda y: naive(without_means(y, 4), True),
    Noise(0, 4, True, True): lambda y: naive(y[4:] - y[:-4]),
    Noise(1, 4, False, True): lambda y: naive(summed_seasonal_difference(y, 4)),
}


@pytest.mark.parametrize("n", [23, 200])
@pytest.mark.parametrize("noise", FORMS)
def test_the_formulas(noise, n):
    rows = (shocks(11, n, ma=-0.3) * np.linspace(3, 1, n) + 0.2).cumsum(axis=1)
    expected = [FORMS[noise](y) for y in rows]
    np.testing.assert_allclose(summaries(1e6 + 40 * rows, noise), expected, atol=1e-8)


def test_a_tamed_series_keeps_its_autocorrelations():
    rows = shocks(9, 90).cumsum(axis=1) - 30 * (np.arange(90) > 50) + 20 * (np.arange(90) == 9)
    found = summaries(rows, Noise(1, 0, True, False, is_tamed=True))
    for y, own in zip(rows, found, strict=True):
        steps = np.diff(y)
        bound = 1.6 * np.abs(steps - steps.mean()).mean()
        tamed = np.cumsum([0, *np.clip(steps, steps.mean() - bound, steps.mean() + bound)])
        first = max(naive(y)[0], min(naive(tamed)[0], 0))
        np.testing.assert_allclose(own, [first, naive(y)[1], *naive(tamed)[2:]], atol=1e-10)


def test_a_straight_line_has_finite_summaries():
    assert np.isfinite(summaries(np.arange(17.0)[None], Noise(1, 0, False, False))).all()
