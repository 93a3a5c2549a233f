"""Forecast each series of a block, with logs and without, and put the two together."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.batch import block
from fastur.kernels.forecast.averaging import NEGLIGIBLE, Path, average, path_in
from fastur.kernels.forecast.cleaning import (
    ROUNDING,
    is_intermittent,
    mark_counted,
    mend_outliers,
    since_launch,
    take_out_jumps,
)
from fastur.kernels.forecast.ends import (
    cut_last_records,
    doubt_return,
    is_mostly_zero,
    pull_in_last,
    restrain_rate,
)
from fastur.kernels.forecast.filtering import MOMENTS, PART_CELLS, SEASONS_AT, Steps
from fastur.kernels.forecast.off_season import path_by_earlier_years
from fastur.kernels.forecast.repeating import lean_on_past_cycles
from fastur.kernels.forecast.resting import path_at_rest
from fastur.kernels.forecast.settings import CONSTANTS, SHORTEST, Settings
from fastur.kernels.forecast.sizing import CYCLE_CELLS, HARMONICS, LENGTH, SHARED, Jump, sized
from fastur.kernels.numerics.sums import fill, shifted, square, sum_of_squares, total
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.records import unpacked
from fastur.kernels.runtime.span import Span, keep_alive, lanes_of, span_of
from fastur.kernels.runtime.status import MISSING, NON_FINITE, OK, TOO_SHORT

NEVER, WHERE_IT_FITS, ALWAYS = range(3)  # when logs are taken
MOST_CYCLES = 3
_WAVE_AT = (MOST_CYCLES - 1) * (SHARED + 1)  # among the cycles as given
_TELLING_STEP = CONSTANTS.telling_step
_TOO_FEW_FOR_A_MEAN = CONSTANTS.too_few_for_a_mean
_CYCLES_FOR_PATTERN = 3  # to tell an outlier from a season's peak
_MOST_PART_CELLS = SEASONS_AT + PART_CELLS * MOST_CYCLES * CONSTANTS.most_harmonics + 1
_COLUMNS = 7  # of plain floats, each as long as the series


class _Task(NamedTuple):
    """What the two scales of one series share."""

    counted: Span
    memory: int
    pattern: int  # as `mend_outliers` takes it
    cycles: Span
    table: Span
    settings: Settings


class _Scratch(NamedTuple):
    floats: Span
    parts: Span
    sums: Span


@jit
def _usable_cycles(given: Span, n: int, out: Span) -> tuple[Span, int]:
    """Those that the series is longer than, and the pattern to allow for in cleaning it."""
    used, pattern = 0, 1
    for at in range(0, len(given), SHARED + 1):
        length = given[at + LENGTH]
        if length and n > length:
            for cell in range(SHARED + 1):
                out[used + cell] = given[at + cell]
            used += CYCLE_CELLS
        is_whole = length > 1 and 2 * given[at + HARMONICS] + 1 >= length
        if is_whole and n >= _CYCLES_FOR_PATTERN * length:
            pattern = max(pattern, int(length + 0.5))
        elif is_whole and not at:
            pattern = 0
    return out[:used], pattern


@jit
def _longest_cycle(cycles: Span, most: int) -> int:
    """Of those that are a whole number of steps, and at most so many; or 0."""
    longest = 0
    for at in range(0, len(cycles), CYCLE_CELLS):
        length = cycles[at + LENGTH]
        if length == int(length) and length <= most:
            longest = max(longest, int(length))
    return longest


@jit
def _on_one_scale(y: Span, task: _Task, scratch: _Scratch, out: Path) -> tuple[float, float]:
    """Gives the log of the scale's weight, but for its Jacobian; and its noise's deviation."""
    n, settings = len(y) - 1, task.settings
    values = scratch.floats[:n]
    for t in range(n):
        values[t] = y[t + 1] - y[t]
    jump = take_out_jumps(y, task.pattern, settings, values, scratch.floats[n:])
    doubt = 0.0
    if jump.at == n - 1:  # nothing tells yet whether it will last, so the intervals allow for both
        doubt = jump.size / 2
        jump = Jump(-1, 0.0, 0.0)
    unit, count = max(math.sqrt(sum_of_squares(values) / n), ROUNDING), 0.0
    for t in range(n):
        values[t] /= unit
        count += task.counted[t]
    steps = Steps(values, task.counted, task.memory)
    jump = Jump(jump.at, jump.size / unit, jump.deviation / unit)
    parts, event = sized(steps, jump, task.cycles, task.table, settings, scratch.parts)
    weight = average(steps, event, parts, task.table, settings, scratch.sums, out)
    first = out.deviation[0]
    for step in range(len(out.change)):
        out.change[step] *= unit
        out.growth[step] *= unit
        # An error that grows faster than a walk's is the slope's, which a sample shows too steady.
        excess = max(out.deviation[step] / (first * math.sqrt(step + 1)), 1.0)
        widening = math.exp(settings.doubt_of_slope * math.log(excess))
        deviation = out.deviation[step] * unit * widening
        out.deviation[step] = math.sqrt(square(deviation) + square(doubt))
    cycle = _longest_cycle(task.cycles, len(y) // 2)
    lean_on_past_cycles(y, cycle, settings, scratch.floats, out)
    return weight - settings.temper * count * math.log(unit), first * unit


@jit
def _slowed(rise: float, slowing: float) -> float:
    return math.log1p(slowing * rise) / slowing if slowing * rise > 1e-12 else rise


@jit
def _steadiness(path: Path) -> float:
    return path.growth[_TELLING_STEP - 1] / path.deviation[_TELLING_STEP - 1]


@jit
def _add_plain(last: float, path: Path, share: float, quantiles: Span, out: Floats) -> None:
    """`out` has a row for each quantile, of which the first is 0 and stands for the mean."""
    for row in range(len(quantiles)):
        for step in range(out.shape[1]):
            value = last + path.change[step] + quantiles[row] * path.deviation[step]
            out[row, step] += share * value


@inline
def mean_over_median(variance: float, n: int) -> float:
    """Of n values whose logs have this variance one step ahead. Python can call this too.

    The lognormal's exp(variance / 2) is far too much for counts and other noise that is skewed
    left in logs. What later steps add to the variance is left out: real growth does not keep up.
    In a short series, much of the variance is doubt about a level that is itself overrated.
    """
    return 1 + variance / 2 * max(1 - _TOO_FEW_FOR_A_MEAN / n, 0.0)


@jit
def _add_logged(
    logs: Span,
    path: Path,
    noise: float,
    share: float,
    quantiles: Span,
    settings: Settings,
    out: Floats,
) -> None:
    """Growth seldom compounds for long, so it is slowed, unless it has been very steady."""
    last = logs[len(logs) - 1]
    # A few values leave the size of the shocks in such doubt that its exponential is of no use.
    of_bound = max(settings.slowing_of_bound, settings.too_few_to_multiply / len(logs))
    slowing = settings.slowing / (1 + square(_steadiness(path) / settings.steady_growth))
    to_mean = mean_over_median(square(noise), len(logs))
    for step in range(out.shape[1]):
        growth = path.growth[step]
        centre = last + path.change[step] - growth + _slowed(growth, slowing)
        out[0, step] += share * math.exp(centre) * to_mean
        for row in range(1, len(quantiles)):
            reach = _slowed(quantiles[row] * path.deviation[step], of_bound)
            out[row, step] += share * math.exp(centre + reach)


@jit
def _lift_troughs(y: Span, logged: Path, plain: Path) -> None:
    """A season's trough shrinks with its level. So it sets no new low, but as far as logs agree."""
    last, lowest = y[len(y) - 1], _extent(y)[0]
    for step in range(len(plain.change)):
        floor = min(lowest, last * math.exp(logged.change[step] - logged.growth[step]))
        plain.change[step] = max(plain.change[step], floor - last + plain.growth[step])


@jit
def _mend(y: Span, logs: Span, task: _Task, work: Span) -> None:
    """On one scale for both, so that they are weighed on the same values. `logs` may be empty."""
    for t in range(len(logs)):
        logs[t] = math.log(y[t])
    values = logs if len(logs) else y
    has_moved = not is_mostly_zero(y) and pull_in_last(values, task.pattern, task.settings, work)
    if mend_outliers(values, task.pattern, work) or has_moved:
        for t in range(len(logs)):
            y[t] = math.exp(logs[t])


@jit
def _forecast(
    y: Span, logging: int, task: _Task, scratch: _Scratch, quantiles: Span, out: Floats
) -> bool:
    """Gives whether the trend plainly falls. The values are at most 1 in size."""
    n, settings, ahead = len(y), task.settings, max(out.shape[1], _TELLING_STEP)
    plain, logged = path_in(scratch.floats, ahead), path_in(scratch.floats[3 * ahead :], ahead)
    rest = scratch.floats[6 * ahead :]
    logs = rest[: 0 if logging == NEVER else n]
    scratch = _Scratch(rest[n:], scratch.parts, scratch.sums)
    mark_counted(y, task.counted)
    is_slow = is_mostly_zero(y)
    excess = cut_last_records(y, _longest_cycle(task.cycles, n)) if is_slow else 0.0
    given = y[n - 1]
    _mend(y, logs, task, scratch.floats)
    log_odds = math.inf if logging == ALWAYS else -math.inf
    if logging != NEVER:
        of_logs, noise = _on_one_scale(logs, task, scratch, logged)
        doubt_return(logs[n - 1] - math.log(given), settings, logged)
    if logging != ALWAYS:
        of_plain = _on_one_scale(y, task, scratch, plain)[0]
        doubt_return(y[n - 1] - given, settings, plain)
    if is_slow:
        restrain_rate(y, excess, plain)
    if logging == WHERE_IT_FITS and task.pattern > 1:
        _lift_troughs(y, logged, plain)
    if logging == WHERE_IT_FITS:
        for t in range(n - 1):
            of_logs -= settings.temper * task.counted[t] * logs[t + 1]
        log_odds = settings.temper_of_scales * (of_logs - of_plain)
        log_odds += math.log(settings.odds_of_logs)
    share = 1 / (1 + math.exp(-log_odds)) if log_odds > NEGLIGIBLE else 0.0
    if share > 0:
        _add_logged(logs, logged, noise, share, quantiles, settings, out)
    if share < 1:
        _add_plain(y[n - 1], plain, 1 - share, quantiles, out)
    return share < 0.5 and _steadiness(plain) < -settings.plain_fall


@jit
def _extent(y: Span) -> tuple[float, float]:
    lowest, highest = y[0], y[0]
    for t in range(len(y)):
        lowest, highest = min(lowest, y[t]), max(highest, y[t])
    return lowest, highest


@jit
def _lift(y: Span, settings: Settings) -> float:
    """What to add so that a few zeros do not rule out logs. Logs would shrink small counts."""
    zeros, least, lift = 0, math.inf, settings.lift * total(y) / len(y)
    for t in range(len(y)):
        if y[t] == 0:
            zeros += 1
        else:
            least = min(least, y[t])
    return lift if 0 < zeros <= settings.few_zeros * len(y) and 0 < least < 2 * lift else 0.0


@jit
def _status(y: Span, logging: int) -> int:
    status = TOO_SHORT if len(y) < SHORTEST else OK
    for t in range(len(y)):
        if math.isinf(y[t]) or (logging == ALWAYS and y[t] <= 0):
            return NON_FINITE
        if math.isnan(y[t]):
            status = MISSING
    return status


@jit
def _task_for(
    y: Span, given_cycles: Span, table: Span, settings: Settings, scratch: _Scratch
) -> tuple[_Task, _Scratch]:
    """Also gives the scratch that it leaves."""
    n = len(y)
    counted, rest = scratch.floats[: n - 1], scratch.floats[n:]
    cycles, pattern = _usable_cycles(given_cycles, n, rest)
    memory = max(settings.memory, int(2 * cycles[LENGTH]) if len(cycles) else 0)
    task = _Task(counted, n if is_intermittent(y) else memory, pattern, cycles, table, settings)
    return task, _Scratch(rest[len(cycles) :], scratch.parts, scratch.sums)


@jit
def _one_series(
    y: Span,
    is_whole: int,
    logging: int,
    given_cycles: Span,
    table: Span,
    settings: Settings,
    scratch: _Scratch,
    quantiles: Floats,
    out: Floats,
) -> None:
    """It overwrites y, which is finite. `quantiles` has a row for each degree of freedom."""
    lowest, highest = _extent(y)
    unit = max(abs(lowest), abs(highest))
    if highest - lowest <= ROUNDING * unit:
        fill(span_of(out), y[len(y) - 1])
        return
    for t in range(len(y)):
        y[t] /= unit
    fill(span_of(out), 0.0)
    cycle, path = int(given_cycles[LENGTH]), path_in(scratch.floats, out.shape[1])
    lift, falls = 0.0, False
    year = given_cycles[_WAVE_AT + LENGTH] if lowest == 0 else 0.0
    work = scratch.floats[3 * out.shape[1] :]
    is_at_rest = path_at_rest(y, cycle, max(settings.memory, 2 * cycle), settings, path)
    if is_at_rest or path_by_earlier_years(y, cycle, year, settings, work, path):
        _add_plain(y[len(y) - 1], path, 1.0, span_of(quantiles[len(quantiles) - 1]), out)
    else:
        y = since_launch(y)
        lift = _lift(y, settings)
        if _extent(shifted(y, lift, y))[0] <= 0:
            logging = NEVER
        its_quantiles = span_of(quantiles[min(len(y) - 1, len(quantiles)) - 1])
        task, scratch = _task_for(y, given_cycles, table, settings, scratch)
        falls = _forecast(y, logging, task, scratch, its_quantiles, out)
    crosses = falls and lowest > 0 and not is_whole
    for row in range(out.shape[0]):
        # However plain the fall, zero may stop it. So no upper bound is below that.
        is_free = lowest < 0 or (crosses and quantiles[0, row] <= 0)
        for step in range(out.shape[1]):
            out[row, step] = max((out[row, step] - lift) * unit, -math.inf if is_free else 0.0)


@entry(
    *(array("float64"), INTEGER, array("int64", 2)),
    *(array("int64"), array("int64"), array("float64", 3), INTEGER),
    *(array("float64", 3), array("int64"), array("float64", 2)),
    *(array("float64", 3, writable=True), array("int64", writable=True)),
)
def forecast_block(
    values: Floats,
    step: int,
    index: Integers,
    windows: Integers,
    are_whole: Integers,
    cycles: Floats,
    logging: int,
    table: Floats,
    packed_settings: Integers,
    quantiles: Floats,
    out: Floats,
    statuses: Integers,
) -> None:
    """From the last `windows` points of each. `out` has for each a row for each quantile."""
    words: Any = span_of(packed_settings)
    settings, ahead, longest = unpacked(Settings, words), max(out.shape[2], _TELLING_STEP), 0
    for i in range(index.shape[1]):
        longest = max(longest, windows[index[block.ROW, i]])
    floats = np.empty(_COLUMNS * longest + MOST_CYCLES * CYCLE_CELLS + 6 * ahead)
    lanes = np.empty((_MOST_PART_CELLS + MOMENTS * ahead + 2) * WIDTH)
    parts, sums = lanes_of(lanes)[:_MOST_PART_CELLS], lanes_of(lanes)[_MOST_PART_CELLS:]
    for i in range(index.shape[1]):
        row = index[block.ROW, i]
        y = span_of(floats)[: windows[row]]
        start = index[block.START, i] + (index[block.LENGTH, i] - len(y)) * step
        for t in range(len(y)):
            y[t] = values[start + t * step]
        statuses[row] = _status(y, logging)
        if statuses[row] == OK:
            scratch = _Scratch(span_of(floats)[len(y) :], parts, sums)
            given, models = span_of(cycles[row]), span_of(table)
            is_whole = are_whole[row]
            _one_series(y, is_whole, logging, given, models, settings, scratch, quantiles, out[row])
        else:
            fill(span_of(out[row]), math.nan)
    keep_alive(floats)
    keep_alive(lanes)
