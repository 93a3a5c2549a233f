"""The likeliest date and kind of one break, in a line with AR(1) noise.

That model is close enough to every class to find the date, and the full one then weighs it.
A break's date is that of the first observation after it.
"""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    exp,
    fma,
    maximum,
    minimum,
    where,
)
from fastur.kernels.runtime.span import Span

FIRST_PHI = 0.3  # a break inflates the plain estimate, so the search starts from this
NEAR_ONE, NEAR_ONE_SPANS = 0.15, 40.0
STANDS_OUT = 1.75
LEAST_GAIN = 2.5  # in log-likelihood, beyond log n: a break with less is not worth weighing


class Line(NamedTuple):
    """Weighted least squares on time, over the rows from 1 on."""

    weights: Span
    centre: Real
    per_weight: Real  # 1 / Σ w
    per_spread: Real  # 1 / Σ w (t - centre)²


class Fit(NamedTuple):
    phi: Real
    squares: Real


class Break(NamedTuple):
    is_slope: Mask
    date: Real
    size: Real
    gain: Real  # the fall in the sum of squares
    squares: Real  # what is left of it


@inline
def margin(n: int, is_slope: bool) -> int:
    """The observations that a break leaves on each side."""
    return max(HEAD + 1, n // (10 if is_slope else 25))


@inline
def shape_at(t: int, n: int, is_slope: Mask, date: Real) -> Real:
    """A step of 1, or a ramp that would rise by 1 over the whole sample."""
    return where(date <= t, where(is_slope, (t + 1.0 - date) * (1 / (n - 1)), 1.0), 0.0)


@jit
def weighted_line(weights: Span) -> Line:
    whole = first = second = weights.zero
    middle = len(weights) / 2
    for t in range(1, len(weights)):
        whole += weights[t]
        first = fma(weights[t], t - middle, first)
        second = fma(weights[t], square(t - middle), second)
    return Line(
        weights, first / whole + middle, 1.0 / whole, 1.0 / (second - first * first / whole)
    )


@jit
def remove_line(line: Line, x: Span) -> Real:
    """From x[1:], in place. Gives the weighted sum of squares that is left."""
    mean = slope = squares = x.zero
    for t in range(1, len(x)):
        weighted = line.weights[t] * x[t]
        mean, slope = mean + weighted, fma(weighted, t - line.centre, slope)
    mean, slope = mean * line.per_weight, slope * line.per_spread
    for t in range(1, len(x)):
        x[t] = fma(slope, line.centre - t, x[t] - mean)
        squares = fma(line.weights[t] * x[t], x[t], squares)
    return squares


@jit
def fit_autoregression(line: Line, y: Span) -> Fit:
    """Of yₜ on a line and yₜ₋₁, where a φ that is near 1 for this length becomes 1."""
    x = d = xt = dt = xx = xd = dd = y.zero
    for t in range(1, len(y)):
        level, change, time = y[t - 1], y[t] - y[t - 1], t - line.centre
        wx, wd = line.weights[t] * level, line.weights[t] * change
        x, d, xt, dt = x + wx, d + wd, fma(wx, time, xt), fma(wd, time, dt)
        xx, xd, dd = fma(wx, level, xx), fma(wx, change, xd), fma(wd, change, dd)
    xx -= x * x * line.per_weight + xt * xt * line.per_spread
    xd -= x * d * line.per_weight + xt * dt * line.per_spread
    dd -= d * d * line.per_weight + dt * dt * line.per_spread
    pi = where(xx > 0.0, maximum(xd / xx, -2.0), -1.0)
    pi = where(pi > -min(NEAR_ONE, NEAR_ONE_SPANS / len(y)), 0.0, pi)
    return Fit(1.0 + pi, dd - pi * (2.0 * xd - pi * xx))


@jit
def scan(line: Line, r: Span, squares: Real, phi: Real, is_slope: bool, gains: Span) -> Break:
    """The best date for residuals r of (1 - φL) y. `gains` gets each date's.

    The filter turns a break into an impulse, a step and a ramp, whose products with anything are
    running sums from the end.
    """
    n, zero = len(r), r.zero
    impulse, step, ramp = (zero, zero + 1.0, 1.0 - phi) if is_slope else (phi, 1.0 - phi, zero)
    w0 = w1 = w2 = r0 = r1 = t0 = t1 = best = size = date = zero
    for t in range(n - 1, margin(n, is_slope) - 1, -1):
        w = line.weights[t]
        wr, wt = w * r[t], w * (t - line.centre)
        w2, w1, w0 = w2 + (w1 + w1 + w0), w1 + w0, w0 + w
        r1, r0, t1, t0 = r1 + r0, r0 + wr, t1 + t0, t0 + wt
        with_residuals = fma(impulse, wr, fma(step, r0, ramp * r1))
        with_mean = fma(impulse, w, fma(step, w0, ramp * w1))
        with_time = fma(impulse, wt, fma(step, t0, ramp * t1))
        length = fma(step, with_mean, fma(impulse, w, ramp * fma(ramp, w2, w1)))
        length -= fma(square(with_mean), line.per_weight, square(with_time) * line.per_spread)
        estimate = with_residuals / length
        gains[t] = estimate * with_residuals
        if t <= n - margin(n, is_slope):
            better = gains[t] > best
            best, date = where(better, gains[t], best), where(better, t, date)
            size = where(better, estimate, size)
    size *= n - 1.0 if is_slope else 1.0
    return Break((zero > 0.0) | is_slope, date, size, best, squares - best)


@jit
def subtract_break(y: Span, found: Break, out: Span) -> Span:
    for t in range(len(y)):
        out[t] = fma(shape_at(t, len(y), found.is_slope, found.date), -found.size, y[t])
    return out[: len(y)]


@jit
def _search(line: Line, y: Span, phi: Real, is_slope: bool, r: Span, gains: Span) -> Break:
    for t in range(1, len(y)):
        r[t] = fma(y[t - 1], -phi, y[t])
    return scan(line, r, remove_line(line, r), phi, is_slope, gains)


@jit
def _best_of_kind(line: Line, y: Span, is_slope: bool, r: Span, gains: Span) -> Break:
    rough = _search(line, y, y.zero + FIRST_PHI, is_slope, r, gains)
    phi = fit_autoregression(line, subtract_break(y, rough, r)).phi
    return _search(line, y, phi, is_slope, r, gains)


@inline
def either(first: Mask, a: Break, b: Break) -> Break:
    is_slope = where(first, where(a.is_slope, 1.0, 0.0), where(b.is_slope, 1.0, 0.0)) > 0.0
    date, size = where(first, a.date, b.date), where(first, a.size, b.size)
    return Break(
        is_slope, date, size, where(first, a.gain, b.gain), where(first, a.squares, b.squares)
    )


@jit
def _share_of_dates(gains: Span, edge: int, best: Real, rate: Real) -> Real:
    """The mean over all dates of their likelihood, relative to the best."""
    whole, inside = gains.zero, gains[edge : len(gains) - edge + 1]
    for t in range(len(inside)):
        whole += exp(maximum((inside[t] - best) * rate, -50.0))
    return whole / len(inside)


@jit
def likeliest_break(line: Line, y: Span, work: Span) -> tuple[Break, Real]:
    """And the share of all dates that fit as well, or 0 if it is not worth weighing. Needs 3n."""
    n = len(y)
    r, of_level, of_slope = work[:n], work[n:][:n], work[2 * n :][:n]
    level = _best_of_kind(line, y, False, r, of_level)
    slope = _best_of_kind(line, y, True, r, of_slope)
    found = either(slope.squares < level.squares, slope, level)
    least_ratio = math.exp(2 * (math.log(n) + LEAST_GAIN) / (n - 1))
    worthy = (fit_autoregression(line, y).squares > least_ratio * found.squares) & (
        found.gain > 0.0
    )
    dates = y.zero
    if any_lane(worthy):
        rate = (n - 1) / 2 / maximum(found.squares, 1e-14 * found.gain)
        of_levels = _share_of_dates(of_level, margin(n, False), level.gain, rate)
        dates = where(
            found.is_slope, _share_of_dates(of_slope, margin(n, True), slope.gain, rate), of_levels
        )
    return found, where(worthy, dates, 0.0)


@jit
def one_step_stands_out(y: Span, scales: Span) -> Mask:
    """If not, a walk's largest step is one of its heavy-tailed shocks, and no break."""
    largest = second = y.zero
    for t in range(1, len(y)):
        step = absolute(y[t] - y[t - 1]) * scales[t]
        largest, second = maximum(step, largest), maximum(minimum(step, largest), second)
    return largest > STANDS_OUT * second
