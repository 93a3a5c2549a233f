"""How an entry is called: with a pointer to its arguments, which its result then overwrites.

It gives 0, or 1 if it raised. So nothing that calls one depends on Numba's calling convention.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastur.kernels.batch import kernel
from fastur.kernels.compiling.lanes import LANES
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.compiling.span import SpanType
from fastur.kernels.numerics.series import Series
from fastur.kernels.runtime.compiler import Addressed, Array, Entry, inline, primitive
from fastur.kernels.runtime.lanes import WIDTH

POINTER, WORD, INT = ir.IntType(8).as_pointer(), ir.IntType(64), ir.IntType(32)
ENTRY = ir.FunctionType(INT, [POINTER])
# An array in a frame: its data, its shape and its strides.
ARRAY = ir.LiteralStructType([POINTER, WORD.as_pointer(), WORD.as_pointer()])


def _kernel_signature(real: Any) -> Any:
    cells, floats = SpanType(real), SpanType(types.float64)
    series = types.BaseTuple.from_types([cells, real, real, real, floats], Series)
    memory = types.BaseTuple.from_types(
        [cells, floats, types.int64, types.int64, real], kernel.Memory
    )
    return real(series, SpanType(types.int64), cells, cells, memory)


def _numba_type(kind: str | Array) -> Any:
    if isinstance(kind, str):
        return getattr(types, kind)
    return types.Array(getattr(types, kind.dtype), kind.ndim, "C", readonly=not kind.writable)


def _frame_type(context: Any, kinds: Sequence[Any]) -> Any:
    return ir.LiteralStructType(
        [ARRAY if isinstance(kind, types.Array) else context.get_value_type(kind) for kind in kinds]
    )


def _array(context: Any, builder: Any, kind: Any, parts: Any) -> Any:
    """It has no owner, so nothing counts references to it."""
    data, shape, strides = (builder.extract_value(parts, i) for i in range(3))
    array = cgutils.create_struct_proxy(kind)(context, builder)
    sizes, steps = (
        [builder.load(builder.gep(start, [WORD(axis)])) for axis in range(kind.ndim)]
        for start in (shape, strides)
    )
    count = sizes[0]
    for size in sizes[1:]:
        count = builder.mul(count, size)
    array.data, array.nitems = builder.bitcast(data, array.data.type), count
    array.itemsize = WORD(getattr(kind.dtype, "bitwidth", 8) // 8)
    array.shape, array.strides = (cgutils.pack_array(builder, each) for each in (sizes, steps))
    return array._getvalue()


class Framed:
    """An entry's `function`, as one of a frame. Once that is compiled, `result` is its type."""

    def __init__(self, entry: Entry) -> None:
        self.result: Any = None
        self._is_kernel = isinstance(entry.signature, Addressed)
        if isinstance(entry.signature, Addressed):
            signature = _kernel_signature(
                LANES if entry.signature.width == WIDTH else types.float64
            )
            self._kinds, self.result = signature.args, signature.return_type
        else:
            self._kinds = tuple(map(_numba_type, entry.signature))
        arguments, give = primitive("arguments"), primitive("give")
        implements(arguments)(self._arguments)
        implements(give)(self._give)
        inlined = inline(entry.function)

        def function(frame: Any) -> bool:
            try:
                give(frame, inlined(*arguments(frame)))
            except Exception:
                return True
            return False

        self.function = function

    def _arguments(self, frame: Any) -> Any:
        result = types.BaseTuple.from_types(self._kinds)

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            layout = _frame_type(context, self._kinds)
            stored = builder.load(builder.bitcast(values[0], layout.as_pointer()))
            items = [builder.extract_value(stored, i) for i in range(len(self._kinds))]
            for i, kind in enumerate(self._kinds):
                if isinstance(kind, types.Array):
                    items[i] = _array(context, builder, kind, items[i])
            return context.make_tuple(builder, result, items)

        return result(frame), lower

    def _give(self, frame: Any, result: Any) -> Any:
        """Python gets a word for each number."""

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            if self._is_kernel:
                items = [context.cast(builder, values[1], result, self.result)]
            else:
                self.result = result
                several = isinstance(result, types.BaseTuple)
                parts = cgutils.unpack_tuple(builder, values[1]) if several else [values[1]]
                items = [
                    context.cast(builder, part, kind, _widened(kind))
                    for part, kind in zip(parts, numbers_in(result), strict=False)
                ]
            packed = cgutils.make_anonymous_struct(builder, items)
            builder.store(packed, builder.bitcast(values[0], packed.type.as_pointer()))
            return context.get_dummy_value()

        return types.none(frame, result), lower


def numbers_in(result: Any) -> list[Any]:
    """The types of what an entry returns to Python."""
    if result == types.none:
        return []
    kinds = list(result) if isinstance(result, types.BaseTuple) else [result]
    if not all(isinstance(kind, types.Integer | types.Float | types.Boolean) for kind in kinds):
        raise TypeError(f"an entry returns nothing, a number or a tuple of numbers, not {result}")
    return kinds


def _widened(kind: Any) -> Any:
    return types.float64 if isinstance(kind, types.Float) else types.int64


@implements(kernel.call_at)
def _call_with_frame(at: Any, series: Any, words: Any, reals: Any, counts: Any, memory: Any) -> Any:
    signature = _kernel_signature(reals.item)
    result = types.Tuple([types.int32, signature.return_type])

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        frame = cgutils.alloca_once(builder, _frame_type(context, signature.args))
        builder.store(cgutils.make_anonymous_struct(builder, values[1:]), frame)
        function = builder.inttoptr(values[0], ENTRY.as_pointer())
        raised = builder.call(function, [builder.bitcast(frame, POINTER)])
        real = context.get_value_type(signature.return_type)
        status = builder.load(builder.bitcast(frame, real.as_pointer()))
        return context.make_tuple(builder, result, [raised, status])

    return result(types.int64, *signature.args), lower
