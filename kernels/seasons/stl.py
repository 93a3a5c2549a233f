"""Seasonal strength, from the STL decomposition of Cleveland et al. (1990).

The settings are those of R's `mstl`: a seasonal window of 11 cycles fitted with a local mean,
two passes, no robustness weights, and loess evaluated at every tenth of its window.
"""

import math

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.polynomial import detrend, gram_basis, shortest_series
from fastur.kernels.numerics.prepare import Period, subtract_pattern_of_changes
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import dot, fill, shifted, sum_of_squares, total
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import array, entry, inline, jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, where
from fastur.kernels.runtime.records import Results
from fastur.kernels.runtime.span import Span, keep_alive, span_of
from fastur.kernels.runtime.status import EXACT_FIT, OK

_SEASONAL_WINDOW = 11


class StrengthResults(Results):
    strength: Real


@inline
def _trend_window(period: int) -> int:
    return math.ceil(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW)) | 1


@jit
def _set_weights(weights: Span, at: int, extra: int, least_spread: float) -> None:
    """Tricube weights for an estimate at position `at`; a local line if they spread enough."""
    radius = max(at, len(weights) - 1 - at) + extra
    for j in range(len(weights)):
        distance = abs(j - at) / radius
        closeness = 0.0 if distance > 0.999 else 1.0 - (distance > 0.001) * distance**3
        weights[j] = closeness**3
    whole, centre, spread = total(weights), 0.0, 0.0
    for j in range(len(weights)):
        weights[j] /= whole
    if least_spread == math.inf:
        return
    for j in range(len(weights)):
        centre += weights[j] * j
    for j in range(len(weights)):
        spread += weights[j] * (j - centre) ** 2
    if math.sqrt(spread) > least_spread:
        for j in range(len(weights)):
            weights[j] *= 1.0 + (at - centre) * (j - centre) / spread


@jit
def _loess(y: Span, window: int, linear: bool, margin: int, weights: Span, out: Span) -> None:
    """Smooth y into out, with `margin` extrapolated points (0 or 1) at each end."""
    n = len(y)
    weights = weights[: min(window, n)]
    jump, least_spread = (window + 9) // 10, 0.001 * (n - 1) if linear else math.inf
    t = previous = -margin
    offset = n + 1
    while t < n + margin:
        left = min(max(t - window // 2, 0), n - len(weights))
        if t - left != offset:  # away from the ends, the weights stay the same
            offset = t - left
            _set_weights(weights, offset, max(window - n, 0) // 2, least_spread)
        value = dot(y[left:][: len(weights)], weights)
        out[margin + t] = value
        for between in range(1, t - previous):
            start = out[margin + previous]
            out[margin + previous + between] = fma(value - start, between / (t - previous), start)
        previous, t = t, min(t + jump, n - 1) if 0 <= t < n - 1 else t + 1


@jit
def _moving_average(y: Span, window: int, out: Span) -> Span:
    """`out` may be `y`."""
    running, count = total(y[: window - 1]), len(y) - window + 1
    for t in range(count):
        running += y[t + window - 1]
        out[t], running = running * (1 / window), running - y[t]
    return out[:count]


@jit
def _centred_squares(y: Span) -> Real:
    shifted(y, -total(y) / len(y), y)
    return sum_of_squares(y)


@jit
def _decompose(y: Span, period: int, weights: Span, work: Span) -> tuple[Span, Span, Span]:
    """The trend, the seasonal part, and the cells of `work` that are spare."""
    n = len(y)
    size = n + 2 * period
    trend, cycles, spare = work[:n], work[n:][:size], work[n + size :]
    seasonal = cycles[period:][:n]
    fill(trend, 0.0)
    for _ in range(2):
        for season in range(period):
            count = (n - 1 - season) // period + 1
            for k in range(count):
                spare[k] = y[season + k * period] - trend[season + k * period]
            _loess(spare[:count], _SEASONAL_WINDOW, False, 1, weights, spare[count:])
            for k in range(count + 2):
                cycles[season + k * period] = spare[count + k]
        smooth = _moving_average(_moving_average(cycles, period, spare), period, spare)
        _loess(_moving_average(smooth, 3, spare), period | 1, True, 0, weights, trend)
        for t in range(n):
            seasonal[t] -= trend[t]
            spare[t] = y[t] - seasonal[t]
        _loess(spare[:n], _trend_window(period), True, 0, weights, trend)
    return trend, seasonal, spare


@jit
def strength_kernel(series: Series, options: Period, out: StrengthResults, memory: Memory) -> Real:
    """max(0, 1 - Var(remainder) / Var(seasonal + remainder))."""
    y, n = series.y, len(series.y)
    _, squares = detrend(series, n, gram_basis(n, 3), memory.work[:n])
    trend, seasonal, spare = _decompose(y, options.period, memory.plan, memory.work)
    for t in range(n):
        spare[t] = y[t] - trend[t]
        seasonal[t] = spare[t] - seasonal[t]
    out.strength = maximum(1.0 - _centred_squares(seasonal) / _centred_squares(spare[:n]), 0.0)
    return where(is_rounding_noise(squares, n, series), EXACT_FIT, OK)


@inline
def _cells(n: int, period: int) -> int:
    return 3 * n + 4 * period + 4


@inline
def _weight_cells(period: int) -> int:
    return _trend_window(period) + _SEASONAL_WINDOW


_KERNEL = Kernel(
    strength_kernel,
    Period,
    StrengthResults,
    lambda n, options: _cells(n, options.period),
    lambda n, options: _weight_cells(options.period),
)


def strength_job(period: int) -> Job:
    shortest = max(2 * period + 1, shortest_series(1))
    return Job(_KERNEL, Period(period), shortest, cost=8, season=period)


@entry(array("int64"), array("int64"), array("int64"), array("float64", writable=True))
def keep_seasonal_parts(
    offsets: Integers, periods: Integers, are_changing: Integers, values: Floats
) -> None:
    """Replace each series by its seasonal part: STL's, or a fixed pattern from its changes."""
    for i in range(len(periods)):
        y, period = span_of(values)[offsets[i] : offsets[i + 1]], periods[i]
        memory = np.empty(_weight_cells(period) + _cells(len(y), period))
        weights, work = span_of(memory), span_of(memory)[_weight_cells(period) :]
        if are_changing[i]:
            shifted(_decompose(y, period, weights, work)[1], 0.0, y)
        else:
            adjusted = shifted(y, 0.0, work)
            subtract_pattern_of_changes(adjusted, period)
            for t in range(len(y)):
                y[t] -= adjusted[t]
            shifted(y, -total(y[:period]) / period, y)
        keep_alive(memory)
