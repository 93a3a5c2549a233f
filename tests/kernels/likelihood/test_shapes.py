"""A term's block means, which follow a recurrence, beside the means of its points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastur.kernels.likelihood.search.terms import Term, first_mean, next_mean
from fastur.kernels.runtime.compiler import INTEGER, Entry, array


def fill_means(fields, points, block, out):
    term = Term(0.0, fields[0], fields[1], fields[2], fields[3], fields[4])
    means = first_mean(term, points, block)
    for i in range(len(out)):
        out[i] = means.now
        means = next_mean(means)


SIGNATURE = array("float64"), INTEGER, INTEGER, array("float64", writable=True)
MEANS = Entry(fill_means, SIGNATURE, "tests.fill_means")
# Each shape, and the a and b of its recurrence.
SHAPES = {
    "shift": (np.ones_like, 1, 0),
    "bend": (lambda t: t + 1, 2, 1),
    "shock": (lambda t: 0.9**t, 0.9, 0),
    "wave": (lambda t: np.cos(0.1 * t + 1), 2 * np.cos(0.1), 1),
}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("block", [1, 2, 3, 7])
def test_block_means(name, block):
    shape, a, b = SHAPES[name]
    for date in (0, 1, 2, 3, 50, 51, 94, 100):
        points = np.r_[np.zeros(date), shape(np.arange(101.0 - date))]
        found = np.empty(101 // block)
        MEANS.call(np.array([date, *shape(np.arange(2.0)), a, b]), 101, block, found)
        assert_allclose(found, points[101 % block :].reshape(-1, block).mean(axis=1), atol=1e-11)
