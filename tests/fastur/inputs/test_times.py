"""A panel keeps its times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._core.spreading import with_absent_dates
from fastur._inputs.forms import to_panel
from fastur._inputs.options import Layout
from fastur._seasons.cycles import candidates

CYCLES = {"MS": 12, "ME": 12, "QE": 4, "YS": 0, "W": 52, "D": 7, "B": 5, "h": 24, "30min": 48}


def panel_of(data):
    return to_panel(data, Layout(), [])


@pytest.mark.parametrize("frequency", CYCLES)
def test_times_cycles_and_absent_dates(frequency):
    dates = pd.date_range("2001-01-01", periods=43, freq=frequency)
    y = pd.Series(np.arange(40.0), dates[:40])
    holed = y.drop(dates[[13, 14]])
    long = pd.concat({"a": y, "b": holed}, names=["unique_id", "ds"]).rename("y").reset_index()
    both = panel_of(long)
    for panel in (panel_of(holed[::-1]), panel_of(holed.to_frame()), both.subset(np.array([1]))):
        assert_array_equal(panel.times(0), holed.index)
        assert candidates(panel, "auto").short.tolist() == [CYCLES[frequency]]
        ahead = panel.ticks(0)[-1] + panel.timeline.steps[0] * np.arange(1, 4)
        assert_array_equal(panel.timeline.calendar(0).times(ahead), dates[40:])
        filled = with_absent_dates(panel)
        assert_array_equal(filled.series(0), holed.reindex(y.index))
        assert_array_equal(filled.times(0), y.index)
        assert with_absent_dates(filled) is filled
    assert_array_equal(both.times_at(np.array([-1, 13])), pd.DatetimeIndex([None, dates[15]]))


def test_an_array_has_no_times():
    panel = panel_of(np.ones((2, 9)))
    assert panel.times(0) is panel.times_at(np.zeros(2, int)) is None
    assert candidates(panel, "auto").short.tolist() == [0, 0]


@pytest.mark.parametrize("form", ["dict", "frame", "file"])
def test_each_series_keeps_its_own_calendar(form, tmp_path):
    dates = {name: pd.date_range("2001-01-01", periods=40, freq=name) for name in CYCLES}
    data = {name: pd.Series(np.arange(40.0), index) for name, index in dates.items()}
    if form != "dict":
        data = pd.concat(data, names=["unique_id", "ds"]).rename("y").reset_index()
    if form == "file":
        data.to_csv(tmp_path / "f.csv", index=False)
        data = fastur.read(tmp_path / "f.csv")
    panel = panel_of(data)
    assert candidates(panel, "auto").short.tolist() == list(CYCLES.values())
    assert with_absent_dates(panel) is panel
    assert_array_equal(
        panel.times_at(panel.lengths - 1), pd.DatetimeIndex([index[-1] for index in dates.values()])
    )
