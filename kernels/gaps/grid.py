"""Learn from a series' own times how often it has a value, and when it regularly has none.

Moments rise. `day` is how many of their unit a day has, or 0 where no closures are looked for.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START, longest_in
from fastur.kernels.gaps.noise import mixed
from fastur.kernels.gaps.places import blanks_in
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.span import span_of

# Rows of the results, with a column for each series.
STEP = 0  # in the unit; 0 if the times are uneven
PHASE = 1  # what is left of a moment after whole steps
CLOSURES = 2  # a digest of the closed times of the week; 0 for none
STRAYS = 3  # values off the grid, or at closed times
GAPS = 4  # open times with no value
LONGEST_GAP = 5
IN_A_WEEK = 6  # the open times of a calendar that closes
CHANGES_RATE = 7  # 1 if that is why over a third of its places have no value
SPACING = 8  # the mean distance between its moments
FIELDS = 9

MOST_IN_A_WEEK = 1_000_000
_FEWEST_TIMES = 6
_LONGEST_STEP = 3  # in days, between the closest two of a calendar that closes
_SATURDAY, _SUNDAY = 2, 3  # days after a Thursday, with which weeks begin
# A time is closed if it came round this often, and had a value at most this share of those times.
_FEWEST_ROUNDS, _RARE = 3, 0.2
_ROUNDS_FOR_A_LONE_TIME = 8  # between two open ones, where a few gaps could pass for a closure
# Scattered events are no schedule: most open times must have a value, and few closed ones.
_LEAST_FILLED, _MOST_STRAYS = 2 / 3, 0.05
_SHORTEST_NIGHT = 0.25  # of a day
_LEAST_SINGLE_STEPS = 0.25


class Runs(NamedTuple):
    """Stretches of moments or places that are each one step after the last."""

    firsts: Integers
    lengths: Integers


@jit
def _runs_of(moments: Integers, step: int) -> Runs:
    times = span_of(moments)
    firsts = np.empty(len(times), np.int64)
    lengths = np.empty(len(times), np.int64)
    count = start = 0
    while start < len(times):
        stop = start + 1
        while stop < len(times) and times[stop] - times[stop - 1] == step:
            stop += 1
        firsts[count] = times[start]
        lengths[count] = stop - start
        count += 1
        start = stop
    return Runs(firsts[:count], lengths[:count])


@jit
def _majority(numbers: Integers, votes: Integers) -> tuple[int, int]:
    """The number with over half of the votes, if any has, by Boyer and Moore's count; its votes."""
    leader = lead = 0
    for i in range(len(numbers)):
        lead += votes[i] if numbers[i] == leader else -votes[i]
        if lead < 0:
            leader = numbers[i]
            lead = -lead
    count = 0
    for i in range(len(numbers)):
        count += votes[i] if numbers[i] == leader else 0
    return leader, count


@jit
def _usual_step(moments: Integers, least: int) -> int:
    """That of over half of the steps, or else the `least`."""
    steps = np.empty(len(moments) - 1, np.int64)
    for t in range(len(steps)):
        steps[t] = moments[t + 1] - moments[t]
    usual, count = _majority(steps, np.ones(len(steps), np.int64))
    return usual if 2 * count > len(steps) else least


@jit
def _phase(runs: Runs, step: int, n: int) -> int:
    """That of nearly all the n moments, or -1."""
    if step == 1:
        return 0
    phases = np.empty(len(runs.firsts), np.int64)
    for i in range(len(phases)):
        phases[i] = runs.firsts[i] % step
    phase, on_grid = _majority(phases, runs.lengths)
    return phase if n - on_grid <= max(_MOST_STRAYS * n, n > 2 * _FEWEST_TIMES) else -1


@jit
def _step_and_phase(moments: Integers, day: int) -> tuple[int, int, Runs]:
    """Also gives the runs of that step."""
    times: Any = span_of(moments)
    n = len(times)
    least = times[1] - times[0] if n > 1 else 1
    for t in range(1, n):
        least = min(least, times[t] - times[t - 1])
    runs = _runs_of(moments, least)
    if least <= 0:
        return 0, 0, runs
    usual = _usual_step(moments, least) if 2 * len(runs.firsts) > n > 1 else least
    if usual != least:
        usual_runs = _runs_of(moments, usual)
        phase = _phase(usual_runs, usual, n)
        if phase >= 0:
            return usual, phase, usual_runs
    phase = _phase(runs, least, n)
    if phase >= 0:
        return least, phase, runs
    return int(day == 1 and least <= _LONGEST_STEP), 0, _runs_of(moments, 1)


@inline
def _is_rare(seen: int, rounds: int) -> bool:
    return rounds >= _FEWEST_ROUNDS and seen <= _RARE * rounds


@jit
def _mark_rare(seen: Integers, rounds: Integers, are_days: bool, closed: Flags) -> None:
    """In every cycle of `closed`."""
    count = len(seen)
    for slot in range(count):
        if _is_rare(seen[slot], rounds[slot]):
            later = (slot + 1) % count
            has_company = _is_rare(seen[slot - 1], rounds[slot - 1])
            has_company |= _is_rare(seen[later], rounds[later])
            if are_days or has_company or rounds[slot] >= _ROUNDS_FOR_A_LONE_TIME:
                for each in range(slot, len(closed), count):
                    closed[each] = True


@jit
def _mark_nights(seen: Integers, closed: Flags) -> None:
    """A long part of the day that never has a value is closed, even if it came round only once."""
    count = len(seen)
    run = 0
    for slot in range(2 * count):
        if seen[slot % count]:
            for dark in range(slot - run, slot if run >= _SHORTEST_NIGHT * count else 0):
                for each in range(dark % count, len(closed), count):
                    closed[each] = True
            run = 0
        else:
            run += 1


@jit
def _fits(closed: Flags, seen: Integers, rounds: Integers) -> bool:
    strays = filled = open_rounds = 0
    for slot in range(len(closed)):
        if closed[slot]:
            strays += seen[slot]
        else:
            filled += seen[slot]
            open_rounds += rounds[slot]
    return filled >= _LEAST_FILLED * open_rounds and strays <= _MOST_STRAYS * (strays + filled)


@jit
def _values_by_slot(runs: Runs, in_a_week: int) -> Integers:
    seen = np.zeros(in_a_week, np.int64)  # at first, how many more than in the slot before
    everywhere = 0
    for i in range(len(runs.firsts)):
        start = runs.firsts[i] % in_a_week
        weeks, stop = divmod(start + runs.lengths[i], in_a_week)
        everywhere += weeks
        seen[start] += 1
        seen[stop] -= 1
    for slot in range(in_a_week):
        everywhere += seen[slot]
        seen[slot] = everywhere
    return seen


@jit
def _closed_slots(runs: Runs, in_a_day: int) -> Flags:
    """For each step of the week. The runs count steps."""
    in_a_week = 7 * in_a_day
    seen = _values_by_slot(runs, in_a_week)
    rounds = np.empty(in_a_week, np.int64)
    seen_daily = np.zeros(in_a_day, np.int64)
    rounds_daily = np.zeros(in_a_day, np.int64)
    first = runs.firsts[0]
    last = runs.firsts[-1] + runs.lengths[-1] - 1
    weekend_seen = weekend_rounds = 0
    for slot in range(in_a_week):
        rounds[slot] = (last - slot) // in_a_week - (first - 1 - slot) // in_a_week
        seen_daily[slot % in_a_day] += seen[slot]
        rounds_daily[slot % in_a_day] += rounds[slot]
        if _SATURDAY <= slot // in_a_day <= _SUNDAY:
            weekend_seen += seen[slot]
            weekend_rounds += rounds[slot]
    never_seen = np.zeros(in_a_week, np.bool_)
    for slot in range(_SATURDAY * in_a_day, (_SUNDAY + 1) * in_a_day):
        never_seen[slot] = weekend_rounds > 0 and weekend_seen == 0
    _mark_nights(seen_daily, never_seen)
    closed = never_seen.copy()
    _mark_rare(seen, rounds, in_a_day == 1, closed)
    _mark_rare(seen_daily, rounds_daily, in_a_day == 1, closed)
    return closed if _fits(closed, seen, rounds) else never_seen


@inline
def _add_run(runs: Runs, count: int, first: int, length: int) -> int:
    """After the first `count`, of which the last may grow instead. Gives their new number."""
    if count and runs.firsts[count - 1] + runs.lengths[count - 1] == first:
        runs.lengths[count - 1] += length
        return count
    runs.firsts[count] = first
    runs.lengths[count] = length
    return count + 1 if length else count


@jit
def _on_grid(runs: Runs, step: int, phase: int) -> Runs:
    """Count steps, in place, and leave out the moments between them."""
    count = 0
    for i in range(len(runs.firsts)):
        place, rest = divmod(runs.firsts[i], step)
        if rest == phase:
            count = _add_run(runs, count, place, runs.lengths[i])
    return Runs(runs.firsts[:count], runs.lengths[:count])


@jit
def _among_open(runs: Runs, closed: Flags, out: Integers) -> Runs:
    """Count only open slots, in place, and leave out the others."""
    before = np.empty(len(closed), np.int64)
    in_a_week = digest = 0
    for slot in range(len(closed)):
        before[slot] = in_a_week
        if closed[slot]:
            digest = mixed(digest, slot)
        else:
            in_a_week += 1
    count = 0
    for i in range(len(runs.firsts)):
        weeks, start = divmod(runs.firsts[i], len(closed))
        further, stop = divmod(start + runs.lengths[i], len(closed))
        length = further * in_a_week + before[stop] - before[start]
        count = _add_run(runs, count, weeks * in_a_week + before[start], length)
    out[CLOSURES] = digest
    out[IN_A_WEEK] = in_a_week if digest else 0
    return Runs(runs.firsts[:count], runs.lengths[:count])


@inline
def _points_in(runs: Runs) -> int:
    count = 0
    for length in runs.lengths:
        count += length
    return count


@jit
def _count_gaps(runs: Runs, out: Integers) -> None:
    """Where most times lack a value, the series may instead be uneven, or change its rate."""
    single_in_runs = at_a_slower_rate = previous = 0
    for i in range(len(runs.firsts)):
        gap = runs.firsts[i] - runs.firsts[i - 1] - runs.lengths[i - 1] if i else 0
        out[GAPS] += gap
        out[LONGEST_GAP] = max(out[LONGEST_GAP], gap)
        single_in_runs += max(runs.lengths[i] - 2, 0)
        at_a_slower_rate += gap if gap == previous else 0
        previous = gap if runs.lengths[i] == 1 else 0
    count = _points_in(runs)
    single = count - len(runs.firsts)
    if 2 * out[GAPS] <= count:
        return
    has_a_faster_rate = single_in_runs >= max(_FEWEST_TIMES, single / 2)
    if has_a_faster_rate and 2 * at_a_slower_rate > out[GAPS]:
        out[CHANGES_RATE] = 1
    elif single < _LEAST_SINGLE_STEPS * (count - 1):
        for field in range(SPACING):
            out[field] = 0


@jit
def _find_grid(moments: Integers, day: int, out: Integers) -> Flags:
    """Gives the closed slots, if it looked for any."""
    for field in range(FIELDS):
        out[field] = 0
    closed = np.zeros(0, np.bool_)
    span = moments[-1] - moments[0] if len(moments) else 0
    out[SPACING] = span // max(len(moments) - 1, 1)
    step, phase, runs = _step_and_phase(moments, day)
    out[STEP] = step
    out[PHASE] = phase
    if len(runs.firsts) < 2 or not step:
        return closed
    if step > 1:
        runs = _on_grid(runs, step, phase)
    may_close = day >= step and day % step == 0 and 7 * (day // step) <= MOST_IN_A_WEEK
    if may_close and _points_in(runs) >= _FEWEST_TIMES and span > _SHORTEST_NIGHT * day:
        closed = _closed_slots(runs, day // step)
        runs = _among_open(runs, closed, out)
    out[STRAYS] = len(moments) - _points_in(runs)
    _count_gaps(runs, out)
    return closed


@entry(array("int64"), INTEGER, array("int64", writable=True))
def find_sessions(moments: Integers, day: int, out: Integers) -> int:
    """The open moments of the week. Gives their number, or 0 if it never closes."""
    grid = np.empty(FIELDS, np.int64)
    closed = _find_grid(moments, day, grid)
    count = 0
    for slot in range(len(closed) if grid[CLOSURES] else 0):
        if not closed[slot]:
            out[count] = slot * grid[STEP] + grid[PHASE]
            count += 1
    return count


@entry(
    *(array("float64"), INTEGER, array("int64", 2), array("int64"), array("int64"), INTEGER),
    array("int64", 2, writable=True),
)
def find_grids(
    values: Floats,
    step: int,
    index: Integers,
    moments: Integers,
    starts: Integers,
    day: int,
    out: Integers,
) -> None:
    """From the moments at which each series has a value. `starts` say where its moments begin."""
    observed = np.empty(longest_in(index), np.int64)
    grid = np.empty(FIELDS, np.int64)
    known = -1, -1  # the last times with no NaN, which the next series may share
    for i in range(index.shape[1]):
        row = index[ROW, i]
        series = span_of(values)[index[START, i] :]
        times = starts[row], index[LENGTH, i]
        given = moments[starts[row] : starts[row] + times[1]]
        if blanks_in(series, step, times[1]):
            count = 0
            for t in range(len(given)):
                span_of(observed)[count] = span_of(given)[t]
                count += not math.isnan(series[t * step])
            _find_grid(observed[:count], day, grid)
            known = -1, -1
        elif times != known:
            _find_grid(given, day, grid)
            known = times
        for field in range(FIELDS):
            out[field, row] = grid[field]
