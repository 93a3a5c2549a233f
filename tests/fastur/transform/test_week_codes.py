"""Times such as 201152 and then 201201 give what the same weeks give as a plain count."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastur
from tests.support import noise, quiet, walks

WEEKS = {2013: 52, 2014: 52, 2015: 53, 2016: 52}
CODES = np.concatenate([100 * year + np.arange(1, count + 1) for year, count in WEEKS.items()])
N = len(CODES)
LINE = 3 + 0.5 * np.arange(N) + noise(N)


def long(values, times=CODES):
    return pd.DataFrame({"unique_id": "a", "ds": times, "y": values})


def fit(data):
    return fastur.Stationarizer(period=None, log=False).fit(data)


@pytest.mark.parametrize("sample", [slice(40), slice(130), slice(180), slice(60, 157)])
def test_a_recipe_follows_the_weeks(sample):
    coded, counted = long(LINE), long(LINE, np.arange(N))
    fitted = pickle.loads(pickle.dumps(fit(coded[sample])))
    z = fitted.transform(coded)
    assert fitted.verdicts_.kind.tolist() == ["deterministic"]
    assert_allclose(z["y"], fit(counted[sample]).transform(counted)["y"])
    later = slice(sample.stop, sample.stop + 4)
    assert_allclose(fitted.inverse_forecast(z[later])["y"], LINE[later])


@pytest.mark.parametrize("codes", [[201460], [201352, 201353, 201401]])
def test_a_week_that_the_fitted_years_lack_is_refused(codes):
    with pytest.raises(ValueError, match="not on the calendar"):
        fit(long(LINE)).transform(long(1.0, codes))


def test_a_forecast_goes_on_into_the_next_year():
    model = pickle.loads(pickle.dumps(quiet(fastur.models.fit, long(LINE)[:-1], arma=(0, 0))))
    assert model.forecast(3).times.tolist() == [201652, 201701, 201702]


@pytest.mark.parametrize("rows", [slice(60, None), slice(110, 150)])
def test_a_regressor_that_starts_in_a_later_year(rows):
    y, x = walks(2, N)
    found = fastur.engle_granger(long(y), long(x)[rows])
    assert found.stat.tolist() == [fastur.engle_granger(y[rows], x[rows]).stat]


def test_elapsed_times_in_two_units_meet_too():
    (y, x), hours = walks(2, N), np.arange(N).astype("m8[h]")
    series = pd.Series(y, hours.astype("m8[s]")), pd.Series(x, hours.astype("m8[ms]"))
    assert quiet(fastur.engle_granger, *series).stat == fastur.engle_granger(y, x).stat
