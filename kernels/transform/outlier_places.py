"""Which values the likelihood sets aside. Its own kernel gives only their number."""

import numpy as np

from fastur.kernels.batch.load import load_alone
from fastur.kernels.likelihood.outliers import replace_outliers
from fastur.kernels.likelihood.seasons import undo_seasonal_average
from fastur.kernels.numerics.prepare import KEEP_PATTERN, PATTERN_OF_CHANGES, Preparation, prepare
from fastur.kernels.runtime.arrays import Flags, Floats
from fastur.kernels.runtime.compiler import FLOAT, INTEGER, array, entry
from fastur.kernels.runtime.span import keep_alive, span_of


@entry(array("float64"), INTEGER, INTEGER, FLOAT, array("bool_", writable=True))
def mark_outliers(values: Floats, period: int, changing: int, theta: float, out: Flags) -> None:
    """`values` has no gaps. `period` is that of a season to remove first, or 0."""
    copy, work = values.copy(), np.empty(2 * len(values))
    series, _ = load_alone(span_of(copy), span_of(copy))
    pattern = PATTERN_OF_CHANGES if period and not changing else KEEP_PATTERN
    series, _ = prepare(series, Preparation(period, pattern, changing, 0))
    y = series.y
    if theta:
        undo_seasonal_average(y, period, theta)
    before = np.array([y[t] for t in range(len(y))])
    replace_outliers(y, series.noise, span_of(work))
    for t in range(len(y)):
        out[t + len(values) - len(y)] = y[t] != before[t]
    keep_alive(copy)
    keep_alive(work)
