"""A mistyped date, an outage, and a last value that is wrong."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import FasturWarning, Stationarizer, models, plot
from fastur._transform import remembering
from fastur.models import Verdict
from tests.compatibility import record_stationarizer
from tests.fastur.steps import diagnosed_as, fitted_as
from tests.support import ROOT, quiet, walks

DATES = pd.date_range("1960-01-01", periods=260, freq="QS", name="ds")
DRIFT = {"differences": 1, "drift": True}
SEASONAL = {"differences": 1, "season": 4, "seasonal_differences": 1, "log": True}
RECIPES = {"drift": DRIFT, "seasonal": SEASONAL, "line": {"degree": 1}}
WIDE = pd.DataFrame(100 + np.arange(260)[:, None] + walks(3, 260).T, DATES, list(RECIPES))
Y = WIDE["drift"][:200]


def rows(wide):
    return wide.reset_index().melt("ds", var_name="unique_id", value_name="y")


def restored(fitted):
    return pickle.loads(pickle.dumps(fitted))


@pytest.fixture(params=[1, 10**6])
def fitted(request, monkeypatch):
    monkeypatch.setattr(remembering, "MOST_KEPT_WHOLE", request.param)
    return fitted_as(rows(WIDE[:190]), *RECIPES.values())


def forecasts(fitted):
    return quiet(fitted.inverse_forecast, np.zeros((3, 5)))


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("typos", [1, 3])
def test_a_series_recovers_from_mistyped_dates(fitted, name, typos):
    clean = restored(fitted)
    for night in range(190, 190 + typos):
        wrong = rows(WIDE[night : night + 1])
        wrong.loc[wrong["unique_id"] == name, "ds"] += pd.DateOffset(years=10)
        if night == 190:
            with pytest.warns(FasturWarning, match=rf"'{name}'.* from 2007-04-01 to 2017-07-01"):
                fitted.update(wrong)
        else:
            quiet(fitted.update, wrong)
        fitted = restored(fitted)
    again = rows(WIDE[190 : 190 + typos])
    with pytest.warns(FasturWarning, match="after 2017-07-01, so that row is forgotten"):
        assert_array_equal(fitted.update(again)["y"], clean.update(again)["y"])
    for night in range(190 + typos, 245, 5):  # past the mistyped dates
        assert_array_equal(forecasts(fitted), forecasts(clean))
        true = rows(WIDE[night : night + 5])
        assert_array_equal(fitted.update(true)["y"], clean.update(true)["y"])


def test_a_mistyped_date_among_true_rows_costs_none_of_them(fitted):
    clean = restored(fitted)
    for night in (190, 192):  # the mistake stays in the feed
        true = WIDE[night : night + 2]
        found = quiet(fitted.update, pd.concat([true, WIDE[250:251]]))
        assert_array_equal(found[:2], clean.update(true))
    assert_array_equal(quiet(fitted.update, WIDE[194:195]), clean.update(WIDE[194:195]))
    assert_array_equal(forecasts(fitted), forecasts(clean))


@pytest.mark.parametrize(
    "nights",
    [
        [[230], [231], [232], [233], [234], [195], [235]],
        [[230], [*range(190, 230)], [231]],
        [[230], [*range(190, 230), 231]],
        [[190, 191, 230], [189], [231]],
        [[200], [210], [220], [221]],
    ],
    ids=["outage", "filled in", "filled in around", "old row", "sparse"],
)
def test_an_outage_gives_what_the_whole_series_would(fitted, nights):
    reference, seen = restored(fitted), list(range(190))
    for night in nights:
        found = quiet(fitted.update, WIDE.iloc[night])
        fitted = restored(fitted)
        if night == [195]:  # too late, since the end of the outage is settled
            continue
        seen = sorted({*seen, *night})
        ahead = range(seen[-1] + 1, seen[-1] + 6)
        whole = quiet(reference.transform, WIDE.iloc[[*seen, *ahead]])
        assert_allclose(found, whole.loc[found.index], atol=1e-9)
        future = whole[-5:].to_numpy().T
        assert_allclose(quiet(fitted.inverse_forecast, future), WIDE.iloc[ahead].T)


def test_a_stored_stationarizer_keeps_its_doubts():
    fitted = pickle.loads((ROOT / "tests/reference/stationarizer-3/in-doubt.pickle").read_bytes())
    assert fitted.inverse_forecast([0.0]) == pytest.approx([130])
    with pytest.warns(FasturWarning, match="forgotten"):
        fitted.update([np.nan], start=47)
    before_the_zero = 100 + record_stationarizer.series()[2, 95]
    assert quiet(fitted.inverse_forecast, [0.0], start=48) == pytest.approx([before_the_zero])


def ending_in(*values):
    y = Y.copy()
    y.iloc[-len(values) :] = values
    return y


@pytest.mark.parametrize("count", [1, 2])
def test_forecasts_go_on_from_before_last_outliers(count):
    y = ending_in(*[0.0] * count)
    recipe = DRIFT | {"outliers": range(200 - count, 200)}
    slope = Y[:-count].diff().mean()
    expected = Y.iloc[-count - 1] + slope * (count + np.arange(1, 4))
    fitted = restored(fitted_as(y, recipe))
    with pytest.warns(FasturWarning, match="outlier for a last value"):
        assert_allclose(fitted.inverse_forecast(np.full(3, slope)), expected)
    assert_allclose(fitted.inverse_transform(fitted.transform(y)), y, atol=1e-9)
    fitted.update(Y[-count:])
    assert_allclose(fitted.inverse_forecast(np.zeros(2)), Y.iloc[-1])

    shorter = models.fit(Y[:-count], Verdict("stochastic", 1, True), arma=(0, 0))
    further = shorter.forecast(3 + count)
    for series in (y.to_numpy(), y):
        found = models.fit(series, diagnosed_as(series, recipe), arma=(0, 0)).forecast(3)
        assert_allclose(found.mean, expected)
        assert_allclose(found.upper[95], further.upper[95][count:])
        assert_array_equal(found.history, y)
    assert_array_equal(found.times, DATES[200:203])
    assert_array_equal(found.history_times, DATES[:200])


def test_a_milder_last_outlier_begins_a_new_level():
    y = ending_in(0.6 * Y.iloc[-2])
    recipe = {"differences": 1, "outliers": [199]}
    assert_allclose(fitted_as(y, recipe).inverse_forecast(np.zeros(2)), y.iloc[-1])
    model = models.fit(y, diagnosed_as(y, recipe), arma=(0, 0))
    assert_allclose(model.forecast(2).mean, y.iloc[-1])


def test_a_model_takes_the_outliers_that_diagnose_finds_for_gaps():
    y = ending_in(0.0)
    y.iloc[80] = 0
    assert fastur.diagnose(y).outlier_at == (80, 199)
    for missing in ("auto", "flag"):
        model = models.fit(y, arma=(0, 0), missing=missing)
        assert model.series[80] == pytest.approx(Y.iloc[80], abs=3)
        assert_allclose(model.forecast(3).mean, Y.iloc[-2] + np.arange(2, 5), atol=1.5)


def test_held_out_points_keep_their_steps_after_an_outlier():
    y = Y.mask(Y.index == DATES[194], 0.0)
    rival = Verdict("stochastic", 1, True, outliers=[194, 198])
    expected = Y.iloc[193] + Y[:194].diff().mean() * np.arange(2, 7)
    for series in (y, y.to_numpy()):
        score = models.compare(series, {"it": rival}, holdout=5, arma={"it": (0, 0)}).best
        assert score.rmse == pytest.approx(np.sqrt(np.mean((expected - Y[195:]) ** 2)))


def test_forecasts_follow_a_last_zero_under_logs():
    y, recipe = ending_in(0.0), SEASONAL
    expected = fitted_as(Y[:-1], recipe).inverse_forecast(np.zeros(4))[1:]
    updated = fitted_as(Y[:-1], recipe)
    quiet(updated.update, y[-1:])
    for fitted in (fitted_as(y, recipe), updated):
        with pytest.warns(FasturWarning, match="^1 series .* from an estimate of it$"):
            assert_allclose(fitted.inverse_forecast(np.zeros(3)), expected)
    found = diagnosed_as(y.to_numpy(), recipe)
    model = models.fit(y.to_numpy(), found, arma=(0, 0))
    assert_allclose(model.forecast(3, known_coefficients=True).mean, expected)
    axes = plot.series(y.to_numpy(), found).axes[0]
    (mark,) = [line for line in axes.lines if line.get_label() == "zero or less"]
    assert mark.get_xdata().tolist() == [199]
    assert axes.get_xlim()[1] >= 199
    assert axes.get_ylim()[0] > 4


def test_a_diagnosis_in_place_of_the_method_is_pointed_to_recipes():
    with pytest.raises(TypeError, match="recipes=diagnosis"):
        Stationarizer(diagnosed_as(Y, DRIFT))
