"""One series' time is a date, in whatever unit it was given."""

import numpy as np
import pandas as pd
import pytest

import fastur
from tests.support import noise


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
@pytest.mark.parametrize("make", [pd.date_range, pd.timedelta_range])
def test_a_single_time_is_no_integer(make, unit):
    times = make("2020-01-01" if make is pd.date_range else 0, periods=120, freq="D", unit=unit)
    y = pd.Series(noise(120) + 12 * (np.arange(120) >= 60), times)
    assert fastur.classify(y).break_time == times[60]
    assert fastur.classify(y.to_frame("y"))[0].break_time == times[60]
    assert fastur.zivot_andrews(y).break_time == times[60]
    assert fastur.diagnose(y).break_times == (times[60],)
    assert fastur.rolling(y, window=50)[0].end == times[49]
