"""The evidence for each trend under one noise, from the cross-products.

The series is level + rise · u/2 - bow · u² + size · (the break's shape) + noise. With the level
and the scale integrated out, a model with k of the three other terms has the evidence

    weight · Q^(-(n-1)/2) · |Σ|^(-1/2) · |XᵀX|^(-1/2) · (2π)^(k/2) · Π g(estimate),

where Q is the whitened residual sum of squares, and g is a term's prior, widened by the
estimate's standard error. Here it is kept as Q and a factor.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.noises import (
    DEVIATION,
    DIFFERENCES,
    IN_DIFFERENCES,
    MEMORY,
    START_PRECISION,
    TABLE,
    WEIGHT,
    WHITENER,
)
from fastur.kernels.likelihood.priors import (
    DOUBLE_WALK,
    DRIFT,
    DRIFTING_WALK,
    FAINT,
    FIRST_SLOPE,
    LEADING_TERM,
    LINEAR,
    OTHER_TERM,
    PRIOR_OF_OUTCOME,
    SHIFT,
    WALK,
    share_of_weight,
)
from fastur.kernels.likelihood.products import (
    BREAK,
    DATA,
    TREND,
    Four,
    add_times,
    block_of,
    combined,
    inner,
    times,
)
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, any_lane, fma, maximum, sqrt, where
from fastur.kernels.runtime.span import Span

# The rows and columns of the normal equations.
_START, _LEVEL, _RISE, _BOW, _DATA, _SIZE, _ORDER = range(7)
EQUATION_CELLS = 2 * _ORDER * _ORDER
# What is stored for each model.
SQUARES, FACTOR, BREAK_SIZE, MODEL_CELLS = range(4)
NO_OUTCOME = -1


class Data(NamedTuple):
    """The series less a least-squares parabola, whose terms are added back to the estimates."""

    y: Span
    rise: Real
    bow: Real
    head_weight: Real  # the precision of the first observations
    is_slope: Mask  # or else the break is one of level
    break_odds: Real  # for this date; 0 where there is no break to weigh


@inline
def outcome_of(noise: int, degree: int) -> int:
    """Of that noise around a polynomial of this degree."""
    differences = TABLE[noise, DIFFERENCES]
    if differences == 0:
        return degree
    if differences == 1 and degree < 2:
        return DRIFTING_WALK if degree else WALK
    return DOUBLE_WALK if degree == 1 else NO_OUTCOME


@jit
def prior_of(noise: int, degree: int, n: int) -> float:
    outcome, memory = outcome_of(noise, degree), TABLE[noise, MEMORY]
    if outcome == NO_OUTCOME:
        return 0.0
    share = share_of_weight(n / memory, outcome) if memory else 1.0
    return float(PRIOR_OF_OUTCOME[outcome] * TABLE[noise, WEIGHT] * share)


@inline
def row_of(noise: int, at: int) -> Four:
    return TABLE[noise, at], TABLE[noise, at + 1], TABLE[noise, at + 2], TABLE[noise, at + 3]


@inline
def _whitened(noise: int, first: Real, second: Real, third: Real) -> Four:
    head = add_times(row_of(noise, WHITENER + 4), second, times(row_of(noise, WHITENER), first))
    return add_times(row_of(noise, WHITENER + 8), third, head)


@jit
def _normal_equations(data: Data, noise: int, products: Span, size: int, out: Span) -> None:
    """Their lower triangle. The break lies beyond the head, so it has no share in that."""
    c, h, y = row_of(noise, IN_DIFFERENCES), 2 / (len(data.y) - 1), data.y
    # a(L) turns each regressor into a combination of the trend's group.
    bodies = (
        (-1.0, 0.0, 0.0, 0.0),
        (0.0, c[0], 0.0, 0.0),
        (0.0, c[1] * h / 2, c[0] / 2, 0.0),
        (0.0, (c[1] - 2 * c[2]) * h * h, -2 * c[1] * h, -c[0]),
    )
    heads = (
        (0.0, 0.0, 0.0, TABLE[noise, START_PRECISION]),
        _whitened(noise, 1.0, 1.0, 1.0),
        _whitened(noise, -0.5, h / 2 - 0.5, h - 0.5),
        _whitened(noise, -1.0, -square(h - 1.0), -square(2 * h - 1.0)),
    )
    head = _whitened(noise, y[0], y[1], y[2])
    with_data = combined(block_of(products, DATA, TREND), c)
    for i in range(_DATA):
        with_trend = combined(block_of(products, TREND, TREND), bodies[i])
        for j in range(i + 1):
            body = inner(with_trend, bodies[j])
            out[i * _ORDER + j] = fma(data.head_weight, inner(heads[i], heads[j]), body)
        out[_DATA * _ORDER + i] = fma(
            data.head_weight, inner(head, heads[i]), inner(with_data, bodies[i])
        )
    body = inner(combined(block_of(products, DATA, DATA), c), c)
    out[_DATA * _ORDER + _DATA] = fma(data.head_weight, inner(head, head), body)
    if size > _SIZE:
        row, with_break = out[_SIZE * _ORDER :], combined(block_of(products, BREAK, TREND), c)
        for i in range(_DATA):
            row[i] = inner(with_break, bodies[i])
        row[_DATA] = inner(combined(block_of(products, BREAK, DATA), c), c)
        row[_SIZE] = inner(combined(block_of(products, BREAK, BREAK), c), c)


@inline
def _at(i: int, j: int) -> int:
    return max(i, j) * _ORDER + min(i, j)


@inline
def _sweep(m: Span, k: int, sign: float, first: int, size: int) -> Real:
    """Put regressor k into the regression, or with sign -1 take it out (Goodnight 1979).

    For those that are in, the data's row has the estimates and the diagonal minus their
    variances. Gives the factor by which |XᵀX| changes.
    """
    pivot = m[_at(k, k)]
    inverse = 1.0 / pivot
    for i in range(first, size):
        if i != k:
            ratio = m[_at(i, k)] * inverse
            for j in range(first, i + 1):
                if j != k:
                    m[_at(i, j)] = fma(-ratio, m[_at(j, k)], m[_at(i, j)])
    for i in range(first, size):
        m[_at(i, k)] *= inverse * sign
    m[_at(k, k)] = -inverse
    return absolute(pivot)


@jit
def _density(prior: Floats, unit: Real, m: Span, k: int, variance: Real) -> Real:
    """√(2π) g for regressor k. `unit` is its prior's, in deviations of the innovations."""
    estimate, error, total = square(m[_at(_DATA, k)]) / variance, -m[_at(k, k)], variance * 0.0
    for row in range(len(prior)):
        width = square(unit * prior[row, 0]) + error
        total += prior[row, 1] * sqrt(width) / (width + estimate)
    return total * math.sqrt(2 / math.pi)


@jit
def _visible_density(prior: Floats, unit: Real, m: Span, k: int, variance: Real) -> Real:
    """In a long series even a negligible term is significant, so its prior falls off faster."""
    size = square(m[_at(_DATA, k)]) / variance - m[_at(k, k)]
    return _density(prior, unit, m, k, variance) * square(
        square(size / fma(unit, FAINT * unit, size))
    )


@jit
def _terms_density(data: Data, noise: int, degree: int, broken: bool, m: Span) -> Real:
    """Π √(2π) g over the terms that are in."""
    n, outcome = len(data.y), outcome_of(noise, degree)
    variance, unit = m[_at(_DATA, _DATA)] / (n - 1), m.zero + TABLE[noise, DEVIATION]
    density, steps = m.zero + 1.0, unit * (n - 1)
    if outcome == DOUBLE_WALK:
        density = _density(FIRST_SLOPE, steps, m, _RISE, variance)
    elif outcome == DRIFTING_WALK:
        density = _density(DRIFT, steps, m, _RISE, variance)
    elif degree:
        density = _visible_density(LEADING_TERM, unit, m, _BOW if degree == 2 else _RISE, variance)
        if degree == 2:
            density *= _density(OTHER_TERM, unit, m, _RISE, variance)
    if not broken:
        return density
    shifted, bent = density * _visible_density(SHIFT, unit, m, _SIZE, variance), m.zero
    if any_lane(data.is_slope):
        if outcome == LINEAR:  # a bent line may begin flat
            bent = _density(OTHER_TERM, unit, m, _RISE, variance)
            bent *= _density(OTHER_TERM, unit, m, _SIZE, variance)
        elif outcome in (WALK, DRIFTING_WALK):
            bent = density * _density(DRIFT, steps, m, _SIZE, variance)
    return where(data.is_slope, bent, shifted) * data.break_odds


@inline
def _store_degrees(
    data: Data, noise: int, priors: Span, broken: bool, m: Span, volume: Real, out: Span
) -> None:
    """From the parabola down, taking out one term at a time."""
    size = _SIZE + broken
    for degree in range(2, -1, -1):
        prior, model = priors[degree], out[degree * MODEL_CELLS :]
        factor = m.zero
        if prior:
            factor = _terms_density(data, noise, degree, broken, m) * prior / sqrt(volume)
        usable = (factor > 0.0) & (m[_at(_DATA, _DATA)] > 0.0)
        model[SQUARES] = where(usable, m[_at(_DATA, _DATA)], math.inf)
        model[FACTOR] = where(usable, factor, 0.0)
        model[BREAK_SIZE] = m[_at(_SIZE, _DATA)] if broken else m.zero
        if degree == 2:
            volume *= _sweep(m, _BOW, -1.0, _RISE, size)
        elif degree == 1:
            volume *= _sweep(m, _RISE, -1.0, _RISE, size)


@jit
def weigh_noise(
    data: Data,
    noise: int,
    priors: Span,
    products: Span,
    with_break: bool,
    equations: Span,
    out: Span,
) -> None:
    """Store the models of degree 0, 1 and 2, with these `priors`, then those with the break."""
    m, size = equations, _SIZE + with_break
    _normal_equations(data, noise, products, size, m)
    volume = _sweep(m, _START, 1.0, _LEVEL, size) * _sweep(m, _LEVEL, 1.0, _RISE, size)
    volume *= _sweep(m, _RISE, 1.0, _RISE, size) * _sweep(m, _BOW, 1.0, _RISE, size)
    m[_at(_DATA, _RISE)] += data.rise
    m[_at(_DATA, _BOW)] += data.bow
    if with_break:
        broken = equations[_ORDER * _ORDER :]
        for cell in range(_RISE * _ORDER, _ORDER * _ORDER):
            broken[cell] = m[cell]
        factor = _sweep(broken, _SIZE, 1.0, _RISE, _ORDER)
        # A huge break leaves a remainder that rounding could make zero.
        least = 1e-14 * m[_at(_DATA, _DATA)]
        broken[_at(_DATA, _DATA)] = maximum(broken[_at(_DATA, _DATA)], least)
        _store_degrees(data, noise, priors, True, broken, volume * factor, out[3 * MODEL_CELLS :])
    _store_degrees(data, noise, priors, False, m, volume, out)
