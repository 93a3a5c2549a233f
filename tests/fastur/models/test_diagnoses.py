"""Models, windows, Dask and pictures take a Diagnosis."""

import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import datasets, models, plot
from fastur._dask import screen
from fastur.models import Verdict
from tests.fastur.steps import EVENTS, RECIPES, diagnosed_as, exact_series, fitted_as, naive_fit
from tests.support import assert_identical, noise, quiet, walks

N, FITTED = 900, 700
T = np.arange(120)
PANEL = pd.DataFrame(
    {
        "shift": noise(120) + 9 * (T >= 50),
        "walk": walks(120),
        "season": noise(120, seed=1) + 5 * np.sin(T * np.pi / 6),
    },
    pd.date_range("2000-01-01", periods=120, freq="MS", name="ds"),
)


@pytest.mark.parametrize("name", RECIPES)
def test_a_model_has_the_recipe_of_the_transform(name):
    recipe = RECIPES[name]
    y = (exact_series(N, recipe) + 0.05 * noise(N))[:FITTED]
    model = quiet(models.fit, y, diagnosed_as(y, recipe), arma=(0, 0))
    left, mean = naive_fit(y, recipe, FITTED)
    assert_allclose(model.residuals, left[~np.isnan(left)] - mean, atol=1e-9)
    expected = fitted_as(y, recipe).inverse_forecast(np.full(200, mean))
    forecast = pickle.loads(pickle.dumps(model)).forecast(200, known_coefficients=True)
    assert_allclose(forecast.mean, expected, atol=1e-7)
    assert np.isfinite([*model.named_coefficients.values()]).all()


def test_the_default_model_is_that_of_diagnose():
    for y in (datasets.air_passengers(), PANEL["shift"], PANEL["season"]):
        diagnosis = quiet(fastur.diagnose, y)
        model, told = (quiet(models.fit, y, given, arma=(0, 0)) for given in (None, diagnosis))
        assert model.verdict == told.verdict
        assert model.order[1] == diagnosis.differences
        assert model.seasonal_order[1] == diagnosis.seasonal_differences
        assert_array_equal(model.forecast(5).mean, told.forecast(5).mean)


def test_events_and_waves_by_name_and_date():
    t = np.arange(200)
    y = 3 * np.cos(2 * np.pi * t / 52.18) + 7 * (t >= 40) - 5 * (t >= 96) * 0.85 ** (t - 96.0)
    verdict = Verdict("stationary", events=[("level", 40), ("shock", 96, 0.85)], wave=52.18)
    model = quiet(
        models.fit, pd.Series(y, range(1800, 2000)).rename_axis("year"), verdict, arma=(0, 0)
    )
    expected = {"const": 0, "cos.1": 3, "sin.1": 0, "level_break.40": 7, "shock.96": -5}
    assert model.named_coefficients == pytest.approx(expected | {"sigma2": 0}, abs=1e-9)
    assert model.forecast(1).model.endswith("wave of 52.18, level break at 1840, shock at 1896")


def test_a_verdicts_own_break_is_still_one_of_the_seasonal_difference():
    y = np.cumsum((1 + 4.0 * (T >= 50)).reshape(-1, 4), axis=0).ravel()
    verdict = Verdict("stationary", 0, False, "stochastic", False, "level", 50)
    named = quiet(models.fit, y, verdict, period=4, arma=(0, 0)).named_coefficients
    assert named == pytest.approx({"const": 1, "level_break": 4, "sigma2": 0}, abs=1e-9)


@pytest.mark.parametrize("missing", ["auto", "drop", "interpolate"])
def test_a_models_jump_after_a_gap_keeps_its_size(missing):
    y = 0.1 * walks(120) + 30 * (T >= 50)
    y[47:50] = np.nan
    verdict = Verdict("stochastic", 1, events=[("level", 50)])
    assert abs(quiet(models.fit, y, verdict, arma=(0, 0), missing=missing).residuals).max() < 1


def test_a_models_wave_keeps_its_dates_across_gaps():
    recipe = RECIPES["wave"]
    y = pd.Series(exact_series(N, recipe), pd.date_range("2020", periods=N))
    past = y[:FITTED].drop(y.index[50:650:10])
    model = quiet(models.fit, past, diagnosed_as(past, recipe), arma=(0, 0))
    assert_allclose(model.forecast(200).mean, y[FITTED:], atol=1e-3)


def test_compare_takes_a_diagnosis_and_leaves_out_the_events_of_the_tail():
    y = exact_series(400, RECIPES["events"]) + 0.05 * noise(400)
    rivals = {"own": diagnosed_as(y, RECIPES["events"])}
    verdict = quiet(models.compare, y, rivals, holdout=80, arma={"own": (0, 0)})[0].model.verdict
    assert (verdict.break_at, verdict.events) == (70, EVENTS[1:3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": ("level", 5)}, "an event is"),
        ({"events": [("jump", 5)]}, "an event's kind"),
        ({"events": [("shock", 5)]}, "needs the share"),
        ({"events": [("shock", 5, 1.5)]}, "needs the share"),
        ({"events": [("level", 500)]}, "outside the series"),
        ({"wave": 5, "harmonics": 3}, "a length above 6"),
        ({"constant": False}, "stationary seasonal difference"),
        ({"seasonality": "stochastic", "pattern": 10}, "no multiple"),
    ],
)
def test_verdicts_that_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        models.fit(noise(100), Verdict("stationary", **options), period=4)


def test_each_window_is_diagnosed_as_it_would_be_alone():
    windows = quiet(fastur.rolling, PANEL, "diagnose", window=80, step=20)
    assert type(windows) is fastur.RollingDiagnosis
    for name in PANEL:
        for row, start in zip(windows.named(name), (0, 20, 40), strict=True):
            alone = quiet(fastur.diagnose, PANEL[name][start:][:80])
            for field in ("trend", "advice", "probability", "periods", "breaks", "break_times"):
                assert getattr(row, field) == getattr(alone, field)
    assert windows.named("shift").breaks.tolist() == [(50,), (30,), (10,)]
    assert_identical(pickle.loads(pickle.dumps(windows)), windows)
    assert windows.to_polars().columns[:3] == repr(windows).splitlines()[1].split()[:3]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["array", "wide", "long", "numbered", "elapsed"])
def test_screen_gives_tuples_as_text_also_in_parquet(form, tmp_path):
    frame = PANEL.reset_index()
    times = {"numbered": 1900 + T, "elapsed": pd.to_timedelta(T, unit="min")}
    frame = frame.assign(ds=times.get(form, frame["ds"]))
    data = frame if form == "wide" else frame.melt("ds", var_name="unique_id", value_name="y")
    data = PANEL.to_numpy().T if form == "array" else data
    spread = (
        da.from_array(data, (2, 50)) if form == "array" else dd.from_pandas(data, npartitions=4)
    )
    lazy, local = screen(spread, fastur.diagnose), quiet(fastur.diagnose, data).to_pandas()
    found = lazy.compute()
    assert list(found) == list(local)
    assert found.dtypes.map(str).to_dict() == lazy.dtypes.map(str).to_dict()
    lazy.to_parquet(tmp_path, write_index=False)
    time = {"array": "", "numbered": "1950", "elapsed": "3000"}.get(form, "2004-03-01T00:00:00")
    for own in (found, pd.read_parquet(tmp_path)):
        assert own["advice"].tolist() == local["advice"].tolist()
        assert own["periods"].tolist() == ["", "", "12"]
        assert own["breaks"].tolist() == ["50", "", ""]
        assert own["break_times"].tolist() == [time, "", ""]


def test_a_picture_has_every_event():
    recipe = RECIPES["events"] | RECIPES["wave"]
    y = pd.Series(exact_series(N, recipe), pd.date_range("2020", periods=N), name="load")
    diagnosis = diagnosed_as(y, recipe)
    figure = plot.series(y, diagnosis)
    _, trend, *marks = figure.axes[0].lines
    assert_allclose(trend.get_ydata(), y, atol=1e-9)
    assert [mark.get_xdata()[0] for mark in marks] == [y.index[at] for _, at, _ in EVENTS]
    legend = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert legend[1:4] == ["level shift", "fading shock", "change of slope"]
    assert figure.get_suptitle() == "load has no trend."
    assert " ".join(figure.axes[0].get_title("left").split()).startswith(diagnosis.advice)
    marks = plot.panel(y, diagnosis).axes[1].lines[1:]
    assert [mark.get_xdata()[0] for mark in marks] == [at for _, at, _ in EVENTS]


def test_a_picture_diagnoses_unless_an_option_is_of_classify():
    air = datasets.air_passengers()
    assert "Take logs" in quiet(plot.series, air, period=12).axes[0].get_title("left")
    assert "decided by tdt" in quiet(plot.series, air, method="tdt").axes[0].get_title("left")
    assert quiet(plot.panel, PANEL).axes[0].get_title("left") == "no trend: 2 series (67%)"
    with pytest.raises(TypeError, match="from diagnose or classify"):
        plot.series(air, fastur.adf(air))


def test_the_picture_of_diagnosed_windows():
    windows = quiet(fastur.rolling, PANEL["shift"], fastur.diagnose, window=40, step=30)
    figure = plot.rolling(windows)
    (axes,) = figure.axes
    assert figure.get_suptitle().startswith("diagnose on windows of 40")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["no trend", "with a break"]
    assert_array_equal(axes.lines[1].get_xdata(), windows.end[1:2])


def test_a_break_of_the_seasonal_difference_beside_an_event_of_the_series():
    y = np.cumsum((1 + 4.0 * (T >= 50)).reshape(-1, 4), axis=0).ravel() + 9 * (T >= 80)
    verdict = Verdict("stationary", 0, False, "stochastic", False, "level", 50, [("level", 80)])
    model = quiet(models.fit, y[:100], verdict, period=4, arma=(0, 0))
    expected = {"const": 1, "level_break": 4, "level_break.80": 9, "sigma2": 0}
    assert model.named_coefficients == pytest.approx(expected, abs=1e-9)
    assert_allclose(model.forecast(20).mean, y[100:])
