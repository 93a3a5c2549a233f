"""Nothing in a comparison's forecasts depends on the points that they are scored by."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastur.models import Verdict, compare, fit
from tests.support import noise, quiet, walks

T = np.arange(120)
SERIES = {
    "line": 100 + 0.2 * T + noise(120),
    "growth": np.exp(T / 30 + 0.05 * walks(120)),
    "season": 50 + 5 * np.sin(T * np.pi / 2) + noise(120),
}
HELD = 20
CHANGES = {
    "a walk": lambda tail: tail + 30 * walks(HELD, seed=1),
    "no logs": lambda tail: -tail,
    "a season": lambda tail: tail + 500 * (np.arange(HELD) % 5),
}
METHODS = ["auto", "tdt", "adf-steps"]


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["flag", "drop", "interpolate"])
@pytest.mark.parametrize("name", SERIES)
def test_changing_the_holdout_changes_no_forecast(name, missing):
    known, tail = SERIES[name][:-HELD].copy(), SERIES[name][-HELD:]
    if missing != "flag":
        known[[40, -2, -1]] = np.nan

    def scores(last):
        options = {"holdout": HELD, "arma": dict.fromkeys(METHODS, (1, 0)), "missing": missing}
        result = quiet(compare, np.r_[known, last], METHODS, **options)
        assert_array_equal(result.actual, last)
        return [(own.label, str(own.model), own.forecast.mean.tolist()) for own in result.scores]

    expected = scores(tail)
    for change in CHANGES.values():
        assert scores(change(tail)) == expected


def test_a_rival_is_the_model_of_the_earlier_points():
    y = SERIES["growth"]
    score = compare(y, "auto", holdout=HELD, arma={"auto": (1, 0)})["auto"]
    assert_array_equal(score.forecast.mean, fit(y[:-HELD], arma=(1, 0)).forecast(HELD).mean)


@pytest.mark.parametrize("missing", ["drop", "interpolate"])
def test_each_held_out_point_is_scored_at_its_own_time(missing):
    line = pd.Series(1.0 * T, pd.date_range("2001", periods=120, freq="MS"))
    line.iloc[[109, 112]] = np.nan
    for y in (line, line.dropna(), line.to_numpy()):
        result = quiet(compare, y, Verdict("deterministic", 1), holdout=9, missing=missing)
        assert_array_equal(result.actual, [110, 111, *range(113, 120)])
        assert_allclose(result.best.rmse, 0, atol=1e-9)


def test_a_daily_pattern_is_scored_across_a_change_of_the_clocks():
    hours = pd.date_range("2023-10-01", "2024-04-03", freq="h", tz="Europe/Paris")
    y = pd.Series(10.0 * (hours.hour == 8) + 0.01 * noise(len(hours)), hours)
    rivals = {"day": Verdict("stationary", seasonality="deterministic")}
    assert quiet(compare, y, rivals, holdout=200, period=24, arma={"day": (0, 0)}).best.rmse < 0.05


@pytest.mark.slow
def test_the_command_line_scores_a_verdict_of_the_earlier_points(cli, tmp_path):
    def scored_models(last):
        values = np.r_[SERIES["line"][:-12], last]
        pd.DataFrame({"year": 1900 + T, "y": values}).to_csv(tmp_path / "in.csv", index=False)
        lines = cli("forecast", "in.csv", "--horizon", 1, "--compare").err.splitlines()
        return [line.partition("RMSE")[0] for line in lines if "RMSE" in line]

    expected = scored_models(SERIES["line"][-12:])
    assert len(expected) >= 2
    assert scored_models(130 + 40 * walks(12)) == expected
