"""The machine code of `runtime/lanes.py`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fastur.kernels.compiling.primitives import implements
from fastur.kernels.runtime import lanes
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.native.targets import IS_X86

# Only x86 may lack the instruction, so only there may LLVM choose. On ARM it would split the sums
# of one series and not those of eight, which changes their last digits.
FUSED = "fmuladd" if IS_X86 else "fma"

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
PICK = "fastur_pick"


class VectorType(types.Type):  # type: ignore[misc]
    pass


LANES = VectorType("fastur.lanes")
MASKS = VectorType("fastur.masks")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, VECTOR if kind == LANES else ir.VectorType(ir.IntType(1), WIDTH)
        )


register_model(VectorType)(_VectorModel)


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), picks)
    return builder.shuffle_vector(first, second, order)


def convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """`value` as `target`, repeated in every lane if it is a plain number."""
    if not isinstance(target, VectorType):
        return context.cast(builder, value, source, target)
    if source == target:
        return value
    scalar = context.cast(builder, value, source, types.float64 if target == LANES else types.bool_)
    empty = ir.Constant(context.get_value_type(target), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return shuffle(builder, first, empty, [0] * WIDTH)


def _widest(*kinds: Any) -> Any:
    return LANES if any(isinstance(kind, VectorType) for kind in kinds) else types.float64


def _operands(context: Any, builder: Any, values: Any, kinds: Any, target: Any) -> list[Any]:
    return [convert(context, builder, *pair, target) for pair in zip(values, kinds, strict=True)]


def _define_operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def accepts(kind: Any) -> bool:
        return kind == operand or isinstance(kind, types.Float | types.Integer | types.Boolean)

    def typer(left: Any, right: Any) -> Any:
        return result if operand in (left, right) and accepts(left) and accepts(right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, values, signature.args, operand))

    type_callable(symbol)(lambda _: typer)
    lower_builtin(symbol, VectorType, VectorType)(lower)
    for scalar in (types.Float, types.Integer, types.Boolean):
        lower_builtin(symbol, VectorType, scalar)(lower)
        lower_builtin(symbol, scalar, VectorType)(lower)


def _comparison(sign: str) -> Callable[..., Any]:
    """As for plain floats, NaN is unequal to everything and fails every other comparison."""
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, left, right: compare(builder, sign, left, right)


for _name, _kind, _emit in [
    ("add", LANES, ir.IRBuilder.fadd),
    ("sub", LANES, ir.IRBuilder.fsub),
    ("mul", LANES, ir.IRBuilder.fmul),
    ("truediv", LANES, ir.IRBuilder.fdiv),
    ("and", MASKS, ir.IRBuilder.and_),
    ("or", MASKS, ir.IRBuilder.or_),
]:
    _define_operator(getattr(operator, f"__{_name}__"), _kind, _kind, _emit)
    _define_operator(getattr(operator, f"__i{_name}__"), _kind, _kind, _emit)

for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), LANES, MASKS, _comparison(_sign))

type_callable(operator.neg)(lambda _: lambda value: LANES if value == LANES else None)
lower_builtin(operator.neg, VectorType)(lambda _, builder, __, values: builder.fneg(values[0]))


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    suffix = f"v{WIDTH}f64" if kind == VECTOR else "f64"
    prototype = ir.FunctionType(kind, [kind] * len(values))
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def elementwise(emit: Callable[..., Any], *kinds: Any) -> Any:
    result = _widest(*kinds)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, values, kinds, result))

    return result(*kinds), lower


def _unary(name: str) -> Callable[..., Any]:
    return lambda value: elementwise(lambda builder, x: call_llvm(builder, name, x), value)


def _extreme(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.fcmp_ordered(sign, left, right), left, right)

    return lambda left, right: elementwise(emit, left, right)


implements(lanes.sqrt)(_unary("sqrt"))
implements(lanes.floor)(_unary("floor"))
implements(lanes.absolute)(_unary("fabs"))
implements(lanes.minimum)(_extreme("<"))
implements(lanes.maximum)(_extreme(">"))


@implements(lanes.fma)
def _fma(left: Any, right: Any, addend: Any) -> Any:
    return elementwise(lambda builder, *x: call_llvm(builder, FUSED, *x), left, right, addend)


@implements(lanes.where)
def _where(mask: Any, chosen: Any, otherwise: Any) -> Any:
    result = _widest(mask, chosen, otherwise)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        branches = _operands(context, builder, values[1:], signature.args[1:], result)
        return builder.select(values[0], *branches)

    return result(mask, chosen, otherwise), lower


@implements(lanes.any_lane)
def _any_lane(mask: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        if mask != MASKS:
            return values[0]
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), lower


@implements(lanes.lane)
def _lane(value: Any, position: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.extract_element(*values) if value == LANES else values[0]

    return types.float64(value, types.intp), lower


@implements(lanes.largest_lane)
def _largest_lane(value: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        if value != LANES:
            return values[0]
        largest = ir.DoubleType()(float("-inf"))
        for position in range(WIDTH):
            item = builder.extract_element(values[0], ir.IntType(32)(position))
            largest = builder.select(builder.fcmp_ordered(">", item, largest), item, largest)
        return largest

    return types.float64(value), lower


@implements(lanes.lane_total)
def _lane_total(value: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        total = values[0]
        for apart in (4, 2, 1):
            partners = [position ^ apart for position in range(WIDTH)]
            total = builder.fadd(total, shuffle(builder, total, total, partners))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(LANES), lower


@implements(lanes.picked)
def _picked(value: Any, numbers: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        function = _declared_pick(builder.module)
        for attribute in ("readnone", "nounwind"):
            function.attributes.add(attribute)
        return builder.call(function, values)

    return LANES(LANES, LANES), lower


def _declared_pick(module: Any) -> Any:
    return cgutils.get_or_insert_function(module, ir.FunctionType(VECTOR, [VECTOR, VECTOR]), PICK)


def pick_definition() -> str:
    """LLVM makes this one instruction where the CPU has that, unless its optimiser splits it."""
    function = _declared_pick(ir.Module())
    function.attributes.add("alwaysinline")
    function.linkage = "linkonce_odr"
    builder, (values, numbers) = ir.IRBuilder(function.append_basic_block()), function.args
    # Adding 2⁵² leaves a small whole number in the low bits.
    low_bits = builder.fadd(numbers, ir.Constant(VECTOR, [2.0**52] * WIDTH))
    words = ir.VectorType(ir.IntType(64), WIDTH)
    mask = ir.Constant(words, [WIDTH - 1] * WIDTH)
    sources = builder.and_(builder.bitcast(low_bits, words), mask)
    result = ir.Constant(VECTOR, ir.Undefined)
    for position in map(ir.IntType(32), range(WIDTH)):
        item = builder.extract_element(values, builder.extract_element(sources, position))
        result = builder.insert_element(result, item, position)
    builder.ret(result)
    return str(function)
