"""Work that is done once: for all the steps of a verdict, or for series with the same times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._engine.call import Call
from fastur._gaps import local_clock
from fastur.kernels.gaps import fill
from tests.support import noise, walks

HOURS = pd.date_range("2021-03-10", periods=6000, freq="h", tz="Europe/Paris")


def test_diagnose_draws_each_series_once(monkeypatch):
    days, drawn, draw = pd.date_range("2020", periods=1095), [], fill.fill_gaps.call
    rows = np.exp(0.03 * walks(20, 1095) + 0.2 * (days.day_of_week > 4))
    rows[:, 50::100] = np.nan
    monkeypatch.setattr(fill.fill_gaps, "call", lambda *a: drawn.extend(a[2]) or draw(*a))
    assert fastur.diagnose(pd.DataFrame(rows.T, days)).log.any()
    assert sorted(drawn) == list(range(20))


def by_the_clock():
    """Some follow the local clock and some UTC. They have gaps, and begin at several times."""
    clocks = [HOURS.hour, HOURS.tz_convert("UTC").hour] * 3
    frame = pd.DataFrame(np.transpose([np.sin(hour * np.pi / 12) for hour in clocks]), HOURS)
    frame += 0.1 * noise(6000, 6)
    frame.iloc[100::333, :3] = frame.iloc[:1000, 4:] = np.nan
    return frame.rename(columns=str).drop(HOURS[700:703])


def test_the_gain_of_the_local_clock_is_that_of_hourly_means():
    def explained(changes, hours):
        return (changes.groupby(hours).transform("mean")[changes.notna()] ** 2).sum()

    frame = by_the_clock()
    local, in_utc = frame.index.hour, frame.index.tz_convert("UTC").hour
    expected = [explained(y.diff(), local) - explained(y.diff(), in_utc) for _, y in frame.items()]
    assert_array_equal(np.sign(expected), [1, -1] * 3)
    assert_allclose(local_clock._gains(Call(frame, {}).panel, 3_600_000_000), expected)


@pytest.mark.parametrize("local", [False, True])
def test_series_that_share_times_are_placed_as_each_is_alone(local):
    frame = by_the_clock()
    together = Call(frame, {}).placed(by_date=True, local=local).panel
    for row, name in enumerate(frame):
        alone = Call(frame[name], {}).placed(by_date=True, local=local).panel
        points = np.arange(alone.lengths[0])
        assert_array_equal(together.series(row), alone.series(0))
        assert_array_equal(together.times(row), alone.times(0))
        rows = np.full(len(points), row)
        assert_array_equal(together.as_given(rows, points), alone.as_given(0 * rows, points))
