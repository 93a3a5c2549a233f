"""The machine code of `runtime/span.py`."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    type_callable,
)

from fastur.kernels.compiling.lanes import LANES, convert
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.runtime import span as spans
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.native.targets import checks_bounds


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
    if checks_bounds():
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


@implements(spans.span_of)
def _span_of(array: Any) -> Any:
    kind = SpanType(array.dtype)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = cgutils.create_struct_proxy(array)(context, builder, values[0])
        return _pack(context, builder, kind, source.data, source.nitems)

    return (kind(array), lower) if array.layout == "C" else None


@implements(spans.lanes_of)
def _lanes_of(floats: Any) -> Any:
    kind = SpanType(LANES)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = cgutils.create_struct_proxy(floats)(context, builder, values[0])
        count = source.size if isinstance(floats, SpanType) else source.nitems
        word, alignment = count.type, 8 * WIDTH
        padding = builder.and_(
            builder.neg(builder.ptrtoint(source.data, word)), word(alignment - 1)
        )
        data = builder.gep(builder.bitcast(source.data, ir.IntType(8).as_pointer()), [padding])
        size = builder.sub(builder.sdiv(count, word(WIDTH)), word(1))
        return _pack(context, builder, kind, data, size)

    return kind(floats), lower


@implements(spans.floats_of)
def _floats_of(span: Any) -> Any:
    kind = SpanType(types.float64)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data, size = (builder.extract_value(values[0], field) for field in (0, 1))
        width = size.type(WIDTH if span.item == LANES else 1)
        return _pack(context, builder, kind, data, builder.mul(size, width))

    return kind(span), lower


@implements(spans.words_at)
def _words_at(location: Any, count: Any) -> Any:
    kind = SpanType(types.int64)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = builder.inttoptr(values[0], ir.IntType(64).as_pointer())
        return _pack(context, builder, kind, data, values[1])

    return kind(types.int64, types.intp), lower


@implements(spans.prefetch)
def _prefetch(source: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        pointer = builder.gep(builder.extract_value(values[0], 0), [values[1]])
        builder.call(hint, [builder.bitcast(pointer, byte), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return types.none(source, types.intp), lower


@implements(spans.keep_alive)
def _keep_alive(array: Any) -> Any:
    return types.none(array), lambda context, *_: context.get_dummy_value()
