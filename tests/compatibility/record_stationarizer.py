"""Pin a layout of stored recipes: run this file with a FOLDER, in a checkout that writes it."""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import fastur
from fastur._transform import packing, remembering

LENGTH, FITTED = 120, 96


def series():
    """A name says which recipe the series is meant to get."""
    t, draw = np.arange(float(LENGTH)), np.random.default_rng(5).standard_normal
    wave, step, ramp = 5 * np.sin(t * np.pi / 2 + 1), 1.0 * (t >= 50), np.maximum(t - 49, 0)

    def changing():
        return draw(LENGTH).reshape(-1, 4).cumsum(axis=0).ravel()

    made = {
        "level break": 8 * step + draw(LENGTH),
        "slope break": 0.1 * t + 0.6 * ramp + draw(LENGTH),
        "jump": 30 * step + draw(LENGTH).cumsum(),
        "jump after a gap": 30 * step + draw(LENGTH).cumsum(),
        "fixed season, line": wave + 0.2 * t + draw(LENGTH),
        "fixed season, walk, logs": np.exp(0.1 * wave + 0.03 * t + 0.05 * draw(LENGTH).cumsum()),
        "changing season": wave + changing(),
        "changing season, level break": wave + changing() + 8 * np.ceil(ramp / 4),
        "changing season, slope break": wave + changing() + 0.06 * ramp**2,
        "changing season, walk, break": (wave + changing() + 25 * step * (t % 4 == 2)).cumsum(),
    }
    made["jump after a gap"][[48, 49, 105]] = np.nan
    return np.array(list(made.values()))


def outputs(fitted, data):
    stationary = fitted.transform(data)
    return {
        "transform": stationary,
        "later": fitted.transform(data[:, FITTED:], start=FITTED),
        "inverse": fitted.inverse_transform(stationary),
        "forecast": fitted.inverse_forecast(np.zeros((len(data), 9))),
    }


def in_doubt(data):
    """A walk that ends in a zero, and has then had a row far ahead."""
    walk = np.append(100 + data[2, 50:FITTED], 0)
    fitted = fastur.Stationarizer(period=None, log=False).fit(walk)
    fitted.update([130.0], start=500)
    return fitted


if __name__ == "__main__":
    warnings.simplefilter("ignore", fastur.FasturWarning)
    folder, values = Path(sys.argv[1]), series()
    remembering.MOST_KEPT_WHOLE, packing._SMALLEST = 400, 0  # as a large sample is stored
    stationarizer = fastur.Stationarizer(period=4, missing="drop").fit(values[:, :FITTED])
    stationarizer.update(values[:, FITTED : FITTED + 3])
    (folder / "fitted.pickle").write_bytes(pickle.dumps(stationarizer))
    np.savez_compressed(folder / "values.npz", data=values, **outputs(stationarizer, values))
    (folder / "in-doubt.pickle").write_bytes(pickle.dumps(in_doubt(values)))
