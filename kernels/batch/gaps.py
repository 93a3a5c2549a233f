"""Trim NaN from the ends of series, and mend the gaps inside."""

import math

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.batch.load import points_at
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, any_lane
from fastur.kernels.runtime.span import Span, prefetch, span_of

MISSING_POLICIES = ("flag", "drop", "interpolate")
FLAG, DROP, INTERPOLATE = range(3)


@inline
def _all_absent(series: Span, at: int, length: int) -> bool:
    """Whether WIDTH points in a row are NaN. It fetches those of an array's later row."""
    prefetch(series, at + 2 * length)
    points = points_at(series, at)
    return not any_lane(points == points)


@jit
def observed_range(values: Floats, start: int, step: int, length: int) -> tuple[int, int]:
    """From the first observed point to just after the last."""
    series, first, n = span_of(values)[start:], 0, length
    while step == 1 and n - first >= WIDTH and _all_absent(series, first, length):
        first += WIDTH
    while first < n and math.isnan(series[first * step]):
        first += 1
    while step == 1 and n - first >= WIDTH and _all_absent(series, n - WIDTH, length):
        n -= WIDTH
    while n > first and math.isnan(series[(n - 1) * step]):
        n -= 1
    return first, n


@jit
def copy_mended(values: Floats, start: int, step: int, n: int, policy: int, out: Floats) -> int:
    """Copy a trimmed series. Gives its new length."""
    size = previous = 0
    for t in range(n):
        value = values[start + t * step]
        if math.isnan(value) and policy != FLAG:
            continue
        if policy == INTERPOLATE:
            before = values[start + previous * step]
            for between in range(1, t - previous):
                out[size] = (value - before) / (t - previous) * between + before
                size += 1
        out[size], size, previous = value, size + 1, t
    return size


@entry(array("float64"), INTEGER, array("int64", 2), INTEGER, array("int64", 2, writable=True))
def measure(values: Floats, step: int, index: Integers, policy: int, out: Integers) -> None:
    """For each series: the NaN at its start, its trimmed length, and its length once mended."""
    for i in range(index.shape[1]):
        start, row = index[START, i], index[ROW, i]
        first, stop = observed_range(values, start, step, index[LENGTH, i])
        out[0, row], out[1, row], out[2, row] = first, stop - first, stop - first
        for t in range(first, stop if policy == DROP else 0):
            out[2, row] -= math.isnan(values[start + t * step])


@entry(
    *(array("float64"), INTEGER, array("int64", 2, writable=True)),
    *(INTEGER, array("float64", writable=True)),
)
def mend(values: Floats, step: int, index: Integers, policy: int, out: Floats) -> None:
    """Copy trimmed series to `out`, and point the index at the copies."""
    used = 0
    for i in range(index.shape[1]):
        size = copy_mended(values, index[START, i], step, index[LENGTH, i], policy, out[used:])
        index[START, i], index[LENGTH, i] = used, size
        used += size
