import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._rolling import function as module
from tests.support import WITH_STATUS, assert_identical, fields, noise, quiet, walks


def without_end(result):
    return {name: values for name, values in fields(result).items() if name != "end"}


@pytest.mark.slow
@pytest.mark.parametrize("expanding", [False, True])
@pytest.mark.parametrize("name", WITH_STATUS)
def test_each_row_is_the_call_on_that_window(name, expanding):
    panel, test = walks(2, 76), WITH_STATUS[name]
    panel[1, :7] = panel[0, 70] = np.nan
    result = quiet(
        fastur.rolling, np.asfortranarray(panel), test, window=50, step=6, expanding=expanding
    )
    assert result.names.tolist() == [0] * 5 + [1] * 4
    assert result.end.tolist() == [49, 55, 61, 67, 74, 56, 62, 68, 74]
    for row, (series, end) in enumerate(zip(result.names, result.end, strict=True)):
        values = np.flatnonzero(~np.isnan(panel[series, : end + 1]))
        alone = quiet(test, panel[series, values[0 if expanding else -50] : end + 1])
        assert_identical(without_end(result), alone, [row])


@pytest.mark.parametrize(
    "options", [{"missing": "drop"}, {"pvalues": "bootstrap", "reps": 99}], ids=str
)
def test_options_reach_the_test(options):
    y = walks(45)
    y[[10, 42]] = np.nan
    values = np.flatnonzero(~np.isnan(y))
    windows = [y[first : last + 1] for first, last in zip(values, values[29:], strict=False)]
    result = quiet(fastur.rolling, y.astype(object), "adf", window=30, lags=1, **options)
    assert_identical(without_end(result), quiet(fastur.adf, windows, lags=1, **options))


def test_dated_windows_with_absent_dates_in_several_calls(monkeypatch):
    monkeypatch.setattr(module, "_POINTS_IN_A_DATED_CALL", 200)
    values = noise(90) + 6 * np.sin(np.arange(90) * np.pi / 6) + 9 * (np.arange(90) > 50)
    y = pd.Series(values, pd.date_range("2001", periods=90, freq="ME"), name="sales")
    y = y.drop(y.index[73])
    result = quiet(fastur.rolling, y, fastur.classify, window=60, step=4)
    assert_array_equal(result.end, y.index[59::4])
    assert (result.period == 12).all()
    assert (result.break_time == y.index[51]).any()
    for row, end in enumerate(result.end):
        window = y[y.index[4 * row] : end]
        assert_identical(without_end(result), quiet(fastur.classify, window), [row])


def test_a_long_frame_keeps_its_ids_and_a_short_series_is_flagged():
    days = pd.date_range("2020", periods=40)
    frame = pd.DataFrame(
        {"unique_id": ["a"] * 40 + ["b"] * 9, "ds": [*days, *days[:9]], "y": walks(49)}
    )
    with pytest.warns(fastur.FasturWarning, match="1 of 12 windows.*'b'.*shorter than the window"):
        result = fastur.rolling(frame, fastur.kpss, window=30)
    merged = result.to_pandas().merge(
        frame, left_on=["unique_id", "end"], right_on=["unique_id", "ds"]
    )
    assert (len(merged), result.to_polars().height, len(result["a"])) == (12, 12, 11)
    assert (result["b"].status.tolist(), len(result[["b", "a"]])) == (["too_short"], 12)
    assert "2020-01-30" in repr(result)
    assert "2020-01-30" in result._repr_html_()
    assert b"fastur._" not in pickle.dumps(result)
    assert_identical(pickle.loads(pickle.dumps(result)), result)


def test_a_flagged_window_is_named():
    y = walks(60)
    y[20:45] = 1
    with pytest.raises(ValueError, match="window that ends at 39, series 0 is constant"):
        fastur.rolling(y, fastur.kpss, window=20, errors="raise")
    assert quiet(fastur.rolling, [[], [np.nan] * 9], window=20).end.tolist() == [-1, -1]
    assert len(fastur.rolling(np.empty((0, 9)), window=20)) == 0


@pytest.mark.parametrize("missing", ["flag", "interpolate"])
def test_where_gaps_are_not_allowed_for_a_window_counts_rows(missing):
    y = walks(45)
    y[[10, 42]] = np.nan
    windows = np.lib.stride_tricks.sliding_window_view(y, 30)
    result = quiet(fastur.rolling, y, window=30, missing=missing)
    assert_identical(without_end(result), quiet(fastur.adf, windows, missing=missing))


def test_a_series_with_too_few_values_is_flagged_beside_others():
    panel = walks(3, 32)
    panel[0, 5:9] = panel[2, 3] = np.nan
    result = quiet(fastur.rolling, panel, window=30)
    assert result.status.tolist() == ["too_short"] + ["ok"] * 5
    assert result.end.tolist() == [31, 29, 30, 31, 30, 31]


def test_windows_are_not_copied():
    y = walks(30_000)
    fastur.rolling(y[:5000], fastur.kpss, window=4000)
    tracemalloc.start()
    result = fastur.rolling(y, fastur.kpss, window=4000, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(result) * 4000 * 8 / 100


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (fastur.ndiffs, {}, "test must be a test of one series"),
        (fastur.pairs, {}, "at least two series"),
        (fastur.engle_granger, {}, "argument: 'x'"),
        ("afd", {}, "test must be one of"),
        (fastur.classify, {"pool": True}, "later windows"),
        (fastur.adf, {"step": 0}, "step must be"),
        (fastur.adf, {"lag": 2}, "unexpected keyword"),
    ],
)
def test_refusals(test, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fastur.rolling(walks(50), test, window=30, **options)


def test_the_picture_has_the_statistic_its_critical_value_and_dates():
    frame = pd.DataFrame({"$a^": walks(80), "b": noise(80)}, pd.date_range("2020", periods=80))
    result = fastur.rolling(frame, window=40)
    figure = fastur.plot.rolling(result, alpha=0.01)
    figure.canvas.draw()
    statistic, critical = figure.axes[1].lines
    assert_array_equal(statistic.get_xdata(), frame.index[39:])
    assert_array_equal(statistic.get_ydata(), result["b"].stat)
    assert_array_equal(critical.get_ydata(), result["b"].critical_values[0.01])
    two_sided = fastur.plot.rolling(fastur.rolling(frame, fastur.variance_ratio, window=40))
    assert len(two_sided.axes[0].lines) == 3
    verdicts = fastur.plot.rolling(fastur.rolling(frame, fastur.classify, window=60))
    assert "stationary" in [label.get_text() for label in verdicts.axes[1].get_yticklabels()]
    with pytest.raises(TypeError, match=r"fastur\.rolling"):
        fastur.plot.rolling(fastur.adf(frame))


@pytest.mark.parametrize("name", WITH_STATUS)
def test_every_test_can_be_drawn(name):
    result = quiet(fastur.rolling, [walks(52), walks(5)], WITH_STATUS[name], window=50)
    assert len(fastur.plot.rolling(result).axes) == 2
