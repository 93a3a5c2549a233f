"""Every part of a recipe is removed and restored, and stored recipes stay as they were."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import Stationarizer
from tests.compatibility.record_stationarizer import outputs
from tests.fastur.steps import RECIPES, exact_series, fitted_as, naive_fit
from tests.fastur.transform.panels import WIDE
from tests.support import ROOT, assert_identical, noise, quiet

N, FITTED = 900, 700
DAYS = pd.date_range("2020-01-01", periods=N)
STORED = sorted((ROOT / "tests/reference").glob("stationarizer-*"))


def noisy(recipe):
    return exact_series(N, recipe) + 0.05 * noise(N)


def test_a_panel_of_every_recipe_against_one_regression_each():
    data = np.array([noisy(recipe) for recipe in RECIPES.values()])
    fitted = pickle.loads(pickle.dumps(fitted_as(data[:, :FITTED], *RECIPES.values())))
    z = fitted.transform(data)
    for (name, recipe), y, own in zip(RECIPES.items(), data, z, strict=True):
        assert_allclose(own, naive_fit(y, recipe, FITTED)[0], atol=1e-9, err_msg=name)
    assert_allclose(fitted.inverse_transform(z), data, atol=1e-8)
    assert_allclose(fitted.inverse_forecast(z[:, FITTED:]), data[:, FITTED:], atol=1e-8)
    for start in (161, FITTED):
        assert_array_equal(fitted.transform(data[:, start:], start=start), z[:, start:])


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("absent", [[], [1, 67, 68, 69, 149, 151, 259, 400, 401]])
def test_forecasts_continue_an_exact_series_also_with_gaps_beside_its_events(name, absent):
    recipe, kept = RECIPES[name], np.delete(np.arange(FITTED), absent)
    y = pd.Series(exact_series(N, recipe), DAYS)
    as_given = [(k, kept.searchsorted(at), decay) for k, at, decay in recipe.get("events", ())]
    fitted = fitted_as(y.iloc[kept], recipe | {"events": as_given})
    mean = fitted.transform(y.iloc[kept]).iloc[-1]
    assert_allclose(fitted.inverse_forecast(np.full(N - FITTED, mean)), y[FITTED:], atol=1e-7)


def test_a_weekday_that_is_never_there():
    recipe = {"season": 7, "pattern": 7, "differences": 1, "drift": True}
    y = exact_series(N, recipe)
    y[3::7] = np.nan
    z = fitted_as(y, recipe, missing="drop").transform(y)
    assert_allclose(np.delete(z, np.r_[0, 3:N:7]), 0.02, atol=1e-10)


def test_an_event_that_the_differences_cannot_see_is_left_alone():
    recipe, y = {"season": 12, "seasonal_differences": 1, "drift": True}, noise(N)
    fitted = fitted_as(y, recipe | {"events": [("slope", 1, 0.0), ("level", 0, 0.0)]})
    assert_allclose(fitted.transform(y)[12:], y[12:] - y[:-12], atol=1e-12)


def test_a_year_of_hours_gives_the_annual_wave_under_a_seasonal_difference():
    t = np.arange(2 * 8766)
    shape = 10 * np.sin(2 * np.pi * t / 8766 + 1) + 4 * np.sin(2 * np.pi * t / 24)
    recipe = {"season": 24, "seasonal_differences": 1, "wave": 8766, "harmonics": 3}
    forecast = fitted_as(shape[:8766] + noise(8766), recipe).inverse_forecast(np.zeros(8766))
    # The last day's noise is carried on, so days are compared by their means.
    assert abs((forecast - shape[8766:])[:8760].reshape(-1, 24).mean(axis=1)).max() < 1


@pytest.mark.parametrize("options", [{}, {"period": 12, "log": False, "pool": True}])
def test_its_diagnosis_is_that_of_diagnose(options):
    fitted = quiet(Stationarizer(**options).fit, WIDE)
    expected = quiet(fastur.diagnose, WIDE, **options)
    assert_identical(fitted.diagnosis_, expected)
    assert fitted.diagnosis_.options == expected.options
    assert expected["walk"].advice in fitted._repr_html_()


def test_a_published_strategy_has_a_diagnosis_too():
    fitted = quiet(Stationarizer("tdt").fit, WIDE[["noise", "line", "walk"]])
    assert fitted.diagnosis_.trend.tolist() == ["none", "deterministic", "stochastic"]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_layout_transforms_as_it_did(folder):
    old = pickle.loads((folder / "fitted.pickle").read_bytes())
    then = np.load(folder / "values.npz")
    # NumPy and libm may round a logarithm otherwise on another CPU. All else is plain arithmetic.
    plain = ~old.diagnosis_.log
    assert old.diagnosis_.seasonal_differences.any()
    for fitted in (old, pickle.loads(pickle.dumps(old))):
        for name, values in quiet(outputs, fitted, then["data"]).items():
            assert_array_equal(values[plain], then[name][plain], name)
            assert_allclose(values, then[name], rtol=1e-13, atol=1e-14, err_msg=name)


def test_a_later_layout_is_refused():
    state = quiet(Stationarizer().fit, noise(50)).__getstate__()
    state["_fitted"]["recipes"]["layout"] += 1
    with pytest.raises(ValueError, match="stored by a later fastur"):
        Stationarizer().__setstate__(state)
