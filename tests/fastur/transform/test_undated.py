"""Data without times are placed by their values, or else need `start`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastur import FasturWarning
from tests.fastur.transform.panels import ARRAY, FITTED, SERIES, N, fit
from tests.support import noise, quiet


@pytest.mark.parametrize("name", SERIES)
def test_the_inverse_without_the_lost_points(name):
    y = SERIES[name]
    fitted = fit(y, period=12)
    kept = ~np.isnan(z := fitted.transform(y))
    assert_allclose(fitted.inverse_transform(z[kept]), y[kept], atol=1e-8)


def test_each_series_may_have_lost_its_own_points():
    data = {name: np.where(np.arange(N) == 50, np.nan, y) for name, y in SERIES.items()}
    fitted = fit(data, period=12, missing="drop")
    z = fitted.transform(data)
    back = fitted.inverse_transform({name: own[~np.isnan(own)] for name, own in z.items()})
    for name, y in data.items():
        assert_allclose(back[name], y[~np.isnan(z[name])], atol=1e-8)


@pytest.mark.parametrize("name", ["line", "walk"])
@pytest.mark.parametrize("stop", [83, 149, 150, 240])
def test_new_values_follow_the_sample_however_many_they_are(name, stop):
    y = SERIES[name]
    fitted = fit(y[:75])
    assert_allclose(fitted.transform(y[75:stop]), fitted.transform(y)[75:stop])


@pytest.mark.parametrize("rows", [slice(40, 90), slice(200, None), slice(0, FITTED, 21)])
def test_rows_of_the_sample_are_found_in_it(rows):
    fitted = fit(ARRAY[:, :FITTED], period=12)
    z = fitted.transform(ARRAY)
    assert_allclose(fitted.transform(ARRAY[:, rows]), z[:, rows], atol=1e-8)
    assert_allclose(fitted.inverse_transform(z[:, rows]), ARRAY[:, rows], atol=1e-8)


def test_values_that_do_not_join_on_are_refused():
    y = SERIES["line"]
    with pytest.raises(ValueError, match="pass start"):
        fit(y[:75]).transform(y[100:175])


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("name", ["line", "season", "seasonal walk", "shift"])
def test_a_stream_of_rows_needs_start(name, count):
    y = SERIES[name]
    fitted = fit(y[:FITTED], period=12)
    z = fitted.transform(y)
    for row in range(FITTED, N, count):
        for call, values in ((fitted.transform, y), (fitted.inverse_transform, z)):
            with pytest.raises(ValueError, match="pass start"):
                call(values[row : row + count])
        assert_allclose(fitted.transform(y[FITTED : row + 1], start=FITTED)[-1], z[row])


def test_differences_that_cannot_be_placed_lose_only_the_first():
    y = SERIES["walk"]
    fitted = fit(y[:FITTED])
    with pytest.warns(FasturWarning, match="pass start"):
        assert_allclose(fitted.transform(y[230:235]), np.diff(y[230:235], prepend=np.nan))
    with pytest.raises(ValueError, match="pass start"):
        fitted.inverse_transform(np.diff(y[230:235]))


def test_logs_alone_need_no_place():
    y = np.exp(SERIES["noise"])
    fitted = fit(y[:FITTED])
    assert_allclose(fitted.transform(y[230:232]), np.log(y[230:232]))
    assert_allclose(fitted.inverse_transform(np.log(y[230:232])), y[230:232])


def test_revised_values_begin_with_the_sample():
    y = SERIES["season"]
    fitted, revised = fit(y, period=12), y + 0.1 * noise(N, seed=30)
    assert_allclose(fitted.transform(revised), fitted.transform(revised, start=0))


@pytest.mark.parametrize("count", [2, 5, 12, 40])
def test_whole_numbers_are_not_found_by_coincidence(count):
    for y in np.sign(noise(40, 200 + count)).cumsum(axis=1):
        fitted = fit(y[:200])
        if y[200] == y[0]:
            continue
        try:
            z = quiet(fitted.transform, y[200:])
        except ValueError:
            assert fitted.diagnosis_.advice != "Difference once."
        else:
            known = ~np.isnan(z)
            assert known[1:].all()
            assert_allclose(z[known], fitted.transform(y[200:], start=200)[known])


def test_one_column_is_one_series():
    y = SERIES["walk"]
    for fitted in (fit(y[:, None]), fit(y)):
        assert_allclose(fitted.transform(y[:, None]), np.diff(y, prepend=np.nan)[:, None])
        assert_allclose(fitted.inverse_forecast(np.ones((2, 1))), y[-1] + [[1], [2]])
