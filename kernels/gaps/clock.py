"""Whether a series' daily pattern follows the local clock, or UTC."""

import math
from typing import Any

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.span import Span, span_of


@jit
def _add_changes(
    series: Span, stride: int, times: Integers, shift: int, step: int, totals: Floats
) -> None:
    """To rows of their sums and counts at each time of day, on a clock that is `shift` ahead.

    `times` has one for each change.
    """
    sums = span_of(totals[0])
    counts = span_of(totals[1])
    given: Any = span_of(times)
    slot = 0
    for t in range(len(given)):
        if t and given[t] - given[t - 1] == step:  # nearly always, and dividing is slow
            slot = slot + 1 if slot + 1 < len(sums) else 0
        else:
            slot = (given[t] + shift) // step % len(sums)
        change = series[(t + 1) * stride] - series[t * stride]
        if math.isfinite(change):
            sums[slot] += change
            counts[slot] += 1


@jit
def _explained(totals: Floats) -> float:
    squares = 0.0
    for slot in range(totals.shape[1]):
        squares += totals[0, slot] ** 2 / max(totals[1, slot], 1.0)
    return squares


@entry(
    *(array("float64"), INTEGER, array("int64", 2), array("int64"), array("int64")),
    *(array("int64"), array("int64"), INTEGER, INTEGER, array("float64", writable=True)),
)
def gains_of_local_clock(
    values: Floats,
    stride: int,
    index: Integers,
    moments: Integers,
    starts: Integers,
    ends: Integers,
    offsets: Integers,
    step: int,
    in_a_day: int,
    out: Floats,
) -> None:
    """How much more of the changes' variance the local time of day explains than UTC's.

    `starts` say where each series' moments begin. Each of the clock's `offsets` holds until just
    before its end. A series that sees only one of them gains 0.
    """
    for i in range(index.shape[1]):
        row = index[ROW, i]
        series = span_of(values)[index[START, i] :]
        times = moments[starts[row] : starts[row] + index[LENGTH, i]]
        local = np.zeros((2, in_a_day))
        first = spells = 0
        for spell in range(len(ends)):
            stop = first
            while stop < len(times) and span_of(times)[stop] < ends[spell]:
                stop += 1
            if stop > first:
                before = max(first - 1, 0)
                later = times[before + 1 : stop]
                _add_changes(series[before * stride :], stride, later, offsets[spell], step, local)
                spells += 1
            first = stop
        out[row] = 0.0
        if spells > 1:
            in_utc = np.zeros((2, in_a_day))
            _add_changes(series, stride, times[1:], 0, step, in_utc)
            gain = _explained(local) - _explained(in_utc)
            out[row] = 0.0 if math.isnan(gain) else gain
