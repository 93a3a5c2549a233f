"""Call the functions that users bring to a simulation, and check what they give."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastur.kernels.runtime.arrays import Floats
from fastur.tables.simulate import Shocks

Noise: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], ArrayLike]
Draw: TypeAlias = Callable[[np.random.Generator, int], ArrayLike]


def numbers_from(given: Any, expected: str) -> Floats:
    """`expected` begins the message."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{expected}; got rows of unequal lengths") from None
    if values.dtype.kind not in "iuf":
        held = f" of {values.dtype}" if values.ndim else ""
        raise ValueError(f"{expected}; got {type(given).__name__}{held}")
    return values.astype(np.float64, copy=False)


def check_function(name: str, function: object, call: str) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function, as in {call}; got {function!r:.80}")


def checked_shocks(noise: Noise) -> Shocks:
    check_function("noise", noise, "lambda rng, shape: rng.standard_t(4, shape)")
    return functools.partial(_shocks, noise)


def _shocks(noise: Noise, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    expected = (
        f"noise(rng, shape) must give an array of numbers of that shape, here {shape},"
        " with a row for each series"
    )
    shocks = numbers_from(noise(rng, shape), expected)
    if shocks.shape != shape:
        raise ValueError(f"{expected}; got the shape {shocks.shape}")
    if not np.isfinite(shocks).all():
        raise ValueError("noise(rng, shape) must give finite numbers; got NaN or infinity")
    return shocks


def drawn_series(name: str, draw: Draw, rng: np.random.Generator, count: int) -> Floats:
    """They are read-only, since several tests share them."""
    expected = (
        f"{name}(rng, count) must give an array of numbers with a row for each of count series,"
        f" here of shape ({count}, length)"
    )
    series = numbers_from(draw(rng, count), expected).view()
    if series.ndim < 2 or len(series) != count or not series.size:
        raise ValueError(f"{expected}; got the shape {series.shape}")
    series.flags.writeable = False
    return series


def pvalues_in(outcome: Any, name: str, count: int) -> Floats:
    """From what the test of this name gave for `count` draws."""
    expected = (
        f"the test {name!r} must give a result with a pvalue for each draw, or those p-values,"
        f" here of shape ({count},)"
    )
    pvalues = numbers_from(getattr(outcome, "pvalue", outcome), expected)
    if pvalues.shape != (count,):
        raise ValueError(f"{expected}; got the shape {pvalues.shape}")
    if len(beyond := pvalues[(pvalues < 0) | (pvalues > 1)]):
        raise ValueError(f"{expected}; got {beyond[0]:g}, which is no probability")
    return pvalues
