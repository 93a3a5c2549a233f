"""The operations on lanes that have machine code of their own."""

import numpy as np
from numpy.testing import assert_array_equal, assert_array_max_ulp

from fastur.kernels.runtime.compiler import Entry, array
from fastur.kernels.runtime.lanes import WIDTH, exp, lane, lane_total, log, picked
from fastur.kernels.runtime.span import points_at, span_of


def operate(x, numbers, out):
    for first in range(0, len(x), WIDTH):
        values = points_at(span_of(x), first)
        for i in range(WIDTH):
            out[0, first + i] = lane(log(values), i)
            out[1, first + i] = log(x[first + i])
            out[2, first + i] = lane(exp(values), i)
            out[3, first + i] = lane(picked(values, points_at(span_of(numbers), 0)), i)
            out[4, first + i] = lane_total(values)


OPERATE = Entry(
    operate, (array("float64"), array("float64"), array("float64", 2, writable=True)), "tests.lanes"
)
NUMBERS = [7, 0, 0, 3, 6, 1, 7, 2]


def results_of(x):
    out = np.empty((5, len(x)))
    OPERATE.call(np.array(x, float), np.array(NUMBERS, float), out)
    return dict(zip(("log", "log alone", "exp", "picked", "total"), out, strict=True))


def test_log_and_exp_are_right_to_the_last_places():
    rng = np.random.default_rng(0)
    x = np.r_[
        10 ** rng.uniform(-323, 308, 8000), 1 + rng.normal(size=8000) * np.logspace(-16, -1, 8000)
    ]
    found = results_of(x)
    assert_array_max_ulp(found["log"], np.log(x), 1)
    assert_array_equal(found["log"], found["log alone"])
    x = rng.uniform(-708, 708, 8000)
    assert_array_max_ulp(results_of(x)["exp"], np.exp(x), 2)


def test_log_of_special_values():
    found = results_of([0.0, -0.0, -1.0, np.inf, -np.inf, np.nan, 1.0, 2.0])["log"]
    assert_array_equal(found, [-np.inf, -np.inf, np.nan, np.inf, np.nan, np.nan, 0.0, np.log(2)])


def test_across_the_lanes():
    x = 3.0 ** np.arange(WIDTH)
    found = results_of(x)
    assert_array_equal(found["picked"], x[NUMBERS])
    assert_array_equal(found["total"], x.sum())
