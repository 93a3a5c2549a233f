"""Run any kernel over a block of series.

A kernel is a `jit` function `(series, options, memory) -> status` that writes its results to
`memory.reals` and `memory.counts`. This loop does the rest: it groups series of equal length
into lanes, loads and checks them, and stores results or NaN.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.compiler import INTEGER, Entry, array, inline, jit
from fastur.kernels.lanes import WIDTH, Real, any_lane, lane, where
from fastur.kernels.load import load
from fastur.kernels.prepare import UNPREPARED, Preparation, lost_points, prepare
from fastur.kernels.series import Series, standardise
from fastur.kernels.span import Span, floats_of, keep_alive, lanes_of, span_of
from fastur.kernels.status import CONSTANT, MISSING, NON_FINITE, OK, TOO_SHORT

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

# Rows of `counts`. A kernel's own follow the first two.
STATUS, NOBS, LAGS = range(3)
# Rows of a block's index.
START, LENGTH, ROW = range(3)

# Beyond this many cells (64 MB as lanes), series go one at a time instead of eight.
_MOST_WIDE_CELLS = 2**20


class Options(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> int: ...


class Memory(NamedTuple):
    work: Span  # scratch, a cell for each lane
    plan: Span  # plain floats that outlive a group: what depends on the length alone
    reals: Span
    counts: Span


class Block(NamedTuple):
    """Point t of series i is values[index[START, i] + t * step]; ROW says where results go."""

    values: Floats
    step: int
    index: Integers  # type: ignore[assignment]


def rows_block(rows: Floats, length: int) -> Block:
    """The first `length` points of each row of a contiguous array."""
    positions = np.arange(len(rows))
    index = np.array([positions * rows.shape[1], np.full(len(rows), length), positions], np.int64)
    return Block(rows.reshape(-1), 1, index)


Size: TypeAlias = Callable[[int, Options], int]


class Kernel:
    """`work` and `plan` give the memory that `compute` needs for a length and options.

    A kernel `fetches_ahead` if its own loops bring the next series into the cache, if adjoining.
    """

    def __init__(
        self,
        compute: Callable[[Series, Options, Memory], Real],
        work: Size = lambda n, options: 0,
        plan: Size = lambda n, options: 1,
        fetches_ahead: bool = False,
    ) -> None:
        self.work = work
        self.plan = plan
        self.wide = _block_loop(compute, WIDTH, fetches_ahead)
        self.narrow = _block_loop(compute, 1, False)


@dataclass(frozen=True)
class Job:
    """A kernel with its options, and how many results it gives for a series."""

    kernel: Kernel
    options: tuple[int, ...]
    shortest: int
    reals: int
    counts: int = 0  # beyond STATUS and NOBS
    preparation: Preparation = UNPREPARED
    cost: int = 1  # time for one point, roughly, where KPSS is 1
    accepts_constant: bool = False

    @functools.cached_property
    def _settings(self) -> Integers:
        settings = [self.shortest, self.accepts_constant, *self.preparation, *self.options]
        return np.array(settings, dtype=np.int64)

    def after(self, preparation: Preparation) -> "Job":
        return replace(self, preparation=preparation)

    def allocate(self, count: int) -> tuple[Floats, Integers]:
        return np.empty((self.reals, count)), np.empty((LAGS + self.counts, count), np.int64)

    def run(self, block: Block, longest: int, reals: Floats, counts: Integers) -> bool:
        """Fill the block's columns of the results. Gives whether any series was flagged."""
        kernel = self.kernel
        work = plan = 1
        if longest >= self.shortest:
            work, plan = kernel.work(longest, self.options), kernel.plan(longest, self.options)
        loop = kernel.wide if longest + work <= _MOST_WIDE_CELLS else kernel.narrow
        flagged: bool = loop.call(*block, self._settings, longest, work, plan, reals, counts)
        return flagged

    def run_alone(self, values: Floats, reals: Floats, counts: Integers) -> bool:
        return self.run(Block(values, 1, _lone_index(len(values))), len(values), reals, counts)


@functools.lru_cache(maxsize=256)
def _lone_index(length: int) -> Integers:
    return np.array([[0], [length], [0]], np.int64)


@inline
def _next_group(lengths: Any, all_starts: Any, first: int, starts: Span) -> int:
    """Note where the next series of equal length start. Spare lanes repeat the last one."""
    size = 1
    while size < min(len(starts), len(lengths) - first) and lengths[first + size] == lengths[first]:
        size += 1
    for i in range(len(starts)):
        starts[i] = all_starts[first + min(i, size - 1)]
    return size


@inline
def _store(results: Span, rows: Any, width: int, out: Span, stride: int) -> None:
    """Result `field` of lane i goes to out[field, rows[i]]."""
    for field in range(len(results)):
        lanes, column = floats_of(results)[field * width :], out[field * stride :]
        for i in range(len(rows)):
            column[rows[i]] = lanes[i]


@jit
def _blank_flagged(memory: Memory, length: int) -> None:
    fine = memory.counts[STATUS] == OK
    for field in range(len(memory.reals)):
        memory.reals[field] = where(fine, memory.reals[field], math.nan)
    for field in range(NOBS, len(memory.counts)):
        memory.counts[field] = where(fine, memory.counts[field], length if field == NOBS else -1)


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


_SIGNATURE = (
    *(array("float64"), INTEGER, array("int64", 2)),
    *(array("int64"), INTEGER, INTEGER, INTEGER),
    *(array("float64", 2, writable=True), array("int64", 2, writable=True)),
)


@jit
def _as_lanes(floats: Floats) -> Span:
    return lanes_of(floats)


@jit
def _as_floats(floats: Floats) -> Span:
    return span_of(floats)


def _block_loop(
    compute: Callable[[Series, Options, Memory], Real], width: int, fetches_ahead: bool
) -> Entry:
    as_cells = _as_lanes if width == WIDTH else _as_floats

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
        memory = Memory(
            cells[results + longest :][:work],
            span_of(arena)[len(arena) - plan :],
            cells[: len(reals)],
            cells[len(reals) : results],
        )
        memory.plan[0] = 0.0
        positions = np.empty(2 * width, np.int64)
        starts, upcoming = span_of(positions)[:width], span_of(positions)[width:]
        source = span_of(values)
        shortest, accepts_constant = settings[0], settings[1] != 0
        preparation = Preparation(settings[2], settings[3], settings[4], settings[5])
        options: Any = span_of(settings)[6:]

        count, stride = index.shape[1], counts.shape[1]
        table: Any = span_of(index)
        all_starts, lengths, rows = table[:count], table[count:][:count], table[2 * count :]

        first, flagged = 0, False
        size = _next_group(lengths, all_starts, 0, upcoming) if count else 0
        while first < count:
            starts, upcoming = upcoming, starts
            next_size = _next_group(lengths, all_starts, min(first + size, count - 1), upcoming)
            n = lengths[first]
            usable = max(n - lost_points(preparation), 0)
            status = cells.zero + TOO_SHORT
            if usable >= shortest:
                y = cells[results:][:n]
                adjoining = upcoming[width - 1] - upcoming[0] == (width - 1) * n
                fetched = width // 4 if fetches_ahead and adjoining else width
                extent = load(source, starts, step, upcoming, fetched, y)
                series, status = standardise(y, extent, source[int(upcoming[fetched % width]) :])
                if preparation != UNPREPARED:
                    series, status = prepare(series, status, preparation)
                status = where((status == CONSTANT) & accepts_constant, OK, status)
                if any_lane(status == OK):
                    memory.counts[NOBS] = usable
                    status = where(status == OK, compute(series, options, memory), status)
            memory.counts[STATUS] = status
            if any_lane(status > OK):
                flagged = True
                _blank_flagged(memory, usable)
                for i in range(size):
                    if lane(status, i) == NON_FINITE:
                        cause = _gap_or_infinity(source, all_starts[first + i], step, n)
                        floats_of(memory.counts)[STATUS * width + i] = cause
            _store(memory.reals, rows[first:][:size], width, span_of(reals), stride)
            _store(memory.counts, rows[first:][:size], width, span_of(counts), stride)
            first, size = first + size, next_size
        keep_alive(arena)
        keep_alive(positions)
        return flagged

    return Entry(run, _SIGNATURE, f"{compute.__name__}_by_{width}")
