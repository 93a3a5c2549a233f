"""A kernel's options and results, by name.

Options are a NamedTuple. Results are the annotations of a `Results` subclass, which a kernel
assigns to. Each name becomes a fixed offset when the kernel is compiled, so it costs nothing.
"""

import functools
import struct
from collections.abc import Callable, Hashable, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar, get_type_hints

import numpy as np

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.compiler import primitive
from fastur.kernels.runtime.span import Span

# A result that Python gets as an integer. Any other is a `Real`.
Count: TypeAlias = Annotated[float, "count"]
# An option that is a tuple of any length. It must be the last one.
Several: TypeAlias = Sequence[int]

# The first rows of the counts, which every job has.
STATUS, NOBS, COMMON_COUNTS = range(3)


class NoOptions(NamedTuple):
    pass


class ResultsClass(type):
    """Lets compiled code be handed the class itself."""


class Results(metaclass=ResultsClass):
    """A job may ask for several sets of a subclass's fields: see `repetition`."""

    nobs: Count  # the series' length, unless the kernel says otherwise


class Fields(NamedTuple):
    reals: tuple[str, ...]
    counts: tuple[str, ...]  # beyond the common ones


@functools.cache
def fields_of(results: type[Results]) -> Fields:
    hints = get_type_hints(results, include_extras=True)
    del hints["nobs"]
    counts = tuple(name for name, hint in hints.items() if hint == Count)
    return Fields(tuple(name for name in hints if name not in counts), counts)


def packed(options: Any) -> Integers:
    """Options as the integers that `unpacked` reads. A float keeps its bits."""
    words: list[int] = []
    for value, hint in zip(options, option_hints(options.__class__), strict=True):
        if hint is float:
            words += struct.unpack("q", struct.pack("d", value))
        else:
            words += value if hint == Several else [value]
    return np.array(words, np.int64)


@functools.cache
def option_hints(options: Hashable) -> list[Any]:
    return list(get_type_hints(options).values())


Named = TypeVar("Named")

unpacked: Callable[[type[Named], Span], Named] = primitive("unpacked")
results_in: Callable[[type[Named], Span, Span], Named] = primitive("results_in")
# The set of results with this number, such as those of the second bandwidth.
repetition: Callable[[Named, int], Named] = primitive("repetition")
# The reals of all sets as one span, for results that are an array.
real_results: Callable[[Results], Span] = primitive("real_results")
