"""The terms that compete with a trend: shifts, bends, a shock that fades, and waves.

All follow one recurrence, so that eight series can each have a term of another kind.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.numerics.sums import shifted
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, floor, fma, where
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


class Means(NamedTuple):
    """A shape's block means, as they are produced one after another.

    From the fourth block that the shape reaches, they follow a recurrence of the same kind.
    """

    now: Real
    before: Real
    since: Real  # the number of the block that comes next, counted from the shape's first
    a: Real
    b: Real
    pushes: tuple[Real, Real, Real]  # what the first three add to that recurrence


@inline
def next_mean(means: Means) -> Means:
    now, before, since, a, b, pushes = means
    push = where(since == 1.0, pushes[1], where(since == 2.0, pushes[2], _TINY))
    later = fma(a, now, fma(-b, before, where(since == 0.0, pushes[0], push)))
    return Means(later, now, since + 1.0, a, b, pushes)


@jit
def first_mean(term: Term, points: int, block: int) -> Means:
    """In a series of this many points, whose blocks are those of `block_means`."""
    zero = term.date * 0.0
    first_block = floor((term.date - points % block + 0.5) / block)
    place = term.date - points % block - first_block * block
    now, later = term.first * (1 / block), term.second * (1 / block)
    first = second = third = zero
    for _ in range(3 * block):
        first += where(place < block, now, 0.0)
        second += where((place >= block) & (place < 2 * block), now, 0.0)
        third += where((place >= 2 * block) & (place < 3 * block), now, 0.0)
        now, later = later, fma(term.a, later, fma(-term.b, now, _TINY))
        place += 1.0
    # The roots of the blocks' recurrence are those of the points', to the power of the block.
    a, a_before, b = term.a, zero + 2.0, term.b
    for _ in range(block - 1):
        a, a_before = fma(term.a, a, fma(-term.b, a_before, _TINY)), a
        b *= term.b
    pushes = first, fma(-a, first, second), fma(b, first, fma(-a, second, third))
    left_out = next_mean(Means(zero, zero, -1.0 - first_block, a, b, pushes))
    return next_mean(left_out)


@jit
def fill_shape(term: Term, points: int, out: Span) -> Span:
    means = first_mean(term, points, 1)
    for t in range(points):
        out[t] = means.now
        means = next_mean(means)
    return out[:points]


@jit
def block_means(y: Span, block: int, out: Span) -> Span:
    """A first block that is not full is left out. `out` may be `y`."""
    if block == 1:
        return shifted(y, 0.0, out)
    y = y[len(y) % block :]
    for i in range(len(y) // block):
        whole = y.zero
        for t in range(i * block, (i + 1) * block):
            whole += y[t]
        out[i] = whole * (1 / block)
    return out[: len(y) // block]
