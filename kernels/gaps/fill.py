"""Stand in for missing values with a draw from the series' own model, given those around them.

A straight line through a gap is too smooth, and closing one moves every later value. A draw leaves
a series that behaves as a whole one would, so every table and model holds for it. The model is
fitted by stochastic EM (Celeux and Diebolt 1985). The draws are seeded by the series' own first
values, so they depend on nothing else, and not on its level, scale or sign.
"""

import math
from typing import Any

import numpy as np

from fastur.kernels.gaps.noise import Model, candidate_lags, chosen_model, draw_gaps, mixed
from fastur.kernels.gaps.rows import (
    Sheet,
    add_multiple,
    end_of_run,
    floats_of_memory,
    load_sheet,
)
from fastur.kernels.gaps.terms import (
    refit_pattern,
    take_hidden_jumps,
    take_pattern,
    take_polynomial,
    take_terms,
    two_lag_fit,
)
from fastur.kernels.numerics.sums import fill, shifted
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of

FEWEST_OBSERVED = 6  # that a series needs to be filled
_SHARE_OF_A_WAVE = 0.02
_VALUES_IN_A_SEED = 50
_TIE = 1e-9
_PRICE_OF_A_SEASON = 4.0  # a seasonal walk's means gain about 3 each, in twice the log-likelihood
_LEAST_PERSISTENCE = 0.2  # a seasonal lag with less weight could not stand for a plain pattern
_MOST_ROUNDS = 6
_ROUNDS_FOR_A_SHARE = 25  # times the share that is missing
_SETTLED = 0.1  # squared moves for each place, below which another fit would be much the same
# The autoregression follows shifts and bends well enough across gaps that are this few and short.
_FEW = 0.05
_SHORT = 4


@jit
def _seed_and_sign(values: Floats) -> tuple[int, float]:
    """From which way the series first bends at each value."""
    bends = sign = count = 0
    last = earlier = 0.0
    for value in values:
        if math.isnan(value):
            continue
        later = value - last
        tie = _TIE * (abs(later) + abs(earlier))
        bend = int(later - earlier > tie) - int(earlier - later > tie) if count >= 2 else 0
        sign = sign if sign else bend
        bends = 3 * bends + sign * bend
        last = value
        earlier = later
        count += 1
        if count == _VALUES_IN_A_SEED:
            break
    return mixed(bends, 0), -1.0 if sign < 0 else 1.0


@jit
def _first_draw(u: Span, sheet: Sheet, seed: int) -> Floats:
    """From an AR(2), which can be fitted without the gaps."""
    first, second, squares = two_lag_fit(u, sheet)
    points = floats_of(u)
    drawn = np.empty(len(sheet.gaps))
    for i in range(len(drawn)):  # the triples of a sparse series reach across its gaps
        t = sheet.gaps[i]
        drawn[i] = points[t - 1] - points[t]
        points[t] = points[t - 1]
    model = Model(np.arange(3), np.array((1.0, -first, -second)), squares)
    draw_gaps(u, sheet, model, sheet.triples, seed, drawn)
    return drawn


@jit
def _if_pattern_wanders(
    u: Span, sheet: Sheet, model: Model, candidates: Integers, period: int
) -> tuple[Model, int]:
    """One that seasonal lags foretell as well goes back to the noise. Gives the period left."""
    persists = False
    for j in range(len(model.lags)):
        persists |= model.lags[j] == period and model.weights[j] < -_LEAST_PERSISTENCE
    if not persists:
        return model, period
    add_multiple(u, 1.0, sheet.pattern, sheet.trial)
    of_whole = chosen_model(sheet.trial, sheet, candidates, period)
    loss = (sheet.n - len(sheet.gaps)) * math.log(of_whole.squares / model.squares)
    if loss > _PRICE_OF_A_SEASON * period:
        return model, period
    shifted(sheet.trial, 0.0, u)
    return of_whole, 1


@inline
def _longest_run(sheet: Sheet) -> int:
    longest = first = 0
    while first < len(sheet.gaps):
        stop = end_of_run(sheet.gaps, first)
        longest = max(longest, stop - first)
        first = stop
    return longest


@inline
def needed_wave(wave: Any, longest: Any) -> Any:
    """Its length; or 0 if the longest gap is so short that the autoregression can follow it."""
    return wave * (longest > _SHARE_OF_A_WAVE * wave)


@jit
def _drawn(u: Span, sheet: Sheet, cycles: Floats, longest: int, seed: int) -> Floats:
    """A value for each gap. `u` has zeros there, so that is how far the draws move them."""
    n = sheet.n
    share = len(sheet.gaps) / n
    short = int(cycles[0])
    fill(sheet.pattern, 0.0)
    period = 1
    for cycle in (short, int(cycles[1])):
        if take_pattern(u, sheet, cycle, period):
            period = cycle
    wave = needed_wave(cycles[2], longest) if cycles[2] != period else 0.0
    seeks_events = share > _FEW or longest > _SHORT
    take_terms(u, sheet, wave, seeks_events)
    take_hidden_jumps(u, sheet)

    drawn = _first_draw(u, sheet, seed)
    candidates = candidate_lags(n, short)
    rounds = min(1 + math.ceil(_ROUNDS_FOR_A_SHARE * share), _MOST_ROUNDS)
    judged_in = rounds // 2 if seeks_events else 0
    for number in range(rounds):
        if period > 1:
            refit_pattern(u, sheet, period)
        model = chosen_model(u, sheet, candidates, short)
        if number == judged_in and 1 < period == short <= candidates[-1]:
            model, period = _if_pattern_wanders(u, sheet, model, candidates, period)
        moved = draw_gaps(u, sheet, model, sheet.seen, mixed(seed, number), drawn)
        if number >= judged_in and moved < _SETTLED * n:
            break
    return drawn


@jit
def _fill(values: Floats, cycles: Floats, memory: Span, gaps: Integers) -> int:
    """Gives the length of the longest gap."""
    seed, sign = _seed_and_sign(values)
    u, sheet, unit = load_sheet(values, sign, memory, gaps)
    longest = _longest_run(sheet)
    if not math.isfinite(unit):  # it is flagged for that
        for i in range(len(sheet.gaps)):
            values[gaps[i]] = math.inf
    elif longest:
        drawn = _drawn(u, sheet, cycles, longest, seed)
        for i in range(len(drawn)):
            values[gaps[i]] = values[0] + unit * min(max(drawn[i], -2.0), 2.0)
    return longest


@jit
def _room_for(offsets: Integers, rows: Integers) -> tuple[Floats, Integers]:
    """Memory for the sheet of any of these series, and for its gaps."""
    n = 0
    for row in rows:
        n = max(n, offsets[row + 1] - offsets[row])
    return np.empty(floats_of_memory(n)), np.empty(n + 1, np.int64)


@entry(
    *(array("float64", writable=True), array("int64"), array("int64"), array("float64", 2)),
    array("int64", writable=True),
)
def fill_gaps(
    values: Floats, offsets: Integers, rows: Integers, cycles: Floats, longest: Integers
) -> None:
    """In these trimmed series. Each has a row of `cycles`: two for a pattern, one for a wave.

    `longest` gets the length of each one's longest gap.
    """
    memory, gaps = _room_for(offsets, rows)
    for row in rows:
        series = values[offsets[row] : offsets[row + 1]]
        longest[row] = _fill(series, cycles[row], lanes_of(memory), gaps)
    keep_alive(memory)
    keep_alive(gaps)


@entry(array("float64", writable=True), array("int64"), array("int64"), INTEGER)
def detrend_observed(values: Floats, offsets: Integers, rows: Integers, terms: int) -> None:
    """Take a polynomial out of these trimmed series, by least squares on their observed values."""
    memory, gaps = _room_for(offsets, rows)
    for row in rows:
        series = values[offsets[row] : offsets[row + 1]]
        if terms and len(series):
            u, sheet, unit = load_sheet(series, 1.0, lanes_of(memory), gaps)
            take_polynomial(u, sheet, terms)
            for t in range(len(series)):
                series[t] = floats_of(u)[t] * unit if floats_of(sheet.seen)[t] else math.nan
    keep_alive(memory)
    keep_alive(gaps)
