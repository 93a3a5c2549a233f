"""Apply recipes, or undo them. Both directions take the same walk along the calendar."""

import math

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.transform.recipe import (
    BREAK_AT,
    BREAK_KIND,
    BREAK_SIZE,
    DIFFERENCES,
    HISTORY_LENGTH,
    HISTORY_START,
    KEEPS_MEAN,
    LOGGED,
    MEAN,
    MIDDLE,
    PATTERN_LENGTH,
    PATTERN_START,
    PER_STEP,
    POLYNOMIAL,
    SEASONAL_LAG,
    TERMS,
    break_shape,
    carried,
    reach,
)

# Columns of `where`. Point i of a series is at places[PLACES_START + i] + SHIFT on its calendar.
RECIPE, PLACES_START, SHIFT, OUT_START = range(4)

# Columns of `mishaps`, which count a series' points.
UNUSABLE = 0  # infinite, or with no logarithm
UNANCHORED = 1  # whose level the fitted sample cannot tell
LONGEST_GAP = 2  # that was bridged outside the fitted sample
MISHAPS = 3


@jit
def _fill_subtracted(
    counts: Integers, reals: Floats, patterns: Floats, first: int, out: Floats
) -> None:
    """The deterministic part, from the place `first` on."""
    terms, period = counts[TERMS], counts[PATTERN_LENGTH]
    season = first % max(period, 1)
    for i in range(len(out)):
        total, time = 0.0, (first + i - reals[MIDDLE]) * reals[PER_STEP]
        for j in range(terms - 1, -1, -1):
            total = total * time + reals[POLYNOMIAL + j]
        if period:
            total += patterns[counts[PATTERN_START] + season]
            season = season + 1 if season + 1 < period else 0
        out[i] = total
    if counts[BREAK_KIND]:
        for i in range(max(counts[BREAK_AT] - first, 0), len(out)):
            since = first + i - counts[BREAK_AT]
            out[i] += reals[BREAK_SIZE] * break_shape(
                counts[BREAK_KIND], since, counts[DIFFERENCES]
            )


@jit
def _walk(
    series: Floats,
    first: int,
    undo: bool,
    counts: Integers,
    mean: float,
    subtracted: Floats,
    history: Floats,
    mishaps: Integers,
) -> None:
    """In place. `series` has an entry for each place from `first` on.

    A value that is not given is taken from the fitted sample. Failing that it is what a
    difference of `mean` would make it, so that a gap loses no later point.
    """
    logged, differences, lag = counts[LOGGED], counts[DIFFERENCES], counts[SEASONAL_LAG]
    back, gap = reach(counts), 0
    x = np.full(back + len(series), np.nan)
    for i in range(len(series)):
        given, inside = series[i], 0 <= first + i < len(history)
        known = history[first + i] if inside else np.nan
        if math.isinf(given) or (logged and not undo and given <= 0):
            mishaps[UNUSABLE] += 1
            given = np.nan
        base = carried(x, back + i, differences, lag)
        if not undo:
            level = math.log(given) if logged else given
            series[i] = (level - base) - subtracted[i]
            mishaps[UNANCHORED] += math.isnan(base) and given != known and not math.isnan(given)
        elif math.isnan(base):
            level, series[i] = np.nan, known
            mishaps[UNANCHORED] += math.isnan(known) and not math.isnan(given)
        else:
            level = (given + subtracted[i]) + base
            series[i] = math.exp(level) if logged else level
        if not math.isnan(level):
            mishaps[LONGEST_GAP] = max(mishaps[LONGEST_GAP], 0 if inside else gap)
            gap = 0
        elif not math.isnan(known):
            level, gap = math.log(known) if logged else known, 0
        elif back:
            level = base + subtracted[i] + mean
            gap += not math.isnan(level)
        x[back + i] = level


@entry(
    *(array("float64"), INTEGER, array("int64", 2), array("int64"), array("int64", 2), INTEGER),
    *(array("int64", 2), array("float64", 2), array("float64"), array("float64")),
    *(array("float64", writable=True), array("int64", 2, writable=True)),
)
def apply_recipes(
    values: Floats,
    step: int,
    index: Integers,
    places: Integers,
    where: Integers,
    undo: int,
    counts: Integers,
    reals: Floats,
    patterns: Floats,
    history: Floats,
    out: Floats,
    mishaps: Integers,
) -> None:
    """Each series' places must rise."""
    for i in range(index.shape[1]):
        row, start, n = index[ROW, i], index[START, i], index[LENGTH, i]
        own, numbers = counts[where[row, RECIPE]], reals[where[row, RECIPE]]
        result = out[where[row, OUT_START] :][:n]
        subtracts = own[TERMS] or own[PATTERN_LENGTH] or own[BREAK_KIND]
        if not n or not (own[LOGGED] or reach(own) or subtracts):
            for t in range(n):
                result[t] = values[start + t * step]
            continue
        at, shift = places[where[row, PLACES_START] :][:n], where[row, SHIFT]
        first = min(at[0] + shift, 0) if reach(own) else at[0] + shift
        series = np.full(at[-1] + shift + 1 - first, np.nan)
        for t in range(n):
            series[at[t] + shift - first] = values[start + t * step]
        subtracted, mean = np.empty(len(series)), numbers[MEAN] * own[KEEPS_MEAN]
        _fill_subtracted(own, numbers, patterns, first, subtracted)
        fitted = history[own[HISTORY_START] :][: own[HISTORY_LENGTH]]
        _walk(series, first, undo != 0, own, mean, subtracted, fitted, mishaps[row])
        for t in range(n):
            result[t] = series[at[t] + shift - first]
