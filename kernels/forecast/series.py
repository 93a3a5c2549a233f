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
from fastur.kernels.forecast.filtering import MOMENTS, PART_CELLS, SEASONS_AT, Steps
from fastur.kernels.forecast.settings import CONSTANTS, SHORTEST, Settings
from fastur.kernels.forecast.sizing import CYCLE_CELLS, HARMONICS, LENGTH, SHARED, Jump, sized
from fastur.kernels.numerics.sums import fill, shifted, square, sum_of_squares, total
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.records import unpacked
from fastur.kernels.runtime.span import Span, keep_alive, lanes_of, span_of
from fastur.kernels.runtime.status import MISSING, NON_FINITE, OK, TOO_SHORT

NEVER, WHERE_IT_FITS, ALWAYS = range(3)  # when logs are taken
MOST_CYCLES = 3
_TELLING_STEP = CONSTANTS.telling_step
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
def _on_one_scale(y: Span, task: _Task, scratch: _Scratch, out: Path) -> float:
    """Gives the logarithm of the scale's weight, but for its Jacobian."""
    n, settings = len(y) - 1, task.settings
    values = scratch.floats[:n]
    for t in range(n):
        values[t] = y[t + 1] - y[t]
    jump = take_out_jumps(y, task.pattern, settings.least_jump, values, scratch.floats[n:])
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
    for step in range(len(out.change)):
        out.change[step] *= unit
        out.growth[step] *= unit
        out.deviation[step] = math.sqrt(square(out.deviation[step] * unit) + square(doubt))
    return weight - settings.temper * count * math.log(unit)


@jit
def _slowed(rise: float, slowing: float) -> float:
    return math.log1p(slowing * rise) / slowing if slowing * rise > 1e-12 else rise


@jit
def _steadiness(path: Path) -> float:
    return path.growth[_TELLING_STEP - 1] / path.deviation[_TELLING_STEP - 1]


@jit
def _add_plain(last: float, path: Path, share: float, quantiles: Span, out: Floats) -> None:
    """`out` has a row for each quantile."""
    for row in range(len(quantiles)):
        for step in range(out.shape[1]):
            value = last + path.change[step] + quantiles[row] * path.deviation[step]
            out[row, step] += share * value


@jit
def _add_logged(
    last: float, path: Path, share: float, quantiles: Span, settings: Settings, out: Floats
) -> None:
    """Growth seldom compounds for long, so it is slowed, unless it has been very steady."""
    slowing = settings.slowing / (1 + square(_steadiness(path) / settings.steady_growth))
    for step in range(out.shape[1]):
        growth = path.growth[step]
        centre = last + path.change[step] - growth + _slowed(growth, slowing)
        for row in range(len(quantiles)):
            reach = _slowed(quantiles[row] * path.deviation[step], settings.slowing_of_bound)
            out[row, step] += share * math.exp(centre + reach)


@jit
def _mend(y: Span, logs: Span, pattern: int, work: Span) -> None:
    """On one scale for both, so that they are weighed on the same values. `logs` may be empty."""
    for t in range(len(logs)):
        logs[t] = math.log(y[t])
    if mend_outliers(logs if len(logs) else y, pattern, work):
        for t in range(len(logs)):
            y[t] = math.exp(logs[t])


@jit
def _forecast(
    y: Span, logging: int, task: _Task, scratch: _Scratch, paths: Span, quantiles: Span, out: Floats
) -> bool:
    """Gives whether the trend plainly falls. The values are at most 1 in size."""
    n, settings, ahead = len(y), task.settings, max(out.shape[1], _TELLING_STEP)
    plain, logged = path_in(paths, ahead), path_in(paths[3 * ahead :], ahead)
    logs = scratch.floats[: 0 if logging == NEVER else n]
    scratch = _Scratch(scratch.floats[n:], scratch.parts, scratch.sums)
    mark_counted(y, task.counted)
    _mend(y, logs, task.pattern, scratch.floats)
    log_odds = math.inf if logging == ALWAYS else -math.inf
    if logging != NEVER:
        of_logs = _on_one_scale(logs, task, scratch, logged)
    if logging != ALWAYS:
        of_plain = _on_one_scale(y, task, scratch, plain)
    if logging == WHERE_IT_FITS:
        for t in range(n - 1):
            of_logs -= settings.temper * task.counted[t] * logs[t + 1]
        log_odds = settings.temper_of_scales * (of_logs - of_plain)
        log_odds += math.log(settings.odds_of_logs)
    share = 1 / (1 + math.exp(-log_odds)) if log_odds > NEGLIGIBLE else 0.0
    if share > 0:
        _add_logged(logs[n - 1], logged, share, quantiles, settings, out)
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
def _one_series(
    y: Span,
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
    y = since_launch(y)
    n = len(y)
    lift = _lift(y, settings)
    if _extent(shifted(y, lift, y))[0] <= 0:
        logging = NEVER
    counted, rest = scratch.floats[: n - 1], scratch.floats[n:]
    cycles, pattern = _usable_cycles(given_cycles, n, rest)
    memory = max(settings.memory, int(2 * cycles[LENGTH]) if len(cycles) else 0)
    task = _Task(counted, n if is_intermittent(y) else memory, pattern, cycles, table, settings)
    paths = rest[len(cycles) :][: 6 * max(out.shape[1], _TELLING_STEP)]
    scratch = _Scratch(rest[len(cycles) + len(paths) :], scratch.parts, scratch.sums)
    fill(span_of(out), 0.0)
    its_quantiles = span_of(quantiles[min(n - 2, len(quantiles)) - 1])
    falls = _forecast(y, logging, task, scratch, paths, its_quantiles, out)
    floor = -math.inf if lowest < 0 or (lowest > 0 and falls) else 0.0
    cells = span_of(out)
    for cell in range(len(cells)):
        cells[cell] = max((cells[cell] - lift) * unit, floor)


@entry(
    *(array("float64"), INTEGER, array("int64", 2)),
    *(array("int64"), array("float64", 3), INTEGER),
    *(array("float64", 3), array("int64"), array("float64", 2)),
    *(array("float64", 3, writable=True), array("int64", writable=True)),
)
def forecast_block(
    values: Floats,
    step: int,
    index: Integers,
    windows: Integers,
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
            given = span_of(cycles[row])
            _one_series(y, logging, given, span_of(table), settings, scratch, quantiles, out[row])
        else:
            fill(span_of(out[row]), math.nan)
    keep_alive(floats)
    keep_alive(lanes)
