"""Least squares with AR(1) noise, which is close enough to every class to find the terms."""

from typing import NamedTuple

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import dot, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, where
from fastur.kernels.runtime.span import Span

NEAR_ONE, NEAR_ONE_SPANS = CONSTANTS.near_one, 40.0
_MARGIN_OF_BEND = CONSTANTS.margin_of_bend


class Filter(NamedTuple):
    """Takes (1 - φL) of a column, and then removes its mean and, if `sloped` is 1, its line."""

    phi: Real
    sloped: Real


@inline
def _per_spread(rows: int) -> float:
    """1 / Σ (t - mean t)²"""
    return 12 / (rows * (rows * float(rows) - 1))


@jit
def filtered(x: Span, by: Filter, out: Span) -> Span:
    """One row shorter. `out` may be `x`."""
    rows, mean, slope = len(x) - 1, x.zero, x.zero
    centre = (rows - 1) / 2
    for t in range(rows):
        out[t] = fma(x[t], -by.phi, x[t + 1])
        mean, slope = mean + out[t], fma(out[t], t - centre, slope)
    mean, slope = mean * (1 / rows), slope * by.sloped * _per_spread(rows)
    for t in range(rows):
        out[t] = fma(slope, centre - t, out[t] - mean)
    return out[:rows]


@jit
def remove(unit: Span, x: Span) -> Real:
    """Take a column of length 1 out of x. Gives its coefficient."""
    share = dot(x, unit)
    for t in range(len(x)):
        x[t] = fma(unit[t], -share, x[t])
    return share


@jit
def refit(residuals: Span, by: Filter) -> tuple[Real, Real]:
    """The best φ for the residuals of another, and its sum of squares. One near 1 becomes 1."""
    rows, level = len(residuals) - 1, residuals[0]
    x = d = xt = dt = xx = xd = dd = residuals.zero
    for t in range(rows):
        change, time = fma(level, by.phi - 1.0, residuals[t + 1]), t - (rows - 1) / 2
        x, d, xt, dt = x + level, d + change, fma(level, time, xt), fma(change, time, dt)
        xx, xd, dd = fma(level, level, xx), fma(level, change, xd), fma(change, change, dd)
        level += change
    per_spread = by.sloped * _per_spread(rows)
    xx -= x * x / rows + xt * xt * per_spread
    xd -= x * d / rows + xt * dt * per_spread
    dd -= d * d / rows + dt * dt * per_spread
    pi = where(xx > 0.0, maximum(xd / xx, -2.0), -1.0)
    pi = where(pi > -min(NEAR_ONE, NEAR_ONE_SPANS / rows), 0.0, pi)
    return 1.0 + pi, dd - pi * (2.0 * xd - pi * xx)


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


@jit
def best_break(
    residuals: Span, by: Filter, is_slope: bool, precisions: Span, dates: Span
) -> tuple[Real, Real]:
    """The date of the break that takes most from the sum of squares, and what it takes."""
    rows, (impulse, step, ramp) = len(residuals), _filtered_break(by, is_slope)
    r0 = r1 = best = date = residuals.zero
    for t in range(rows - 1, _margin(rows, is_slope) - 2, -1):
        r1, r0 = r1 + r0, r0 + residuals[t]
        gain = square(fma(impulse, residuals[t], fma(step, r0, ramp * r1))) * precisions[t]
        best, date = maximum(gain, best), where(gain > best, dates[t + 1], date)
    return date, best
