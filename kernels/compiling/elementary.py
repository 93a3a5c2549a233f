"""The machine code of `exp` and `log`. The C library's take one number at a time."""

import decimal
import math
import sys
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from fastur.kernels.compiling.lanes import FUSED, VECTOR, call_llvm, elementwise
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.runtime import lanes
from fastur.kernels.runtime.lanes import WIDTH

_LOG_2_HEAD = round(math.log(2) * 2**32) / 2**32  # short enough to multiply exactly
_LOG_2_REST = float(decimal.Decimal(2).ln(decimal.Context(40)) - decimal.Decimal(_LOG_2_HEAD))
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
_ROUNDER = 1.5 * 2**_FRACTION_BITS  # adding it rounds a number into the low bits


class _Emitter:
    """Arithmetic on values of one type: a float, or lanes."""

    def __init__(self, builder: Any, kind: Any) -> None:
        self.builder = builder
        self.kind = kind
        self.words = ir.VectorType(ir.IntType(64), WIDTH) if kind == VECTOR else ir.IntType(64)

    def real(self, value: float) -> Any:
        return ir.Constant(self.kind, [value] * WIDTH if self.kind == VECTOR else value)

    def word(self, value: int) -> Any:
        return ir.Constant(self.words, [value] * WIDTH if self.kind == VECTOR else value)

    def bits(self, value: Any) -> Any:
        return self.builder.bitcast(value, self.words)

    def fma(self, left: Any, right: Any, addend: Any) -> Any:
        return call_llvm(self.builder, FUSED, left, right, addend)

    def polynomial(self, x: Any, coefficients: Sequence[float]) -> Any:
        """The constant term comes first."""
        total = self.real(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            total = self.fma(total, x, self.real(coefficient))
        return total


def _exp(builder: Any, x: Any) -> Any:
    """eˣ to two units in the last place, for |x| ≤ 708, from x = k log 2 + r."""
    emit = _Emitter(builder, x.type)
    rounded = emit.fma(x, emit.real(1 / math.log(2)), emit.real(_ROUNDER))
    k = builder.fsub(rounded, emit.real(_ROUNDER))
    r = emit.fma(k, emit.real(-_LOG_2_REST), emit.fma(k, emit.real(-_LOG_2_HEAD), x))
    series = emit.polynomial(r, [1 / math.factorial(power) for power in range(14)])
    exponent = builder.add(emit.bits(rounded), emit.word(_EXPONENT_BIAS))
    power_of_two = builder.bitcast(builder.shl(exponent, emit.word(_FRACTION_BITS)), x.type)
    return builder.fmul(series, power_of_two)


def _split(emit: _Emitter, x: Any) -> tuple[Any, Any]:
    """k and m, where x = 2ᵏ m, and m is between √½ and √2."""
    builder, places = emit.builder, emit.word(_FRACTION_BITS)
    is_subnormal = builder.fcmp_ordered("<", x, emit.real(sys.float_info.min))
    bits = emit.bits(builder.select(is_subnormal, builder.fmul(x, emit.real(2.0**64)), x))
    k = builder.ashr(builder.sub(bits, emit.bits(emit.real(math.sqrt(0.5)))), places)
    m = builder.bitcast(builder.sub(bits, builder.shl(k, places)), x.type)
    rounded = builder.bitcast(builder.add(k, emit.bits(emit.real(_ROUNDER))), x.type)
    surplus = builder.select(is_subnormal, emit.real(_ROUNDER + 64), emit.real(_ROUNDER))
    return builder.fsub(rounded, surplus), m


def _log(builder: Any, x: Any) -> Any:
    """To one unit in the last place. With f = m - 1 and s = f / (m + 1),

    log m = 2 atanh s = f - s (f - 2s²/3 - 2s⁴/5 - ...).
    """
    emit = _Emitter(builder, x.type)
    k, m = _split(emit, x)
    f = builder.fsub(m, emit.real(1.0))
    s = builder.fdiv(f, builder.fadd(m, emit.real(1.0)))
    s2 = builder.fmul(s, s)
    s4 = builder.fmul(s2, s2)
    # The even and the odd powers apart, since each term waits for the one before.
    coefficients = [2 / odd for odd in range(3, 23, 2)]
    even, odd = emit.polynomial(s4, coefficients[::2]), emit.polynomial(s4, coefficients[1::2])
    bracket = emit.fma(emit.fma(odd, s2, even), s2, builder.fneg(f))
    small = emit.fma(s, bracket, builder.fmul(k, emit.real(_LOG_2_REST)))
    result = emit.fma(k, emit.real(_LOG_2_HEAD), builder.fadd(f, small))

    result = builder.select(builder.fcmp_ordered("<", x, emit.real(math.inf)), result, x)
    is_zero = builder.fcmp_ordered("==", x, emit.real(0.0))
    otherwise = builder.select(is_zero, emit.real(-math.inf), emit.real(math.nan))
    return builder.select(builder.fcmp_ordered(">", x, emit.real(0.0)), result, otherwise)


implements(lanes.exp)(lambda value: elementwise(_exp, value))
implements(lanes.log)(lambda value: elementwise(_log, value))
