"""Bai and Perron's tests, and the intervals for the dates of breaks."""

import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastur
from tests.fastur.inference.volatility import uneven
from tests.kernels.breaks import naive_breaks
from tests.support import assorted, computed, noise, quiet

PANEL = assorted(31)[[0, 1, 3, 5, 8, 10, 12]]
NOISES = {
    "white": noise,
    "ar": functools.partial(noise, ar=0.5),
    "falls": functools.partial(uneven, "falls"),
    "garch": functools.partial(uneven, "garch"),
}


def shifts(n, *dates):
    """Up and down by turns."""
    return np.searchsorted(dates, np.arange(n), "right") % 2


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("statistic", ["sup", "udmax", "sequential"])
@pytest.mark.parametrize("breaks", [1, 2, 3])
def test_the_statistics_equal_their_twins(trend, statistic, breaks):
    options = {"trend": trend, "statistic": statistic, "breaks": breaks, "trim": 0.2}
    values, output = computed("sup_f", PANEL, **options)
    twin = naive_breaks.sequential_f if statistic == "sequential" else naive_breaks.sup_f
    counts = range(1, breaks + 1) if statistic == "udmax" else [breaks]
    for y, value, starts in zip(PANEL, values, output.sets("start").T, strict=True):
        f, dates = max(twin(y, len(trend), count, 6) for count in counts)
        assert (tuple(starts[starts >= 0]), value) == (dates, pytest.approx(f, rel=1e-8))


def test_the_statistics_equal_tsecons():
    tsecon = pytest.importorskip("tsecon")
    y = noise(100) + 2 * shifts(100, 30, 70)
    for trend in ("c", "ct"):
        x = np.vander(np.arange(100.0), len(trend))
        theirs = tsecon.sup_f_test(y, x)
        result = fastur.sup_f(y, trend=trend)
        assert result.stat == pytest.approx(theirs["stat"])
        assert result.breaks == (theirs["break_date"] + 1,)
        sequence = [
            computed("sup_f", y, trend=trend, breaks=count, statistic="sequential")[0][0]
            for count in (1, 2, 3)
        ]
        assert_allclose(sequence, tsecon.bai_perron(y, x)["sup_f_seq"][:3])


def test_the_limit_is_near_bai_and_perrons():
    """Theirs, as tsecon has it, is of 1,000 points, which is a little below the limit."""
    assert fastur.critical_values("sup_f", 1000)[0.05] == pytest.approx(8.58, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("date", [25, 60])
def test_a_real_break_is_found_and_no_further_one(kind, date):
    series = NOISES[kind](2000, 120) + 6 * shifts(120, date)
    assert fastur.sup_f(series).reject().mean() > 0.9
    assert fastur.sup_f(series, breaks=2, statistic="sequential").reject().mean() < 0.085


def test_regimes_with_no_room_for_a_further_break_give_no_evidence():
    y = noise(40) + 9 * shifts(40, 20)
    result = fastur.sup_f(y, breaks=2, statistic="sequential", trim=0.3)
    assert (result.stat, result.breaks, result.status) == (0, (20,), "ok")
    assert min(result.pvalue, result.finite_pvalue) > 0.99


def test_the_picture_has_each_regimes_mean():
    y = noise(60) + 5 * shifts(60, 25)
    (axes,) = fastur.plot.breaks(y, fastur.sup_f(y)).axes
    assert_allclose(axes.lines[1].get_ydata(), [y[:25].mean()] * 25)
    assert axes.get_title("left").endswith("at 25")


def test_exact_regimes_and_impossible_ones_are_refused():
    assert quiet(fastur.sup_f, shifts(40, 20) * 0.1).status == "exact_fit"
    with pytest.raises(ValueError, match=r"lower trim to 0\.14, or breaks"):
        fastur.sup_f(noise(100), breaks=6)
    with pytest.raises(ValueError, match="alpha must be"):
        fastur.breaks(noise(100), alpha=95)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("count", [1, 2])
def test_the_intervals_equal_their_twin(trend, count):
    panel = noise(9, 70, ar=0.3) + np.linspace(1, 5, 9)[:, None] * shifts(70, 22, 50)
    result = fastur.breaks(panel, trend=trend, count=count, alpha=0.1)
    for y, dates, intervals in zip(panel, result.breaks, result.intervals, strict=True):
        assert intervals == tuple(naive_breaks.date_intervals(y, len(trend), dates, 10, 0.1))


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("size", [1, 3])
def test_the_intervals_cover(kind, size):
    result = fastur.breaks(NOISES[kind](1000, 120) + size * shifts(120, 45), count=1, alpha=0.05)
    earliest, latest = np.array(result.intervals.tolist())[:, 0].T
    assert np.mean((earliest <= 45) & (latest >= 45)) > 0.93
    if (kind, size) == ("white", 3):
        assert np.median(latest - earliest) <= 2


def test_intervals_change_nothing_else_and_have_times(cli, tmp_path):
    months = pd.date_range("2000", periods=90, freq="MS", name="month")
    values = {"two": noise(90) + 3 * shifts(90, 30, 60), "none": noise(90, seed=1), "flat": 1.0}
    frame = pd.DataFrame(values | {"exact": shifts(90, 40)}, months)
    frame.iloc[:4, 0] = frame.iloc[10, 0] = np.nan
    result = quiet(fastur.breaks, frame, alpha=0.05)
    plain = quiet(fastur.breaks, frame).to_pandas()
    pd.testing.assert_frame_equal(result.to_pandas()[plain.columns], plain)
    assert result.intervals[1:].tolist() == [(), (), ((40, 40),)]
    two = result["two"]
    for true, ends, times in zip((30, 60), two.intervals, two.interval_times, strict=True):
        assert true - 6 < ends[0] <= true <= ends[1] < true + 6
        assert [pd.Timestamp(time) for time in times] == months[list(ends)].tolist()
    assert "2003-05-01 to 2003-05-01" in repr(result)
    assert result == pickle.loads(pickle.dumps(result))
    assert json.dumps(result.to_records())
    assert result.to_polars()["intervals"].to_list()[3] == [[40, 40]]
    frame.to_csv(tmp_path / "data.csv")
    written = cli("breaks", "data.csv", "--alpha", 0.05).frame
    assert written["intervals"][3] == "40/40"
