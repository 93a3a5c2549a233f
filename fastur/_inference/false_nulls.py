"""Refuse to set a test's size by draws for which its null hypothesis is false."""

import functools
import inspect
from collections.abc import Iterable, Mapping

import numpy as np

from fastur._inference.register import TESTS
from fastur.kernels.runtime.arrays import Floats

_FAR_OVER_SIZE = 0.25
_PLAIN_ERRORS = 3  # of the difference between two rates


def refuse_opposite_nulls(tests: Mapping[str, object]) -> None:
    """Of the tests that are fastur's own, no draw can be the null of both kinds."""
    by_null = {}
    for label, test in tests.items():
        function, given = test, {}
        if isinstance(test, functools.partial):
            function, given = test.func, test.keywords
        for name, record in TESTS.items():
            if function in (name, record.function):
                parameters = inspect.signature(record.function).parameters.values()
                defaults = {each.name: each.default for each in parameters}
                by_null[record.advice(defaults | given).null] = label
    if {"unit root", "stationary"} <= by_null.keys():
        raise ValueError(
            f"the null hypothesis of {by_null['unit root']} is a unit root, and that of"
            f" {by_null['stationary']} is stationarity, so one null cannot set the size of both:"
            " make a study of each"
        )


def refuse_false_nulls(labels: Iterable[str], columns: Mapping[str, Floats], alpha: float) -> None:
    """A test that is oversized still rejects its alternatives more than its null, and not less."""
    rates, sizes = columns["unadjusted_rate"], columns["size"]
    chance = _PLAIN_ERRORS * np.sqrt(0.5 / np.maximum(columns["tested"], 1))
    is_less = (rates < sizes - chance) & (sizes > alpha + _FAR_OVER_SIZE)
    is_reversed = is_less.any(axis=0) & ~(rates > sizes + chance).any(axis=0)
    for label, size, reversed_ in zip(labels, sizes.max(axis=0), is_reversed, strict=True):
        if reversed_:
            raise ValueError(
                f"{label} rejects {size:.0%} of the draws of null, and no more of any others. So"
                " its null hypothesis seems false for them, and they cannot set its size"
            )
