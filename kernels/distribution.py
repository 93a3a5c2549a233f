"""P-values and critical values from a table of quantiles.

A table has one row for each simulated length and bandwidth, sorted by both: the number of
regression rows T (infinity last), the bandwidth as a share of T - 1, and the quantiles at
PROBABILITIES. Between rows, quantiles are linear in 1/T and cubic in the share. Between
quantiles, the log-odds are a monotone cubic in the statistic; beyond them, a line.
"""

import math

import numpy as np

from fastur.kernels.batch import LAGS, NOBS, Floats, Integers
from fastur.kernels.compiler import FLOAT, INTEGER, array, entry, inline, jit
from fastur.kernels.span import Span, keep_alive, span_of
from fastur.kernels.variance import AUTO, fixed_bandwidth

_TAIL = [1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4]
PROBABILITIES = np.array([*_TAIL, 0.5, *(1 - p for p in reversed(_TAIL))])
KNOTS = len(PROBABILITIES)
# The levels of a result's critical values. Each is a knot, so they need no search.
LEVELS = (0.01, 0.05, 0.10)
_LEVEL_KNOTS = tuple(_TAIL.index(level) for level in LEVELS)
_LOG_ODDS = np.log(PROBABILITIES / (1 - PROBABILITIES))

ROWS, SHARE, QUANTILES = range(3)
# As a bandwidth option: use the limiting distribution, whatever the length.
LIMIT = -9

# A curve is the knots, the slopes of the log-odds there, and the (T, L) it was made for.
_SLOPES, _KEY, _CURVE = KNOTS, 2 * KNOTS, 2 * KNOTS + 2


@jit
def _last_row_up_to(table: Floats, rows: float, share: float) -> int:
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
    first = last = _last_row_up_to(table, rows, share)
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
    below = _last_row_up_to(table, rows, math.inf)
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
def _make_curve(table: Floats, rows: float, lags: int, curve: Span) -> None:
    curve[_KEY], curve[_KEY + 1] = rows, lags
    share = lags / (rows - 1) if lags else 0.0
    for points in (4, 2):
        if _interpolate(table, max(rows, table[0, ROWS]), share, points, curve):
            break
    for k in range(1, KNOTS - 1):
        before, after = _LOG_ODDS[k] - _LOG_ODDS[k - 1], _LOG_ODDS[k + 1] - _LOG_ODDS[k]
        left, right = (curve[k] - curve[k - 1]) / before, (curve[k + 1] - curve[k]) / after
        spread = (left * after + right * before) / (before + after)
        curve[_SLOPES + k] = 1 / max(spread, max(left, right) / 3)  # Fritsch and Carlson's bound
    for end, step in ((0, 1), (KNOTS - 1, -1)):
        # The outermost quantiles are the noisiest, so the tail's slope spans three gaps.
        tail = (curve[end + 3 * step] - curve[end]) / (_LOG_ODDS[end + 3 * step] - _LOG_ODDS[end])
        gap = (curve[end + step] - curve[end]) / (_LOG_ODDS[end + step] - _LOG_ODDS[end])
        curve[_SLOPES + end] = 1 / max(tail, gap / 3)


@inline
def _log_odds(curve: Span, statistic: float) -> float:
    """Of a value below `statistic`."""
    if not curve[0] < statistic < curve[KNOTS - 1]:
        end = 0 if statistic <= curve[0] else KNOTS - 1
        return float(_LOG_ODDS[end] + (statistic - curve[end]) * curve[_SLOPES + end])
    k = 0
    for step in (16, 8, 4, 2, 1):
        k += step * (curve[min(k + step, KNOTS - 1)] <= statistic)
    width, rise = curve[k + 1] - curve[k], _LOG_ODDS[k + 1] - _LOG_ODDS[k]
    s = (statistic - curve[k]) / width
    bend = (1 - s) * (curve[_SLOPES + k] * width - rise) - s * (
        curve[_SLOPES + k + 1] * width - rise
    )
    return float(_LOG_ODDS[k] + s * (rise + (1 - s) * bend))


@inline
def tail_probability(odds_against: float) -> float:
    """1 / (1 + eˣ), bent below 1e-217 so that it keeps ordering series and never reaches 0."""
    if odds_against > 500:
        odds_against = min(500 + 5 * math.log1p((odds_against - 500) / 5), 708.0)
    return 1 / (1 + math.exp(odds_against))


@entry(array("float64", writable=True))
def to_tail_probabilities(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = tail_probability(values[i])


@inline
def _says_nothing(upper: int, rows: float, lags: int) -> bool:
    """With a bandwidth of T - 2 or more, KPSS and Canova-Hansen are the same for all data."""
    return upper != 0 and lags > 0 and lags >= rows - 2


@entry(
    *(array("float64", 2), INTEGER, array("float64"), array("int64", 2)),
    *(INTEGER, INTEGER, INTEGER, INTEGER, array("float64", 2, writable=True)),
)
def look_up(
    table: Floats,
    upper: int,
    statistics: Floats,
    counts: Integers,
    lost: int,
    option: int,
    start: int,
    stop: int,
    out: Floats,
) -> None:
    """out[0] gets p-values, and any further rows the critical values at LEVELS.

    T is counts[NOBS] - lost. The bandwidth follows from `option`, or for AUTO is counts[LAGS].
    """
    slots = 1
    while slots < min(stop - start, 1024):
        slots *= 2
    cache = np.empty(slots * _CURVE)
    cache[_KEY::_CURVE] = 0.0
    curve, nobs, lags, rows = span_of(cache)[:_CURVE], -1, 0, math.inf
    for i in range(start, stop):
        if math.isnan(statistics[i]):
            for field in range(len(out)):
                out[field, i] = math.nan
            continue
        if counts[NOBS, i] != nobs or (option == AUTO and counts[LAGS, i] != lags):
            nobs, slot = counts[NOBS, i], 0
            if option != LIMIT:
                rows = float(nobs - lost)
                lags = counts[LAGS, i] if option == AUTO else fixed_bandwidth(option, nobs - lost)
                slot = (nobs + 521 * lags * (option == AUTO)) & (slots - 1)
            curve = span_of(cache)[slot * _CURVE :]
            if curve[_KEY] != rows or curve[_KEY + 1] != lags:
                _make_curve(table, rows, lags, curve)
        blind, odds = _says_nothing(upper, rows, lags), _log_odds(curve, statistics[i])
        out[0, i] = 1.0 if blind else tail_probability(odds if upper else -odds)
        for field in range(1, len(out)):
            knot = _LEVEL_KNOTS[field - 1]
            out[field, i] = math.inf if blind else curve[KNOTS - 1 - knot if upper else knot]
    keep_alive(cache)


@entry(array("float64", 2), INTEGER, FLOAT, INTEGER, FLOAT)
def critical_value(table: Floats, upper: int, rows: float, lags: int, level: float) -> float:
    """The statistic whose p-value is `level`."""
    if _says_nothing(upper, rows, lags):
        return math.inf
    memory = np.empty(_CURVE)
    curve = span_of(memory)
    _make_curve(table, rows, lags, curve)
    odds = math.log(level / (1 - level)) * (-1 if upper else 1)
    low, high = curve[0], curve[KNOTS - 1]
    if abs(odds) >= _LOG_ODDS[KNOTS - 1]:
        end = 0 if odds < 0 else KNOTS - 1
        low = high = curve[end] + (odds - _LOG_ODDS[end]) / curve[_SLOPES + end]
    for k in range(KNOTS):
        if abs(odds - _LOG_ODDS[k]) < 1e-12:
            low = high = curve[k]
    while low < (low + high) / 2 < high:
        middle = (low + high) / 2
        low, high = (middle, high) if _log_odds(curve, middle) < odds else (low, middle)
    keep_alive(memory)
    return high
