"""Least squares with AR(1) noise, which is close enough to every class to find the terms."""

from typing import NamedTuple

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.search.terms import Means, next_mean
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import dot, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, where
from fastur.kernels.runtime.span import Span

NEAR_ONE, NEAR_ONE_SPANS = CONSTANTS.near_one, 40.0
_MARGIN_OF_BEND = CONSTANTS.margin_of_bend
_ROUNDING = 1e-12


class Filter(NamedTuple):
    """Takes (1 - φL) of a column, and then removes its mean and, if `sloped` is 1, its line."""

    phi: Real
    sloped: Real


@inline
def _per_spread(rows: int) -> float:
    """1 / Σ (t - mean t)²"""
    return 12 / (rows * (rows * float(rows) - 1))


class Line(NamedTuple):
    """What a Filter removes from a column after taking (1 - φL) of it."""

    start: Real
    slope: Real
    squares: Real  # its part of the column's


class Column(NamedTuple):
    """What is known of a shape's column, while its line is still in it."""

    line: Line
    squares: Real  # without the line; 0 if only rounding error is left
    with_residuals: Real


@inline
def _line_of(total: Real, total_of_totals: Real, rows: int, by: Filter) -> Line:
    """From the sum of a column, and that of its running sums."""
    mean, with_time = total * (1 / rows), fma(total, (rows + 1) / 2, -total_of_totals)
    slope = with_time * by.sloped * _per_spread(rows)
    return Line(fma(slope, (1 - rows) / 2, mean), slope, fma(mean, total, slope * with_time))


@inline
def take_line(line: Line, scale: Real, x: Span) -> None:
    """Subtract it, and multiply by the scale."""
    height, slope = -line.start * scale, line.slope * scale
    for t in range(len(x)):
        x[t] = fma(x[t], scale, height)
        height -= slope


@jit
def filtered(x: Span, by: Filter, out: Span) -> Span:
    """One row shorter."""
    rows = len(x) - 1
    total = totals = x.zero
    for t in range(rows):
        out[t] = fma(x[t], -by.phi, x[t + 1])
        total += out[t]
        totals += total
    take_line(_line_of(total, totals, rows, by), x.zero + 1.0, out[:rows])
    return out[:rows]


@jit
def fill_column(means: Means, by: Filter, residuals: Span, out: Span) -> Column:
    """(1 - φL) of a shape's means."""
    total = totals = squares = with_residuals = out.zero
    for t in range(len(residuals)):
        means = next_mean(means)
        value = out[t] = fma(means.before, -by.phi, means.now)
        total += value
        totals += total
        squares = fma(value, value, squares)
        with_residuals = fma(value, residuals[t], with_residuals)
    line = _line_of(total, totals, len(residuals), by)
    left = squares - line.squares
    return Column(line, where(left > _ROUNDING * squares + 1e-150, left, 0.0), with_residuals)


@inline
def subtract(unit: Span, share: Real, x: Span) -> None:
    for t in range(len(x)):
        x[t] = fma(unit[t], -share, x[t])


@inline
def remove(unit: Span, x: Span) -> Real:
    """Take a column of length 1 out of x. Gives its coefficient."""
    share = dot(x, unit)
    subtract(unit, share, x)
    return share


@jit
def refit(residuals: Span, by: Filter) -> tuple[Real, Real, Real]:
    """Their sum of squares, and then the best φ for them, and its own. One near 1 becomes 1."""
    rows, first = len(residuals) - 1, residuals[0]
    level = first
    total = totals = xx = xe = ee = residuals.zero
    for t in range(1, len(residuals)):
        total += level
        totals += total
        xx = fma(level, level, xx)
        xe = fma(level, residuals[t], xe)
        ee = fma(residuals[t], residuals[t], ee)
        level = fma(level, by.phi, residuals[t])
    squares = fma(first, first, ee)
    # The residuals have no line, so the first alone gives that of the others.
    of_x, of_e = _line_of(total, totals, rows, by), _line_of(-first, -first * (rows + 1), rows, by)
    xx -= of_x.squares
    xe -= fma(of_e.start - of_e.slope, total, of_e.slope * fma(total, rows + 1, -totals))
    ee -= of_e.squares
    phi = where(xx > 0.0, maximum(by.phi + xe / xx, -1.0), 0.0)
    phi = where(phi > 1 - min(NEAR_ONE, NEAR_ONE_SPANS / rows), 1.0, phi)
    return squares, phi, ee - (phi - by.phi) * (2.0 * xe - (phi - by.phi) * xx)


@inline
def _filtered_break(by: Filter, is_slope: bool) -> tuple[Real, Real, Real]:
    """It is an impulse, a step and a ramp, whose products with anything are sums from the end."""
    zero = by.phi * 0.0
    return (zero, zero + 1.0, 1.0 - by.phi) if is_slope else (by.phi, 1.0 - by.phi, zero)


@inline
def _margin(rows: int, is_slope: bool) -> int:
    return max(HEAD + 1, int((rows + 1) * _MARGIN_OF_BEND) if is_slope else 0)


@jit
def fill_precisions(by: Filter, is_slope: bool, fewest_after: int, out: Span) -> None:
    """For a break in each row, 1 / the squares of its column; 0 where it is too near the end."""
    rows, (impulse, step, ramp) = len(out), _filtered_break(by, is_slope)
    margin, per_spread = _margin(rows, is_slope), by.sloped * _per_spread(rows)
    last = rows - (margin if is_slope else fewest_after)
    w0 = w1 = w2 = t0 = t1 = 0.0
    for t in range(rows - 1, margin - 2, -1):
        time = t - (rows - 1) / 2
        w2, w1, w0, t1, t0 = w2 + (w1 + w1 + w0), w1 + w0, w0 + 1.0, t1 + t0, t0 + time
        with_mean = fma(step, w0, fma(ramp, w1, impulse))
        with_time = fma(impulse, time, fma(step, t0, ramp * t1))
        length = fma(step, with_mean, fma(ramp, fma(ramp, w2, w1), impulse))
        length -= fma(square(with_mean), 1 / rows, square(with_time) * per_spread)
        out[t] = (1.0 if t <= last else 0.0) / length


@inline
def best_break(residuals: Span, by: Filter, is_slope: bool, precisions: Span) -> tuple[Real, Real]:
    """The block where a break takes most from the sum of squares, and what it takes."""
    rows, (impulse, step, ramp) = len(residuals), _filtered_break(by, is_slope)
    r0 = r1 = best = chosen = residuals.zero
    block = residuals.zero + rows
    for t in range(rows - 1, _margin(rows, is_slope) - 2, -1):
        r1, r0 = r1 + r0, r0 + residuals[t]
        product = fma(ramp, r1, r0) if is_slope else fma(impulse, residuals[t], step * r0)
        gain = square(product) * precisions[t]
        chosen = where(gain > best, block, chosen)
        best = maximum(gain, best)
        block -= 1.0
    return chosen, best
