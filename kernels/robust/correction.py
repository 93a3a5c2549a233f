"""Robust p-values and critical values: the table's, corrected for a series' noise.

A statistic's excess is how far it lies beyond the table's 10% point, in units of the distance from
there to the 1% point. Under the null, (excess - shift) / scale has one distribution whatever the
noise, where the shift and the scale's logarithm are polynomials in the noise's summaries.

A correction has a row for each length at which it was fitted. A row starts as one of a table does,
with that distribution's quantiles, and goes on with a model: the fields below.
"""

import math
from typing import Any

import numpy as np

from fastur.kernels.numerics.distribution import (
    CURVE_CELLS,
    KNOTS,
    LEVEL_KNOTS,
    LEVELS,
    QUANTILES,
    ROWS,
    last_row_up_to,
    log_odds,
    make_curve,
    to_probabilities,
)
from fastur.kernels.numerics.sums import Pair, dot, fill, square
from fastur.kernels.robust.summaries import FIRST_LAG, OF_THE_TEST, SECOND_LAG, SUMMARIES
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, exp, fma, lane, log, maximum, minimum, where
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, span_of

TERMS = 1 + SUMMARIES + 5 + SUMMARIES * (SUMMARIES + 1) // 2 + SUMMARIES
# A model: the bounds of the summaries, the two polynomials, and the least and most that each gives.
LOWS, HIGHS, SHIFT = 0, SUMMARIES, 2 * SUMMARIES
SCALE = SHIFT + TERMS
LIMITS = SCALE + TERMS
MODEL_CELLS = LIMITS + 4
MODEL = QUANTILES + KNOTS  # where it starts in a row

_BEND = -0.2  # the first autocorrelation below which the correction grows fast
_TAIL_ROWS = 1 + len(LEVELS)
_ONE_PER_CENT, _TEN_PER_CENT = 1 + LEVELS.index(0.01), 1 + LEVELS.index(0.10)
_ONE_PER_CENT_KNOT, _TEN_PER_CENT_KNOT = (
    KNOTS - 1 - LEVEL_KNOTS[row - 1] for row in (_ONE_PER_CENT, _TEN_PER_CENT)
)
# No critical value is lowered by more than this excess. Noise of a kind that was never simulated,
# such as a season, could otherwise turn a statistic that is far from rejecting into a rejection.
_MOST_LENIENCE = 0.75


@jit
def polynomial_terms(summaries: Span, model: Span, out: Span) -> None:
    """The most useful come first. Each summary is clipped, and scaled to lie from -1 to 1."""
    out[0], z = 1.0, out[1:]
    for k in range(SUMMARIES):
        low, high = model[LOWS + k], model[HIGHS + k]
        clipped = minimum(maximum(summaries[k], low), high)
        z[k] = (clipped - 0.5 * (low + high)) * (2.0 / (high - low + 1e-9))
    first, second, rest = z[FIRST_LAG], z[SECOND_LAG], z[SUMMARIES:]
    reversal = square(4.0 * minimum(maximum(summaries[FIRST_LAG], model[LOWS]) - _BEND, 0.0))
    rest[0], rest[1] = reversal, reversal * second
    rest[2], rest[3] = first * square(second), square(square(first))
    rest[4] = z[OF_THE_TEST] * square(z[OF_THE_TEST])
    count = 5
    for i in range(SUMMARIES):
        for j in range(i, SUMMARIES):
            rest[count] = z[i] * z[j]
            count += 1
    for k in range(SUMMARIES):
        rest[count + k] = square(first) * z[k]


@inline
def shift_and_log_scale(summaries: Span, model: Span, terms: Span) -> Pair:
    polynomial_terms(summaries, model, terms)
    shift, scale = dot(terms[:TERMS], model[SHIFT:]), dot(terms[:TERMS], model[SCALE:])
    limits = model[LIMITS:]
    return (
        minimum(maximum(shift, limits[0]), limits[1]),
        minimum(maximum(scale, limits[2]), limits[3]),
    )


@inline
def gather_columns(source: Floats, columns: Any, out: Span) -> None:
    """A cell for each row, and a lane for each of these columns. Spare lanes repeat the last."""
    floats, values, count = floats_of(out), span_of(source), source.shape[1]
    for i in range(WIDTH):
        column = columns[min(i, len(columns) - 1)]
        for row in range(len(source)):
            floats[row * WIDTH + i] = values[row * count + column]


@inline
def _on_its_scale(value: Real, is_positive: int) -> Real:
    return log(maximum(1e-300, value)) if is_positive else value


@jit
def _between_rows(table: Floats, length: float, summaries: Span, terms: Span) -> Pair:
    """The shift and the scale, which like the quantiles are linear in 1 / length."""
    below = last_row_up_to(table, length, math.inf)
    rows, cells = span_of(table), table.shape[1]
    shift, log_scale = shift_and_log_scale(summaries, rows[below * cells + MODEL :], terms)
    shorter, longer = table[below, ROWS], table[below + 1, ROWS]
    if shorter < length and longer < math.inf:
        weight = (1 / shorter - 1 / length) / (1 / shorter - 1 / longer)
        other = shift_and_log_scale(summaries, rows[(below + 1) * cells + MODEL :], terms)
        shift = fma(other[0] - shift, weight, shift)
        log_scale = fma(other[1] - log_scale, weight, log_scale)
    return shift, exp(log_scale)


@jit
def _correct_lanes(
    statistic: Real, shift: Real, scale: Real, is_positive: int, curve: Span, tail: Span
) -> None:
    """Replace the table's p-values and critical values."""
    start = _on_its_scale(tail[_TEN_PER_CENT], is_positive)
    unit = _on_its_scale(tail[_ONE_PER_CENT], is_positive) - start
    near, far = curve[_TEN_PER_CENT_KNOT], curve[_ONE_PER_CENT_KNOT]
    ten_per_cent = maximum(fma(scale, near, shift), -_MOST_LENIENCE)
    one_per_cent = maximum(fma(scale, far, shift), 1.0 - _MOST_LENIENCE)
    stretch = (one_per_cent - ten_per_cent) * unit / (far - near)
    origin = fma(stretch, -near, fma(ten_per_cent, unit, start))
    standardised = (_on_its_scale(statistic, is_positive) - origin) / stretch
    says_nothing = tail[_TEN_PER_CENT] == math.inf  # as the table has it, for a huge bandwidth
    pvalue, odds = tail[0], floats_of(tail)[:WIDTH]
    for i in range(WIDTH):
        odds[i] = log_odds(curve, lane(standardised, i))
    to_probabilities(odds)
    tail[0] = where(says_nothing, pvalue, tail[0])
    for level in range(len(LEVELS)):
        critical = fma(stretch, curve[KNOTS - 1 - LEVEL_KNOTS[level]], origin)
        if is_positive:
            critical = where(origin == origin, exp(minimum(700.0, critical)), origin)
        tail[1 + level] = where(says_nothing, math.inf, critical)


@entry(
    *(array("float64", 2), INTEGER, array("int64"), array("int64"), array("float64")),
    *(array("float64", 2), array("float64", 2), array("float64", 2, writable=True)),
)
def correct(
    table: Floats,
    is_positive: int,
    order: Integers,
    lengths: Integers,
    statistics: Floats,
    summaries: Floats,
    finite: Floats,
    out: Floats,
) -> None:
    """For the series in `order`, where equal lengths come together.

    `finite` and `out` have a row of p-values, then a row of critical values for each of LEVELS.
    """
    memory = np.empty((SUMMARIES + _TAIL_ROWS + TERMS + 2) * WIDTH + CURVE_CELLS)
    own, curve = lanes_of(memory), span_of(memory)[len(memory) - CURVE_CELLS :]
    tail, terms = own[SUMMARIES:], own[SUMMARIES + _TAIL_ROWS + 1 :]
    statistic = tail[_TAIL_ROWS:][:1]
    positions: Any = span_of(order)
    first, curve_length = 0, 0.0
    while first < len(order):
        size = 1
        while size < min(WIDTH, len(order) - first):
            if lengths[positions[first + size]] != lengths[positions[first]]:
                break
            size += 1
        group, first = positions[first:][:size], first + size
        length = max(float(lengths[group[0]]), table[0, ROWS])
        if length != curve_length:
            make_curve(table, length, 0, curve)
            curve_length = length
        gather_columns(summaries, group, own)
        gather_columns(finite, group, tail)
        fill(statistic, 1.0)
        for i in range(size):
            floats_of(statistic)[i] = statistics[group[i]]
        shift, scale = _between_rows(table, length, own, terms)
        _correct_lanes(statistic[0], shift, scale, is_positive, curve, tail)
        for row in range(_TAIL_ROWS):
            for i in range(size):
                out[row, group[i]] = floats_of(tail)[row * WIDTH + i]
    keep_alive(memory)
