"""What the sieve of a panel needs of each series: its memory, its residuals, its part in a mean."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.measures.autocorrelation import (
    CorrelogramResults,
    autocorrelations,
    durbin_levinson,
)
from fastur.kernels.numerics.autoregression import design_cells, explained, pivot
from fastur.kernels.numerics.polynomial import detrend, gram_basis
from fastur.kernels.numerics.series import Series, first_difference
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.lanes import Real
from fastur.kernels.runtime.records import real_results
from fastur.kernels.runtime.span import lanes_of, span_of
from fastur.kernels.runtime.status import OK
from fastur.kernels.unitroot.dickey_fuller import adf_design, fit_lags, noise_squares

_POINTS_FOR_A_LAG = 5


class MemoryOptions(NamedTuple):
    terms: int
    lags: int
    integrated: bool
    imposes_root: bool


@inline
def most_lags(n: int, terms: int) -> int:
    """Python can call this too."""
    return (n - max(terms, 1)) // _POINTS_FOR_A_LAG


@jit
def memory_kernel(
    series: Series, options: MemoryOptions, results: CorrelogramResults, memory: Memory
) -> Real:
    """Partial autocorrelations from lag 0, of the noise. They are NaN where the series is short.

    An integrated series' noise is its changes. Without `imposes_root`, yₜ₋₁ is partialled out of
    them too: each is then the last coefficient of a Dickey-Fuller regression.
    """
    n, terms, out = len(series.y), max(options.terms, 1), real_results(results)
    lags = min(options.lags, most_lags(n, terms))
    fill(out, math.nan)
    if options.integrated and not options.imposes_root:
        design = adf_design(series, terms, lags, memory.work)
        fit = fit_lags(design, series.y.zero + lags, noise_squares(series))
        for lag in range(1, lags + 1):
            out[lag] = explained(design, terms + lag) / pivot(design, terms + lag)
        return fit.status
    if options.integrated:
        noise = first_difference(series).y
    else:
        noise, _ = detrend(series, n, gram_basis(n, terms), series.y)
    autocorrelations(noise, memory.work[: lags + 1])
    durbin_levinson(memory.work[: lags + 1], memory.work[lags + 1 :], out)
    return series.y.zero + OK


def _work(n: int, options: MemoryOptions) -> int:
    return 2 * n + design_cells(max(options.terms, 1), options.lags)


_MEMORY = Kernel(memory_kernel, MemoryOptions, CorrelogramResults, _work)


def memory_job(options: MemoryOptions) -> Job:
    return Job(_MEMORY, options, options.terms + _POINTS_FOR_A_LAG, options.lags + 1, cost=4)


@entry(
    array("float64"), array("int64"), array("float64", 2), INTEGER, array("float64", writable=True)
)
def whiten(noise: Floats, offsets: Integers, coefficients: Floats, skip: int, out: Floats) -> None:
    """The residuals of each series' autoregression, from zeros. Its first `skip` points stay."""
    for i in range(len(coefficients)):
        first = offsets[i] + skip
        for t in range(offsets[i], offsets[i + 1]):
            residual = noise[t]
            for j in range(min(coefficients.shape[1], t - first)):
                residual -= coefficients[i, j] * noise[t - 1 - j]
            out[t] = residual


@entry(
    array("float64"),
    array("int64"),
    array("int64"),
    INTEGER,
    INTEGER,
    array("float64", writable=True),
)
def add_changes(
    draws: Floats, offsets: Integers, slots: Integers, groups: int, dates: int, totals: Floats
) -> None:
    """Add the changes of what `Sieve.draw` wrote, by group and date. Skipped dates get a share."""
    slot = span_of(slots)
    for group in range(groups):
        y, total = lanes_of(draws)[group * len(slots) :], lanes_of(totals)[group * dates :]
        for i in range(len(offsets) - 1):
            for t in range(offsets[i] + 1, offsets[i + 1]):
                before, now = int(slot[t - 1]), int(slot[t])
                change = (y[t] - y[t - 1]) * (1.0 / (now - before))
                for date in range(before + 1, now + 1):
                    total[date] += change
