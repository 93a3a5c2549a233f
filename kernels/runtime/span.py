"""A pointer and a length: the kernels' array.

Unlike a NumPy array it can hold lanes, and it has no reference count or negative-index check
to pay for. Indices are checked only under NUMBA_BOUNDSCHECK=1. A span does not keep its
memory alive: the array it came from must be an argument of the calling entry, or be passed
to `keep_alive` after the span's last use.
"""

from collections.abc import Callable
from typing import Any, Protocol, overload

from fastur.kernels.runtime.compiler import primitive
from fastur.kernels.runtime.lanes import Real


class Span(Protocol):
    """What a type checker sees. Slices take no step; only their stop may be negative."""

    @property
    def zero(self) -> Real: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int) -> Real: ...
    @overload
    def __getitem__(self, index: slice) -> "Span": ...
    def __setitem__(self, index: int, value: Real) -> None: ...


span_of: Callable[[Any], Span] = primitive("span_of")
# An array or a span of floats, as aligned lanes. Aligning costs one cell of WIDTH floats.
lanes_of: Callable[[Any], Span] = primitive("lanes_of")
# The same memory as plain floats: lane i of cell t is at t * width + i.
floats_of: Callable[[Span], Span] = primitive("floats_of")
# That many 64-bit words at a raw address.
words_at: Callable[[int, int], Any] = primitive("words_at")
keep_alive: Callable[[Any], None] = primitive("keep_alive")
# Ask for source[at] to be brought into the cache. Harmless at any address.
prefetch: Callable[[Span, int], None] = primitive("prefetch")
# One time step, and WIDTH consecutive time steps, of the series that begin at `starts`.
gather: Callable[[Span, Span, Span, int], Real] = primitive("gather")
tile: Callable[[Span, Span, Span, int], tuple[Real, ...]] = primitive("tile")
# WIDTH consecutive points of one series, one in each lane.
points_at: Callable[[Span, int], Real] = primitive("points_at")
