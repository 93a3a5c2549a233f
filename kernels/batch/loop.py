"""Run any kernel over a block of series.

A kernel is a `jit` function `(series, options, out, memory) -> status`. This loop does the rest:
it groups series of equal length into lanes, loads and checks them, and stores results or NaN.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastur.kernels.batch.load import load
from fastur.kernels.numerics.prepare import UNPREPARED, Preparation, lost_points, prepare
from fastur.kernels.numerics.series import Series, standardise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, Entry, array, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, any_lane, lane, where
from fastur.kernels.runtime.records import NOBS, STATUS, results_in, unpacked
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, span_of
from fastur.kernels.runtime.status import CONSTANT, MISSING, NON_FINITE, OK, TOO_SHORT


class Memory(NamedTuple):
    work: Span  # scratch, a cell for each lane
    plan: Span  # plain floats that outlive a group: what depends on the length alone


class Limits(NamedTuple):
    """Which series reach the kernel."""

    shortest: int
    accepts_constant: bool


Compute: TypeAlias = Callable[[Series, Any, Any, Memory], Real]
# A job's settings are its Limits, its Preparation and its options, one after the other.
_PREPARATION_AT = len(Limits._fields)
OPTIONS_AT = _PREPARATION_AT + len(Preparation._fields)


@inline
def next_group(lengths: Any, all_starts: Any, first: int, starts: Span) -> int:
    """Note where the next series of equal length start. Spare lanes repeat the last one."""
    size = 1
    while size < min(len(starts), len(lengths) - first) and lengths[first + size] == lengths[first]:
        size += 1
    for i in range(len(starts)):
        starts[i] = all_starts[first + min(i, size - 1)]
    return size


@inline
def store_lanes(results: Span, rows: Any, width: int, out: Span, stride: int) -> None:
    """Result `field` of lane i goes to out[field, rows[i]]."""
    for field in range(len(results)):
        lanes, column = floats_of(results)[field * width :], out[field * stride :]
        for i in range(len(rows)):
            column[rows[i]] = lanes[i]


@jit
def blank_flagged(reals: Span, counts: Span, length: int) -> None:
    fine = counts[STATUS] == OK
    for field in range(len(reals)):
        reals[field] = where(fine, reals[field], math.nan)
    for field in range(NOBS, len(counts)):
        counts[field] = where(fine, counts[field], length if field == NOBS else -1)


@jit
def gap_or_infinity(source: Span, start: int, step: int, n: int) -> int:
    if math.isnan(source[start]) or math.isnan(source[start + (n - 1) * step]):
        return MISSING  # for now: it will be trimmed, and come again
    status = NON_FINITE  # also when the values are finite and their sum is not
    for t in range(n):
        if math.isinf(source[start + t * step]):
            return NON_FINITE
        if math.isnan(source[start + t * step]):
            status = MISSING
    return status


SIGNATURE = (
    *(array("float64"), INTEGER, array("int64", 2)),
    *(array("int64"), INTEGER, INTEGER, INTEGER),
    *(array("float64", 2, writable=True), array("int64", 2, writable=True)),
)


@jit
def as_lanes(floats: Floats) -> Span:
    return lanes_of(floats)


@jit
def as_floats(floats: Floats) -> Span:
    return span_of(floats)


def block_loop(
    compute: Compute, options_class: type, results_class: type, width: int, fetches_ahead: bool
) -> Entry:
    as_cells = as_lanes if width == WIDTH else as_floats

    def run(
        values: Floats,
        step: int,
        index: Integers,
        settings: Integers,
        longest: int,
        work: int,
        plan: int,
        reals: Floats,
        counts: Integers,
    ) -> bool:
        results = len(reals) + len(counts)
        arena = np.empty((results + longest + work + 1) * width + plan)
        cells = as_cells(arena)
        memory = Memory(cells[results + longest :][:work], span_of(arena)[len(arena) - plan :])
        lane_reals, lane_counts = cells[: len(reals)], cells[len(reals) : results]
        out: Any = results_in(results_class, lane_reals, lane_counts)
        memory.plan[0] = 0.0
        positions = np.empty(2 * width, np.int64)
        starts, upcoming = span_of(positions)[:width], span_of(positions)[width:]
        source = span_of(values)
        limits = unpacked(Limits, span_of(settings))
        preparation = unpacked(Preparation, span_of(settings)[_PREPARATION_AT:])
        options: Any = unpacked(options_class, span_of(settings)[OPTIONS_AT:])

        count, stride = index.shape[1], counts.shape[1]
        table: Any = span_of(index)
        all_starts, lengths, rows = table[:count], table[count:][:count], table[2 * count :]

        first, flagged = 0, False
        size = next_group(lengths, all_starts, 0, upcoming) if count else 0
        while first < count:
            starts, upcoming = upcoming, starts
            next_size = next_group(lengths, all_starts, min(first + size, count - 1), upcoming)
            n = lengths[first]
            usable = max(n - lost_points(preparation), 0)
            status = cells.zero + TOO_SHORT
            if usable >= limits.shortest:
                y = cells[results:][:n]
                adjoining = upcoming[width - 1] - upcoming[0] == (width - 1) * n
                fetched = width // 4 if fetches_ahead and adjoining else width
                extent = load(source, starts, step, upcoming, fetched, y)
                series, status = standardise(y, extent, source[int(upcoming[fetched % width]) :])
                if preparation != UNPREPARED:
                    series, status = prepare(series, status, preparation)
                status = where((status == CONSTANT) & limits.accepts_constant, OK, status)
                if any_lane(status == OK):
                    out.nobs = usable
                    status = where(status == OK, compute(series, options, out, memory), status)
            lane_counts[STATUS] = status
            if any_lane(status != OK):
                flagged = True
                blank_flagged(lane_reals, lane_counts, usable)
                for i in range(size):
                    if lane(status, i) == NON_FINITE:
                        cause = gap_or_infinity(source, all_starts[first + i], step, n)
                        floats_of(lane_counts)[STATUS * width + i] = cause
            store_lanes(lane_reals, rows[first:][:size], width, span_of(reals), stride)
            store_lanes(lane_counts, rows[first:][:size], width, span_of(counts), stride)
            first, size = first + size, next_size
        keep_alive(arena)
        keep_alive(positions)
        return flagged

    return Entry(run, SIGNATURE, f"{compute.__name__}_by_{width}")
