"""Models, pictures and the command line follow a verdict's logs, season and break."""

import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastur
from fastur import datasets, models, plot
from fastur._dask import screen
from tests.support import noise, quiet, walks

T = np.arange(212.0)
SEASON = np.resize([4.0, 1, -2, -5], 212)
SHAPES = {
    "level": 10 + 6 * (T >= 120),
    "slope": 10 + 0.1 * T - 0.4 * np.maximum(T - 120, 0),
    "logs": np.exp(1 + T / 50),
    "season and level": 10 + SEASON + 6 * (T >= 120),
}


@pytest.mark.parametrize("name", SHAPES)
def test_forecasts_continue_the_shape(name):
    shape = SHAPES[name]
    y = shape * np.exp(0.02 * noise(212)) if name == "logs" else shape + 0.3 * noise(212)
    forecast = quiet(models.fit, np.r_[np.nan, y[:200]], arma=(0, 0)).forecast(12)
    assert_allclose(forecast.mean, shape[200:], rtol=0.02, atol=0.2)
    assert np.mean((forecast.lower[95] < y[200:]) & (y[200:] < forecast.upper[95])) > 0.8
    assert_allclose(forecast.history, y[:200])


def test_a_change_of_drift_and_a_jump():
    y = (noise(200) + 3 * (T[:200] >= 100)).cumsum()
    verdict = models.Verdict("stochastic", 1, True, break_kind="slope", break_at=100)
    steps = np.diff(quiet(models.fit, y, verdict, arma=(0, 0)).forecast(3).mean)
    assert_allclose(steps, np.diff(y)[99:].mean())
    jumped = quiet(models.fit, walks(200) + 30 * (T[:200] >= 100), arma=(0, 0))
    assert (jumped.verdict.break_at, jumped.residuals.std()) == (100, pytest.approx(1, abs=0.1))


def test_a_season_keeps_its_dates_across_dropped_gaps():
    y = SHAPES["season and level"] + 0.3 * noise(212)
    y[[30, 31, 205]] = np.nan
    forecast = quiet(models.fit, y[:200], arma=(0, 0), missing="drop").forecast(12)
    assert_allclose(forecast.mean, SHAPES["season and level"][200:], atol=0.2)
    assert quiet(models.compare, y, "auto", missing="drop", arma={"auto": (0, 0)}).best.rmse < 0.5


def test_a_verdict_that_does_not_suit_the_series():
    with pytest.raises(ValueError, match="zero or less"):
        models.fit(noise(50), models.Verdict("stationary", log=True))
    with pytest.raises(ValueError, match="outside the series"):
        models.fit(noise(50), models.Verdict("stationary", break_kind="level", break_at=50))


def test_the_picture_says_what_the_verdict_says():
    figure = plot.series(np.exp(0.3 * noise(212) + 3 * (T >= 120)), log="auto")
    assert "Take logs; remove the level shift" in figure.axes[0].get_title("left")


def test_the_command_line(cli, tmp_path):
    air = datasets.path("air_passengers")
    run = cli("classify", air, "--log", "auto")
    assert run.frame.select("logged", "period", "seasonality").row(0) == (True, 12, "stochastic")
    assert "take the seasonal difference" in run.frame["advice"][0]
    assert cli("classify", air, "--period", "none").frame["period"][0] == 0
    table = cli("classify", air, "--format", "table").out
    assert ("Logs fit better" in table, "Alt" in table or "Null" in table) == (True, False)
    assert "--alpha 0.01 has no effect" in cli("classify", air, "--alpha", "0.01").err

    panel = pd.DataFrame(walks(200, 30).T, pd.RangeIndex(1990, 2020, name="year"))
    panel.add_prefix("s").to_csv(tmp_path / "panel.csv")
    assert_allclose(
        cli("classify", "panel.csv", "--pool").frame["probability"],
        fastur.classify(panel, pool=True).probability,
    )
    shifted = pd.Series(
        noise(100) + 6 * (T[:100] >= 40), pd.RangeIndex(1900, 2000, name="year"), name="a"
    )
    shifted.to_csv(tmp_path / "shift.csv")
    assert "level break at 1940" in cli("classify", "shift.csv", "--format", "table").out


def test_a_steep_line_is_to_be_detrended(cli, tmp_path):
    pd.Series(T + noise(212), name="y").to_csv(tmp_path / "line.csv")
    assert "etrend" in cli("test", "adf", "line.csv", "--trend", "ct", "--format", "table").out


@pytest.mark.parametrize(
    "times", [pd.date_range("2000-01-01", periods=100, freq="MS"), range(1900, 2000)]
)
@pytest.mark.parametrize("long", [False, True])
def test_screen_dates_the_breaks(times, long, tmp_path):
    frame = pd.DataFrame({"ds": times, "a": noise(100) + 8 * (T[:100] >= 40), "b": walks(100)})
    frame = frame.melt("ds", var_name="unique_id", value_name="y") if long else frame
    lazy = screen(dask.dataframe.from_pandas(frame, npartitions=2), log="auto")
    lazy.astype({"name": str}).to_parquet(tmp_path)
    for found in (lazy.compute(), pd.read_parquet(tmp_path)):
        assert list(found) == list(fastur.classify(frame).to_pandas())
        assert (found["break_time"].iloc[0], found["break_time"].isna().iloc[1]) == (
            times[40],
            True,
        )
    with pytest.raises(ValueError, match="pool=True needs all"):
        screen(dask.dataframe.from_pandas(frame, npartitions=2), pool=True)


def test_after_logs_the_forecast_is_a_mean():
    logs = 0.6 * noise(2000)
    verdict = fastur.diagnose(np.exp(logs), log=True, period=None)
    model = fastur.models.fit(np.exp(logs), verdict, arma=(0, 0))
    assert model.forecast(3).mean == pytest.approx(np.exp(logs).mean(), rel=0.02)
    median = model.forecast(3, known_coefficients=True).mean
    assert median == pytest.approx(np.exp(logs.mean()), rel=1e-3)
