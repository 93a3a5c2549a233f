import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.statespace import sarimax

import fastur
from fastur import datasets
from fastur._core.warnings import quietly
from fastur.models import Verdict, compare, fit
from tests.support import noise, quiet, real_series, walks

MONEY = real_series()["M"]


def test_the_papers_money_stock_forecasts():
    rivals = {"tdt": Verdict("stochastic", 2), "df": Verdict("stochastic", 1)}
    result = quiet(compare, MONEY, rivals, holdout=10, arma={"tdt": (0, 2), "df": (1, 1)})
    assert_allclose([score.rmse for score in result.scores], [0.038, 0.317], atol=0.0005)
    assert_allclose([score.mape for score in result.scores], [0.362, 3.549], rtol=0.005)


def test_tdt_beats_dickey_fuller_with_searched_orders_too():
    result = quiet(compare, MONEY)
    assert (result.best.label, len(result.actual)) == ("tdt", 10)
    assert (result["tdt"].model.order[1], result["adf-steps"].model.order[1]) == (2, 1)


@pytest.mark.parametrize("method", ["tdt", "likelihood"])
def test_an_ambiguous_verdict_enters_with_both_readings(method):
    data = datasets.nelson_plosser()
    verdicts = quiet(fastur.classify, {name: y[:-5] for name, y in data.items()}, method=method)
    result = quiet(compare, data[verdicts.names[verdicts.ambiguous][0]], [method], holdout=5)
    assert [score.label for score in result.scores] == [method, f"{method}, other reading"]
    assert result[0].model.verdict != result[1].model.verdict


def test_the_search_takes_the_first_by_bic_with_white_residuals():
    model = quiet(fit, noise(400, ar=0.7).cumsum())
    assert model.order == (1, 1, 0)
    assert len(model.candidates) == 9
    assert model.arma == next(c.arma for c in model.candidates if c.converged and c.white_residuals)
    assert [c.bic for c in model.candidates] == sorted(c.bic for c in model.candidates)


@pytest.mark.slow
def test_stepwise_takes_its_differences_from_fastur():
    model = quiet(
        fit,
        np.log(datasets.air_passengers()),
        Verdict("stochastic", 1, seasonality="stochastic"),
        period=12,
        search="stepwise",
    )
    assert (model.order, model.seasonal_order) == ((0, 1, 1), (0, 1, 1, 12))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_forecasts_equal_a_direct_sarima():
    y = np.log(datasets.air_passengers())
    ours = quiet(
        fit, y, Verdict("stochastic", 1, seasonality="stochastic"), period=12, arma=(0, 1, 0, 1)
    ).forecast(30, known_coefficients=True)
    theirs = (
        sarimax.SARIMAX(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
        .fit(disp=False)
        .get_forecast(30)
    )
    assert_allclose(ours.mean, theirs.predicted_mean, atol=1e-3)
    for level in (80, 95):
        assert_allclose(
            np.c_[ours.lower[level], ours.upper[level]],
            theirs.conf_int(alpha=1 - level / 100),
            atol=2e-3,
        )


@pytest.mark.parametrize(
    "verdict",
    [
        Verdict("deterministic", 2, seasonality="deterministic"),
        Verdict("stochastic", 2, True, "deterministic"),
    ],
)
def test_the_deterministic_part_carries_on(verdict):
    t = np.arange(110.0)
    exact = 5 + t + 0.1 * t**2 + np.array([3, -1, 0, -2, 7])[np.arange(110) % 5]
    assert_allclose(fit(exact[:98], verdict, period=5).forecast(12).mean, exact[98:], rtol=1e-9)


def test_scale_does_not_matter():
    small, large = (quiet(fit, MONEY * scale, arma=(1, 0)).forecast(5) for scale in (1e-150, 1e150))
    assert_allclose(small.upper[95] * 1e150, large.upper[95] / 1e150, rtol=1e-6)


def test_a_fit_that_fails_to_converge_is_never_used(monkeypatch):
    monkeypatch.setattr("fastur.models._noise._MOST_STEPS", 1)
    with pytest.raises(ValueError, match=r"did not converge.* arma"):
        fit(MONEY, arma=(2, 2))
    searched = fit(MONEY)
    assert searched.converged
    assert not all(candidate.converged for candidate in searched.candidates)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(walks(2, 50)), "one series; got 2"),
        (lambda: fit(walks(8)), "too_short"),
        (lambda: fit(np.r_[walks(20), [np.nan] * 21, walks(20)]), "over a third"),
        (lambda: fit(MONEY, Verdict("stationary", 0, seasonality="stochastic")), "needs a period"),
        (lambda: fit(MONEY[:12], arma=(24, 24)), "too many"),
        (lambda: Verdict("stochastic"), "from 1 to 5"),
        (lambda: compare(MONEY, Verdict("stochastic", 2), holdout=97), "needs 8 observations"),
        (lambda: compare(MONEY, arma={"other": (1, 1)}), "keys must be among"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_intervals_with_a_seasonal_average_near_minus_one():
    y = walks(48, seed=3) * 0.2 + np.resize(3 * np.sin(np.arange(12)), 48) + noise(48, seed=4)
    verdict = Verdict("stochastic", 1, seasonality="stochastic")
    model = quiet(fit, y, verdict, period=12, arma=(0, 1, 0, 1))
    named, ours = model.named_coefficients, model.forecast(30, known_coefficients=True)
    assert named["ma.S.L12"] < -0.95
    peer = sarimax.SARIMAX(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), use_exact_diffuse=True)
    theirs = peer.filter([named[name] for name in peer.param_names]).get_forecast(30)
    assert_allclose(np.c_[ours.lower[95], ours.upper[95]], theirs.conf_int(), rtol=1e-6)


def test_fits_on_several_threads_leave_the_warning_filters_alone():
    def work(seed):
        with quietly():
            return fit(walks(60, seed=seed), Verdict("stochastic", 1), arma=(1, 1)).forecast(2)

    work(0)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(16)))
    assert warnings.filters == before


def test_named_coefficients():
    t = np.arange(98.0)
    season = np.resize([3.0, -1, 0, -2], 98)
    verdict = Verdict("deterministic", 2, False, "deterministic", False, "level", 40)
    named = fit(5 + t + 0.1 * t**2 + season + 7 * (t >= 40), verdict, period=4).named_coefficients
    seasons = {f"season.{i + 1}": season[i] for i in range(4)}
    expected = {"const": 5, "trend": 1, "trend^2": 0.1, **seasons, "level_break": 7}
    assert {name: named[name] for name in expected} == pytest.approx(expected, abs=1e-8)
    verdict = Verdict("stochastic", 1, True, "deterministic")
    named = fit((2 + season).cumsum(), verdict, period=4).named_coefficients
    assert named == pytest.approx({"drift": 2, **seasons, "sigma2": 0}, abs=1e-8)


def test_forecasts_have_the_dates_that_follow():
    dates = pd.date_range("2001-01-31", periods=66, freq="ME")
    y = pd.Series(np.r_[np.nan, walks(60), np.nan], dates[:62])
    frame = quiet(fit, y, arma=(0, 0)).forecast(5).to_pandas()
    assert list(frame["time"]) == list(dates[61:])
    scored = quiet(compare, y, "tdt", holdout=6, arma={"tdt": (0, 0)})[0].forecast
    assert list(scored.to_polars()["time"]) == list(dates[55:61])
    assert "time" not in quiet(fit, y.to_numpy(), arma=(0, 0)).forecast(5).to_pandas()


def test_the_command_line_undoes_its_logarithms(cli):
    path = datasets.path("nelson_plosser")
    frame = cli("forecast", path, "--series", "M", "--horizon", 2, "--log", "--one-model").frame
    assert list(frame["time"]) == [1989, 1990]
    assert_allclose(frame["forecast_original"], MONEY[-1], rtol=0.03)
    assert_allclose(frame["upper_95_original"], np.exp(frame["upper_95"]))


@pytest.mark.slow
def test_the_search_finds_the_orders_of_a_long_series():
    ar, ma = np.convolve([1, -0.6], np.r_[1, np.zeros(23), -0.4]), [1, 0.5]
    y = lfilter(ma, ar, noise(3000))
    model = fit(y, Verdict("stationary"), period=24)
    assert (model.arma, len(model.candidates)) == ((1, 1, 1, 0), 81)
    assert_allclose(model.noise.params, [0.6, 0.5, 0.4], atol=0.04)


def test_the_estimates_are_statsmodels_on_a_long_series():
    y = lfilter(np.convolve([1, 0.4], [1, 0, 0, 0, -0.5]), [1, -0.9, 0.3], noise(2000))
    model = fit(y, Verdict("stationary"), period=4, arma=(2, 1, 0, 1))
    exact = sarimax.SARIMAX(y - y.mean(), order=(2, 0, 1), seasonal_order=(0, 0, 1, 4)).fit(disp=0)
    assert_allclose(model.noise.params, exact.params[:-1], atol=0.002)
    assert_allclose(model.forecast(8).mean, exact.forecast(8) + y.mean(), atol=0.03)
    assert model.bic == pytest.approx(exact.bic + np.log(2000), abs=0.01)


def test_a_day_of_minutes():
    day = 5 * np.sin(np.arange(1440) * np.pi / 720) + 4 * (np.arange(1440) % 480 < 60)
    times = pd.date_range("2024-01-01", periods=1440 * 10, freq="min")
    model = fit(pd.Series(np.tile(day, 10) + noise(len(times)), times), period=1440)
    assert model.period == 1440
    assert np.std(model.forecast(1440).mean - day) < 0.4


@pytest.mark.parametrize("seasonality", ["deterministic", "stochastic"])
def test_the_pattern_is_that_of_a_regression_on_its_columns(seasonality):
    verdict, y = Verdict("deterministic", 1, seasonality=seasonality, pattern=12), walks(103)
    changes = y[4:] - y[:-4] if seasonality == "stochastic" else y
    columns = verdict.regressors(len(changes), len(changes), 4)
    expected = np.linalg.lstsq(columns, changes, rcond=None)[0]
    assert_allclose(fit(y, verdict, period=4, arma=(0, 0)).coefficients, expected, atol=1e-10)


def test_repeated_times_are_merged_on_request():
    once = pd.Series(walks(60), pd.date_range("1960", periods=60, freq="YS"))
    twice = pd.concat([once - 1, once + 1])
    with pytest.raises(ValueError, match="repeats"):
        fit(twice)
    assert_allclose(fit(twice, repeats="mean", arma=(1, 0)).series, once)
    assert_allclose(compare(twice, "auto", repeats="mean").actual, once[-6:])
