"""How well a series' own scale suits it, to be compared with its logarithm's."""

import math
from typing import TypeVar

from fastur.kernels.batch.block import LENGTH, START
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.jumps import drift_of, find_jump
from fastur.kernels.numerics.series import Series, first_difference
from fastur.kernels.numerics.sums import dot, shifted, square, sum_of_squares
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import Real, exp, fma, log, maximum, minimum, sqrt, where
from fastur.kernels.runtime.records import Count, NoOptions, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

Length = TypeVar("Length", int, Integers)

MOST_LAGS = 4  # enough for a quarterly season
_POINTS_FOR_A_STRAY = 200


class ScaleResults(Results):
    deviation: Real  # the geometric mean of those with which the differences are foretold
    mean: Real  # of all points but the first; for logarithms, it gives the Jacobian
    spread: Real  # the series' own deviation
    freedom: Real
    strays: Count  # the values that may be zero or less


@inline
def most_strays(n: Length) -> Length:
    """How many values of zero or less may be mistakes in a positive series."""
    return 1 + n // _POINTS_FOR_A_STRAY


@jit
def _deviation(x: Span, lags: int, floor: Real, work: Span) -> Real:
    """From the exact likelihood of Burg's autoregression, in which the first points count too."""
    forward, backward = x, shifted(x, 0.0, work)
    early = x.zero
    volume = x.zero + 1.0
    for _ in range(lags):
        early += square(forward[0])
        forward, backward = forward[1:], backward[: len(backward) - 1]
        squares = sum_of_squares(forward) + sum_of_squares(backward) + floor
        partial = 2.0 * dot(forward, backward) / squares
        for t in range(len(forward)):
            ahead = forward[t]
            forward[t] = fma(backward[t], -partial, ahead)
            backward[t] = fma(ahead, -partial, backward[t])
        kept = maximum(1.0 - square(partial), 1e-16)
        early *= kept
        for _ in range(len(x) - len(forward)):
            volume *= kept
    variance = (early + sum_of_squares(forward) + floor) / len(x)
    return sqrt(variance * exp(-log(volume) / len(x)))


@jit
def _cap_largest_step(y: Span) -> None:
    """It and those beside it are cut to the next largest, so that no one event chooses a scale."""
    cap, drift, before = find_jump(y, y.zero).others, drift_of(y), y[0]
    level = y[0]
    for t in range(1, len(y)):
        level += drift + maximum(minimum(y[t] - before - drift, cap), -cap)
        before, y[t] = y[t], level


@jit
def scale_kernel(series: Series, options: NoOptions, out: ScaleResults, memory: Memory) -> Real:
    y, n = series.y, len(series.y)
    strays = y.zero
    for t in range(n):
        strays += where(y[t] + series.mean <= series.noise, 1.0, 0.0)
    out.strays = strays
    out.spread = sqrt(sum_of_squares(y) / n) * series.unit
    out.mean = (series.mean - y[0] / (n - 1)) * series.unit
    lags, floor = min(MOST_LAGS, n // 4 - 1), n * square(4.0 * series.noise)
    _cap_largest_step(y)
    _cap_largest_step(y)  # the step had moved the drift, from which it was measured
    out.deviation = _deviation(first_difference(series).y, lags, floor, memory.work) * series.unit
    out.freedom = n - 2 - lags
    return y.zero + OK


_KERNEL = Kernel(scale_kernel, NoOptions, ScaleResults, lambda n, options: n)
SCALE_JOB = Job(_KERNEL, NoOptions(), shortest=8, cost=1)


@jit
def _bridge_strays(x: Floats) -> None:
    """The first few values of zero or less become the mean of their positive neighbours."""
    allowed = most_strays(len(x))
    for t in range(len(x)):
        if x[t] <= 0 and allowed:
            allowed -= 1
            before, after = t - 1, t + 1
            while before >= 0 and math.isnan(x[before]):
                before -= 1
            while after < len(x) and math.isnan(x[after]):
                after += 1
            left = x[before] if before >= 0 else x[min(after, len(x) - 1)]
            right = x[after] if after < len(x) else left
            if left > 0 and right > 0:
                x[t] = (left + right) / 2


@jit
def _take_logs(x: Floats) -> None:
    for t in range(len(x)):
        x[t] = log(maximum(0.0, x[t]))


@entry(
    *(array("float64"), INTEGER, array("int64", 2, writable=True)),
    *(array("bool_"), array("bool_"), array("float64", writable=True)),
)
def copy_rescaled(
    values: Floats, step: int, index: Integers, bridged: Flags, logged: Flags, out: Floats
) -> None:
    """Copy series to `out`, and point the index at the copies. A value with no log becomes -inf."""
    used = 0
    for i in range(index.shape[1]):
        x = out[used:][: index[LENGTH, i]]
        for t in range(len(x)):
            x[t] = values[index[START, i] + t * step]
        if bridged[i]:
            _bridge_strays(x)
        if logged[i]:
            _take_logs(x)
        index[START, i] = used
        used += len(x)
