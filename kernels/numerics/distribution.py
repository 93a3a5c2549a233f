"""P-values and critical values from a table of quantiles.

A table has one row for each simulated length and bandwidth, sorted by both: the number of
regression rows T (infinity last), the bandwidth as a share of T - 1, and the quantiles at
PROBABILITIES. Between rows, quantiles are linear in 1/T and cubic in the share. Between
quantiles, the log-odds are a monotone cubic in the statistic; beyond them, a line, or a power
law if the tail may be heavy and its last quantiles show that it is.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.numerics.variance import fixed_bandwidth
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import FLOAT, INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import exp, fma, maximum
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, span_of

_TAIL = [1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4]
PROBABILITIES = np.array([*_TAIL, 0.5, *(1 - p for p in reversed(_TAIL))])
KNOTS = len(PROBABILITIES)
# The levels of a result's critical values. Each is a knot, so they need no search.
LEVELS = (0.01, 0.05, 0.10)
LEVEL_KNOTS = tuple(_TAIL.index(level) for level in LEVELS)
LOG_ODDS = np.log(PROBABILITIES / (1 - PROBABILITIES))
_PER_RISE = 1 / np.diff(LOG_ODDS)
_NEARNESS = _PER_RISE[1:] / (_PER_RISE[1:] + _PER_RISE[:-1])

ROWS, SHARE, QUANTILES = range(3)
# In place of a bandwidth option: the limiting distribution, or each series' own recorded lags.
LIMIT, RECORDED = -9, -8

# A curve is the knots, a cubic for each stretch that they part, and the (T, L) it was made for.
# A cubic is its origin and four coefficients.
_CUBICS, _CUBIC = KNOTS, 5
_KEY = _CUBICS + _CUBIC * (KNOTS + 1)
CURVE_CELLS = _KEY + 2
_BEND = 500.0


@jit
def last_row_up_to(table: Floats, rows: float, share: float) -> int:
    low, high = 0, len(table)
    while high - low > 1:
        middle = (low + high) // 2
        length = table[middle, ROWS]
        if length < rows or (length == rows and table[middle, SHARE] <= share):
            low = middle
        else:
            high = middle
    return low


@jit
def _add_quantiles(
    table: Floats, rows: float, share: float, weight: float, points: int, curve: Span
) -> None:
    """Lagrange interpolation through the nearest `points` bandwidths of one simulated length."""
    first = last = last_row_up_to(table, rows, share)
    for step in range(0 if table[first, SHARE] == share else points - 1):
        can_rise = last + 1 < len(table) and table[last + 1, ROWS] == rows
        can_fall = first > 0 and table[first - 1, ROWS] == rows
        if can_rise and (step % 2 == 0 or not can_fall):
            last += 1
        elif can_fall:
            first -= 1
    for row in range(first, last + 1):
        factor = weight
        for other in range(first, last + 1):
            if other != row:
                factor *= (share - table[other, SHARE]) / (table[row, SHARE] - table[other, SHARE])
        for k in range(KNOTS):
            curve[k] += factor * table[row, QUANTILES + k]


@jit
def _interpolate(table: Floats, rows: float, share: float, points: int, curve: Span) -> bool:
    """Fill the knots. Gives whether they increase, which only two points guarantee."""
    below = last_row_up_to(table, rows, math.inf)
    shorter, weight = table[below, ROWS], 0.0
    for k in range(KNOTS):
        curve[k] = 0.0
    if shorter < rows:
        longer = table[below + 1, ROWS]
        weight = (1 / shorter - 1 / rows) / (1 / shorter - 1 / longer)
        _add_quantiles(table, longer, share, weight, points, curve)
    _add_quantiles(table, shorter, share, 1 - weight, points, curve)
    increasing = True
    for k in range(1, KNOTS):
        increasing &= curve[k] > curve[k - 1]
    return increasing


@jit
def make_curve(table: Floats, rows: float, lags: int, curve: Span) -> None:
    curve[_KEY], curve[_KEY + 1] = rows, lags
    share = lags / (rows - 1) if lags else 0.0
    for points in (4, 2):
        if _interpolate(table, max(rows, table[0, ROWS]), share, points, curve):
            break
    slope, left = _tail_slope(curve, 0), (curve[1] - curve[0]) * _PER_RISE[0]
    _set_cubic(curve, 0, 0, slope, 0.0, 0.0)
    for k in range(KNOTS - 1):
        # Slopes are from a parabola through three knots, within Fritsch and Carlson's bound.
        secant = 1 / left
        if k < KNOTS - 2:
            right = (curve[k + 2] - curve[k + 1]) * _PER_RISE[k + 1]
            following = 1 / max(left + (right - left) * _NEARNESS[k], max(left, right) * (1 / 3))
            left = right
        else:
            following = _tail_slope(curve, KNOTS - 1)
        narrowness = secant * _PER_RISE[k]
        bend, twist = 3 * secant - 2 * slope - following, slope + following - 2 * secant
        _set_cubic(curve, k + 1, k, slope, bend * narrowness, twist * narrowness * narrowness)
        slope = following
    _set_cubic(curve, KNOTS, KNOTS - 1, slope, 0.0, 0.0)


@inline
def _set_cubic(
    curve: Span, stretch: int, knot: int, slope: float, bend: float, twist: float
) -> None:
    cubic = curve[_CUBICS + _CUBIC * stretch :]
    cubic[0], cubic[1], cubic[2], cubic[3], cubic[4] = (
        curve[knot],
        LOG_ODDS[knot],
        slope,
        bend,
        twist,
    )


@inline
def _tail_slope(curve: Span, end: int) -> float:
    """The outermost quantiles are the noisiest, so it spans three gaps."""
    near, far = (1, 3) if end == 0 else (end - 1, end - 3)
    wide = (curve[far] - curve[end]) / (LOG_ODDS[far] - LOG_ODDS[end])
    return float(1 / max(wide, (curve[near] - curve[end]) / (LOG_ODDS[near] - LOG_ODDS[end]) / 3))


@inline
def log_odds(curve: Span, statistic: float) -> float:
    """Of a value below `statistic`."""
    passed = 16 * (curve[15] <= statistic)  # a search of the 31 knots with no branch to mispredict
    passed += 8 * (curve[passed + 7] <= statistic)
    passed += 4 * (curve[passed + 3] <= statistic)
    passed += 2 * (curve[passed + 1] <= statistic)
    passed += curve[passed] <= statistic
    cubic = curve[_CUBICS + _CUBIC * passed :]
    x = statistic - cubic[0]
    return fma(fma(fma(cubic[4], x, cubic[3]), x, cubic[2]), x, cubic[1])


class _Pareto(NamedTuple):
    """Beyond `edge`, the odds fall as (1 + shape · distance / scale)^(-1/shape)."""

    edge: float
    shape: float  # 0 if the tail is not heavy
    scale: float  # negative for the lower tail


@jit
def _pareto_tail(curve: Span, upper: int, may_be_heavy: int) -> _Pareto:
    """Pickands' (1975) estimate, from the quantiles at 1%, 0.1% and 0.01%."""
    end, inward = (KNOTS - 1, -3) if upper else (0, 3)
    last, before = curve[end] - curve[end + inward], curve[end + inward] - curve[end + 2 * inward]
    if not may_be_heavy or last / before <= 1.001:
        return _Pareto(curve[end], 0.0, last)
    shape = math.log10(last / before)
    return _Pareto(curve[end], shape, shape * last / (1 - before / last))


@jit
def _follow_heavy_tail(curve: Span, upper: int, statistics: Span, odds_against: Span) -> None:
    tail = _pareto_tail(curve, upper, 1)
    for i in range(len(statistics) if tail.shape else 0):
        distance = (statistics[i] - tail.edge) / tail.scale
        if distance > 0:
            odds_against[i] = LOG_ODDS[KNOTS - 1] + math.log1p(tail.shape * distance) / tail.shape


@inline
def to_probabilities(odds_against: Span) -> None:
    """1 / (1 + eˣ) in place, bent below 1e-217 so that it still orders series and is never 0."""
    floats = floats_of(odds_against)
    for i in range(len(floats)):
        if floats[i] > _BEND:
            floats[i] = min(_BEND + 5 * math.log1p((floats[i] - _BEND) / 5), 708.0)
    for i in range(len(odds_against)):
        odds_against[i] = 1 / (1 + exp(maximum(-700.0, odds_against[i])))


@entry(array("float64", writable=True))
def to_tail_probabilities(values: Floats) -> None:
    to_probabilities(span_of(values))


@inline
def _says_nothing(upper: int, rows: float, lags: float) -> bool:
    """With a bandwidth of T - 2 or more, KPSS and Canova-Hansen are the same for all data."""
    return upper != 0 and lags > 0 and lags >= rows - 2


@entry(
    *(array("float64", 2), INTEGER, array("float64"), array("int64"), array("int64")),
    *(INTEGER, INTEGER, INTEGER, INTEGER, array("float64", 2, writable=True), INTEGER),
)
def look_up(
    table: Floats,
    upper: int,
    statistics: Floats,
    lengths: Integers,
    recorded: Integers,
    lost: int,
    option: int,
    start: int,
    stop: int,
    out: Floats,
    may_be_heavy: int,
) -> None:
    """out[0] gets p-values, and any further rows the critical values at LEVELS.

    T is `lengths` - `lost`. The bandwidth follows from `option`.
    """
    slots = 1
    while slots < min(stop - start, 1024):
        slots *= 2
    cache = np.empty(slots * CURVE_CELLS)
    is_made = np.zeros(slots, np.int64)  # apart, so that the pages of unused slots stay untouched
    values, odds, width = span_of(statistics), span_of(out), out.shape[1]
    nobs: Any = span_of(lengths)
    keys: Any = span_of(recorded) if option == RECORDED else nobs
    first = start
    while first < stop:
        end = first + 1  # the run of series that share a curve
        while end < stop and nobs[end] == nobs[first] and keys[end] == keys[first]:
            end += 1
        rows, own_lags, slot = math.inf, 0, 0
        is_finite = option != LIMIT and nobs[first] - lost > 1  # fewer if flagged
        if is_finite:
            rows = float(nobs[first] - lost)
            own_lags = keys[first] if option == RECORDED and keys[first] > 0 else 0
            slot = (nobs[first] + 521 * own_lags) & (slots - 1)
        curve = span_of(cache)[slot * CURVE_CELLS :]
        is_at_hand = is_made[slot] != 0 and curve[_KEY] == rows
        if not is_at_hand or (option == RECORDED and curve[_KEY + 1] != own_lags):
            is_made[slot] = 1
            by_rule = is_finite and option != RECORDED
            lags = fixed_bandwidth(option, nobs[first] - lost) if by_rule else own_lags
            make_curve(table, rows, lags, curve)
        blind = _says_nothing(upper, rows, curve[_KEY + 1])
        for i in range(first, end):
            below = values[i] * 0.0 - math.inf if blind else log_odds(curve, values[i])
            odds[i] = below if upper else -below
        if may_be_heavy and not blind:
            _follow_heavy_tail(curve, upper, values[first:end], odds[first:end])
        for field in range(1, len(out)):
            knot = LEVEL_KNOTS[field - 1]
            bound = math.inf if blind else curve[KNOTS - 1 - knot if upper else knot]
            for i in range(first, end):
                odds[field * width + i] = math.nan if math.isnan(values[i]) else bound
        first = end
    to_probabilities(odds[start:stop])
    keep_alive(cache)


@entry(array("float64", 2), INTEGER, FLOAT, INTEGER, FLOAT, INTEGER)
def critical_value(
    table: Floats, upper: int, rows: float, lags: int, level: float, may_be_heavy: int
) -> float:
    """The statistic whose p-value is `level`."""
    if _says_nothing(upper, rows, lags):
        return math.inf
    memory = np.empty(CURVE_CELLS)
    curve = span_of(memory)
    make_curve(table, rows, lags, curve)
    odds = math.log(level / (1 - level)) * (-1 if upper else 1)
    low, high = curve[0], curve[KNOTS - 1]
    if abs(odds) >= LOG_ODDS[KNOTS - 1]:
        end = 0 if odds < 0 else KNOTS - 1
        low = high = curve[end] + (odds - LOG_ODDS[end]) / _tail_slope(curve, end)
    tail, beyond = (
        _pareto_tail(curve, upper, may_be_heavy),
        math.log((1 - level) / level) - LOG_ODDS[KNOTS - 1],
    )
    if tail.shape and beyond > 0:
        low = high = tail.edge + tail.scale * math.expm1(tail.shape * beyond) / tail.shape
    for k in range(KNOTS):
        if abs(odds - LOG_ODDS[k]) < 1e-12:
            low = high = curve[k]
    while low < (low + high) / 2 < high:
        middle = (low + high) / 2
        low, high = (middle, high) if log_odds(curve, middle) < odds else (low, middle)
    keep_alive(memory)
    return high
