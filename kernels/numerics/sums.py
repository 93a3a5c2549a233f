"""Reductions over a span.

Each keeps several running sums, because one would leave the CPU waiting for the previous
addition. The order of operations is fixed here, not by the compiler.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma
from fastur.kernels.runtime.span import Span

Pair: TypeAlias = tuple[Real, Real]
Total = TypeVar("Total")


@inline
def square(value: Real) -> Real:
    return value * value


@inline
def add_square(value: Real, running: Real) -> Real:
    return fma(value, value, running)


@inline
def _zero(x: Span) -> Real:
    return x.zero


@inline
def _two_zeros(x: Span) -> Pair:
    return x.zero, x.zero


@inline
def _plus_pair(x: Pair, y: Pair) -> Pair:
    return x[0] + y[0], x[1] + y[1]


def _reduction(
    add_term: Callable[[Span, Span, int, Total], Total],
    zero: Callable[[Span], Any] = _zero,
    plus: Callable[[Total, Total], Total] = operator.add,
) -> Callable[[Span, Span], Total]:
    """A function that sums a term over the length of its first argument."""

    def reduce(x: Span, y: Span) -> Total:
        a = b = c = d = e = f = g = h = rest = zero(x)
        whole = len(x) & -8
        for t in range(0, whole, 8):
            a, b = add_term(x, y, t, a), add_term(x, y, t + 1, b)
            c, d = add_term(x, y, t + 2, c), add_term(x, y, t + 3, d)
            e, f = add_term(x, y, t + 4, e), add_term(x, y, t + 5, f)
            g, h = add_term(x, y, t + 6, g), add_term(x, y, t + 7, h)
        for t in range(whole, len(x)):
            rest = add_term(x, y, t, rest)
        return plus(plus(plus(plus(a, b), plus(c, d)), plus(plus(e, f), plus(g, h))), rest)

    reduce.__qualname__ = f"sum_of{add_term.__name__}"
    return inline(reduce)


@inline
def _value(x: Span, _: Span, t: int, running: Real) -> Real:
    return running + x[t]


@inline
def _product(x: Span, y: Span, t: int, running: Real) -> Real:
    return fma(x[t], y[t], running)


@inline
def _squared_gap(x: Span, y: Span, t: int, running: Real) -> Real:
    return add_square(x[t] - y[t], running)


@inline
def _square(x: Span, _: Span, t: int, running: Real) -> Real:
    return add_square(x[t], running)


@inline
def _squared_step(_: Span, y: Span, t: int, running: Real) -> Real:
    return add_square(y[t + 1] - y[t], running)


_values, _squares, _squared_steps = map(_reduction, (_value, _square, _squared_step))
dot = _reduction(_product)
squared_distance = _reduction(_squared_gap)


@inline
def total(x: Span) -> Real:
    return _values(x, x)


@inline
def sum_of_squares(x: Span) -> Real:
    return _squares(x, x)


@inline
def sum_of_squared_steps(x: Span) -> Real:
    return _squared_steps(x[1:], x)


@inline
def _product_one_apart(x: Span, y: Span, t: int, running: Pair) -> Pair:
    return fma(x[t], y[t + 1], running[0]), fma(x[t], y[t], running[1])


_dots_one_apart = _reduction(_product_one_apart, _two_zeros, _plus_pair)


@jit
def lagged_products(x: Span, y: Span, first: int, out: Span) -> Span:
    """out[lag] = Σ x[t] y[t - lag] over t ≥ first, where no lag exceeds `first`.

    A dot product waits on its two loads a step. Eight lags at a time share one.
    """
    whole = len(out) & -8
    for lag in range(0, whole, 8):
        past = y[first - lag - 7 :]
        a = b = c = d = e = f = g = h = x.zero
        x7, x6, x5, x4, x3, x2, x1 = past[0], past[1], past[2], past[3], past[4], past[5], past[6]
        for t in range(len(x) - first):
            now, x0 = x[first + t], past[t + 7]
            a, b, c, d = fma(now, x0, a), fma(now, x1, b), fma(now, x2, c), fma(now, x3, d)
            e, f, g, h = fma(now, x4, e), fma(now, x5, f), fma(now, x6, g), fma(now, x7, h)
            x1, x2, x3, x4, x5, x6, x7 = x0, x1, x2, x3, x4, x5, x6
        out[lag], out[lag + 1], out[lag + 2], out[lag + 3] = a, b, c, d
        out[lag + 4], out[lag + 5], out[lag + 6], out[lag + 7] = e, f, g, h
    for lag in range(len(out) - 2, whole - 1, -2):
        out[lag], out[lag + 1] = _dots_one_apart(x[first:], y[first - lag - 1 :])
    if len(out) % 2:
        out[whole] = dot(x[first:], y[first - whole :])
    return out


@inline
def partial_sums(x: Span, out: Span) -> Span:
    """out[t] = x[0] + ... + x[t]. `out` may be `x`."""
    running, whole = x.zero, len(x) & -4
    for t in range(0, whole, 4):
        first, third = x[t], x[t + 2]
        early, late = first + x[t + 1], third + x[t + 3]
        middle = running + early
        out[t], out[t + 1], out[t + 2] = running + first, middle, middle + third
        running = out[t + 3] = middle + late
    for t in range(whole, len(x)):
        running = out[t] = running + x[t]
    return out[: len(x)]


@inline
def shifted(x: Span, amount: Real, out: Span) -> Span:
    """out = x + amount. `out` may be `x`."""
    for t in range(len(x)):
        out[t] = x[t] + amount
    return out[: len(x)]


@inline
def fill(out: Span, value: float) -> None:
    for t in range(len(out)):
        out[t] = value


@inline
def fold(x: Span, sums: Span) -> Span:
    """The sum of each season. There is at least one cycle."""
    period = len(sums)
    for season in range(period):
        sums[season] = x[season]
    rest = x[period:]
    while len(rest) >= 3 * period:  # storing is slower than loading
        for season in range(period):
            sums[season] += rest[season] + rest[period + season] + rest[2 * period + season]
        rest = rest[3 * period :]
    for start in range(0, len(rest), period):
        for season in range(min(period, len(rest) - start)):
            sums[season] += rest[start + season]
    return sums
