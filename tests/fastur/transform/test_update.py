"""A night's update gives what the whole series would, and a large fit keeps only its ends."""

import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import FasturWarning, Stationarizer
from fastur._transform import remembering
from tests.fastur.steps import RECIPES, exact_series, fitted_as, naive_fit
from tests.fastur.transform.panels import ARRAY, DATES, FITTED, WIDE, N, assert_same, fit, long
from tests.support import ROOT, noise, quiet, walks

DAYS = pd.date_range("2020-01-01", periods=760, name="ds")
EVERY = pd.DataFrame(
    {name: exact_series(760, recipe) + 0.05 * noise(760) for name, recipe in RECIPES.items()}, DAYS
)


@pytest.fixture(params=["whole", "ends"])
def kept(request, monkeypatch):
    """As a small sample is kept, and as a large one is."""
    if request.param == "ends":
        monkeypatch.setattr(remembering, "MOST_KEPT_WHOLE", 1)
    return request.param


def restored(fitted):
    return pickle.loads(pickle.dumps(fitted))


def test_every_recipe_night_after_night_against_one_regression(kept):
    fitted = fitted_as(EVERY[:700], *RECIPES.values())
    whole, nights = fitted.transform(EVERY), []
    for first, stop in itertools.pairwise([700, 701, 702, 705, 735, 736, 750]):
        nights.append(fitted.update(EVERY[first:stop]))
        assert_same(fitted.inverse_transform(nights[-1]), EVERY[first:stop])
        fitted = restored(fitted)
    z = pd.concat(nights)
    assert_array_equal(z, whole[700:750])
    for name, recipe in RECIPES.items():
        expected = naive_fit(EVERY[name].to_numpy(), recipe, 700)[0]
        assert_allclose(z[name], expected[700:750], atol=1e-8, err_msg=name)
    assert_allclose(fitted.inverse_forecast(whole[750:].to_numpy()), EVERY[750:], atol=1e-7)
    assert_array_equal(fitted.transform(EVERY[750:]), whole[750:])
    assert_array_equal(fitted.transform(EVERY), whole)
    assert_same(fitted.inverse_transform(whole), EVERY)
    with pytest.raises(ValueError, match="or an update's"):
        fitted.inverse_forecast(whole[749:])


@pytest.mark.parametrize("seed", range(3))
def test_rows_that_are_absent_late_repeated_or_revised(kept, seed):
    rng = np.random.default_rng(seed)
    names = ["events, line, logs", "events, twice", "events, both", "two cycles, drift", "tide"]
    seen = EVERY[names].mask(rng.random((760, 5)) < 0.05)
    seen[700:] = np.nan
    fitted = fitted_as(seen[:700], *map(RECIPES.get, names))
    reference = restored(fitted)
    for night in range(700, 760, 2):
        window = EVERY[names][night - 4 : night + 2]
        rows = (window * rng.uniform(0.9, 1.1, window.shape)).mask(rng.random(window.shape) < 0.6)
        seen.update(rows)
        given = long(rows).dropna()
        expected = quiet(reference.transform, seen).stack().rename("y")
        expected = expected[list(zip(given["ds"], given["unique_id"], strict=True))]
        assert_array_equal(quiet(fitted.update, given)["y"], expected)


def test_a_row_from_long_ago_is_refused_and_moves_nothing(fitted, stationary):
    fitted = restored(fitted)
    before = pickle.dumps(fitted)
    with pytest.raises(ValueError, match="from before the last 7 steps"):
        fitted.update(WIDE.iloc[[100, FITTED]], errors="raise")
    with pytest.raises(ValueError, match="both have the time"):
        fitted.update(pd.concat([WIDE[FITTED:], WIDE[FITTED:]]))
    assert pickle.dumps(fitted) == before
    with pytest.warns(FasturWarning, match="from before the last 7 steps"):
        z = fitted.update(2 * WIDE.iloc[[100, 150]])
    assert z["walk"].isna().all()
    assert_same(fitted.update(WIDE[FITTED:]), stationary[FITTED:])


def test_a_revision_says_that_later_differences_change(fitted):
    fitted = restored(fitted)
    with pytest.warns(FasturWarning, match="pass the later ones again"):
        fitted.update(WIDE[FITTED - 2 : FITTED - 1] + 1)
    z = fitted.update(WIDE[FITTED - 1 : FITTED])
    assert z["walk"].item() == pytest.approx(WIDE["walk"].diff().iloc[FITTED - 1] - 1)


@pytest.mark.parametrize("errors", ["flag", "raise"])
@pytest.mark.parametrize("make", [pd.DataFrame, long, lambda w: pl.from_pandas(long(w))])
def test_new_and_vanished_ids_never_fail_the_batch(make, errors, stationary):
    fitted = fit(make(WIDE[["walk", "line", "twice"]][:FITTED]), errors=errors)
    night = ["growth", "twice", "walk"]
    with pytest.warns(FasturWarning, match=r"'growth'\) has not been fitted.*'line'\) has no rows"):
        z = fitted.update(make(WIDE[night][FITTED:][:1]))
    expected = stationary[night][FITTED:][:1].assign(growth=np.nan)
    assert_same(z, make(expected))
    with pytest.warns(FasturWarning, match="not been fitted"):
        assert np.isnan(fitted.update(make(WIDE[["jump"]][FITTED:])).to_numpy()[0, -1])


@pytest.mark.parametrize(
    "times",
    [
        {"year": DATES.year, "month": DATES.month},
        {"date": DATES.strftime("%Y-%m-%d")},
        {"date": pd.date_range("2000-06-01", periods=N).strftime("%d/%m/%Y")},
        {"t": np.arange(N)},
        {"week": np.arange(N) + 1000},
        {"period": DATES.year * 100 + DATES.month},
        {"when": DATES},
    ],
    ids=range(7),
)
@pytest.mark.parametrize("ids", [{"store": ["a", "b"]}, {"shop": [3, 4], "item": ["x", "x"]}])
def test_one_row_for_each_id_is_read_as_the_fitted_frame_was(times, ids, stationary):
    parts = [
        pd.DataFrame({**{k: v[i] for k, v in ids.items()}, **times, "sold": WIDE[name].to_numpy()})
        for i, name in enumerate(["walk", "line"])
    ]
    table = pd.concat(parts)
    fitted = fit(table[table.index < FITTED])
    whole = quiet(fitted.transform, table)
    for row in (FITTED, FITTED + 1):
        night = table.loc[[row]].reset_index(drop=True)
        assert_same(fitted.update(night), whole.loc[[row]].reset_index(drop=True))
    alone = quiet(fitted.update, parts[0].loc[[FITTED + 2]])
    assert alone["sold"].item() == pytest.approx(stationary["walk"].iloc[FITTED + 2])


def test_rows_without_times_follow_unless_they_repeat(kept):
    fitted = fit(ARRAY[:, :FITTED])
    z = fitted.transform(ARRAY)
    for t in range(FITTED, FITTED + 3):
        assert_array_equal(fitted.update(ARRAY[:, t : t + 1]), z[:, t : t + 1])
    for again in (ARRAY[:, FITTED + 2 : FITTED + 3], ARRAY[:, FITTED:], ARRAY):
        with pytest.raises(ValueError, match=f"next new row's is {FITTED + 3}"):
            fitted.update(again)
    assert_array_equal(fitted.update(ARRAY[:, FITTED:-9], start=FITTED), z[:, FITTED:-9])
    assert_allclose(fitted.inverse_forecast(z[:, -9:]), ARRAY[:, -9:])


def test_row_numbers_place_an_update_and_dates_are_needed_if_there_were_some(fitted):
    plain = WIDE.reset_index(drop=True)
    numbered = fit(plain[:FITTED])
    z = numbered.transform(plain)
    for rows in (slice(FITTED, FITTED + 2), slice(FITTED + 1, FITTED + 4)):
        assert_same(numbered.update(plain[rows]), z[rows])
    with pytest.raises(ValueError, match="needs them too"):
        restored(fitted).update(WIDE[FITTED:].to_numpy())


def one_by_one(y, fitted_rows, recipe):
    fitted = fitted_as(y[:fitted_rows], recipe)
    whole = quiet(fitted.transform, y)
    z = pd.concat([quiet(fitted.update, y[t : t + 1]) for t in range(fitted_rows, len(y))])
    assert_same(z, whole[fitted_rows:])
    return fitted


def test_holidays_and_a_stray_saturday():
    days = pd.bdate_range("2020-01-06", periods=230)
    days = days.delete([40, 207]).union([days[214] + pd.Timedelta(days=1)])
    recipe = {"season": 5, "pattern": 5, "differences": 1}
    one_by_one(pd.Series(walks(len(days)), days), 200, recipe)


@pytest.mark.parametrize("start", ["2024-10-18", "2024-03-22"])
def test_a_change_of_the_clocks(start):
    hours = pd.date_range(start, periods=230, freq="h", tz="Europe/Berlin")
    one_by_one(pd.Series(walks(230), hours), 210, {"season": 24, "pattern": 24, "differences": 1})


def test_uneven_times_must_come_in_order():
    times = pd.to_datetime(np.random.default_rng(0).integers(1, 10**6, 110).cumsum(), unit="s")
    y = pd.Series(walks(110), times)
    fitted = one_by_one(y[:108], 100, {"differences": 1, "degree": 1})
    assert_same(quiet(fitted.transform, y[105:]), quiet(fitted.transform, y)[105:])
    with pytest.raises(ValueError, match="must follow the last"):
        quiet(fitted.update, y[107:])


def uneven_pair():
    times = pd.to_datetime(np.random.default_rng(0).integers(1, 10**6, 110).cumsum(), unit="s")
    frame = pd.DataFrame((walks(2, 110) + np.arange(110)).T, times.rename("ds"), ["a", "b"])
    rows = frame.melt(ignore_index=False, var_name="id", value_name="y").reset_index()
    steps = pd.Series(np.tile(np.arange(110), 2))
    fitted = quiet(Stationarizer(log=False).fit, rows[steps < 100])
    return rows, steps, fitted, quiet(fitted.transform, rows)["y"]


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_mistyped_date_among_uneven_times_is_forgotten(is_stored):
    rows, steps, fitted, expected = uneven_pair()
    night = rows[steps.isin([100, 101])].copy()
    night.loc[101, "ds"] += pd.Timedelta(days=3650)
    fitted.update(night)
    quiet(fitted.update, rows.loc[[212]])  # a night with rows of the other series alone
    if is_stored:
        fitted = pickle.loads(pickle.dumps(fitted))
    later = [101, 102, 103, 213]
    with pytest.warns(FasturWarning, match="'a'.* far row, so that row is forgotten"):
        assert_allclose(fitted.update(rows.loc[later])["y"], expected[later])
    assert_allclose(fitted.update(rows[steps > 103])["y"], expected[steps > 103])


def test_a_long_outage_among_uneven_times_is_kept():
    rows, steps, fitted, expected = uneven_pair()
    rows.loc[steps >= 101, "ds"] += pd.Timedelta(days=3650)
    for step in range(100, 110):
        assert_allclose(fitted.update(rows[steps == step])["y"], expected[steps == step])


def test_a_late_uneven_row_does_not_stop_the_other_series():
    rows, _, fitted, expected = uneven_pair()
    fitted.update(rows.loc[[100, 101, 210]])
    with pytest.warns(FasturWarning, match="'a'.* must follow the last"):
        assert_allclose(fitted.update(rows.loc[[100, 211]])["y"], [np.nan, expected[211]])
    assert_allclose(fitted.update(rows.loc[[102, 212]])["y"], expected[[102, 212]])


@pytest.mark.parametrize(("heading", "first", "other"), [("store", "A", "B"), ("shop_id", 1, 2)])
@pytest.mark.parametrize("library", [pd, pl])
def test_a_fit_to_one_id_refuses_the_rows_of_another(heading, first, other, library):
    def rows(name, part, flag="final"):
        columns = {heading: name, "ds": DAYS[part], "y": walks(760)[part], "flag": flag}
        frame = pd.DataFrame(columns)
        return frame if library is pd else pl.from_pandas(frame)

    fitted = pickle.loads(pickle.dumps(quiet(Stationarizer().fit, rows(first, slice(200)))))
    for method in (fitted.update, fitted.transform, fitted.inverse_forecast):
        with pytest.raises(ValueError, match=f"{heading!r} was always {first!r}.* is {other!r}"):
            method(rows(other, slice(200, 203)))
    if isinstance(first, str):
        with pytest.raises(ValueError, match="has others here"):
            fitted.update(rows([first, other, first], slice(200, 203)))
    expected = quiet(fitted.transform, rows(first, slice(203)))["y"][200:]
    assert_allclose(
        quiet(fitted.update, rows(first, slice(200, 203), "provisional"))["y"], expected
    )


def test_a_stored_layout_can_be_updated():
    folder = ROOT / "tests/reference/stationarizer-2"
    fitted = pickle.loads((folder / "fitted.pickle").read_bytes())
    then = np.load(folder / "values.npz")
    z = [quiet(fitted.update, part) for part in np.split(then["data"][:, 96:], 4, axis=1)]
    assert_allclose(np.hstack(z), then["later"], rtol=1e-13, atol=1e-14)


def test_the_pickle_of_a_large_sample_grows_with_neither_its_length_nor_its_updates(monkeypatch):
    monkeypatch.setattr(remembering, "MOST_KEPT_WHOLE", 1000)
    data, recipes = walks(300, 1100), [{"differences": 1}] * 300
    short, whole = fitted_as(data[:, :100], *recipes), fitted_as(data[:, :1000], *recipes)
    size = len(pickle.dumps(whole))
    assert size < 1.1 * len(pickle.dumps(short))
    for t in range(1000, 1100, 5):
        whole.update(data[:, t : t + 5])
    assert len(pickle.dumps(whole)) < 1.01 * size


def test_a_large_sample_goes_there_and_back_from_its_start_or_end(monkeypatch):
    holed = EVERY.mask(np.random.default_rng(0).random(EVERY.shape) < 0.03)
    holed.iloc[:30, ::2] = np.nan
    recipes = [recipe | {"events": ()} for recipe in RECIPES.values()]
    small = fitted_as(holed[:700], *recipes)
    monkeypatch.setattr(remembering, "MOST_KEPT_WHOLE", 1)
    large = restored(fitted_as(holed[:700], *recipes))
    z = quiet(small.transform, holed)
    assert_array_equal(quiet(large.transform, holed), z)
    for rows in (slice(None), slice(300), slice(695, None)):
        assert_array_equal(*(quiet(each.inverse_transform, z[rows]) for each in (large, small)))

    # From the middle it gives the same value or none, and says so.
    for method, data in (("transform", holed), ("inverse_transform", z)):
        with pytest.warns(FasturWarning, match="keep_sample=True"):
            found = getattr(large, method)(data[300:400])
        expected = getattr(small, method)(data[300:400])
        assert found.isna().sum().sum() > expected.isna().sum().sum()
        assert_array_equal(found, expected.mask(found.isna()))
    given = Stationarizer(recipes=small.diagnosis_, keep_sample=True).fit(holed[:700])
    assert_same(given.inverse_transform(z[300:400]), holed[300:400])


def test_undated_series_of_which_none_is_kept_whole_need_their_start(monkeypatch):
    monkeypatch.setattr(remembering, "MOST_KEPT_WHOLE", 1)
    series = {name: WIDE[name].to_numpy() for name in ("walk", "line")}
    fitted = fit(series)
    with pytest.raises(ValueError, match="pass start"):
        fitted.transform({"line": series["line"][100:]})
    assert_same(
        fitted.transform({"line": series["line"]}, start=0)["line"],
        fitted.transform(series)["line"],
    )


@pytest.mark.parametrize(
    "recipe", [{}, {"degree": 1}, {"differences": 1}, {"season": 4, "seasonal_differences": 1}]
)
def test_a_value_without_a_logarithm_is_a_gap_and_comes_back(kept, recipe):
    recipe = recipe | {"log": True}
    y = np.exp(0.1 * walks(2, 120))
    y[1, [2, 50, 97]] = 0, -3, 0
    holed = np.where(y > 0, y, np.nan)
    given = fitted_as(holed[:, :100], recipe, recipe)
    with pytest.warns(FasturWarning, match="counts as a gap"):
        fitted = Stationarizer(recipes=given.diagnosis_, errors="raise").fit(y[:, :100])
    z = quiet(fitted.transform, y, start=0)
    assert_array_equal(z, quiet(given.transform, holed, start=0))
    assert_allclose(quiet(fitted.inverse_transform, z, start=0), y)
    assert_array_equal(quiet(fitted.update, y[:, 100:]), z[:, 100:])
    model = quiet(fastur.models.fit, y[1], given.diagnosis_[1], arma=(0, 0))
    expected = quiet(
        fastur.models.fit,
        holed[1].tolist()[:100] + y[1].tolist()[100:],
        model.verdict,
        period=model.period,
        arma=(0, 0),
    )
    assert_array_equal(model.forecast(3).mean, expected.forecast(3).mean)
    drawn = fastur.plot.series(y[1], given.diagnosis_[1]).axes[0].lines[0].get_ydata()
    assert_allclose(drawn, np.log(y[1][y[1] > 0]))
