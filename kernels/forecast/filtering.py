"""The exact likelihood of a sum of parts, and its forecasts, for eight models at once.

This is the Kalman filter of a stationary series, by Chandrasekhar's recursions (Morf, Sidhu and
Kailath 1974). They carry the change of the state's covariance, which is one vector, in place of
the matrix. So a step costs as much as there are parts, and not their square.

A part's state is what it is expected to add to the next two steps.
"""

from typing import NamedTuple

from fastur.kernels.forecast.models import GROUP_ROWS, PART_ROWS
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    WIDTH,
    Real,
    exp,
    fma,
    lane,
    lane_total,
    largest_lane,
    log,
    maximum,
    sqrt,
)
from fastur.kernels.runtime.span import Span, floats_of

# A part's cells: its five numbers, then two each of the gain, its change and the state.
_A, _B, _VARIANCE, _COVARIANCES = range(4)
_GAIN, _CHANGE, _STATE, PART_CELLS = range(PART_ROWS, PART_ROWS + 8, 2)
_TREND = PART_CELLS  # it follows the noise
SEASONS_AT = 2 * PART_CELLS
# The sums over models that `project` keeps for each step ahead.
MEAN, SQUARE, VARIANCE, GROWTH, MOMENTS = range(5)
_LEAST_SQUARE = 1e-12  # of an error, where the steps have a mean square of 1
_TINY = 1e-100  # keeps what fades from the subnormal numbers, which are slow
_RUN = 16  # factors that a product can take without overflow


class Steps(NamedTuple):
    """A series' differences, in plain floats."""

    values: Span
    counted: Span  # 1 for those that the likelihood counts, else 0
    memory: int  # the number of them over which the size of the shocks is recalled


class Event(NamedTuple):
    """A jump at one of the steps, or at none for -1. A share of it is left after each further."""

    at: int
    size: Real
    decay: Real


class Fit(NamedTuple):
    evidence: Real  # the log-likelihood, less a constant
    recent: Real  # the mean square of the latest innovations
    overall: Real
    error: Real  # the variance of the next step's error, in those of the innovations
    left: Real  # of the event


@inline
def odds_against(evidence: Real, best: float) -> Real:
    return exp(maximum(evidence - best, -500.0))


@jit
def posterior_mean(values: Real, evidence: Real) -> float:
    weights = odds_against(evidence, largest_lane(evidence))
    return lane_total(weights * values) / lane_total(weights)


@inline
def in_lanes(numbers: Span, scratch: Span) -> Real:
    cells = floats_of(scratch)
    for i in range(WIDTH):
        cells[i] = numbers[i]
    return scratch[0]


@jit
def set_models(table: Span, group: int, parts: Span) -> Span:
    """Make the first two parts those of a group. Gives its rows."""
    rows = table[group * GROUP_ROWS * WIDTH :]
    noise, trend = floats_of(parts), floats_of(parts[_TREND:])
    for i in range(PART_ROWS * WIDTH):
        noise[i] = rows[i]
        trend[i] = rows[PART_ROWS * WIDTH + i]
    return rows


@jit
def keep_best_model(evidence: Real, parts: Span) -> None:
    """Give every lane the noise and the trend of the likeliest."""
    best = 0
    for i in range(WIDTH):
        if lane(evidence, i) > lane(evidence, best):
            best = i
    for row in range(PART_ROWS):
        parts[row] = lane(parts[row], best)
        parts[_TREND + row] = lane(parts[_TREND + row], best)


@inline
def _next(part: Span, at: int) -> Real:
    """The pair at `at` moves on by a step: its second comes first, and this follows."""
    return fma(part[_A], part[at + 1], fma(part[_B], part[at], _TINY))


@inline
def _start(parts: Span) -> tuple[Real, Real]:
    """Gives the variance of a step, and its covariance with the next."""
    variance = covariance = parts.zero
    for at in range(0, len(parts), PART_CELLS):
        part = parts[at:]
        for i in range(2):
            part[_GAIN + i] = part[_CHANGE + i] = part[_COVARIANCES + i]
            part[_STATE + i] = 0.0
        variance += part[_VARIANCE]
        covariance += part[_COVARIANCES]
    return variance, covariance


@inline
def _update(parts: Span, surprise: Real, reflection: Real) -> tuple[Real, Real]:
    """Gives the next step as expected, and the sum of the gain's changes."""
    expected = change = parts.zero
    for at in range(0, len(parts), PART_CELLS):
        part = parts[at:]
        first_gain, second_gain = part[_GAIN], part[_GAIN + 1]
        first_change, second_change = part[_CHANGE + 1], _next(part, _CHANGE)
        first_state = fma(first_gain, surprise, part[_STATE + 1])
        part[_STATE + 1] = fma(second_gain, surprise, _next(part, _STATE))
        part[_STATE] = first_state
        part[_GAIN] = fma(first_change, reflection, first_gain)
        part[_GAIN + 1] = fma(second_change, reflection, second_gain)
        part[_CHANGE] = first_change = fma(first_gain, reflection, first_change)
        part[_CHANGE + 1] = fma(second_gain, reflection, second_change)
        expected += first_state
        change += first_change
    return expected, change


@inline
def _root(product: Real) -> Real:
    """The geometric mean of a run of factors. It puts off a logarithm, which is far slower."""
    return sqrt(sqrt(sqrt(sqrt(product))))


@jit
def fit(steps: Steps, event: Event, parts: Span) -> Fit:
    """The innovations' variance is unknown, and is integrated out.

    Beyond `memory` steps its past is discounted (West and Harrison 1997, 10.8), so that each step
    has a t density with that many degrees of freedom. Their product is one of the sums of squares.
    """
    error, change = _start(parts)
    expected = left = squares = all_squares = logarithms = parts.zero
    product = roots = one = parts.zero + 1.0
    discount, count = 1 - 1 / steps.memory, 0
    for t in range(len(steps.values)):
        before = left
        left = event.size if t == event.at else fma(left, event.decay, _TINY)
        miss = (steps.values[t] - (left - before)) - expected
        precision = 1.0 / error
        surprise, reflection = miss * precision, -change * precision
        if steps.counted[t]:
            product *= error
            if count >= steps.memory:
                product *= squares
                squares *= discount
            square = fma(miss, surprise, _LEAST_SQUARE)
            squares += square
            all_squares += square
            count += 1
            if count % _RUN == 0:
                roots *= _root(product)
                product = one
            if count % (_RUN * _RUN) == 0:
                logarithms += log(roots)
                roots = one
        error = fma(reflection, change, error)
        expected, change = _update(parts, surprise, reflection)
    freedom = min(count, steps.memory)
    logarithms += log(roots * _root(product))
    evidence = (logarithms * _RUN + log(squares) * freedom) * -0.5
    return Fit(evidence, squares / freedom, all_squares / count, error, left)


@inline
def _move_on(part: Span, at: int) -> Real:
    first, following = part[at], _next(part, at)
    part[at] = part[at + 1]
    part[at + 1] = following
    return first


@jit
def project(
    parts: Span, found: Fit, decay: Real, variance: Real, weights: Real, sums: Span
) -> None:
    """Add the fitted models' weighted forecasts of the change since the last value.

    Each error to come moves the forecast as the next one will. That counts what is unknown of
    the drift and the season, and counts it as if no more were ever learned of them.
    """
    mean = growth = spread = parts.zero
    response, left, precision = parts.zero + 1.0, found.left, 1.0 / found.error
    for step in range(0, len(sums), MOMENTS):
        spread = fma(response, response, spread)
        growth += parts[_TREND + _STATE]
        gain = parts.zero
        for at in range(0, len(parts), PART_CELLS):
            mean += _move_on(parts[at:], _STATE)
            gain += _move_on(parts[at:], _GAIN)
        response = fma(gain, precision, response)
        left = fma(left, decay, _TINY)
        change = mean + (left - found.left)
        sums[step + MEAN] += weights * change
        sums[step + SQUARE] += weights * change * change
        sums[step + VARIANCE] += weights * spread * (variance * found.error)
        sums[step + GROWTH] += weights * growth
