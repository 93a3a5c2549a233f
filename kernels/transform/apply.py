"""Apply recipes, or undo them. Both directions take the same walk along the calendar."""

import math

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START, longest_in
from fastur.kernels.gaps.places import observed_range
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import exp, maximum, minimum
from fastur.kernels.runtime.span import Span, keep_alive, span_of
from fastur.kernels.transform.memory import (
    FORGOTTEN,
    LATEST_COUNT,
    LATEST_FIRST,
    UNSURE,
    recall,
    recall_sample,
)
from fastur.kernels.transform.recipe import (
    AT,
    CYCLES_START,
    DECAY,
    DIFFERENCES,
    EVENTS,
    EVENTS_START,
    HARMONICS,
    HISTORY_LENGTH,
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
from fastur.kernels.transform.terms import add_event, add_harmonic

# Columns of `where`. Point i of a series is at places[PLACES_START + i] + SHIFT on its calendar.
RECIPE, PLACES_START, SHIFT, OUT_START = range(4)

# Columns of `mishaps`, which count a series' points.
UNUSABLE = 0  # infinite, or with no logarithm
UNANCHORED = 1  # whose level the fitted sample cannot tell
LONGEST_GAP = 2  # that was bridged outside the fitted sample
BEYOND_RECALL = 3  # whose level follows from values that are no longer kept
MISHAPS = 4

TRANSFORM, UNDO, UPDATE = range(3)

_EXP_REACH = 708.0  # of `exp`

# The types of the fields of `Recipes`.
RECIPES = (
    *(array("int64", 2), array("float64", 2), array("float64"), array("float64", 2)),
    *(array("float64"), array("int64"), array("int64", 2), array("float64")),
)


@jit
def _copy(source: Span, step: int, out: Span) -> None:
    if step == 1:  # a loop of its own, which compiles to SIMD
        for t in range(len(out)):
            out[t] = source[t]
    else:
        for t in range(len(out)):
            out[t] = source[t * step]


@inline
def _exponential(x: float) -> float:
    """A loop over libm's does not compile to SIMD. The second factor is 1 but for a huge x."""
    head = minimum(_EXP_REACH, maximum(-_EXP_REACH, x))
    return exp(head) * exp(minimum(_EXP_REACH, maximum(-_EXP_REACH, x - head)))


@jit
def fill_subtracted(
    counts: Integers, reals: Floats, cycles: Floats, events: Floats, first: int, out: Span
) -> None:
    """The deterministic part, from the place `first` on."""
    period, middle, per_step = counts[PATTERN_LENGTH], reals[MIDDLE] - first, reals[PER_STEP]
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(counts[TERMS] - 1, -1, -1):
        coefficient = reals[POLYNOMIAL + j]
        for i in range(len(out)):
            out[i] = out[i] * ((i - middle) * per_step) + coefficient
    if period:
        pattern = span_of(cycles)[counts[CYCLES_START] :]
        for start in range(-(first % period), len(out), period):
            for season in range(max(-start, 0), min(period, len(out) - start)):
                out[start + season] += pattern[season]
    for k in range(counts[HARMONICS]):
        cosine = counts[CYCLES_START] + period + 2 * k
        add_harmonic(reals[WAVE_LENGTH], k + 1, cycles[cosine], cycles[cosine + 1], first, out)
    for j in range(counts[EVENTS_START], counts[EVENTS_START] + counts[EVENTS]):
        kind, at, differences = int(events[j, KIND]), int(events[j, AT]), counts[DIFFERENCES]
        decay, size = events[j, DECAY], events[j, SIZE]
        add_event(kind, at, decay, size, differences, int(events[j, LAG]), first, out)


@jit
def _transform_whole(x: Span, counts: Integers, subtracted: Span, out: Span) -> None:
    """What `walk` gives for a series with nothing amiss, in loops that compile to SIMD."""
    differences, lag, back = counts[DIFFERENCES], counts[SEASONAL_LAG], reach(counts)
    for t in range(len(x) if counts[LOGGED] else 0):
        x[t] = math.log(x[t])
    for t in range(min(back, len(x))):
        out[t] = np.nan
    if differences == 1 and not lag:
        for t in range(1, len(x)):
            out[t] = (x[t] - carried(x, t, 1, 0)) - subtracted[t]
    else:
        for t in range(back, len(x)):
            out[t] = (x[t] - carried(x, t, differences, lag)) - subtracted[t]


@jit
def _undo_whole(z: Span, counts: Integers, subtracted: Span, history: Span, x: Span) -> None:
    """The same, on the way back."""
    differences, lag, back = counts[DIFFERENCES], counts[SEASONAL_LAG], reach(counts)
    for t in range(back):
        x[t] = math.log(history[t]) if counts[LOGGED] else history[t]
    if differences == 1 and not lag:
        level = x[0]
        for t in range(1, len(x)):
            level = x[t] = (z[t] + subtracted[t]) + level
    else:
        for t in range(back, len(x)):
            x[t] = (z[t] + subtracted[t]) + carried(x, t, differences, lag)
    for t in range(len(x) if counts[LOGGED] else 0):
        x[t] = _exponential(x[t])
    for t in range(back if counts[LOGGED] else 0):
        x[t] = history[t]


@jit
def _all_above(x: Span, lowest: float) -> bool:
    """And finite."""
    usable = 0
    for t in range(len(x)):
        usable += (x[t] > lowest) & (x[t] < math.inf)
    return usable == len(x)


@jit
def _is_whole(x: Span, first: int, undo: bool, counts: Integers, history: Span) -> bool:
    """Whether all values are usable, and any differences begin as the fitted sample's did.

    `history` has the sample as far as these lose points, or is empty if it does not reach so far.
    """
    lowest, back = 0.0 if counts[LOGGED] else -math.inf, reach(counts)
    if undo:
        if back and (first or back > min(len(x), len(history))):
            return False
        lost = 0
        for t in range(back):
            lost += math.isnan(x[t])
        anchored = lost == back and _all_above(history[:back], lowest)
        return anchored and _all_above(x[back:], -math.inf)
    usable = _all_above(x, lowest)
    if not usable or not back:
        return usable
    if first < 0 or first + back > len(history) or back > len(x):
        return False
    alike = 0
    for t in range(first + back):
        alike += math.isnan(history[t]) if t < first else history[t] == x[t - first]
    return alike == first + back


@jit
def walk(
    series: Span,
    first: int,
    opens: int,
    undo: bool,
    counts: Integers,
    mean: float,
    subtracted: Span,
    recalled: Span,
    x: Span,
    mishaps: Integers,
) -> None:
    """In place. `series` has an entry for each place from `first` on, and is given from `opens`.

    A value that is not given is `recalled`. In a gap it is what a difference of `mean` would make
    it, so that no later point is lost. `x` has the levels that were recalled, and gets them all.
    """
    logged, differences, lag = counts[LOGGED], counts[DIFFERENCES], counts[SEASONAL_LAG]
    back, gap = reach(counts), 0
    lost_track = False
    for i in range(len(series)):
        given, known = series[i], recalled[i]
        is_forgotten = known == FORGOTTEN or (known == UNSURE and i < opens)
        was_seen = math.isinf(known)
        if was_seen:
            known = np.nan
        unanchored = BEYOND_RECALL if is_forgotten or lost_track else UNANCHORED
        if math.isinf(given) or (logged and not undo and given <= 0):
            mishaps[UNUSABLE] += given != known
            given = np.nan
        has_no_log = logged != 0 and known <= 0
        base = carried(x, back + i, differences, lag)
        if not undo:
            level = math.log(given) if logged else given
            series[i] = (level - base) - subtracted[i]
            is_news = given != known or unanchored == BEYOND_RECALL
            mishaps[unanchored] += math.isnan(base) and is_news and not math.isnan(given)
        elif math.isnan(base) or (has_no_log and math.isnan(given)):
            level, series[i] = np.nan, known
            mishaps[unanchored] += math.isnan(known) and not math.isnan(given)
        else:
            level = (given + subtracted[i]) + base
            series[i] = _exponential(level) if logged else level
        if not math.isnan(level):
            inside = 0 <= first + i < counts[HISTORY_LENGTH]
            mishaps[LONGEST_GAP] = max(mishaps[LONGEST_GAP], 0 if inside else gap)
            gap = 0
        elif not (math.isnan(known) or has_no_log):
            level, gap = math.log(known) if logged else known, 0
        elif is_forgotten or math.isnan(base) or (was_seen and not math.isnan(x[back + i])):
            level = x[back + i]
            lost_track |= is_forgotten
        elif back:
            level = base + subtracted[i] + mean
            gap += 1
        x[back + i] = level


@entry(
    *(array("float64"), INTEGER, array("int64", 2), array("int64"), array("int64", 2), INTEGER),
    *(*RECIPES, array("float64", writable=True), array("int64", 2, writable=True)),
)
def apply_recipes(
    values: Floats,
    step: int,
    index: Integers,
    places: Integers,
    where: Integers,
    task: int,
    counts: Integers,
    reals: Floats,
    cycles: Floats,
    events: Floats,
    history: Floats,
    runs: Integers,
    ends: Integers,
    latest: Floats,
    out: Floats,
    mishaps: Integers,
) -> None:
    """Each series' places must rise."""
    work, undo = np.empty(2 * longest_in(index)), task == UNDO
    for i in range(index.shape[1]):
        row, start, n = index[ROW, i], index[START, i], index[LENGTH, i]
        steps, numbers = counts[where[row, RECIPE]], reals[where[row, RECIPE]]
        source, result = span_of(values)[start:], span_of(out)[where[row, OUT_START] :][:n]
        back = reach(steps)
        if not (steps[LOGGED] or back or subtracts(steps)):
            _copy(source, step, result)
            continue
        # On the way back, NaN at an end may be a point that differencing lost.
        low, high = (0, n) if undo else observed_range(values, start, step, n)
        for t in range(n if high - low < n else 0):
            result[t] = np.nan
        if low == high:
            continue
        x, result = span_of(work)[: high - low], result[low:high]
        _copy(source[low * step :], step, x)
        at, shift = places[where[row, PLACES_START] :][low:high], where[row, SHIFT]
        first = at[0] + shift
        may_open_sample = back > 0 and task != UPDATE and 0 <= first <= steps[HISTORY_LENGTH] - back
        head = np.full(first + back if may_open_sample else 0, np.nan)
        recall_sample(steps, history, runs, 0, span_of(head))
        is_whole = at[-1] - at[0] < len(x) and _is_whole(x, first, undo, steps, span_of(head))
        if is_whole:
            subtracted = span_of(work)[n:][: len(x)]
            fill_subtracted(steps, numbers, cycles, events, first, subtracted)
            if undo:
                _undo_whole(x, steps, subtracted, span_of(head), result)
            else:
                _transform_whole(x, steps, subtracted, result)
        keep_alive(head)
        if is_whole:
            continue

        end = ends[where[row, RECIPE]]
        if back and end[LATEST_COUNT] and (task == UPDATE or first >= end[LATEST_FIRST]):
            first = min(first, end[LATEST_FIRST])
        elif back:
            first = min(first, 0)
        length = at[-1] + shift + 1 - first
        room = np.full((4, back + length), np.nan)
        series, known = span_of(room[0])[:length], span_of(room[1])[:length]
        subtracted, levels = span_of(room[2])[:length], span_of(room[3])
        for t in range(len(x)):
            series[at[t] + shift - first] = x[t]
        recall(steps, history, runs, end, latest, task != UPDATE, first, known, levels)
        fill_subtracted(steps, numbers, cycles, events, first, subtracted)
        mean, opens = numbers[MEAN] * steps[KEEPS_MEAN], at[0] + shift - first
        walk(series, first, opens, undo, steps, mean, subtracted, known, levels, mishaps[row])
        for t in range(len(x)):
            result[t] = series[at[t] + shift - first]
        keep_alive(room)
    keep_alive(work)
