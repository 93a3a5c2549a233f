"""One least-squares fit of a recipe's polynomial, pattern, wave and events to the differences.

A pattern has too many seasons to give each a regressor. It is taken out of the series and of every
regressor instead, which comes to the same (Frisch and Waugh).
"""

import math

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.span import keep_alive, span_of
from fastur.kernels.transform.recipe import (
    AT,
    CYCLES_START,
    DECAY,
    DIFFERENCES,
    EVENTS,
    EVENTS_START,
    HARMONICS,
    HISTORY_LENGTH,
    HISTORY_START,
    KEEPS_MEAN,
    KIND,
    LAG,
    LOGGED,
    MEAN,
    MIDDLE,
    PATTERN_LENGTH,
    PER_STEP,
    POLYNOMIAL,
    SEASONAL_LAG,
    SIZE,
    TERMS,
    WAVE_LENGTH,
    carried,
    reach,
    subtracts,
)
from fastur.kernels.transform.terms import add_event, add_harmonic, is_removed_by

_COLLINEAR = 1e-12  # of a regressor's squares, what the others may leave before it is dropped


@jit
def _fill_regressors(
    counts: Integers, reals: Floats, events: Floats, powers: int, columns: Floats
) -> None:
    """A row of `columns` for each power of time, each cosine and sine, and each event."""
    length, lag = reals[WAVE_LENGTH], counts[SEASONAL_LAG]
    for j in range(powers):
        for t in range(columns.shape[1]):
            columns[j, t] = columns[j - 1, t] * (t - reals[MIDDLE]) * reals[PER_STEP] if j else 1.0
    for j in range(2 * counts[HARMONICS]):
        turns, is_sine = j // 2 + 1, float(j % 2)
        if not is_removed_by(lag, length, turns):
            add_harmonic(length, turns, 1 - is_sine, is_sine, 0, span_of(columns[powers + j]))
    for j in range(len(events)):
        kind, at, decay = int(events[j, KIND]), int(events[j, AT]), events[j, DECAY]
        out = span_of(columns[powers + 2 * counts[HARMONICS] + j])
        add_event(kind, at, decay, 1.0, counts[DIFFERENCES], int(events[j, LAG]), 0, out)
    keep_alive(columns)


@jit
def _fit_pattern(column: Floats, changes: Floats, counts: Integers, pattern: Floats) -> None:
    """To the places where `changes` are known.

    Its effects sum to zero, or it would hold a drift. Under a seasonal difference so do those that
    lie a cycle apart, or each season would have a drift of its own.
    """
    period, lag = len(pattern), counts[SEASONAL_LAG]
    sizes, apart = np.zeros(period), math.gcd(period, lag) if lag else 1
    for season in range(period):
        for t in range(season, len(column), period):
            if not math.isnan(changes[t]):
                sizes[season] += 1
                pattern[season] += column[t]
    for start in range(apart):
        total, shares, unseen = 0.0, 0.0, 0
        for season in range(start, period, apart):
            if sizes[season]:
                pattern[season] /= sizes[season]
                total += pattern[season]
                shares += 1 / sizes[season]
            else:
                unseen += 1
        # Differences that are never seen, as around a day with no sales, close the cycle.
        closes = unseen > 0 and reach(counts) > 0
        for season in range(start, period, apart):
            if closes and not sizes[season]:
                pattern[season] = -total / unseen
            elif sizes[season] and not closes:
                pattern[season] -= total / (shares * sizes[season])


@jit
def _bridge(column: Floats, x: Floats, counts: Integers, levels: Floats) -> None:
    """In place, as the transform bridges the gaps in `x`: the next difference spans the gap.

    `levels` are x for the series' own column, and zero for a regressor's.
    """
    for t in range(reach(counts), len(x)):
        expected = column[t] + carried(levels, t, counts[DIFFERENCES], counts[SEASONAL_LAG])
        if math.isnan(x[t]):
            levels[t] = expected
        else:
            column[t] = expected - levels[t]


@jit
def _weights(x: Floats, changes: Floats, counts: Integers) -> Floats:
    """A difference that spans k steps has about k times the variance."""
    weights, spans = np.zeros(len(x)), np.ones(len(x))
    step = 1 if counts[DIFFERENCES] else counts[SEASONAL_LAG]
    for t in range(reach(counts), len(x)):
        if step and math.isnan(x[t - step]):
            spans[t] += spans[t - step]
        if not (math.isnan(x[t]) or math.isnan(changes[t])):
            weights[t] = 1.0 if spans[t] == 1 else 1 / math.sqrt(spans[t])
    return weights


@jit
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@jit
def _regress(columns: Floats, least: Floats) -> Floats:
    """The last on the others, by Gram-Schmidt in place. One with under `least` left gets zero."""
    width = len(columns) - 1
    shares, coefficients = np.zeros((width, width + 1)), np.zeros(width)
    for j in range(width):
        squares = _dot(columns[j], columns[j])
        for k in range(j + 1, width + 1 if squares > least[j] else 0):
            share = shares[j, k] = _dot(columns[j], columns[k]) / squares
            for t in range(columns.shape[1]):
                columns[k, t] -= share * columns[j, t]
    for j in range(width - 1, -1, -1):
        coefficients[j] = shares[j, width]
        for k in range(j + 1, width):
            coefficients[j] -= shares[j, k] * coefficients[k]
    return coefficients


@jit
def _estimate_one(
    x: Floats, counts: Integers, reals: Floats, cycles: Floats, events: Floats
) -> None:
    n, period, waves = len(x), counts[PATTERN_LENGTH], 2 * counts[HARMONICS]
    powers = max(counts[TERMS], counts[KEEPS_MEAN])
    width, changes = powers + waves + len(events), np.full(n, np.nan)
    low, high, known = n, 0, 0
    for t in range(reach(counts), n):
        changes[t] = x[t] - carried(x, t, counts[DIFFERENCES], counts[SEASONAL_LAG])
        if not math.isnan(changes[t]):
            low, high, known = min(low, t), t, known + 1
    reals[MIDDLE], reals[PER_STEP] = (low + high) / 2, 2 / max(high - low, 1)

    # The series comes last. Each column becomes what its own pattern leaves of it.
    columns, patterns = np.zeros((width + 1, n)), np.zeros((width + 1, period))
    _fill_regressors(counts, reals, events, powers, columns)
    least, levels = np.empty(width), np.empty(n)
    bridges = reach(counts) > 0 and known < n - reach(counts)
    for j in range(width + 1):
        column = columns[j]
        if j < width:
            least[j] = _COLLINEAR * max(_dot(column, column), 1.0)
        if period:
            _fit_pattern(column if j < width else changes, changes, counts, patterns[j])
        for season in range(period):
            for t in range(season, n, period):
                column[t] -= patterns[j, season]
        if j == width and not bridges:
            for t in range(n):
                column[t] += changes[t]
        elif bridges:
            for t in range(n):
                levels[t] = -x[t] if j == width else 0.0 * x[t]
            _bridge(column, x, counts, levels)
    weights = _weights(x, columns[width], counts)
    for j in range(width + 1):
        for t in range(n):
            columns[j, t] = columns[j, t] * weights[t] if weights[t] else 0.0

    sizes = _regress(columns, least)
    for j in range(powers):
        reals[POLYNOMIAL + j if counts[TERMS] else MEAN] = sizes[j]
    for season in range(period):
        cycles[season] = patterns[width, season]
        for j in range(width):
            cycles[season] -= sizes[j] * patterns[j, season]
    for j in range(waves):
        cycles[period + j] = sizes[powers + j]
    for j in range(len(events)):
        events[j, SIZE] = sizes[powers + waves + j]


@entry(
    *(array("float64"), array("int64", 2), INTEGER, INTEGER, array("float64", 2, writable=True)),
    *(array("float64", writable=True), array("float64", 2, writable=True)),
)
def estimate(
    history: Floats,
    counts: Integers,
    first: int,
    stop: int,
    reals: Floats,
    cycles: Floats,
    events: Floats,
) -> None:
    """Fill in the sizes in the last three, for the series from `first` to before `stop`."""
    for row in range(first, stop):
        own = counts[row]
        if not (subtracts(own) or own[KEEPS_MEAN]):
            continue
        x = np.empty(own[HISTORY_LENGTH])
        for t in range(len(x)):
            value = history[own[HISTORY_START] + t]
            if own[LOGGED]:
                value = math.log(value) if value > 0 else math.nan
            x[t] = value
        own_events = events[own[EVENTS_START] :][: own[EVENTS]]
        _estimate_one(x, own, reals[row], cycles[own[CYCLES_START] :], own_events)
