"""Series of unequal length, joined from separate arrays or trimmed of their padding."""

import copy
import pickle

import numpy as np
import pytest

from fastur.kernels.batch.block import LENGTH, START, rows_block
from fastur.kernels.batch.separate import NOT_PLAIN, Separate
from fastur.kernels.gaps.places import measure

VALUES = np.arange(24.0)
NOT_PLAIN_ARRAYS = [
    VALUES[::2],
    VALUES[::-1],
    VALUES.astype(np.float32),
    VALUES.astype(np.int64),
    VALUES.astype(">f8"),
    np.ma.array(VALUES),
    np.frombuffer(b"\0" + VALUES.tobytes(), offset=1),
]


def series_of(block):
    starts, lengths = block.index[[START, LENGTH]]
    return [block.values[at : at + n].tolist() for at, n in zip(starts, lengths, strict=True)]


def test_only_plain_arrays_are_read_directly():
    others = [*NOT_PLAIN_ARRAYS, VALUES.reshape(2, 12), np.array(1.0), None, 1.0, "text", [1.0]]
    unpickled = pickle.loads(pickle.dumps(VALUES))  # whose dtype is a new object
    lengths = Separate([VALUES, VALUES[3:8], unpickled, *others]).plain_lengths()
    assert lengths.tolist() == [24, 5, 24, *[NOT_PLAIN] * len(others)]


@pytest.mark.parametrize("last", [VALUES, np.empty(0), *NOT_PLAIN_ARRAYS])
def test_a_block_has_the_chosen_arrays(last):
    arrays = [np.random.default_rng(n).normal(size=n) for n in range(1, 40)] + [last]
    rows = np.random.default_rng(0).permutation(len(arrays))
    assert series_of(Separate(arrays).block(rows)) == [arrays[row].tolist() for row in rows]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_reads_its_own_arrays(clone):
    original = np.ones(3)
    copied = clone(Separate([original]))
    original[:] = 2
    assert series_of(copied.block(np.array([0]))) == [[1, 1, 1]]


def test_any_amount_of_padding_is_measured():
    n = 27
    bounds = [(first, stop) for stop in range(1, n + 1) for first in range(stop)]
    rows = np.full((len(bounds) + 1, n), np.nan)
    for row, (first, stop) in zip(rows, bounds, strict=False):
        row[[first, stop - 1]] = 1.0
    found = np.empty((3, len(rows)), np.int64)
    measure.call(*rows_block(rows, n), found)
    assert found[:2, :-1].T.tolist() == [[first, stop - first] for first, stop in bounds]
    assert found[1, -1] == 0
