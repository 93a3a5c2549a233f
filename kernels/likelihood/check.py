"""Whether the winning model describes the series, or is merely the least bad."""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.breaks import (
    Line,
    either,
    fit_autoregression,
    remove_line,
    scan,
    shape_at,
)
from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.products import Four, differences_at, inner
from fastur.kernels.numerics.polynomial import gram_basis, project, subtract_trend, trend_of
from fastur.kernels.numerics.sums import fill, lagged_products, shifted, square, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, log, minimum, sqrt, where
from fastur.kernels.runtime.span import Span, floats_of

FITS, PATTERN_LEFT, OTHER_SHAPE = range(3)

MOST_LAGS = 31
LEAST_PATTERN = 0.3  # the sum of the squared autocorrelations, beyond what chance could give
MOST_PAIRS, LEAST_DEVIANCE = 8, 9.0
MOST_BREAKS = 5
COST_OF_BREAK = 2.0  # in log-likelihood, beyond log n


class Winner(NamedTuple):
    in_differences: Four
    theta: Real
    squares: Real
    break_size: Real


@jit
def _innovations(y: Span, shape: Span, scales: Span, winner: Winner, work: Span, out: Span) -> Span:
    x, errors, error = work[: len(y)], out[: len(y) - HEAD], y.zero
    for t in range(len(y)):
        x[t] = fma(shape[t], -winner.break_size, y[t])
    for t in range(len(errors)):
        error = fma(error, -winner.theta, inner(differences_at(x, HEAD + t), winner.in_differences))
        errors[t] = error
    basis = gram_basis(len(errors), 3)
    subtract_trend(
        errors, basis, trend_of(basis, project(errors, basis, floats_of(errors))), errors
    )
    for t in range(len(errors)):
        errors[t] *= scales[HEAD + t]
    return errors


@jit
def _has_pattern_left(errors: Span, work: Span) -> Mask:
    """A long series always fails a plain Ljung-Box test, so the size of the misfit counts too."""
    rows = len(errors)
    lags = min(rows // 3, MOST_LAGS)
    covariances, padded = work[: lags + 1], work[lags + 1 :][: lags + rows]
    fill(padded[:lags], 0.0)
    shifted(errors, 0.0, padded[lags:])
    pattern = sum_of_squares(lagged_products(padded, lags, covariances)[1:])
    by_chance = (lags + 4 * math.sqrt(2 * lags)) / rows
    return pattern > (by_chance + LEAST_PATTERN) * square(covariances[0])


@jit
def _wanders_otherwise(errors: Span) -> Mask:
    """Whether the slowest cosines' powers, in pairs, are far from those of white noise."""
    rows = len(errors)
    pairs, unit = min(rows // 12, MOST_PAIRS), 1.0 / sum_of_squares(errors)
    deviance = errors.zero
    for pair in range(pairs):
        power = errors.zero
        for half_cycles in (2 * pair + 3, 2 * pair + 4):  # the parabola took the first two
            angle, projection = math.pi * half_cycles / rows, errors.zero
            before = now = math.cos(angle / 2)
            turn = 2 * math.cos(angle)
            for t in range(rows):
                projection = fma(errors[t], now, projection)
                before, now = now, turn * now - before
            power += square(projection) * unit
        deviance += power - 1.0 - log(power)
    return deviance > 0.6 * pairs + LEAST_DEVIANCE


@jit
def _make_orthogonal(line: Line, x: Span, unit: Span) -> None:
    share = x.zero
    for t in range(1, len(x)):
        share = fma(line.weights[t] * x[t], unit[t], share)
    for t in range(1, len(x)):
        x[t] = fma(unit[t], -share, x[t])


@jit
def _broken_line_is_better(line: Line, y: Span, squares: Real, work: Span) -> Mask:
    """Whether a line with several breaks, added greedily, and AR(1) noise beats the winner."""
    n = len(y)
    r, gains, better = work[:n], work[n:][:n], y.zero > 0.0
    squares = minimum(fit_autoregression(line, y).squares, squares)  # it is finer than the grid
    for t in range(n):
        r[t] = y[t]
    remove_line(line, r)
    for count in range(1, MOST_BREAKS + 1):
        level = scan(line, r, y.zero, y.zero, False, gains)
        slope = scan(line, r, y.zero, y.zero, True, gains)
        found, column = either(slope.gain > level.gain, slope, level), work[(count + 1) * n :][:n]
        for t in range(n):
            column[t] = shape_at(t, n, found.is_slope, found.date)
        for earlier in range(1, count):
            _make_orthogonal(line, column, work[(earlier + 1) * n :])
        scale = 1.0 / sqrt(remove_line(line, column) + 1e-300)
        for t in range(n):
            column[t] *= scale
        _make_orthogonal(line, r, column)
        r[0] = r[1]
        ratio = math.exp(2 * count * (math.log(n) + COST_OF_BREAK) / (n - 1))
        if 2 <= count <= n // 16:
            better |= fit_autoregression(line, r).squares * ratio < squares
    return better


@jit
def misfit(line: Line, y: Span, shape: Span, scales: Span, winner: Winner, work: Span) -> Real:
    """FITS, or why not. Needs (MOST_BREAKS + 2) n cells."""
    errors, c = _innovations(y, shape, scales, winner, work[len(y) :], work), winner.in_differences
    pattern = _has_pattern_left(errors, work[len(y) :])
    # A shape that no class has passes for a double walk, or a slow noise seen through a fast one.
    suspect = ((winner.theta < 0.0) & (c[0] < 0.1)) | ((c[0] == 0.0) & (c[1] < 0.3))
    if any_lane(suspect):
        other = _wanders_otherwise(errors) & (c[0] == 0.0)
        suspect &= other | _broken_line_is_better(line, y, winner.squares, work)
    return where(pattern, PATTERN_LEFT, where(suspect, OTHER_SHAPE, FITS))
