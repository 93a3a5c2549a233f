"""Each step of the advice, on series where it is easily wrong."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata

import fastur
from bench import kind_study
from bench.advice_kinds import ADVICE_KINDS, tide
from bench.hard_kinds import weather
from bench.kinds import Draw, dated
from tests.kernels.likelihood import naive
from tests.support import assert_identical, noise, quiet, walks


@pytest.mark.slow
@pytest.mark.parametrize("name", ADVICE_KINDS)
def test_each_kind_meets_its_target(name):
    kind = ADVICE_KINDS[name]
    count = min(1000, 2_000_000 // kind.n)
    assert 100 * kind_study.share_right(kind, count, seed=5000) >= kind.target


@pytest.mark.parametrize("n", [40, 301, 1003, 5009])
def test_a_fall_is_an_outlier_for_two_nights_and_then_a_break(n):
    level = 1000 + 10 * noise(n)
    nights = fastur.diagnose([np.r_[level, np.zeros(after)] for after in range(7)])
    assert list(nights.breaks) == [()] * 3 + [(n,)] * 4
    assert list(nights.outlier_at) == [(), (n,), (n, n + 1), (), (), (), ()]
    assert set(nights.trend) == {"none"}


def test_a_long_series_keeps_its_probabilities_until_a_block_is_full():
    y = noise(1004, ar=0.98)
    first, second = (fastur.classify(y[:n], method="likelihood") for n in (1003, 1004))
    assert first.probability == pytest.approx(second.probability, abs=0.01)


def test_outliers_are_where_the_twin_moves_a_value():
    y = walks(400)
    y[5::30] += np.resize([60, -45], 14)
    moved = np.flatnonzero(naive.without_outliers(y)[0] != y)
    assert len(moved) == 14
    result = fastur.diagnose([walks(400), y, np.r_[[np.nan] * 3, y]], period=None)
    assert list(result.outlier_at) == [(), tuple(moved), tuple(moved + 3)]
    assert result.outliers.tolist() == [0, 14, 14]


def test_only_the_latest_of_very_many_outliers_are_listed():
    y, at = noise(30_000), np.arange(100, 30_000, 200)
    y[at] = 25
    result = fastur.diagnose([y, noise(50)], period=None)
    assert result.outliers.tolist() == [150, 0]
    assert list(result.outlier_at) == [tuple(at[-100:]), ()]


@pytest.mark.parametrize("at", [0, 50, 119])
@pytest.mark.parametrize("stray", [0.0, -3.0])
def test_one_value_without_a_log_is_set_aside(at, stray):
    y = np.exp(3 + np.arange(120) / 60 + 0.03 * noise(120))
    clean = fastur.diagnose(y)
    y[at] = stray
    result = fastur.diagnose(y)
    assert (result.log, result.differences, result.degree) == (True, 0, clean.degree)
    assert result.outlier_at == (at,)
    assert "leaving out" in result.advice
    assert "leaving out" not in clean.advice
    assert quiet(fastur.diagnose, y, log=True).status == "non_finite"
    assert not quiet(fastur.classify, y, method="tdt", log="auto").logged


def test_a_series_with_several_zeros_gets_no_logs():
    growth = np.exp(np.arange(120) / 30 + 0.03 * noise(120))
    holes = growth * ~np.isin(np.arange(120), [9, 70])
    assert fastur.diagnose([growth, holes, np.r_[growth, 0, 0]]).log.tolist() == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("at", [60, 119])
def test_one_spike_does_not_switch_logs_on(at):
    panel = 100 + 0.5 * np.arange(120) + 4 * noise(300, 120)
    before = fastur.diagnose(panel).log.mean()
    panel[:, at] *= 3
    assert fastur.diagnose(panel).log.mean() <= before + 0.02


@pytest.mark.parametrize("zeros", [3, 5, 50])
def test_a_noisy_or_seasonal_series_that_stops_has_a_shift(zeros):
    passengers = np.asarray(fastur.datasets.air_passengers(), float)
    panel = [passengers, *np.exp(noise(20, 144)), *(1 + abs(walks(20, 1000)))]
    result = fastur.diagnose([np.r_[y, np.zeros(zeros)] for y in panel], period=12)
    assert all(len(y) in breaks for y, breaks in zip(panel, result.breaks, strict=True))


def test_usual_zeros_are_no_event():
    counts = np.random.default_rng(0).poisson(0.05, (500, 120))
    sunshine = np.maximum(np.sin(2 * np.pi * np.arange(480) / 24), 0) * (9 + noise(50, 480))
    for panel in (counts, sunshine):
        result = quiet(fastur.diagnose, panel)
        assert np.mean([bool(at) for at in result.shocks]) < 0.03
        assert np.mean([bool(at) for at in result.breaks]) < 0.05


@pytest.mark.parametrize("length", [2.63, 7.3, 29.53, 50, 101.5])
def test_a_wave_of_any_length_is_found_beside_a_walk(length):
    wave = 0.6 * length * np.sin(2 * np.pi * np.arange(2000) / length)
    result = fastur.diagnose(4 * wave + walks(2000))
    assert result.periods == pytest.approx((length,), rel=1e-3)
    assert result.seasonal_differences == 0


def test_ten_months_of_weather_show_their_wave():
    result = fastur.diagnose(dated(weather(Draw(100, 292, 0)), "D"))
    assert np.mean([periods == (365.25,) for periods in result.periods]) > 0.9


def test_one_year_of_prices_is_not_one_swing_of_a_wave():
    prices = 100 + walks(1000, 252)
    result = fastur.diagnose(dated(prices, "B"))
    assert max(max(periods, default=0) for periods in result.periods) < 260
    assert np.mean((result.differences == 0) & ~result.ambiguous) < 0.01


def test_a_yearly_wave_is_found_in_sixty_years_of_days():
    y = 10 * np.sin(2 * np.pi * np.arange(22_000) / 365.25) + 3 * noise(22_000, ar=0.7)
    result = fastur.diagnose(dated(y[None], "D")[0])
    assert (result.periods, result.trend) == ((365.25,), "none")


def test_the_recipe_of_a_tide_leaves_its_noise():
    series = dated(tide(Draw(1, 1440, 0)), "h")[0]
    assert fastur.Stationarizer().fit_transform(series).std() == pytest.approx(0.1, rel=0.1)


def test_a_weekday_pattern_too_small_to_matter_is_left():
    days = pd.bdate_range("1980", periods=10_000)
    steps = noise(10_000) + 0.2 * (days.day_of_week == 0)
    assert fastur.diagnose(pd.Series(steps.cumsum(), days)).periods == ()


def test_level_shifts_under_a_changing_season_are_a_trend():
    d = Draw(200, 240, 0)
    seasons = 0.5 * d.by_season(d.white(), 12) + 9 * d.wave(12) + d.noise()
    result = fastur.diagnose(seasons + 8 * (d.t // 60), period=12)
    assert np.mean(result.trend == "none") <= 0.03


def test_the_real_interest_rate_is_not_surely_a_walk():
    """Bai and Perron find level shifts in it, in these years."""
    result = fastur.diagnose(macrodata.load_pandas().data["realint"].to_numpy()[8:111], period=4)
    assert result.breaks or result.ambiguous


def test_a_series_gets_the_same_advice_alone_and_in_a_panel():
    kinds = [kind for kind in ADVICE_KINDS.values() if kind.n < 2000]
    panel = [np.resize(np.asarray(kind.make(Draw(1, kind.n, 1))), 602) for kind in kinds]
    together = quiet(fastur.diagnose, panel)
    for row, y in enumerate(panel):
        assert_identical(together, quiet(fastur.diagnose, [y]), slice(row, row + 1))
