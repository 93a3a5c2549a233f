"""Forecast a whole panel with one scikit-learn model on the lags of its stationary series."""

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import fastur

LAGS, HORIZON = 4, 5

dataset = fastur.datasets.nelson_plosser()
wide = pd.DataFrame(dict(dataset), index=pd.RangeIndex(1860, 1989, name="ds"))
frame = wide.reset_index().melt("ds", var_name="unique_id", value_name="y").dropna()
end = frame["ds"].max() - HORIZON
past, held_out = frame[frame["ds"] <= end], frame[frame["ds"] > end]

stationarizer = fastur.Stationarizer().fit(past)
stationary = stationarizer.transform(past).pivot(index="ds", columns="unique_id", values="y")

# One model serves all the series, so they are put on one scale.
mean, deviation = stationary.mean(), stationary.std()
scaled = ((stationary - mean) / deviation).to_numpy()
windows = np.lib.stride_tricks.sliding_window_view(scaled, LAGS + 1, axis=0).reshape(-1, LAGS + 1)
windows = windows[~np.isnan(windows).any(axis=1)]
model = Ridge().fit(windows[:, :-1], windows[:, -1])

for _ in range(HORIZON):
    scaled = np.vstack([scaled, model.predict(scaled[-LAGS:].T)])
years = pd.RangeIndex(end + 1, end + 1 + HORIZON, name="ds")
future = pd.DataFrame(scaled[-HORIZON:], years, stationary.columns) * deviation + mean
future = future.reset_index().melt("ds", var_name="unique_id", value_name="y")

forecasts = stationarizer.inverse_forecast(future)
scored = held_out.merge(forecasts, on=["unique_id", "ds"], suffixes=("", "_forecast"))
print(scored[scored["ds"] == years[-1]].round(2).to_string(index=False))
