"""A series for each kind of recipe, in several forms."""

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
from numpy.testing import assert_allclose

from fastur import Stationarizer
from tests.support import noise, quiet, walks

N, FITTED = 240, 216
T = np.arange(float(N))
SEASON = np.resize(5 * np.sin(np.arange(12) * np.pi / 6), N)
DATES = pd.date_range("2000-01-31", periods=N, freq="ME", name="ds")
SERIES = {
    "noise": noise(N),
    "line": 3 + 0.5 * T + noise(N, seed=1),
    "parabola": 0.01 * (T - 80) ** 2 + noise(N, seed=2),
    "walk": walks(N, seed=3),
    "twice": walks(N, seed=4).cumsum(),
    "growth": np.exp(T / 40 + 0.05 * walks(N, seed=5)),
    "season": SEASON + 0.2 * T + noise(N, seed=6),
    "seasonal walk": SEASON + walks(N, seed=7),
    "changing": noise(N, seed=8).reshape(-1, 12).cumsum(axis=0).ravel(),
    "shift": 8 * (T >= 100) + noise(N, seed=9),
    "bend": 0.1 * T + 0.5 * np.maximum(T - 119, 0) + noise(N, seed=10),
    "jump": 30 * (T >= 100) + walks(N, seed=11),
}
WIDE = pd.DataFrame(SERIES, DATES)
ARRAY = np.array(list(SERIES.values()))
LONG = WIDE.reset_index().melt("ds", var_name="unique_id", value_name="y")


def fit(data, **options):
    return quiet(Stationarizer(**options).fit, data)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0)


def long(wide):
    return shuffled(wide.reset_index().melt("ds", var_name="unique_id", value_name="y"))


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, dict):
        assert list(first) == list(second)
        for name in first:
            assert_same(first[name], second[name])
    elif isinstance(first, xr.DataArray | xr.Dataset):
        xr.testing.assert_allclose(first, second, atol=1e-9)
        assert first.attrs == second.attrs
    elif isinstance(first, pd.Series):
        pd.testing.assert_series_equal(first, second, rtol=1e-9, atol=1e-9)
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, rtol=1e-9, atol=1e-9)
    elif isinstance(first, pl.LazyFrame):
        assert_same(first.collect(), second.collect())
    elif hasattr(first, "columns"):
        assert_same(first.to_pandas(), second.to_pandas())
    else:
        assert_allclose(first, second, rtol=1e-9, atol=1e-9)
