"""Pin what was fitted on each kind of calendar: `python -m tests.compatibility.calendars FILE`."""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fastur

STEPS = np.arange(80)
INDEXES = {
    "months": pd.date_range("2001-01-31", periods=80, freq="ME"),
    "weekdays": pd.bdate_range("2001-01-03", periods=82).delete([20, 72]),
    "hours": pd.date_range("2001-01-03", periods=80, freq="h", tz="America/New_York"),
    "years": pd.Index(1900 + STEPS, name="year"),
    "week codes": pd.Index(200100 + 100 * (STEPS // 52) + STEPS % 52 + 1, name="week"),
    "elapsed": pd.to_timedelta(STEPS, "s"),
    "uneven dates": pd.Timestamp("2001") + pd.to_timedelta(STEPS**2 + 3 * STEPS, "D"),
    "uneven numbers": pd.Index(STEPS**1.5, name="time"),
    "tenths": pd.Index(np.delete(np.arange(82), [20, 72]) / 10, name="time"),
    "dotted months": pd.Index(1990 + STEPS // 12 + (STEPS % 12 + 1) / 100, name="time"),
}


def series(name):
    return pd.Series(3.0 * STEPS + STEPS**2 % 7, INDEXES[name])


def results(name, stationarizer, model):
    times = model.forecast(3).times
    return stationarizer.transform(series(name).iloc[70:]).tolist(), None if times is None else str(
        times
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fastur.FasturWarning)
    stored = {}
    for name in INDEXES:
        past, line = series(name).iloc[:70], fastur.models.Verdict("deterministic", 1)
        fitted = (
            fastur.Stationarizer(period=None, log=False).fit(past),
            fastur.models.fit(past, line, arma=(0, 0)),
        )
        object.__setattr__(fitted[1], "noise", None)  # statsmodels' part is large, and not ours
        stored[name] = fitted, results(name, *fitted)
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
