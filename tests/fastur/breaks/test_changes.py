"""What `breaks`, `lee_strazicich`, `gsadf` and `trend_slope` have in common."""

import datetime as dt
import json
import math
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.fastur.breaks.test_breaks import shifted
from tests.fastur.breaks.test_bubbles import bubble
from tests.fastur.engine.test_hard_inputs import with_value
from tests.support import assert_identical, noise, quiet, walks

FOUR = [fastur.breaks, fastur.lee_strazicich, fastur.gsadf, fastur.trend_slope]
PICTURES = [fastur.plot.breaks, fastur.plot.breaks, fastur.plot.bubbles, fastur.plot.slope]


def monthly(columns):
    return pd.DataFrame(columns, pd.date_range("2000", periods=200, freq="MS", name="date"))


@pytest.fixture
def frame():
    return monthly({"flat": noise(200), "bubble": bubble(), "shift": shifted(200), "still": 1.0})


@pytest.mark.parametrize("function", FOUR)
def test_level_and_scale_change_no_date_and_no_p_value(function):
    y = bubble() if function is fastur.gsadf else shifted(200)
    plain, moved = (function(own).to_dict() for own in (y, 1e8 - 0.25 * y))
    for name in plain.keys() & {"breaks", "episodes", "pvalue"}:
        assert np.ravel(moved[name][0]) == pytest.approx(np.ravel(plain[name][0]), rel=1e-4)
    for name, factor in {"slope": -0.25, "ssr": 0.25**2}.items():
        assert moved.get(name, 0) == pytest.approx(factor * plain.get(name, 0), rel=1e-5)


@pytest.mark.parametrize(
    ("function", "longest"),
    [(fastur.breaks, 100_000), (fastur.gsadf, 50_000), (fastur.lee_strazicich, 20_000)],
)
def test_a_series_beyond_the_limit_is_flagged_at_once(function, longest):
    with pytest.warns(fastur.FasturWarning, match=f"more than {longest:,} .* a value a week"):
        result = function([walks(longest + 1), walks(80), walks(2_000_000)])
    assert result.status.tolist() == ["too_long", "ok", "too_long"]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (fastur.breaks, {"count": 6}, "lower trim to 0.14"),
        (fastur.breaks, {"count": "bic"}, "unless it is 'auto'"),
        (fastur.breaks, {"trend": "n"}, "'c', 'ct'"),
        (fastur.lee_strazicich, {"breaks": 3}, "from 1 to 2"),
        (fastur.lee_strazicich, {"model": "A"}, "'break', 'crash'"),
        (fastur.gsadf, {"lags": "aic"}, "an integer"),
        (fastur.gsadf, {"min_window": 0.1}, "min_window must be an integer"),
        (fastur.gsadf, {"min_window": 20, "pvalues": "asymptotic"}, "no limit"),
        (fastur.trend_slope, {"alpha": 5}, "between 0 and 1"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(walks(60), **options)


@pytest.mark.parametrize("function", [fastur.lee_strazicich, fastur.gsadf])
def test_size_on_walks(function):
    assert 0.04 < function(walks(8000, 66, seed=5)).reject().mean() < 0.06


def test_critical_values_are_near_the_published_ones():
    for options, published in [
        ({"breaks": 1, "model": "crash"}, -3.566),
        ({"breaks": 2, "model": "crash"}, -3.842),
    ]:
        ours = fastur.critical_values("lee_strazicich", 99, lags=0, **options)[0.05]
        assert ours == pytest.approx(published, abs=0.25)
    for n, published in {100: (1.26, 1.92), 400: (1.47, 2.24)}.items():
        ours = [
            fastur.critical_values("gsadf", n - 1, statistic=s)[0.05] for s in ("sadf", "gsadf")
        ]
        assert_allclose(ours, published, atol=0.09)


def test_in_a_report(frame):
    table = quiet(fastur.report, frame, tests=["lee_strazicich", "gsadf"], differences=0)
    times = quiet(fastur.lee_strazicich, frame)["shift"].break_times
    assert "shift {:%F}, {:%F}.".format(*times) in " ".join(str(table).split())
    with pytest.raises(ValueError, match="call trend_slope alone"):
        fastur.report(frame, tests="trend_slope")


@pytest.mark.parametrize("function", FOUR)
def test_frames_records_and_pickles(function, frame):
    result = quiet(function, frame)
    records = json.loads(json.dumps(result.to_records(), allow_nan=False))
    assert list(records[0]) == list(result.to_pandas()) == result.to_polars().columns
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "constant" in result._repr_html_()
    if function is fastur.gsadf:
        ((start, end),) = result["bubble"].episodes
        assert result["bubble"].episode_times == ((frame.index[start], frame.index[end - 1]),)
        assert result.to_polars()["episodes"].to_list()[1] == records[1]["episodes"]
        assert "to 2009-02-01" in repr(result)
    elif function is not fastur.trend_slope:
        assert result["shift"].break_times == tuple(frame.index[list(result["shift"].breaks)])
        assert result.to_polars()["break_times"][2][0].year == 2005


@pytest.mark.parametrize("function", FOUR)
def test_dask(function, frame):
    long = frame.reset_index().melt("date", var_name="unique_id")
    found = fastur.distributed.screen(dd.from_pandas(long, 2), function).compute()
    local = quiet(function, long).to_pandas()
    assert list(found) == list(local)
    assert_array_equal(found["status"], local["status"])
    if function is fastur.gsadf:
        assert found["episodes"].tolist()[1] == "{}/{}".format(*local["episodes"][1][0])


@pytest.mark.parametrize("function", FOUR[1:])
def test_a_window_is_a_series_of_its_own(function):
    y = bubble()
    windows = fastur.rolling(y, function, window=70, step=50)
    assert_identical(function([y[:70], y[50:120], y[100:170]]), without_end(windows))


def without_end(windows):
    return {k: own for k, own in windows.to_dict().items() if k not in ("name", "end")}


@pytest.mark.slow
@pytest.mark.parametrize("function", FOUR)
def test_commands(function, frame, cli, tmp_path):
    frame.to_csv(tmp_path / "in.csv")
    name = function.__name__.replace("_", "-")
    command = ["breaks", "in.csv"] if function is fastur.breaks else ["test", name, "in.csv"]
    local, written = quiet(function, frame), cli(*command).frame
    assert written["status"].to_list() == local.status.tolist()
    shown = cli(*command, "--format", "table", "--plot", "picture.png")
    assert (shown.code, (tmp_path / "picture.png").exists()) == (0, True)
    assert cli(*command, "-o", "out.parquet").code == 0
    stored = pl.read_parquet(tmp_path / "out.parquet")
    if function is fastur.gsadf:
        assert written["episode_times"][1].endswith("/2009-02-01T00:00:00")
        assert stored["episode_times"][1][0][1] == dt.datetime(2009, 2, 1)
    elif function is fastur.trend_slope:
        assert_allclose(written["slope"], local.slope)
    else:
        assert written["breaks"][2] == ";".join(map(str, local["shift"].breaks))


@pytest.mark.parametrize(("function", "draw"), list(zip(FOUR, PICTURES, strict=True)))
def test_pictures(function, draw, frame):
    result = quiet(function, frame)
    titles = [axes.get_title("left") for axes in draw(frame, result).axes]
    assert "still: constant" in titles
    assert any(title.startswith("bubble: ") and "constant" not in title for title in titles)
    with pytest.raises(ValueError, match="4 rows, for 1 series"):
        draw(frame["flat"], result)
    with pytest.raises(TypeError, match="must come from"):
        draw(frame["flat"], fastur.adf(frame["flat"]))


def test_the_picture_of_breaks_draws_each_regimes_mean():
    y = with_value(shifted(90, by=9), [0, 5], np.nan)
    lines = fastur.plot.breaks(y, missing="drop").axes[0].lines[1:4]
    for line, (start, stop) in zip(lines, [(1, 30), (30, 60), (60, 90)], strict=True):
        assert (line.get_xdata()[0], line.get_xdata()[-1]) == (start, stop - 1)
        assert math.isclose(line.get_ydata()[0], np.nanmean(y[start:stop]), abs_tol=1e-9)


@pytest.mark.parametrize(
    ("test", "picture"),
    [
        ("breaks", "breaks"),
        ("lee_strazicich", "breaks"),
        ("gsadf", "bubbles"),
        ("trend_slope", "slope"),
    ],
)
def test_a_picture_refuses_other_data_than_were_tested(test, picture):
    y = np.random.default_rng(0).standard_normal(120).cumsum()
    result, draw = getattr(fastur, test)(y), getattr(fastur.plot, picture)
    assert draw(y, result).axes
    with pytest.raises(
        ValueError, match="the result is of 120 observations, and the series has 90"
    ):
        draw(y[30:], result)
