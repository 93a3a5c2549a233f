"""An option that would take all the memory, or all day, is refused before any work."""

import numpy as np
import pytest

import fastur
from tests.support import noise

PANEL = noise(1000, 100)
LONG = np.tile(PANEL.ravel(), 10)


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (lambda: fastur.acf(PANEL, 1_000_000), "lags"),
        (lambda: fastur.pacf(PANEL, 100_000), "lags"),
        (lambda: fastur.acf(LONG, 1_000_000), "lags"),
        (lambda: fastur.white_noise(LONG, lags=900_000), "lags"),
        (lambda: fastur.rolling(LONG, window=50, expanding=True), "step"),
        (lambda: fastur.rolling(LONG, window=500_000), "step"),
        (lambda: fastur.models.fit(PANEL[0], period=10**6, arma=(0, 0, 1, 0)), "arma"),
        (lambda: fastur.Stationarizer().fit(PANEL).transform(PANEL, start=10**8), "start"),
    ],
)
def test_the_refusal_names_the_option(call, option):
    with pytest.raises(ValueError, match=option):
        call()


def test_a_few_lags_beyond_the_data_are_nan():
    found = fastur.acf(PANEL, 500)
    assert np.isfinite(found[:, :100]).all()
    assert np.isnan(found[:, 100:]).all()
