"""Copy series from the caller's memory into lanes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from fastur.kernels.numerics.series import Extent, Series, standardise
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import (
    LANES,
    VECTOR,
    WIDTH,
    Real,
    maximum,
    minimum,
    primitive,
    shuffle,
)
from fastur.kernels.runtime.span import Span, address, keep_alive, prefetch, span_of


def _pointers(context: Any, builder: Any, values: Any, count: int) -> Any:
    """The address of source[starts[i] + at] for each of the first `count` series."""
    _, source, starts, at = values
    data = builder.extract_value(source, 0)
    offsets = [builder.load(address(context, builder, starts, at.type(i))) for i in range(count)]
    return [builder.gep(data, [builder.add(offset, at)]) for offset in offsets]


def _unaligned(builder: Any, pointer: Any) -> Any:
    return builder.load(builder.bitcast(pointer, VECTOR.as_pointer()), align=1)


def _points_at(_: Any, source: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _unaligned(builder, address(context, builder, *values))

    return LANES(source, types.intp), lower


def _gather(_: Any, like: Any, source: Any, starts: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if like.item != LANES:
            return builder.load(_pointers(context, builder, values, 1)[0])
        cell = ir.Constant(VECTOR, ir.Undefined)
        for i, pointer in enumerate(_pointers(context, builder, values, WIDTH)):
            cell = builder.insert_element(cell, builder.load(pointer), ir.IntType(32)(i))
        return cell

    return like.item(like, source, starts, types.intp), lower


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap off-diagonal blocks of size 1, 2 and 4."""
    rows = list(rows)
    for size in (1, 2, 4):
        low = [WIDTH + j - size if j & size else j for j in range(WIDTH)]
        high = [WIDTH + j if j & size else j + size for j in range(WIDTH)]
        for i in (i for i in range(WIDTH) if not i & size):
            pair = rows[i], rows[i + size]
            rows[i], rows[i + size] = shuffle(builder, *pair, low), shuffle(builder, *pair, high)
    return rows


def _tile(_: Any, like: Any, source: Any, starts: Any, at: Any) -> Any:
    result = types.UniTuple(like.item, WIDTH)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if like.item == LANES:
            rows = [_unaligned(builder, p) for p in _pointers(context, builder, values, WIDTH)]
            return context.make_tuple(builder, result, _transposed(builder, rows))
        (first,) = _pointers(context, builder, values, 1)
        cells = [builder.load(builder.gep(first, [values[3].type(t)])) for t in range(WIDTH)]
        return context.make_tuple(builder, result, cells)

    return result(like, source, starts, types.intp), lower


# One time step, and WIDTH consecutive time steps, of the series that begin at `starts`.
gather: Callable[[Span, Span, Span, int], Real] = primitive(_gather)
tile: Callable[[Span, Span, Span, int], tuple[Real, ...]] = primitive(_tile)
# WIDTH consecutive points of one series, one in each lane.
points_at: Callable[[Span, int], Real] = primitive(_points_at)


@inline
def _including(extent: Extent, first: Real, second: Real) -> Extent:
    a, b = first - extent.origin, second - extent.origin
    low, high = minimum(minimum(a, b), extent.low), maximum(maximum(a, b), extent.high)
    return Extent(extent.origin, low, high, extent.total + (a + b))


@inline
def load(source: Span, starts: Span, step: int, upcoming: Span, fetched: int, y: Span) -> Extent:
    """Fill y from the series at `starts`, and start fetching the first few at `upcoming`."""
    n = len(y)
    extent = Extent(gather(y, source, starts, 0), y.zero, y.zero, y.zero)
    tiled = n - n % WIDTH if step == 1 else 0
    for t in range(0, tiled, WIDTH):
        cells = tile(y, source, starts, t)
        for i in range(fetched):
            prefetch(source, int(upcoming[i]) + t)
        for i in range(0, WIDTH, 2):
            y[t + i], y[t + i + 1] = cells[i], cells[i + 1]
            extent = _including(extent, cells[i], cells[i + 1])
    for t in range(tiled, n):
        prefetch(source, int(upcoming[len(upcoming) - 1]) + t * step)
        y[t] = gather(y, source, starts, t * step)
        if t % 2:
            extent = _including(extent, y[t - 1], y[t])
    return _including(extent, y[n - 1], extent.origin) if n % 2 else extent


@inline
def load_alone(source: Span, y: Span) -> tuple[Series, Real]:
    """One contiguous series, standardised, and its status. `y` may be `source`."""
    start = np.zeros(1, np.int64)
    extent = load(source, span_of(start), 1, span_of(start), 0, y)
    keep_alive(start)
    return standardise(y, extent, source)
