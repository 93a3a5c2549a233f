"""A fitted Stationarizer, against copying the array; its updates; and its pickle."""

import functools
import pickle
import timeit

import numpy as np
import pytest

import fastur

pytestmark = pytest.mark.filterwarnings("ignore")


def every_step(walks):
    """Series that need logs, a season and a difference."""
    return np.exp(walks / 10 + np.resize(np.sin(np.arange(12) * np.pi / 6), walks.shape[1]))


@pytest.mark.parametrize(
    ("label", "shape"), [("random walks", np.asarray), ("logs and seasons", every_step)]
)
def test_transform_against_a_copy(panel, record, label, shape):
    data = shape(panel)
    fitted = fastur.Stationarizer(threads=1).fit(data)
    stationary = fitted.transform(data)

    def ratios():
        calls = {
            "copy": data.copy,
            "transform": lambda: fitted.transform(data),
            "inverse_transform": lambda: fitted.inverse_transform(stationary),
        }
        best = {name: min(timeit.repeat(call, number=1, repeat=3)) for name, call in calls.items()}
        copy = best.pop("copy")
        return {
            f"{name} of {label}, over the time to copy the array": t / copy
            for name, t in best.items()
        }

    record(ratios)


def test_an_update_and_the_pickle(panel, record):
    def figures():
        times, found = {}, {}
        for length in (30, 300):
            past = panel[:, :length]
            fitted = fastur.Stationarizer(threads=1).fit(past)
            night = past[:, -1:] + 1
            update = functools.partial(fitted.update, night, start=length, axis=-1)
            times[length] = min(timeit.repeat(update, number=1, repeat=5))
            size = len(pickle.dumps(fitted))
            found[f"pickle of a Stationarizer, series of {length}, MB"] = size / 1e6
        whole = min(timeit.repeat(lambda: fitted.transform(panel), number=1, repeat=3))
        return found | {
            "update with one row each, over the time to transform all 300": times[300] / whole,
            "update after 300 points, over the same after 30": times[300] / times[30],
        }

    record(figures)
