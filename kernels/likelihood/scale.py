"""How well a series' own scale suits it, to be compared with its logarithm's."""

import functools
import math
from typing import NamedTuple

from fastur.kernels.batch.block import LENGTH, START
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.settings import settled_length
from fastur.kernels.numerics.autoregression import (
    design_cells,
    factorise,
    make_design,
    residual_squares,
)
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import square, total
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.lanes import Real, minimum, sqrt
from fastur.kernels.runtime.records import Results
from fastur.kernels.runtime.status import OK

MOST_LAGS = 4  # enough for a quarterly season


class Pairing(NamedTuple):
    start: int


class ScaleResults(Results):
    deviation: Real  # of the errors of an autoregression of the differences
    mean: Real  # of the points that it foretells; for logarithms, it gives the Jacobian
    freedom: Real
    minimum: Real  # rounded up, so that a series of positive values has it positive


@jit
def scale_kernel(series: Series, options: Pairing, out: ScaleResults, memory: Memory) -> Real:
    n, lowest = settled_length(len(series.y), options.start), series.y[0]
    for t in range(len(series.y)):
        lowest = minimum(series.y[t], lowest)
    y = series.y[:n]
    lags, changes = min(MOST_LAGS, n // 4 - 1), memory.work[: n - 1]
    for t in range(n - 1):
        changes[t] = y[t + 1] - y[t]
    rows = n - 1 - lags
    design, floor = (
        make_design(y, changes, 1, lags, False, memory.work[n:]),
        n * square(4.0 * series.noise),
    )
    factorise(design, y.zero + lags, floor)
    out.deviation = sqrt((residual_squares(design) + floor) / rows) * series.unit
    out.mean = (total(y[n - rows :]) / rows + series.mean) * series.unit
    out.freedom, out.minimum = rows - lags - 1, (lowest + series.mean + series.noise) * series.unit
    return y.zero + OK


_KERNEL = Kernel(
    scale_kernel, Pairing, ScaleResults, lambda n, options: n + design_cells(1, MOST_LAGS)
)


@functools.cache
def scale_job(paired_from: int) -> Job:
    return Job(_KERNEL, Pairing(paired_from), shortest=8, cost=2)


@entry(
    *(array("float64"), INTEGER, array("int64", 2, writable=True)),
    *(array("bool_"), array("float64", writable=True)),
)
def copy_logged(values: Floats, step: int, index: Integers, logged: Flags, out: Floats) -> None:
    """Copy series to `out`, and point the index at the copies. A value with no log becomes -inf."""
    used = 0
    for i in range(index.shape[1]):
        for t in range(index[LENGTH, i]):
            value = values[index[START, i] + t * step]
            out[used + t] = value if not logged[i] else -math.inf if value <= 0 else math.log(value)
        index[START, i] = used
        used += index[LENGTH, i]
