import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.fastur.cointegration.support import least_squares
from tests.support import noise, quiet, walks


def prices(index):
    b, c = walks(2, len(index))
    return pd.DataFrame({"a": 5 + 2 * b + noise(len(index), seed=1), "b": b, "c": c}, index)


@pytest.mark.slow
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
    band = axes[0].patches[1]  # a rectangle, or in Matplotlib 3.8 a polygon
    height = band.get_path().get_extents(band.get_patch_transform()).height
    assert height == pytest.approx(4 * pair.spread().std(ddof=0))


def test_refusals():
    frame = prices(pd.RangeIndex(60)).assign(flat=1.0)
    result = quiet(fastur.pairs, frame)
    for call, message in [
        (result.spread, "choose it first"),
        (result[-1].spread, "is constant, so it has no spread"),
        (pickle.loads(pickle.dumps(result[0])).spread, "pass them"),
        (lambda: result["a", "b"].spread(frame[["a", "c"]]), "not so 'b'"),
        (lambda: result[0].spread(vector=1), "vector must be"),
        (lambda: fastur.engle_granger(frame.a, frame.b).spread(frame.a), "pass both"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_named_regressors_are_matched_by_name():
    frame = prices(pd.date_range("2020", periods=90))
    result = fastur.engle_granger(frame.a, frame[["b", "c"]])
    assert_allclose(result.spread(frame.a, frame[["c", "b"]]), result.spread())
    assert_allclose(result.spread(frame.a.values, frame[["b", "c"]].values), result.spread())
    with pytest.raises(ValueError, match="x must hold 'b', 'c'"):
        result.spread(frame.a, frame[["b", "a"]])


@pytest.mark.parametrize("is_dated", [True, False])
def test_the_tested_trend_goes_on_over_later_data(is_dated):
    frame = prices(pd.date_range("2020", periods=120) if is_dated else pd.RangeIndex(120))
    frame["a"] += 0.1 * np.arange(120) + np.maximum(np.arange(120) - 80, 0)  # the tie breaks
    pair = fastur.pairs(frame[["a", "b"]][:80], trend="ct")[0]
    raw = (frame.a - pair.slope * frame.b).to_numpy()
    expected = raw - np.polyval(np.polyfit(np.arange(80), raw[:80], 1), np.arange(120))
    for rows in (slice(None), slice(80, None), *[slice(95, 97), slice(79, 80)] * is_dated):
        assert_allclose(quiet(pair.spread, frame[rows]), expected[rows], atol=1e-9)
    stored = pickle.loads(pickle.dumps(pair))
    assert_allclose(stored.spread(frame[:80]), expected[:80], atol=1e-9)
    with pytest.raises(ValueError, match="pass exactly those"):
        stored.spread(frame[80:])


@pytest.mark.parametrize(
    ("start", "step"), [("2020", "B"), ("2020-01-02 16:00", "B"), ("2021-03-12", "h")]
)
def test_a_long_frames_spread_keeps_its_zone(start, step):
    frame = prices(pd.date_range(start, periods=90, freq=step, tz="America/New_York", name="date"))
    long = frame.reset_index().melt("date", var_name="id")
    found = fastur.pairs(long)[0].spread().index
    assert (str(found.tz), found.tolist()) == ("America/New_York", frame.index.tolist())
    assert fastur.pairs(pl.from_pandas(long))[0].spread()["time"].to_list() == frame.index.tolist()


def test_a_column_of_ones_among_the_regressors_is_named():
    frame = prices(pd.RangeIndex(60)).assign(const=1.0)
    with pytest.warns(fastur.FasturWarning, match="Leave 'const' out of x"):
        fastur.engle_granger(frame.a, frame[["const", "b"]])


def test_windows_that_top_dropped_are_gaps_in_the_picture():
    windows = quiet(fastur.rolling, walks(4, 200), fastur.pairs, window=40, step=10, top=1)
    drawn = fastur.plot.rolling(windows).axes[0].lines[0].get_ydata()
    own = windows[windows[0].first, windows[0].second]
    assert_array_equal(np.isfinite(drawn), np.isin(windows.end, own.end))
    assert len(own) < len(windows)


@pytest.mark.parametrize(
    ("fit", "trend"),
    [(fastur.engle_granger, "ct"), (fastur.engle_granger, "ctt"), (fastur.long_run, "ct")],
)
@pytest.mark.parametrize("frequency", ["B", "MS", "h"])
def test_a_date_has_one_spread_however_much_history_is_passed(frequency, fit, trend):
    times = pd.date_range("1980", periods=400, freq=frequency)
    x = pd.Series(walks(400), times)
    y = x + 0.1 * np.arange(400) + noise(400, seed=1)
    y = y.drop(times[[20, 70, 71, 230, 231, 232, 300, 350]])
    result = fit(y[: times[199]], x[: times[199]], trend=trend)
    whole = result.spread(y, x)
    assert_allclose(whole[: times[199]], result.spread(), atol=1e-9)
    for first in times[[50, 199, 200, 240, 390, 399]]:
        assert_allclose(result.spread(y[first:], x[first:]), whole[first:], atol=1e-9)
    if trend == "ct":
        assert abs(whole[times[200] :].mean()) < 1


def test_undated_data_that_begin_among_the_tested_keep_their_places():
    x = walks(150)
    y = x + 0.1 * np.arange(150) + noise(150, seed=1)
    result = fastur.engle_granger(y[:100], x[:100], trend="ct")
    for first in (40, 99, 100):
        assert_allclose(result.spread(y[first:], x[first:]), result.spread(y, x)[first:])


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_one_row_of_a_frame_has_its_spread(trend):
    frame = pd.DataFrame(walks(3, 120).T, pd.bdate_range("2020", periods=120), list("abc"))
    pair = fastur.pairs(frame[:100], trend=trend)[0]
    pd.testing.assert_series_equal(
        pair.spread(frame.iloc[110]), pair.spread(frame)[110:111], check_freq=False
    )
