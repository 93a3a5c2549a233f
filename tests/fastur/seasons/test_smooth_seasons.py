"""A smooth season is found in values that have no dates."""

import numpy as np
import pytest

import fastur
from tests.support import noise, walks


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period + 1)


@pytest.mark.parametrize(
    ("n", "period"), [(60, 12), (72, 24), (144, 48), (104, 52), (156, 52), (730, 365.25)]
)
@pytest.mark.parametrize(("rise", "trend"), [(0, "none"), (20, "deterministic")])
def test_a_few_turns_under_noise_are_a_season_and_no_unit_root(n, period, rise, trend):
    found = fastur.diagnose(noise(100, n) + 2.5 * wave(n, period) + np.linspace(0, rise, n))
    assert np.mean([periods == (period,) for periods in found.periods]) >= 0.95
    assert np.mean(found.trend == trend) >= 0.9


def test_an_exact_sinusoid_gets_no_period_but_its_own():
    found = fastur.diagnose([wave(156, 52), wave(156, 44)])
    assert list(found.periods) == [(52,), ()]
    assert found.trend[0] == "none"


@pytest.mark.parametrize("n", [50, 110, 160])
def test_a_walk_seldom_gets_one(n):
    assert np.mean([*map(bool, fastur.diagnose(walks(2000, n)).periods)]) < 0.005


def test_none_is_sought_where_the_periods_are_named():
    y = noise(156) + 3 * wave(156, 52)
    assert [fastur.diagnose(y, period=period).periods for period in (None, 7, [7])] == [()] * 3


def test_a_forecast_follows_it():
    truth = 20 + 3 * wave(208, 52)
    found = fastur.forecast(truth[:156] + noise(50, 156), 52)
    assert np.mean(abs(found.mean - truth[156:])) < 0.6
