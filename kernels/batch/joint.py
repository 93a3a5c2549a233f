"""Run a kernel over series that each come with regressors of their own length.

Such a kernel is a `jit` function `(series, regressors, options, out, work) -> status`. Its block's
index has one further row for each regressor, which says where that regressor starts.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastur.kernels.batch.block import ROW, START, Block, rows_block
from fastur.kernels.batch.job import Kernel
from fastur.kernels.batch.load import load
from fastur.kernels.batch.loop import (
    OPTIONS_AT,
    SIGNATURE,
    Limits,
    as_floats,
    as_lanes,
    blank_flagged,
    gap_or_infinity,
    next_group,
    store_lanes,
)
from fastur.kernels.numerics.series import Series, standardise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import Entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, any_lane, lane, where
from fastur.kernels.runtime.records import STATUS, Results, fields_of, results_in, unpacked
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, span_of
from fastur.kernels.runtime.status import NON_FINITE, OK, TOO_SHORT

REGRESSORS = ROW + 1  # the first of their rows in an index
_SCALES = 3  # cells after a regressor's values: its mean, unit and noise


class Regressors(NamedTuple):
    cells: Span
    number: int
    length: int


JointCompute: TypeAlias = Callable[[Series, Regressors, Any, Any, Span], Real]


@inline
def regressor(regressors: Regressors, position: int) -> Series:
    n = regressors.length
    cells = regressors.cells[position * (n + _SCALES) :]
    return Series(cells[:n], cells[n], cells[n + 1], cells[n + 2], floats_of(cells))


@jit
def regressor_cells(n: int, number: int) -> int:
    """What a kernel's `work` must allow for, beyond its own needs."""
    return number * (n + _SCALES)


def joint_rows_block(rows: Floats, count: int, length: int, regressors: int) -> Block:
    """The first `count` rows are series, and each further `count` one regressor for them."""
    values, step, index = rows_block(rows, length)
    starts = index[START].reshape(-1, count)[1 : 1 + regressors]
    return Block(values, step, np.vstack([index[:, :count], starts]))


@jit
def _load_one(source: Span, starts: Span, step: int, cells: Span, n: int) -> Real:
    """Standardise a series into `cells`, with its scales after it. Gives its status."""
    y = cells[:n]
    series, status = standardise(y, load(source, starts, step, starts, 0, y), source)
    cells[n], cells[n + 1], cells[n + 2] = series.mean, series.unit, series.noise
    return status


def _joint_loop(compute: JointCompute, options_class: type, results: type, width: int) -> Entry:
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
        fields, number = len(reals) + len(counts), len(index) - REGRESSORS
        arena = np.empty((fields + regressor_cells(longest, 1) + work + 1) * width)
        cells = as_cells(arena)
        lane_reals, lane_counts = cells[: len(reals)], cells[len(reals) : fields]
        out: Any = results_in(results, lane_reals, lane_counts)
        positions = np.empty(width, np.int64)
        starts, source = span_of(positions), span_of(values)
        shortest = unpacked(Limits, span_of(settings)).shortest
        options: Any = unpacked(options_class, span_of(settings)[OPTIONS_AT:])
        count, stride = index.shape[1], counts.shape[1]
        table: Any = span_of(index)
        lengths, rows = table[count:][:count], table[ROW * count :]

        first, flagged = 0, False
        while first < count:
            n, size = lengths[first], next_group(lengths, table, first, starts)
            status = cells.zero + TOO_SHORT
            if n >= shortest:
                for member in range(number + 1):
                    if member:
                        next_group(lengths, table[(ROW + member) * count :], first, starts)
                    own = cells[fields + regressor_cells(n, member) :]
                    found = _load_one(source, starts, step, own, n)
                    status = where((status == OK) | (member == 0), found, status)
                if any_lane(status == OK):
                    series = regressor(Regressors(cells[fields:], 1, n), 0)
                    others = Regressors(cells[fields + regressor_cells(n, 1) :], number, n)
                    scratch = others.cells[regressor_cells(n, number) :]
                    found = compute(series, others, options, out, scratch)
                    status = where(status == OK, found, status)
            lane_counts[STATUS] = status
            if any_lane(status != OK):
                flagged = True
                blank_flagged(lane_reals, lane_counts, n)
                for i in range(size):
                    if lane(status, i) == NON_FINITE:
                        cause = _cause(source, index, first + i, step, n)
                        floats_of(lane_counts)[STATUS * width + i] = cause
            store_lanes(lane_reals, rows[first:][:size], width, span_of(reals), stride)
            store_lanes(lane_counts, rows[first:][:size], width, span_of(counts), stride)
            first += size
        keep_alive(arena)
        keep_alive(positions)
        return flagged

    return Entry(run, SIGNATURE, f"{compute.__name__}_by_{width}")


@jit
def _cause(source: Span, index: Integers, column: int, step: int, n: int) -> int:
    """A gap in any of the series, unless that series has an infinite value too."""
    cause = gap_or_infinity(source, index[START, column], step, n)
    for row in range(REGRESSORS, len(index)):
        if cause == NON_FINITE:
            cause = gap_or_infinity(source, index[row, column], step, n)
    return cause


class JointKernel(Kernel):
    """It sets `out.nobs` itself."""

    def __init__(
        self,
        compute: JointCompute,
        options: type,
        results: type[Results],
        work: Callable[[int, Any], int],
    ) -> None:
        self.work, self.plan, self.fields = work, lambda n, options: 1, fields_of(results)
        self.wide = _joint_loop(compute, options, results, WIDTH)
        self.narrow = _joint_loop(compute, options, results, 1)
