"""A pointer and a length: the kernels' array.

Unlike a NumPy array it can hold lanes, and it has no reference count or negative-index check
to pay for. Indices are checked only under NUMBA_BOUNDSCHECK=1. A span does not keep its
memory alive: the array it came from must be an argument of the calling entry, or be passed
to `keep_alive` after the span's last use.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, overload

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    type_callable,
)

from fastur.kernels.runtime.lanes import LANES, WIDTH, Real, convert, primitive


class Span(Protocol):
    """What a type checker sees. Slices take no step; only their stop may be negative."""

    @property
    def zero(self) -> Real: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int) -> Real: ...
    @overload
    def __getitem__(self, index: slice) -> "Span": ...
    def __setitem__(self, index: int, value: Real) -> None: ...


class SpanType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"fastur.span({item})")


class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), ("size", types.intp)])


class _SpanAttributes(AttributeTemplate):  # type: ignore[misc]
    key = SpanType

    def resolve_zero(self, kind: Any) -> Any:
        return kind.item


register_model(SpanType)(_SpanModel)
infer_getattr(_SpanAttributes)
lower_getattr(SpanType, "zero")(lambda context, _, kind, __: context.get_constant_null(kind.item))


def _pack(context: Any, builder: Any, kind: Any, data: Any, size: Any) -> Any:
    pointer = builder.bitcast(data, context.get_value_type(kind.item).as_pointer())
    return cgutils.make_anonymous_struct(builder, [pointer, size])


def address(context: Any, builder: Any, span: Any, index: Any) -> Any:
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(span, 1))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def advanced(builder: Any, span: Any, cells: Any) -> Any:
    """span[cells:]"""
    data, size = (builder.extract_value(span, field) for field in (0, 1))
    moved = [builder.gep(data, [cells]), builder.sub(size, cells)]
    return cgutils.make_anonymous_struct(builder, moved)


def _type_getitem(span: Any, index: Any) -> Any:
    if not isinstance(span, SpanType):
        return None
    return span if isinstance(index, types.SliceType) else span.item


def _type_setitem(span: Any, index: Any, value: Any) -> Any:
    return types.none if isinstance(span, SpanType) else None


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.load(address(context, builder, values[0], index))


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, index, value = signature.args
    position = context.cast(builder, values[1], index, types.intp)
    item = convert(context, builder, values[2], value, span.item)
    builder.store(item, address(context, builder, values[0], position))
    return context.get_dummy_value()


def _slice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bounds = context.make_helper(builder, signature.args[1], values[1])
    size = builder.extract_value(values[0], 1)
    stop = builder.select(builder.icmp_signed("<", bounds.stop, size), bounds.stop, size)
    stop = builder.select(cgutils.is_neg_int(builder, stop), builder.add(stop, size), stop)
    data = builder.gep(builder.extract_value(values[0], 0), [bounds.start])
    return _pack(context, builder, signature.args[0], data, builder.sub(stop, bounds.start))


type_callable(operator.getitem)(lambda _: _type_getitem)
type_callable(operator.setitem)(lambda _: _type_setitem)
type_callable(len)(lambda _: lambda span: types.intp if isinstance(span, SpanType) else None)
lower_builtin(operator.getitem, SpanType, types.Integer)(_get)
lower_builtin(operator.getitem, SpanType, types.SliceType)(_slice)
lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)(_set)
lower_builtin(len, SpanType)(lambda _, builder, __, values: builder.extract_value(values[0], 1))


def _span_of(_: Any, array: Any) -> Any:
    kind = SpanType(array.dtype)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        return _pack(context, builder, kind, source.data, source.nitems)

    return (kind(array), lower) if array.layout == "C" else None


def _lanes_of(_: Any, array: Any) -> Any:
    kind = SpanType(LANES)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        word, alignment = source.nitems.type, 8 * WIDTH
        padding = builder.and_(
            builder.neg(builder.ptrtoint(source.data, word)), word(alignment - 1)
        )
        data = builder.gep(builder.bitcast(source.data, ir.IntType(8).as_pointer()), [padding])
        size = builder.sub(builder.sdiv(source.nitems, word(WIDTH)), word(1))
        return _pack(context, builder, kind, data, size)

    return kind(array), lower


def _floats_of(_: Any, span: Any) -> Any:
    kind = SpanType(types.float64)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data, size = (builder.extract_value(values[0], field) for field in (0, 1))
        width = size.type(WIDTH if span.item == LANES else 1)
        return _pack(context, builder, kind, data, builder.mul(size, width))

    return kind(span), lower


def _words_at(_: Any, location: Any, count: Any) -> Any:
    kind = SpanType(types.int64)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = builder.inttoptr(values[0], ir.IntType(64).as_pointer())
        return _pack(context, builder, kind, data, values[1])

    return kind(types.int64, types.intp), lower


def _prefetch(_: Any, source: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        pointer = builder.gep(builder.extract_value(values[0], 0), [values[1]])
        builder.call(hint, [builder.bitcast(pointer, byte), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return types.none(source, types.intp), lower


def _keep_alive(_: Any, array: Any) -> Any:
    return types.none(array), lambda context, *_: context.get_dummy_value()


span_of: Callable[[Any], Span] = primitive(_span_of)
# A float array as aligned lanes. Aligning costs one cell of WIDTH floats.
lanes_of: Callable[[Any], Span] = primitive(_lanes_of)
# The same memory as plain floats: lane i of cell t is at t * width + i.
floats_of: Callable[[Span], Span] = primitive(_floats_of)
# That many 64-bit words at a raw address.
words_at: Callable[[int, int], Any] = primitive(_words_at)
keep_alive: Callable[[Any], None] = primitive(_keep_alive)
# Ask for source[at] to be brought into the cache. Harmless at any address.
prefetch: Callable[[Span, int], None] = primitive(_prefetch)
