"""What is left after a polynomial trend: the residuals, their long-run variance, or nothing."""

import math

import numpy as np

from fastur.kernels.batch import (
    LAGS,
    LENGTH,
    ROW,
    START,
    Floats,
    Integers,
    Job,
    Kernel,
    Memory,
    Options,
)
from fastur.kernels.compiler import INTEGER, array, entry, jit
from fastur.kernels.gaps import DROP, copy_mended, observed_range
from fastur.kernels.lanes import Real, where
from fastur.kernels.load import load_alone
from fastur.kernels.polynomial import MAX_TERMS, detrend, gram_basis, shortest_series
from fastur.kernels.series import Series, is_rounding_noise
from fastur.kernels.span import Span, keep_alive, span_of
from fastur.kernels.status import OK
from fastur.kernels.sums import partial_sums, shifted
from fastur.kernels.variance import bandwidth, long_run_variance


@jit
def residuals_of(series: Series, terms: int) -> Span:
    """In place. Rounding noise from an exact fit becomes zero."""
    y, n = series.y, len(series.y)
    if terms == 0:
        return shifted(y, series.mean, y)
    y, squares = detrend(series, n, gram_basis(n, terms), y)
    exact = is_rounding_noise(squares, n, series)
    for t in range(n):
        y[t] = where(exact, 0.0, y[t])
    return y


@jit
def variance_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """Options: trend terms, bandwidth."""
    residuals = residuals_of(series, options[0])
    lags = bandwidth(options[1], residuals)
    variance = long_run_variance(partial_sums(residuals, residuals), lags)
    memory.reals[0] = variance * series.unit * series.unit
    return residuals.zero + OK


@jit
def degree_kernel(series: Series, options: Options, memory: Memory) -> Real:
    """The least degree of a polynomial through all the points, or -1."""
    n, degree = len(series.y), series.y.zero - 1.0
    for terms in range(min(MAX_TERMS, n - 3), 0, -1):
        _, squares = detrend(series, n, gram_basis(n, terms), memory.work)
        degree = where(is_rounding_noise(squares, n, series), terms - 1.0, degree)
    memory.counts[LAGS] = degree
    return series.y.zero + OK


_VARIANCE = Kernel(variance_kernel)
DEGREE_JOB = Job(Kernel(degree_kernel, lambda n, options: n), (), shortest_series(1), 0, counts=1)


def variance_job(terms: int, lags: int) -> Job:
    return Job(_VARIANCE, (terms, lags), shortest_series(terms), reals=1, accepts_constant=True)


@entry(
    *(array("float64"), INTEGER, array("int64", 2), INTEGER, INTEGER),
    *(array("int64"), array("float64", writable=True)),
)
def write_residuals(
    values: Floats,
    step: int,
    index: Integers,
    terms: int,
    policy: int,
    places: Integers,
    out: Floats,
) -> None:
    """Series i's residuals go to out[places[row]:], each beside its observation."""
    for i in range(index.shape[1]):
        first, stop = observed_range(values, index[START, i], step, index[LENGTH, i])
        start, copy = index[START, i] + first * step, np.empty(stop - first)
        y = span_of(copy)[: copy_mended(values, start, step, stop - first, policy, copy)]
        series, _ = load_alone(y, y)
        residuals, taken = residuals_of(series, terms), 0
        for t in range(stop - first):
            if policy != DROP or not math.isnan(values[start + t * step]):
                out[places[index[ROW, i]] + first + t] = residuals[taken] * series.unit
                taken += 1
        keep_alive(copy)
