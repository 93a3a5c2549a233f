"""Series that have come to rest, or have hardly begun. Their noise says nothing of what follows."""

import math

from fastur.kernels.forecast.averaging import Path
from fastur.kernels.forecast.cleaning import still_at_start
from fastur.kernels.forecast.settings import Settings
from fastur.kernels.likelihood.jumps import LASTING, stop_date
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import fill, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span


@jit
def _steps_at_rest(y: Span, cycle: int, settings: Settings) -> int:
    """By the rule of `diagnose`, or 0. At another value than zero, a few may be chance."""
    last, start = y[len(y) - 1], still_at_start(y)
    if y[0] == last and start > cycle:  # the wait for a launch, which is no closure
        y = y[start:]
    date = int(stop_date(Series(y, -last, 1.0, 0.0, y)))
    run = len(y) - date if date else 0
    return run if last == 0 or run >= max(cycle, settings.least_rest) else 0


@jit
def _furthest(y: Span, value: float) -> float:
    distance = 0.0
    for t in range(len(y)):
        distance = max(distance, abs(y[t] - value))
    return distance


@jit
def path_at_rest(y: Span, cycle: int, memory: int, settings: Settings, out: Path) -> bool:
    """Gives whether it is such a series. The deviations are those of a rare leap."""
    n, start = len(y), still_at_start(y)
    if y[0] == 0 and start >= LASTING and n - start < LASTING:
        fill(out.change, total(y) / n - y[n - 1])
        fill(out.deviation, _furthest(y, 0.0) * math.sqrt(settings.chance_of_leap))
        return True
    run = _steps_at_rest(y, cycle, settings)
    if not run:
        return False
    leap = _furthest(y[max(n - run - memory, 0) :], y[n - 1])
    is_pause = min(memory / run, 1.0)
    for step in range(len(out.change)):
        is_over = is_pause * (step + 1) / (run + step + 1)  # a pause may well last as long again
        out.change[step] = 0.0
        out.deviation[step] = leap * math.sqrt(min(is_over, settings.chance_of_leap))
    return True
