"""Windows of the tests of several series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._alignment import cutting
from fastur._cointegration.groups import screening
from tests.support import assert_identical, quiet, walks

DAYS = pd.date_range("2021", periods=70)


def prices():
    panel = walks(5, 70)
    panel[1, :25] = panel[2, 60:] = panel[3, [29, 30, 45]] = np.nan
    return pd.DataFrame(panel.T, DAYS, list("abcde"))


def latest(series, missing):
    """Its last 30 values, if it has that many and one in the last 5 days."""
    counted = series[series.first_valid_index() : series.last_valid_index()]
    counted = counted if missing == "interpolate" else counted.dropna()
    is_full = len(counted) >= 30 and series[-5:].notna().any()
    return counted[-30:] if is_full else np.nan * series[-1:]


def assert_rows(rolled, alone, but=()):
    expected = alone.to_dict()
    assert rolled.to_dict().keys() == {"end", *expected}
    for name, values in expected.items():
        if name not in ("name", *but):
            assert_array_equal(rolled.to_dict()[name], values, name)


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["auto", "flag", "drop", "interpolate"])
@pytest.mark.parametrize("test", [fastur.engle_granger, fastur.phillips_ouliaris])
def test_a_regression_in_each_window_of_the_shared_times(monkeypatch, test, missing):
    monkeypatch.setattr(cutting, "_POINTS_IN_A_BATCH", 1000)
    y, x = prices()[["a", "b", "c"]], prices()[["d", "e"]]
    result = quiet(fastur.rolling, y, test, window=30, step=4, x=x, missing=missing)
    for name in y:
        both = pd.concat([y[name], x], axis=1).dropna().index
        times = both if missing in ("auto", "drop") else pd.date_range(both[0], both[-1])
        assert_array_equal(result.named(name).end, times[29::4])
        for first, row in zip(times[::4], result.named(name), strict=False):
            days = slice(first, row.end)
            assert_rows(row, quiet(test, y[name][days], x[days], missing=missing))


def test_windows_count_the_dates_that_both_have():
    y, x = (pd.Series(own, pd.bdate_range("2021", periods=80)) for own in walks(2, 80))
    y, x = y.drop(y.index[[7, 50]]), x.drop(x.index[[20, 21, 66]])
    shared = y.index.intersection(x.index)
    result = fastur.rolling(y, "engle_granger", window=40, expanding=True, x=x)
    assert_array_equal(result.end, shared[39:])
    for row in result[::7]:
        assert_rows(row, fastur.engle_granger(y[: row.end], x[: row.end]))
    assert_identical(pickle.loads(pickle.dumps(result)), result)


@pytest.mark.parametrize("test", ["engle_granger", "pairs", "johansen"])
@pytest.mark.parametrize("frequency", ["MS", "B"])
def test_windows_hold_the_same_times_whether_a_gap_is_nan_or_absent(test, frequency):
    times = pd.date_range("2001", periods=120, freq=frequency)
    blank = pd.DataFrame(walks(3, 120).T, times, list("abc"))
    blank.iloc[[30, 31, 70]] = np.nan

    def rolled(frame):
        data, options = (frame.a, {"x": frame.b}) if test == "engle_granger" else (frame, {})
        return quiet(fastur.rolling, data, test, window=50, step=10, **options)

    assert set(rolled(blank).status) == {"ok"}
    assert_identical(rolled(blank.dropna()), rolled(blank))
    assert_array_equal(
        np.unique(rolled(blank).end), fastur.rolling(blank.a, window=50, step=10).end
    )


def test_no_series_have_no_windows():
    result = fastur.rolling(np.empty((0, 40)), "engle_granger", x=walks(40), window=30)
    assert len(result.end) == 0


@pytest.mark.slow
@pytest.mark.parametrize("at_hand", [2**14, 25, 4])
@pytest.mark.parametrize(
    ("test", "options"),
    [
        (fastur.pairs, {}),
        (fastur.pairs, {"direction": "first", "trend": "ct"}),
        (fastur.pairs, {"direction": "both", "top": 3, "missing": "interpolate"}),
        (fastur.pairs, {"max_pvalue": 0.3, "missing": "drop"}),
        (fastur.johansen, {"baskets": 3}),
        (fastur.johansen, {"baskets": [("a", "e"), ("d", "a", "b")], "top": 1}),
    ],
)
def test_groups_in_each_window(monkeypatch, test, options, at_hand):
    monkeypatch.setattr(screening, "_MOST_AT_HAND", at_hand)
    frame = prices()
    result = quiet(fastur.rolling, frame, test, window=30, step=5, **options)
    for stop in range(30, 71, 5):
        windows = {name: latest(frame[name][:stop], options.get("missing")) for name in frame}
        alone = quiet(test, pd.DataFrame(windows), **options)
        rows = result[result.end == DAYS[stop - 1]]
        if test is fastur.pairs and options.get("direction") != "first":  # it turns none round
            assert_rows(rows, alone, but=("first", "second", "slope", "intercept", "half_life"))
            assert all(row.first < row.second and (row.first, row.second) in alone for row in rows)
        else:
            assert_rows(rows, alone)


def test_one_system_starts_where_its_series_meet():
    panel = prices()[["a", "b", "e"]].to_numpy().T
    result = quiet(fastur.rolling, panel, fastur.johansen, window=40)
    assert result.end.tolist() == list(range(64, 70))
    for row in result:
        assert_rows(row, quiet(fastur.johansen, panel[:, row.end - 39 : row.end + 1]))


def test_names_select_all_the_windows_of_a_pair():
    result = quiet(fastur.rolling, prices(), fastur.pairs, window=50, direction="both")
    assert_array_equal(result["e", "a"].end, DAYS[49:])
    assert len(result[[("a", "e"), ("c", "a")]]) == 42
    assert "2021-02-19" in repr(result)
    figure = fastur.plot.rolling(result[[("a", "e")]])
    assert_array_equal(figure.axes[0].lines[0].get_ydata(), result["a", "e"].pvalue)


@pytest.mark.parametrize("test", ["pairs", "johansen", "engle_granger"])
def test_data_shorter_than_the_window_are_flagged(test):
    options = {"x": walks(20, seed=1)} if test == "engle_granger" else {}
    with pytest.warns(fastur.FasturWarning, match="too_short"):
        result = fastur.rolling(walks(2, 20), test, window=30, **options)
    assert set(result.status) == {"too_short"}


def test_too_many_rows_are_refused_before_any_work():
    with pytest.raises(ValueError, match="124,750 pairs in 51 windows give 6,362,250 rows"):
        fastur.rolling(walks(500, 80), fastur.pairs, window=30)


def test_a_window_spans_the_months_that_only_one_series_lacks():
    months = pd.date_range("2001", periods=90, freq="MS")
    y, x = (pd.Series(values, months) for values in walks(2, 90))
    y = y.drop(months[[20, 21, 50]])
    result = fastur.rolling(y, "engle_granger", window=40, step=10, x=x)
    assert_array_equal(result.end, y.index[39::10])
    for first, row in zip(y.index[::10], result, strict=False):
        assert_rows(row, fastur.engle_granger(y[first : row.end], x[first : row.end]))
