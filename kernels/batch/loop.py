"""Run any kernel over a block of series.

The loop groups series of equal length into lanes, loads and checks them, calls the kernel, and
stores its results or NaN.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.batch.joint import REGRESSORS, keep_scales, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory, call_kernel
from fastur.kernels.batch.load import load
from fastur.kernels.numerics.prepare import Preparation, lost_points, prepare
from fastur.kernels.numerics.series import FETCHED_MEANWHILE, Series, standardise
from fastur.kernels.numerics.sums import fill
from fastur.kernels.robust.summaries import (
    FETCHED_IN_A_SUMMARY,
    OF_THE_TEST,
    SUMMARIES,
    Noise,
    summarise_series,
    summary_of_lags,
)
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, Entry, array, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, any_lane, lane, where
from fastur.kernels.runtime.records import (
    COMMON_COUNTS,
    NOBS,
    STATUS,
    Results,
    real_results,
    unpacked,
)
from fastur.kernels.runtime.span import Span, floats_of, gather, keep_alive, lanes_of, span_of
from fastur.kernels.runtime.status import CONSTANT, MISSING, NON_FINITE, OK, TOO_SHORT


class Admission(NamedTuple):
    """Which series reach the kernel, and how."""

    shortest: int
    accepts_constant: bool
    fetches_ahead: bool
    is_given_a_number: bool


# A job's settings are its Admission, its Preparation, its Noise and its options, in that order.
_PREPARATION_AT = len(Admission._fields)
_NOISE_AT = _PREPARATION_AT + len(Preparation._fields)
_OPTIONS_AT = _NOISE_AT + len(Noise._fields)


class _Prepared(Results):
    mean: Real


@jit
def _preparing_kernel(series: Series, options: Preparation, out: _Prepared, memory: Memory) -> Real:
    """A kernel of its own, so that calls that prepare nothing do not wait for it to compile."""
    prepared, status = prepare(series, options)
    out.mean = prepared.mean
    return status


class _Summaries(Results):
    summary: Real  # a set for each


@jit
def _summarising_kernel(series: Series, options: Noise, out: _Summaries, memory: Memory) -> Real:
    work = regressors_and_work(memory, len(series.y))[1]
    summarise_series(series, options, real_results(out), work)
    return series.y.zero + OK


PREPARER = Kernel(_preparing_kernel, Preparation, _Prepared)
SUMMARISER = Kernel(_summarising_kernel, Noise, _Summaries)


@inline
def _group_size(lengths: Any, first: int, width: int) -> int:
    size = 1
    while size < width and first + size < len(lengths) and lengths[first + size] == lengths[first]:
        size += 1
    return size


@inline
def _note_starts(all_starts: Any, first: int, size: int, starts: Span) -> None:
    """Spare lanes repeat the last series."""
    for i in range(len(starts)):
        starts[i] = all_starts[first + (i if i < size else size - 1)]


@jit
def _loaded(
    source: Span, starts: Span, step: int, upcoming: Any, fetched: int, y: Span
) -> tuple[Series, Real]:
    extent = load(source, starts, step, upcoming, fetched, y)
    ahead = source[upcoming[fetched] :] if fetched < len(upcoming) else floats_of(y)
    return standardise(y, extent, ahead)


@inline
def _store_lanes(results: Span, rows: Any, width: int, out: Span, stride: int) -> None:
    """Result `field` of lane i goes to out[field, rows[i]]."""
    for field in range(len(results)):
        lanes, column = floats_of(results)[field * width :], out[field * stride :]
        for i in range(len(rows)):
            column[rows[i]] = lanes[i]


@inline
def _blank(reals: Span, counts: Span) -> None:
    """What a kernel leaves unwritten must not be old memory, or an earlier series' result."""
    fill(reals, math.nan)
    fill(counts[COMMON_COUNTS:], -1.0)


@jit
def _blank_flagged(reals: Span, counts: Span, length: int) -> None:
    fine = counts[STATUS] == OK
    for field in range(len(reals)):
        reals[field] = where(fine, reals[field], math.nan)
    for field in range(NOBS, len(counts)):
        counts[field] = where(fine, counts[field], length if field == NOBS else -1)


@jit
def _gap_or_infinity(source: Span, start: int, step: int, n: int) -> int:
    if math.isnan(source[start]) or math.isnan(source[start + (n - 1) * step]):
        return MISSING  # for now: it will be trimmed, and come again
    status = NON_FINITE  # also when the values are finite and their sum is not
    for t in range(n):
        if math.isinf(source[start + t * step]):
            return NON_FINITE
        if math.isnan(source[start + t * step]):
            status = MISSING
    return status


@jit
def _cause(source: Span, column: Any, count: int, regressors: int, step: int) -> int:
    """A gap in the series or a regressor, unless that one has an infinite value too."""
    for member in range(regressors + 1):
        start = column[(ROW + member if member else START) * count]
        if _gap_or_infinity(source, start, step, column[LENGTH * count]) == MISSING:
            return MISSING
    return NON_FINITE


def _block_loop(width: int) -> Entry:
    as_cells = lanes_of if width == WIDTH else span_of
    while_loading = max(width - FETCHED_MEANWHILE, 0)

    def run(
        values: Floats,
        step: int,
        index: Integers,
        preparer: int,
        summariser: int,
        kernel: int,
        settings: Integers,
        longest: int,
        work: int,
        plan: int,
        reals: Floats,
        counts: Integers,
    ) -> bool:
        count, stride, regressors = index.shape[1], counts.shape[1], len(index) - REGRESSORS
        results = len(reals) + len(counts)
        arena = np.empty((results + longest + work + 1) * width + plan)
        cells, floats = as_cells(arena), span_of(arena)
        scratch, planned = cells[results + longest :][:work], floats[len(floats) - plan :]
        lane_reals, lane_counts = cells[: len(reals)], cells[len(reals) : results]
        own_reals = lane_reals[: len(reals) - (SUMMARIES if summariser else 0)]
        summaries = lane_reals[len(own_reals) :]
        planned[0] = 0.0
        positions = np.empty(2 * width, np.int64)
        starts: Any = span_of(positions)[:width]
        upcoming: Any = span_of(positions)[width:]
        source, words = span_of(values), span_of(settings)
        admission = unpacked(Admission, words)
        preparation = words[_PREPARATION_AT:]
        lost = lost_points(unpacked(Preparation, preparation))
        about_noise = words[_NOISE_AT:]
        noise = unpacked(Noise, about_noise)
        table: Any = span_of(index)
        lengths, rows = table[LENGTH * count :][:count], table[ROW * count :]

        first, flagged = 0, False
        while first < count:
            n, size = lengths[first], _group_size(lengths, first, width)
            given = cells.zero
            if admission.is_given_a_number:
                _note_starts(rows, first, size, starts)
                given = gather(cells, span_of(reals), starts, 0)
            memory = Memory(scratch, planned, regressors, size, given)
            following = first + size if first + size < count else first
            _note_starts(table, first, size, starts)
            _note_starts(table, following, _group_size(lengths, following, width), upcoming)
            usable = n - lost
            status = cells.zero + TOO_SHORT
            if usable >= admission.shortest:
                adjoining = upcoming[width - 1] - upcoming[0] == (width - 1) * n
                fetched = width  # of the next group, while this one loads
                if adjoining:
                    fetched = 0 if admission.fetches_ahead else while_loading
                    if summariser:
                        fetched = max(fetched - FETCHED_IN_A_SUMMARY, 0)
                series, status = _loaded(
                    source, starts, step, upcoming, fetched, cells[results:][:n]
                )
                for member in range(regressors):
                    _note_starts(table[(REGRESSORS + member) * count :], first, size, starts)
                    own = memory.work[regressor_cells(n, member) :]
                    regressor, found = _loaded(source, starts, step, starts, 0, own[:n])
                    keep_scales(regressor, own)
                    status = where(status == OK, found, status)
                if preparer:  # its one result borrows the first cell
                    found = call_kernel(preparer, series, preparation, cells, cells, memory)
                    status = where(status == OK, found, status)
                    y, _, unit, rounding, ahead = series
                    series = Series(y[:usable], cells[0], unit, rounding, ahead)
                status = where((status == CONSTANT) & admission.accepts_constant, OK, status)
                if any_lane(status == OK):
                    _blank(lane_reals, lane_counts)
                    lane_counts[NOBS], options = usable, words[_OPTIONS_AT:]
                    if summariser and not noise.of_residuals:
                        call_kernel(summariser, series, about_noise, summaries, lane_counts, memory)
                    found = call_kernel(kernel, series, options, own_reals, lane_counts, memory)
                    if summariser and noise.of_residuals:
                        call_kernel(summariser, series, about_noise, summaries, lane_counts, memory)
                    if noise.lags_at:
                        summaries[OF_THE_TEST] = summary_of_lags(lane_counts[noise.lags_at])
                    status = where(status == OK, found, status)
            lane_counts[STATUS] = status
            if any_lane(status != OK):
                flagged = True
                _blank_flagged(lane_reals, lane_counts, usable if usable > 0 else 0)
                for i in range(size):
                    if lane(status, i) == NON_FINITE:
                        cause = _cause(source, table[first + i :], count, regressors, step)
                        floats_of(lane_counts)[STATUS * width + i] = cause
            _store_lanes(lane_reals, rows[first:][:size], width, span_of(reals), stride)
            _store_lanes(lane_counts, rows[first:][:size], width, span_of(counts), stride)
            first += size
        keep_alive(arena)
        keep_alive(positions)
        return flagged

    signature = (
        *(array("float64"), INTEGER, array("int64", 2)),
        *(INTEGER, INTEGER, INTEGER, array("int64"), INTEGER, INTEGER, INTEGER),
        *(array("float64", 2, writable=True), array("int64", 2, writable=True)),
    )
    return Entry(run, signature, f"{__name__}_by_{width}")


LOOPS = {width: _block_loop(width) for width in (WIDTH, 1)}
