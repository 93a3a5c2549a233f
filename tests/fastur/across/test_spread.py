import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.fastur.across.support import least_squares
from tests.support import noise, quiet, walks


def prices(index):
    b, c = walks(2, len(index))
    return pd.DataFrame({"a": 5 + 2 * b + noise(len(index), seed=1), "b": b, "c": c}, index)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_it_is_the_residuals_of_the_regression(trend):
    y, *x = walks(3, 60)
    y[:4] = x[1][57:] = np.nan
    spread = fastur.engle_granger(y, x, trend=trend).spread()
    terms = [np.arange(53) ** k for k in range(len(trend.replace("n", "")))]
    assert_allclose(spread[4:57], least_squares(y[4:57], [*(own[4:57] for own in x), *terms])[1])
    assert np.isnan(spread[[0, 3, 57, 59]]).all()


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2020", periods=90).delete([10, 40]),
        pd.period_range("2001-01", periods=90, freq="M"),
        pd.date_range("2021-03-26", periods=90, freq="h", tz="Europe/Berlin"),
        pd.bdate_range("2020", periods=90)[::-1],
        pd.RangeIndex(90),
    ],
)
def test_it_has_the_dates_of_a_pandas_frame(index):
    frame = prices(index)
    frame.iloc[:3, 1] = np.nan
    pair, system = fastur.pairs(frame)["a", "b"], fastur.johansen(frame, trend="rc", lags=1)
    expected = (frame.a - pair.slope * frame.b - pair.intercept).dropna().sort_index()
    pd.testing.assert_series_equal(pair.spread(), expected.rename("spread"), check_freq=False)
    regression = fastur.phillips_ouliaris(frame.a, frame.b).spread()
    pd.testing.assert_series_equal(regression, pair.spread())
    for k in (0, 2):
        expected = (frame @ system.vectors[:, k] + system.intercepts[k]).dropna().sort_index()
        assert_allclose(system.spread(vector=k), expected, atol=1e-9)


def test_other_dated_data_give_their_times():
    frame = prices(pd.date_range("2020", periods=60, name="date"))
    expected = fastur.pairs(frame)[0].spread()
    spread = fastur.pairs(pl.from_pandas(frame.reset_index()))[0].spread()
    assert_array_equal(spread["time"].to_numpy(), frame.index)
    assert_array_equal(spread["spread"], expected)
    long = frame.reset_index().melt("date", var_name="id")
    pd.testing.assert_series_equal(
        fastur.pairs(long)[0].spread(),
        expected.rename_axis(None),
        check_freq=False,
        check_index_type=False,
    )


def test_later_data_keep_the_weights_and_the_bands():
    frame = prices(pd.date_range("2020", periods=120))
    early, late = frame[:80], frame[80:].iloc[:, ::-1]
    result = fastur.pairs(early, direction="both")
    pair = result[0]
    expected = late[pair.first] - pair.slope * late[pair.second] - pair.intercept
    assert_allclose(pair.spread(late), expected)
    assert_allclose(pickle.loads(pickle.dumps(pair)).spread(late), expected)
    regression = fastur.engle_granger(early[pair.first], early[pair.second])
    assert_allclose(regression.spread(late[pair.first], late[pair.second]), expected)
    axes = fastur.plot.spread(result, late).axes
    assert len(axes) == 3
    assert_allclose(axes[0].lines[0].get_ydata(), expected)
    assert axes[0].patches[1].get_height() == pytest.approx(4 * pair.spread().std(ddof=0))


def test_refusals():
    frame = prices(pd.RangeIndex(60)).assign(flat=1.0)
    result = quiet(fastur.pairs, frame)
    for call, message in [
        (result.spread, "choose it first"),
        (result[-1].spread, "is constant, so it has no spread"),
        (pickle.loads(pickle.dumps(result[0])).spread, "pass them"),
        (lambda: result[0].spread(frame[["a", "c"]]), "not so 'b'"),
        (lambda: result[0].spread(vector=1), "vector must be"),
        (lambda: fastur.engle_granger(frame.a, frame.b).spread(frame.a), "x goes with"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
