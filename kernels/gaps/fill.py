"""Stand in for missing values with a draw from the series' own model, given those around them.

A straight line through a gap is too smooth, and closing one moves every later value. A draw leaves
a series that behaves as a whole one would, so every table and model holds for it. The model is
fitted by stochastic EM (Celeux and Diebolt 1985). The draws are seeded by the series' own first
values, so they depend on nothing else, and not on its level, scale or sign.
"""

import math

import numpy as np

from fastur.kernels.gaps.noise import (
    candidate_lags,
    chosen_model,
    draw_gaps,
    fill_deviations,
    measure_shocks,
    mixed,
)
from fastur.kernels.gaps.terms import (
    move_pattern,
    project_out,
    take_hidden_jumps,
    take_pattern,
    take_terms,
    triples,
    two_lag_fit,
    write_power,
)
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit

FEWEST_OBSERVED = 6  # that a series needs to be filled
_ROWS_IN_A_SEED = 48
_TIE = 1e-9
_PRICE_OF_A_SEASON = 4.0  # a seasonal walk's means gain about 3 each, in twice the log-likelihood
_SHARE_OF_A_WAVE = 0.02  # the autoregression follows it across a shorter gap
_MOST_ROUNDS = 6
_ROUNDS_FOR_A_SHARE = 25  # times the share that is missing


@jit
def _seed_and_sign(y: Floats, rows: Integers) -> tuple[int, float]:
    """From which way the series first bends at each point."""
    seed = 0
    sign = 0
    for i in range(min(len(rows), _ROWS_IN_A_SEED)):
        later = y[rows[i, 0]] - y[rows[i, 1]]
        earlier = y[rows[i, 1]] - y[rows[i, 2]]
        tie = _TIE * (abs(later) + abs(earlier))
        bend = int(later - earlier > tie) - int(earlier - later > tie)
        sign = sign if sign else bend
        seed = mixed(seed, sign * bend)
    return seed, -1.0 if sign < 0 else 1.0


@jit
def _first_draw(u: Floats, gaps: Integers, rows: Integers, seed: int, deviations: Floats) -> None:
    """From an AR(2), which can be fitted without the gaps."""
    first, second, _ = two_lag_fit(u, rows)
    sizes = np.empty(len(rows))
    places = np.empty(len(rows), np.int64)
    for i in range(len(rows)):
        sizes[i] = abs(u[rows[i, 0]] - first * u[rows[i, 1]] - second * u[rows[i, 2]])
        places[i] = rows[i, 0]
    fill_deviations(sizes, places, deviations)
    draw_gaps(u, gaps, np.arange(3), np.array((1.0, -first, -second)), deviations, seed)


@jit
def _gives_back(u: Floats, pattern: Floats, candidates: Integers, period: int, count: int) -> bool:
    """A pattern that seasonal lags foretell as well is one that wanders, and stays in the noise."""
    lags, weights, squares = chosen_model(u, candidates, period, count)
    persists = False
    for j in range(len(lags)):
        persists |= lags[j] == period and weights[j] < 0
    if not persists:
        return False
    whole = np.empty(len(u))
    for t in range(len(u)):
        whole[t] = u[t] + pattern[t]
    loss = chosen_model(whole, candidates, period, count)[2] - squares
    if count * loss > _PRICE_OF_A_SEASON * period:
        return False
    for t in range(len(u)):
        u[t] = whole[t]
        pattern[t] = 0.0
    return True


@jit
def _longest_run(gaps: Integers) -> int:
    longest = run = 1
    for i in range(1, len(gaps)):
        run = run + 1 if gaps[i] == gaps[i - 1] + 1 else 1
        longest = max(longest, run)
    return longest


@jit
def _drawn(y: Floats, seen: Floats, gaps: Integers, cycles: Floats, seed: int) -> Floats:
    """The whole series. `y` has a range of 1, and zeros in its gaps."""
    n = len(y)
    observed = n - len(gaps)
    short = int(cycles[0])
    rows = triples(seen)
    u = y.copy()
    pattern = np.zeros(n)
    period = 1
    for cycle in (short, int(cycles[1])):
        if take_pattern(u, seen, rows, cycle, period, pattern):
            period = cycle
    is_wave_needed = _longest_run(gaps) > _SHARE_OF_A_WAVE * cycles[2]
    take_terms(u, seen, rows, cycles[2] if is_wave_needed else 0.0)
    take_hidden_jumps(u, seen, rows)
    trend = np.empty(n)
    for t in range(n):
        trend[t] = y[t] - u[t] - pattern[t]

    deviations = np.empty(n)
    _first_draw(u, gaps, rows, seed, deviations)
    candidates = candidate_lags(n, short)
    everywhere = np.ones(n)
    rounds = min(1 + math.ceil(_ROUNDS_FOR_A_SHARE * len(gaps) / n), _MOST_ROUNDS)
    for number in range(rounds):
        if period > 1:
            move_pattern(u, everywhere, period, pattern)
        may_wander = number == rounds // 2 and 1 < period == short <= candidates[-1]
        if may_wander and _gives_back(u, pattern, candidates, period, observed):
            period = 1
        lags, weights, _ = chosen_model(u, candidates, short, observed)
        measure_shocks(u, seen, lags, weights, deviations)
        draw_gaps(u, gaps, lags, weights, deviations, mixed(seed, number))
    for t in range(n):
        u[t] += trend[t] + pattern[t]
    return u


@jit
def _scaled(values: Floats, y: Floats, seen: Floats) -> tuple[float, Integers]:
    """Fill in `y` and `seen`. Gives the unit, and the places of the gaps."""
    gaps = np.empty(len(values), np.int64)
    low = high = values[0]
    count = 0
    for t in range(len(values)):
        if math.isnan(values[t]):
            gaps[count] = t
            count += 1
        else:
            low = min(low, values[t])
            high = max(high, values[t])
    unit = high - low if high > low else 1.0
    for t in range(len(values)):
        seen[t] = 0.0 if math.isnan(values[t]) else 1.0
        y[t] = (values[t] - values[0]) / unit if seen[t] else 0.0
    return unit, gaps[:count]


@jit
def _fill(values: Floats, cycles: Floats) -> None:
    y = np.empty(len(values))
    seen = np.empty(len(values))
    unit, gaps = _scaled(values, y, seen)
    if not math.isfinite(unit):  # it is flagged for that
        for t in gaps:
            values[t] = math.inf
        return
    seed, sign = _seed_and_sign(y, triples(seen))
    for t in range(len(y)):
        y[t] *= sign
    whole = _drawn(y, seen, gaps, cycles, seed)
    for t in gaps:
        values[t] = values[0] + sign * unit * min(max(whole[t], -2.0), 2.0)


@entry(array("float64", writable=True), array("int64"), array("int64"), array("float64", 2))
def fill_gaps(values: Floats, offsets: Integers, rows: Integers, cycles: Floats) -> None:
    """In these trimmed series. Each has a row of `cycles`: two for a pattern, one for a wave."""
    for row in rows:
        _fill(values[offsets[row] : offsets[row + 1]], cycles[row])


@entry(array("float64", writable=True), array("int64"), array("int64"))
def interpolate_gaps(values: Floats, offsets: Integers, rows: Integers) -> None:
    """With straight lines instead."""
    for row in rows:
        previous = offsets[row]
        for t in range(previous + 1, offsets[row + 1]):
            if not math.isnan(values[t]):
                slope = (values[t] - values[previous]) / (t - previous)
                for ahead in range(1, t - previous):
                    values[previous + ahead] = slope * ahead + values[previous]
                previous = t


@entry(array("float64", writable=True), array("int64"), array("int64"), INTEGER)
def detrend_observed(values: Floats, offsets: Integers, rows: Integers, terms: int) -> None:
    """Take a polynomial out of these trimmed series, by least squares on their observed values."""
    for row in rows:
        own = values[offsets[row] : offsets[row + 1]]
        work = np.empty((terms + 3, len(own)))
        y = work[terms]
        seen = work[terms + 1]
        unit = _scaled(own, y, seen)[0]
        for power in range(terms):
            write_power(power, work[power])
            project_out(y, seen, work, power, work[terms + 2])
        for t in range(len(own) if terms else 0):
            own[t] = y[t] * unit if seen[t] else math.nan
