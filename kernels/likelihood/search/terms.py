"""The terms that compete with a trend: shifts, bends, a shock that fades, and waves.

All follow one recurrence, so that eight series can each have a term of another kind.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, maximum, minimum, where
from fastur.kernels.runtime.span import Span

MOST_TERMS = 6
MOST_HARMONICS = 3
WAVE = SHOCK + 1  # the kind of a wave's first harmonic; the others follow
TERM_CELLS = 7
_TINY = 1e-100  # keeps a fading shape from the subnormal numbers, which are slow


class Term(NamedTuple):
    """Its shape is 0 before `date`, then `first`, `second`, and sₜ = a sₜ₋₁ - b sₜ₋₂."""

    kind: Real
    date: Real
    first: Real
    second: Real
    a: Real
    b: Real


@inline
def shift(date: Real) -> Term:
    zero = date * 0.0
    return Term(zero + LEVEL_BREAK, date, zero + 1.0, zero + 1.0, zero + 1.0, zero)


@inline
def bend(date: Real, n: int) -> Term:
    """A ramp that would rise by 1 over the whole sample."""
    zero = date * 0.0
    return Term(zero + SLOPE_BREAK, date, zero + 1 / n, zero + 2 / n, zero + 2.0, zero + 1.0)


@inline
def shock(date: Real, decay: Real) -> Term:
    zero = date * 0.0
    return Term(zero + SHOCK, date, zero + 1.0, decay, decay, zero)


@inline
def wave(length: float, harmonic: int, cosine: Real, sine: Real) -> Term:
    zero, angle = cosine * 0.0, 2 * math.pi * (harmonic + 1) / length
    second = cosine * math.cos(angle) + sine * math.sin(angle)
    return Term(
        zero + (WAVE + harmonic), zero, cosine, second, zero + 2 * math.cos(angle), zero + 1.0
    )


@jit
def either(first: Mask, x: Term, y: Term) -> Term:
    return Term(
        where(first, x[0], y[0]),
        where(first, x[1], y[1]),
        where(first, x[2], y[2]),
        where(first, x[3], y[3]),
        where(first, x[4], y[4]),
        where(first, x[5], y[5]),
    )


@inline
def store(cells: Span, number: int, term: Term, size: Real) -> None:
    own = cells[number * TERM_CELLS :]
    own[0], own[1], own[2], own[3], own[4], own[5] = term
    own[6] = size


@inline
def term_at(cells: Span, number: int) -> Term:
    own = cells[number * TERM_CELLS :]
    return Term(own[0], own[1], own[2], own[3], own[4], own[5])


@inline
def size_at(cells: Span, number: int) -> Real:
    return cells[number * TERM_CELLS + 6]


@inline
def search_block(n: int, most_blocks: int) -> int:
    return (n - 1) // (most_blocks // 2) + 1


@inline
def slow_harmonics(wave: float, block: int) -> int:
    """Those whose turn takes at least four blocks."""
    return min(MOST_HARMONICS, int(wave / (4 * block)))


@jit
def fill_shape(term: Term, points: int, block: int, out: Span) -> Span:
    """Its `block_means` in a series of this many points."""
    start, out = points % block, out[: points // block]
    rise, is_line = term.second - term.first, term.kind <= SLOPE_BREAK
    for i in range(len(out)):  # a shift or a bend is a line from its date on
        since = start + (i + 1) * block - term.date
        inside = minimum(maximum(since, 0.0), block)
        middle = fma(inside, -0.5, since - 0.5)
        out[i] = fma(rise, middle, term.first) * (inside * (1 / block))
    now = before = out.zero
    for i in range(-1, len(out) if any_lane(term.kind > SLOPE_BREAK) else -1):
        whole = out.zero
        for t in range(max(start + i * block, 0), start + (i + 1) * block):
            later = fma(term.a, now, fma(-term.b, before, _TINY))
            later = where(term.date + 1.0 == t, term.second, where(term.date < t, later, 0.0))
            before, now = now, where(term.date == t, term.first, later)
            whole += now
        if i >= 0:
            out[i] = where(is_line, out[i], whole * (1 / block))
    return out


@jit
def block_means(y: Span, block: int, out: Span) -> Span:
    """A first block that is not full is left out. `out` may be `y`."""
    y = y[len(y) % block :]
    for i in range(len(y) // block):
        whole = y.zero
        for t in range(i * block, (i + 1) * block):
            whole += y[t]
        out[i] = whole * (1 / block)
    return out[: len(y) // block]
