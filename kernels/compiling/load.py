"""The machine code of the primitives in `runtime/span.py` that load lanes."""

from typing import Any

from llvmlite import ir
from numba import types

from fastur.kernels.compiling.lanes import LANES, VECTOR, shuffle
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.compiling.span import address
from fastur.kernels.runtime import span as spans
from fastur.kernels.runtime.lanes import WIDTH


def _pointers(context: Any, builder: Any, values: Any, count: int) -> Any:
    """The address of source[starts[i] + at] for each of the first `count` series."""
    _, source, starts, at = values
    data = builder.extract_value(source, 0)
    offsets = [builder.load(address(context, builder, starts, at.type(i))) for i in range(count)]
    return [builder.gep(data, [builder.add(offset, at)]) for offset in offsets]


def _unaligned(builder: Any, pointer: Any) -> Any:
    return builder.load(builder.bitcast(pointer, VECTOR.as_pointer()), align=1)


@implements(spans.points_at)
def _points_at(source: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _unaligned(builder, address(context, builder, *values))

    return LANES(source, types.intp), lower


@implements(spans.gather)
def _gather(like: Any, source: Any, starts: Any, at: Any) -> Any:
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


@implements(spans.tile)
def _tile(like: Any, source: Any, starts: Any, at: Any) -> Any:
    result = types.UniTuple(like.item, WIDTH)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if like.item == LANES:
            rows = [_unaligned(builder, p) for p in _pointers(context, builder, values, WIDTH)]
            return context.make_tuple(builder, result, _transposed(builder, rows))
        (first,) = _pointers(context, builder, values, 1)
        cells = [builder.load(builder.gep(first, [values[3].type(t)])) for t in range(WIDTH)]
        return context.make_tuple(builder, result, cells)

    return result(like, source, starts, types.intp), lower
