"""Robust p-values and critical values: the table's, corrected for a series' noise.

A statistic's excess is how far it lies beyond the table's 10% point, in units of the distance from
there to the 1% point. Under the null, (excess - shift) / scale has one distribution whatever the
noise, where the shift and the scale's logarithm are polynomials in the noise's summaries.

A correction has a row for each length at which it was fitted. A row starts as one of a table does,
with that distribution's quantiles, and goes on with a model: the fields below.
"""

import math
from typing import Any, NamedTuple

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
from fastur.kernels.numerics.sums import Pair, dot, square
from fastur.kernels.robust.summaries import FIRST_LAG, OF_THE_TEST, SECOND_LAG, SUMMARIES
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline
from fastur.kernels.runtime.lanes import WIDTH, Real, exp, fma, lane, log, maximum, minimum, where
from fastur.kernels.runtime.span import Span, floats_of, gather, keep_alive, lanes_of, span_of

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


@inline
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
def _gather_rows(source: Floats, columns: Any, out: Span) -> None:
    """A lane for each of these columns."""
    for row in range(len(out)):
        out[row] = gather(out, span_of(source), columns, row * source.shape[1])


@inline
def _on_its_scale(value: Real, is_positive: int) -> Real:
    return log(maximum(1e-300, value)) if is_positive else value


class _Neighbours(NamedTuple):
    """The models on either side of a length, and the weight of the longer one."""

    shorter: Span
    longer: Span
    weight: float


@inline
def _neighbours(table: Floats, length: float) -> _Neighbours:
    """The shift and the scale's logarithm are linear in 1 / length, as the quantiles are."""
    below, weight = last_row_up_to(table, length, math.inf), 0.0
    shorter, longer = table[below, ROWS], table[below + 1, ROWS]
    if longer < math.inf:
        weight = (1 / shorter - 1 / length) / (1 / shorter - 1 / longer)
    model = span_of(table)[below * table.shape[1] + MODEL :]
    return _Neighbours(model, model[table.shape[1] :], weight)


@inline
def _shift_and_scale(models: _Neighbours, summaries: Span, terms: Span) -> Pair:
    shift, log_scale = shift_and_log_scale(summaries, models.shorter, terms)
    if models.weight:
        other = shift_and_log_scale(summaries, models.longer, terms)
        shift = fma(other[0] - shift, models.weight, shift)
        log_scale = fma(other[1] - log_scale, models.weight, log_scale)
    return shift, exp(log_scale)


@inline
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
    to_probabilities(tail[:1])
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
    memory = np.empty((SUMMARIES + _TAIL_ROWS + TERMS + 1) * WIDTH + CURVE_CELLS)
    cells, curve = lanes_of(memory), span_of(memory)[len(memory) - CURVE_CELLS :]
    noise, tail = cells[:SUMMARIES], cells[SUMMARIES:][:_TAIL_ROWS]
    terms = cells[SUMMARIES + _TAIL_ROWS :]
    positions = np.empty(WIDTH, np.int64)
    group: Any = span_of(positions)
    first = 0
    while first < len(order):
        end = first + 1
        while end < len(order) and lengths[order[end]] == lengths[order[first]]:
            end += 1
        length = max(float(lengths[order[first]]), table[0, ROWS])
        make_curve(table, length, 0, curve)
        models = _neighbours(table, length)
        for start in range(first, end, WIDTH):
            for i in range(WIDTH):  # spare lanes repeat the last series
                group[i] = order[min(start + i, end - 1)]
            _gather_rows(summaries, group, noise)
            _gather_rows(finite, group, tail)
            statistic = gather(cells, span_of(statistics), group, 0)
            shift, scale = _shift_and_scale(models, noise, terms)
            _correct_lanes(statistic, shift, scale, is_positive, curve, tail)
            for row in range(_TAIL_ROWS):
                for i in range(WIDTH):
                    span_of(out)[row * out.shape[1] + group[i]] = lane(tail[row], i)
        first = end
    keep_alive(memory)
    keep_alive(positions)
