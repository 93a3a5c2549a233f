"""What is left after a polynomial trend: the residuals, their long-run variance, or nothing."""

from typing import NamedTuple

from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.load import load_alone
from fastur.kernels.numerics.polynomial import MAX_TERMS, detrend, gram_basis, shortest_series
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import partial_sums, shifted
from fastur.kernels.numerics.variance import bandwidth, long_run_variance
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.lanes import Real, where
from fastur.kernels.runtime.records import Count, NoOptions, Results
from fastur.kernels.runtime.span import Span, span_of
from fastur.kernels.runtime.status import OK


class VarianceOptions(NamedTuple):
    terms: int
    bandwidth: int


class VarianceResults(Results):
    variance: Real


class DegreeResults(Results):
    degree: Count  # the least of a polynomial through all the points, or -1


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
def variance_kernel(
    series: Series, options: VarianceOptions, out: VarianceResults, memory: Memory
) -> Real:
    residuals = residuals_of(series, options.terms)
    lags = bandwidth(options.bandwidth, residuals)
    variance = long_run_variance(partial_sums(residuals, residuals), lags)
    out.variance = variance * series.unit * series.unit
    return residuals.zero + OK


@jit
def degree_kernel(series: Series, options: NoOptions, out: DegreeResults, memory: Memory) -> Real:
    n, degree = len(series.y), series.y.zero - 1.0
    for terms in range(min(MAX_TERMS, n - 3), 0, -1):
        _, squares = detrend(series, n, gram_basis(n, terms), memory.work)
        degree = where(is_rounding_noise(squares, n, series), terms - 1.0, degree)
    out.degree = degree
    return series.y.zero + OK


_VARIANCE = Kernel(variance_kernel, VarianceOptions, VarianceResults)
_DEGREE = Kernel(degree_kernel, NoOptions, DegreeResults, lambda n, options: n)
DEGREE_JOB = Job(_DEGREE, NoOptions(), shortest_series(1))


def variance_job(terms: int, lags: int) -> Job:
    return Job(
        _VARIANCE, VarianceOptions(terms, lags), shortest_series(terms), accepts_constant=True
    )


@entry(
    *(array("float64"), INTEGER, array("int64", 2), INTEGER),
    *(array("int64"), array("float64", writable=True)),
)
def write_residuals(
    values: Floats, step: int, index: Integers, terms: int, places: Integers, out: Floats
) -> None:
    """Series i has no NaN. Its residuals go to out[places[row]:]."""
    for i in range(index.shape[1]):
        y = span_of(out)[places[index[ROW, i]] :][: index[LENGTH, i]]
        for t in range(len(y)):
            y[t] = values[index[START, i] + t * step]
        series, _ = load_alone(y, y)
        residuals = residuals_of(series, terms)
        for t in range(len(y)):
            y[t] = residuals[t] * series.unit
