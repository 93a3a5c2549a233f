"""Stand-ins for missing values that need no model: a straight line, or a patch from nearby."""

import math

from fastur.kernels.batch.block import LENGTH, START
from fastur.kernels.gaps.places import copy_into, next_blank
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.span import Span, span_of

_CANDIDATES = 12  # so that one is in the gap's season, for any cycle up to that long
_CONTEXT = 2  # values on either side of a gap, beyond those that bound it
_TIE = 1e-9


@inline
def _mismatch(y: Span, before: int, after: int, shift: int) -> float:
    """Between the steps around a gap, and those `shift` places on. NaN if the latter have a gap."""
    mismatch = abs(y[after] - y[before] - (y[after + shift] - y[before + shift]))
    for t in range(max(before - _CONTEXT, 0), before):
        mismatch += abs(y[t + 1] - y[t] - (y[t + shift + 1] - y[t + shift]))
    for t in range(after, min(after + _CONTEXT, len(y) - 1)):
        step = y[t + 1] - y[t]
        if not math.isnan(step):
            mismatch += abs(step - (y[t + shift + 1] - y[t + shift]))
    return mismatch


@inline
def _likest_shift(y: Span, before: int, after: int) -> int:
    """To the stretch that is most like the gap's surroundings, from its past if that has room."""
    width = after - before
    room_before = before - _CONTEXT
    room_after = len(y) - 1 - _CONTEXT - after
    goes_back = room_before >= min(width + _CANDIDATES, room_after)
    room = room_before if goes_back else room_after
    best = 0
    least = math.inf
    for distance in range(width, min(width + _CANDIDATES, room + 1)):
        shift = -distance if goes_back else distance
        mismatch = _mismatch(y, before, after, shift)
        if mismatch < least * (1 - _TIE):
            best = shift
            least = mismatch
    return best


@jit
def _bridge(y: Span, is_patched: bool) -> None:
    start = next_blank(y, 0)
    while start < len(y):
        before = start - 1
        after = start + 1
        while math.isnan(y[after]):
            after += 1
        shift = _likest_shift(y, before, after) if is_patched else 0
        slope = (y[after] - y[before]) / (after - before)
        their_slope = (y[after + shift] - y[before + shift]) / (after - before)
        for t in range(start, after):
            off_the_line = y[t + shift] - (their_slope * (t - before) + y[before + shift])
            y[t] = slope * (t - before) + y[before]
            if not math.isnan(off_the_line):
                y[t] += off_the_line
        start = next_blank(y, after)


@entry(array("float64", writable=True), array("int64"), array("int64"))
def interpolate_gaps(values: Floats, offsets: Integers, rows: Integers) -> None:
    """With straight lines, in these trimmed series."""
    for row in rows:
        _bridge(span_of(values)[offsets[row] : offsets[row + 1]], False)


@entry(
    *(array("float64"), INTEGER, array("int64", 2, writable=True)),
    *(array("bool_"), array("bool_"), array("float64", writable=True)),
)
def copy_bridged(
    values: Floats, step: int, index: Integers, joined: Flags, patched: Flags, out: Floats
) -> None:
    """Copy trimmed series to `out`, and point the index at the copies.

    Those `joined` get straight lines. A patch adds the ups and downs of a like stretch nearby.
    """
    used = 0
    for i in range(index.shape[1]):
        y = span_of(out)[used:][: index[LENGTH, i]]
        copy_into(span_of(values)[index[START, i] :], step, y)
        if joined[i] or patched[i]:
            _bridge(y, patched[i])
        index[START, i] = used
        used += len(y)
