"""A study of power beside a loop over the fastest peer, on the same kind of draws."""

import numpy as np
import pytest
import tsecon
from scipy.signal import lfilter

import fastur


def draw(rng, count):
    return lfilter([1], [1, -0.95], rng.standard_normal((count, 300)))


def looped(count):
    return np.mean([tsecon.adf(y)["p_value"] < 0.05 for y in draw(np.random.default_rng(0), count)])


# {who: (call, number of draws)}. Both sides pay for the drawing.
STUDIES = {
    "fastur": (lambda count: fastur.power("adf", draw, reps=count, threads=1), 10_000),
    "tsecon": (looped, 300),
}


@pytest.mark.parametrize("who", STUDIES)
def test_speed(measure, who):
    study, count = STUDIES[who]
    measure("power, of adf (a draw, with its drawing)", who, lambda: study(count), count)
