"""Reductions over a span.

Each keeps several running sums, because one would leave the CPU waiting for the previous
addition. The order of operations is fixed here, not by the compiler.
"""

from fastur.kernels.compiler import inline, jit
from fastur.kernels.lanes import Real, fma
from fastur.kernels.span import Span


@inline
def square(value: Real) -> Real:
    return value * value


@jit
def total(x: Span) -> Real:
    a = b = c = d = x.zero
    whole = len(x) & -4
    for t in range(0, whole, 4):
        a, b, c, d = a + x[t], b + x[t + 1], c + x[t + 2], d + x[t + 3]
    for t in range(whole, len(x)):
        a += x[t]
    return (a + b) + (c + d)


@jit
def dot(x: Span, y: Span) -> Real:
    """Σ x[t] y[t] over the length of x."""
    a = b = c = d = x.zero
    whole = len(x) & -4
    for t in range(0, whole, 4):
        a = fma(x[t], y[t], a)
        b = fma(x[t + 1], y[t + 1], b)
        c = fma(x[t + 2], y[t + 2], c)
        d = fma(x[t + 3], y[t + 3], d)
    for t in range(whole, len(x)):
        a = fma(x[t], y[t], a)
    return (a + b) + (c + d)


@inline
def _add_square(value: Real, running: Real) -> Real:
    return fma(value, value, running)


@jit
def squared_distance(x: Span, y: Span) -> Real:
    """Σ (x[t] - y[t])² over the length of x."""
    a = b = c = d = x.zero
    whole = len(x) & -4
    for t in range(0, whole, 4):
        a = _add_square(x[t] - y[t], a)
        b = _add_square(x[t + 1] - y[t + 1], b)
        c = _add_square(x[t + 2] - y[t + 2], c)
        d = _add_square(x[t + 3] - y[t + 3], d)
    for t in range(whole, len(x)):
        a = _add_square(x[t] - y[t], a)
    return (a + b) + (c + d)


@jit
def partial_sums(x: Span, out: Span) -> Span:
    """out[t] = x[0] + ... + x[t]. `out` may be `x`."""
    running = x.zero
    for t in range(0, len(x) - 1, 2):
        first, second = x[t], x[t + 1]
        out[t] = running + first
        running += first + second
        out[t + 1] = running
    if len(x) % 2:
        out[len(x) - 1] = running + x[len(x) - 1]
    return out[: len(x)]


@jit
def shifted(x: Span, amount: Real, out: Span) -> Span:
    """out = x + amount. `out` may be `x`."""
    for t in range(len(x)):
        out[t] = x[t] + amount
    return out[: len(x)]


@jit
def fill(out: Span, value: float) -> None:
    for t in range(len(out)):
        out[t] = value
