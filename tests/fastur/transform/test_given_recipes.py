"""A Diagnosis is the recipe that Stationarizer, models and pictures take."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import fastur
from fastur import FasturWarning, Stationarizer
from tests.fastur.steps import EVENTS, diagnosed_as, exact_series, naive_fit
from tests.fastur.transform.panels import WIDE, assert_same, fit, long
from tests.support import ROOT, noise, quiet

DAYS = pd.date_range("2020-01-01", periods=500)


@pytest.fixture(scope="module")
def diagnosis():
    return quiet(fastur.diagnose, WIDE)


def test_its_own_diagnosis_gives_the_same_fit_in_any_order_and_form(diagnosis):
    expected = fit(WIDE).transform(WIDE)
    for data in (WIDE, long(WIDE[WIDE.columns[::-1]])):
        fitted = clone(Stationarizer(recipes=diagnosis)).fit(data)
        assert_same(pickle.loads(pickle.dumps(fitted)).transform(WIDE), expected)
        assert len(fitted.verdicts_) == 0
        assert not fitted.diagnosis_.changes(diagnosis)
    assert Stationarizer(recipes=diagnosis).fit(WIDE).diagnosis_ == diagnosis
    assert repr(fitted) == "Stationarizer(recipes=<12 series>)"


@pytest.mark.parametrize("errors", ["flag", "raise"])
def test_only_series_without_a_recipe_are_diagnosed(diagnosis, errors):
    data = WIDE.drop(columns="noise").assign(walk=WIDE["line"], other=WIDE["shift"])
    data = data[data.columns[::-1]]
    with pytest.warns(FasturWarning, match=r"'other'\) has no entry.*'noise'\) has an entry"):
        fitted = Stationarizer(recipes=diagnosis, errors=errors).fit(data)
    assert fitted.verdicts_.names.tolist() == ["other"]
    assert fitted.diagnosis_["other"].advice == diagnosis["shift"].advice
    assert fitted.diagnosis_["other"].break_times == diagnosis["shift"].break_times
    assert_allclose(fitted.transform(data)["walk"], WIDE["line"].diff())


def test_a_recipe_that_the_data_cannot_bear_is_not_used(diagnosis):
    data = WIDE[["growth", "season", "walk", "line"]].copy()
    data.iloc[150:, 0] = 0
    data.iloc[10:, 1] = np.nan
    data.iloc[5, 2] = np.inf
    with pytest.warns(FasturWarning, match="3 series .* too few usable values"):
        fitted = Stationarizer(recipes=diagnosis).fit(data)
    assert not fitted.diagnosis_["growth"].log
    assert fitted.unchanged_ == ["season", "walk"]


@pytest.mark.parametrize("differences", [0, 1])
@pytest.mark.parametrize("first", [30, 100, 300])
def test_events_keep_their_dates_in_a_sliding_window(first, differences):
    recipe = {"events": EVENTS, "differences": differences}
    y = pd.Series(exact_series(500, recipe) + 0.05 * noise(500), DAYS)
    given = diagnosed_as(y[:400], recipe | {"outliers": [50, 350]})
    window = y[first:]
    fitted = Stationarizer(recipes=given).fit(window)
    expected = {
        "events": [(kind, at - first, decay) for kind, at, decay in EVENTS if at > first],
        "differences": differences,
        ("drift" if differences else "degree"): int(first > 260),  # the slope that was left
    }
    left, mean = naive_fit(window.to_numpy(), expected, len(window))
    assert_allclose(fitted.transform(window), left, atol=1e-9)
    assert fitted.diagnosis_.breaks[-1] == 330 - first
    assert fitted.diagnosis_.outlier_times[-1] == DAYS[350]
    model = quiet(fastur.models.fit, window, given, arma=(0, 0))
    redrawn = np.flatnonzero(model.series != window.to_numpy()) + first
    assert redrawn.tolist() == [at for at in (50, 350) if at >= first]
    left, mean = naive_fit(model.series, expected, len(window))
    assert_allclose(model.residuals, left[differences:] - mean, atol=1e-9)
    assert fastur.plot.series(window, given).axes[0].lines[-1].get_xdata()[0] == DAYS[330]


def test_models_and_pictures_find_their_series_by_name(diagnosis):
    model = quiet(fastur.models.fit, WIDE["shift"], diagnosis, arma=(0, 0))
    assert model.verdict.break_at == 100
    with pytest.raises(TypeError, match="has this one's name"):
        fastur.models.fit(WIDE["shift"].rename("other"), diagnosis)
    figure = fastur.plot.panel(WIDE[["walk", "line"]], diagnosis[["line", "walk"]])
    titles = [axes.get_title("left").split(":")[0] for axes in figure.axes]
    assert titles == ["deterministic, degree 1", "line", "stochastic, d=1", "walk"]


def test_a_diagnosis_of_an_earlier_release_beside_a_new_series():
    path = ROOT / "tests/reference/release-0.3.0/pickles/diagnosis.pickle"
    old = pickle.loads(path.read_bytes())
    data = dict.fromkeys([*np.atleast_1d(old.names).tolist(), "new"], 9 + noise(150) / 9)
    fitted = quiet(Stationarizer(recipes=old).fit, data)
    assert_array_equal(fitted.diagnosis_.differences[:-1], old.differences)
    assert fitted.diagnosis_.to_polars()["advice"][-1] == "Model as is."


def test_what_is_no_recipe_is_refused(diagnosis):
    with pytest.raises(TypeError, match="recipes must be a result of diagnose"):
        Stationarizer(recipes="recipes.csv").fit(WIDE)
    with pytest.raises(ValueError, match="names on one side only"):
        Stationarizer(recipes=diagnosis).fit(WIDE.to_numpy().T)
    with pytest.raises(ValueError, match="of another kind"):
        Stationarizer(recipes=diagnosis).fit(WIDE.set_axis(pd.RangeIndex(1700, 1940, name="year")))
