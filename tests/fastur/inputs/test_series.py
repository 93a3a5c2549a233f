"""One pandas Series: the quick way gives just what the full one does."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._inputs import forms
from fastur._inputs.frames import labelled
from fastur._inputs.options import DEFAULT_LAYOUT
from tests.support import assert_identical, walks

USUAL = ["D", "B", "W", "2W", "h", "15min", "MS", "ME", "QS", "QE", "YS", "YE"]
ODD = ["36h", "20h", "28D", "30D", "365D", "2B", "SMS", "BME", "BMS", "WOM-2TUE", "bh", "-1D"]


def dated(index):
    return pd.Series(walks(len(index)), index)


def compare(index):
    """Gives whether the quick way took it."""
    if (quick := forms._plain_series(dated(index))) is None:
        return False
    full = forms._any_form(dated(index), DEFAULT_LAYOUT, notes := [], None)
    assert notes == []
    assert repr(quick.origin) == repr(full.origin)
    assert not len(full.off_calendar())
    np.testing.assert_array_equal(quick.series(0), full.series(0))
    np.testing.assert_equal(quick.timeline, full.timeline)
    return True


@pytest.mark.parametrize("frequency", USUAL)
@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("start", ["1895-01-04", "1999-12-31 09:30"])
def test_usual_calendars_go_the_quick_way(frequency, unit, start):
    assert compare(pd.date_range(start, periods=150, freq=frequency, unit=unit))


@pytest.mark.parametrize("zone", ["Europe/Paris", "Australia/Lord_Howe", "Asia/Kolkata", "UTC"])
@pytest.mark.parametrize("start", ["2021-03-20", "2021-03-27 23:00", "2021-10-01"])
@pytest.mark.parametrize("periods", [2, 30, 3000])
def test_hours_in_a_zone_go_the_quick_way(zone, start, periods):
    for frequency in ("h", "30min", "2h", "D"):
        index = pd.date_range(start, periods=periods, freq=frequency, tz=zone)
        assert compare(index) == (frequency in ("h", "30min"))
        assert not compare(index[::-1])


@pytest.mark.parametrize("frequency", ["Y", "Q", "Q-MAR", "M", "W", "D", "h"])
@pytest.mark.parametrize("periods", [2, 5, 60])
def test_periods_go_the_quick_way(frequency, periods):
    index = pd.period_range("1990", periods=periods, freq=frequency)
    assert compare(index)
    assert not compare(index[::-1])
    assert not compare(index.insert(0, index[0] - 2))


@pytest.mark.slow
def test_no_index_that_needs_sorting_or_a_warning_goes_that_way():
    generator, taken = np.random.default_rng(0), []
    for frequency in (USUAL + ODD) * 40:
        start = pd.Timestamp("1960") + pd.Timedelta(hours=int(generator.integers(400_000)))
        dates = pd.date_range(start, periods=generator.integers(2, 15), freq=frequency).to_numpy(
            copy=True
        )
        at, day = generator.integers(len(dates)), np.timedelta64(1, "D")
        match generator.integers(6):
            case 0:
                dates = np.delete(dates, at)
            case 1:
                dates[at] += generator.integers(-8, 9) * day
            case 2:
                dates += generator.integers(0, 8, len(dates)) * day
            case 3:
                dates[at] = dates[at - 1] if at else "NaT"
        taken.append(compare(pd.DatetimeIndex(dates)))
    assert 0.2 < np.mean(taken) < 0.8


def test_the_calendar_waits_until_it_is_needed(monkeypatch):
    series, calls = dated(pd.date_range("2000", periods=90, freq="MS")), []
    full = labelled.on_their_indexes
    monkeypatch.setattr(labelled, "on_their_indexes", lambda *a: calls.append(1) or full(*a))
    assert_identical(fastur.adf(series, errors="ignore"), fastur.adf(series.to_numpy()))
    assert not calls
    result = fastur.zivot_andrews(series)
    assert pd.Timestamp(result.break_time) == series.index[result.break_at]
    assert len(calls) == 1


def test_such_a_panel_can_be_pickled():
    panel = forms._plain_series(dated(pd.date_range("2000", periods=9)))
    np.testing.assert_equal(pickle.loads(pickle.dumps(panel)).timeline, panel.timeline)


def test_row_numbers_go_the_quick_way_unless_they_may_be_times():
    assert compare(pd.RangeIndex(30))
    assert not compare(pd.RangeIndex(2020, 1990, -1))
    assert not compare(pd.RangeIndex(1990, 2020, name="year"))
