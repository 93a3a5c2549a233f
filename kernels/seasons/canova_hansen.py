"""The joint test of seasonal stability by Canova and Hansen (1995).

The statistic is tr(Ω⁻¹ Σ FₜFₜᵀ) / n², where Fₜ holds each season's running sum of residuals
and Ω is the long-run variance of its steps. It is the same for any basis of the same seasonal
patterns, so the trigonometric form needs no sines: it uses each season less the last one.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.prepare import subtract_seasonal_means
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import dot, fill, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, fma, sqrt, where
from fastur.kernels.runtime.records import Count, Results, Several, repetition
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR

SEASONAL_RULE = -1  # as a bandwidth option


class CanovaHansenOptions(NamedTuple):
    period: int
    freedom: int
    bandwidths: Several


class CanovaHansenResults(Results):
    stat: Real
    lags: Count


@jit
def seasonal_bandwidth(option: int, n: int, period: int) -> int:
    """Python can call this too."""
    if option == SEASONAL_RULE:
        option = round(period * math.sqrt(math.sqrt(n / 100)))
    return min(option, n - 1)


@jit
def _weighted_products(x: Span, period: int, window: int, freedom: int, out: Span) -> None:
    """out[a, b] = Σ (window - |t - u|)₊ x[t] x[u] over t in season a and u in season b."""
    fill(out[: period * period], 0.0)
    for lag in range(window):
        weight = window - lag if lag else window / 2
        for first in range(lag, min(lag + period, len(x))):
            product = x.zero
            for t in range(first, len(x), period):
                product = fma(x[t], x[t - lag], product)
            a, b = first % period, first - lag
            out[a * period + b] += weight * product
            out[b * period + a] += weight * product
    last = out[(period - 1) * period :]
    if freedom < period:
        for a in range(freedom):
            for b in range(freedom):
                out[a * period + b] += last[period - 1] - last[a] - last[b]


@jit
def _trace_of_ratio(
    omega: Span, outer: Span, size: int, stride: int, noise: Real, w: Span
) -> tuple[Real, Mask]:
    """tr(omega⁻¹ outer), and whether omega is singular. Leaves L⁻¹ᵀ above the diagonal."""
    trace = w.zero
    singular = trace > 0.0
    for i in range(size):
        row = omega[i * stride :]
        for j in range(i):  # row i of the Cholesky factor L; the diagonal holds 1 / Lⱼⱼ
            row[j] = (row[j] - dot(row[:j], omega[j * stride :])) * omega[j * stride + j]
        pivot = row[i] - dot(row[:i], row)
        singular |= pivot <= fma(row[i], 1e-11, noise)
        row[i] = w[i] = 1.0 / sqrt(pivot)
        for j in range(i):  # row i of L⁻¹
            w[j] = -dot(row[j:i], omega[j * stride + j :]) * row[i]
            omega[j * stride + i] = w[j]
        for j in range(i + 1):
            trace = fma(w[j], dot(w[: i + 1], outer[j * stride :]), trace)
    return trace, singular


@jit
def canova_hansen_kernel(
    series: Series, options: CanovaHansenOptions, out: CanovaHansenResults, memory: Memory
) -> Real:
    residuals, n, period, freedom = series.y, len(series.y), options.period, options.freedom
    sums, row = memory.work[:n], memory.work[n:][:period]
    outer = memory.work[n + period :]
    omega = outer[period * period :]
    subtract_seasonal_means(residuals, period)
    status = where(is_rounding_noise(sum_of_squares(residuals), n, series), EXACT_FIT, OK)
    for t in range(n):
        sums[t] = residuals[t] + sums[t - period] if t >= period else residuals[t]
    # A season's sum stands for one period, and ends at zero: Σ FₜFₜᵀ has Bartlett's weights too.
    _weighted_products(sums, period, period, freedom, outer)
    for i in range(len(options.bandwidths)):
        window = seasonal_bandwidth(options.bandwidths[i], n, period) + 1
        _weighted_products(residuals, period, window, freedom, omega)
        noise = series.noise * series.noise * (float(n) * window)
        trace, singular = _trace_of_ratio(omega, outer, freedom, period, noise, row)
        own = repetition(out, i)
        own.stat, own.lags = trace * window / n, window - 1
        status = where((status == OK) & singular, SINGULAR, status)
    return status


def _work(n: int, options: CanovaHansenOptions) -> int:
    return n + options.period * (2 * options.period + 1)


_KERNEL = Kernel(canova_hansen_kernel, CanovaHansenOptions, CanovaHansenResults, _work)


def canova_hansen_job(period: int, freedom: int, *bandwidths: int) -> Job:
    options = CanovaHansenOptions(period, freedom, bandwidths)
    cost = period * period // 16 + 2
    return Job(_KERNEL, options, 3 * period, len(bandwidths), cost=cost, season=period)
