"""Which values the likelihood sets aside. Its own kernel gives only their number."""

import numpy as np

from fastur.kernels.batch.load import load_alone
from fastur.kernels.likelihood.outliers import replace_outliers
from fastur.kernels.likelihood.settings import SETTINGS
from fastur.kernels.numerics.prepare import KEEP_PATTERN, PATTERN_OF_CHANGES, Preparation, prepare
from fastur.kernels.runtime.arrays import Flags, Floats
from fastur.kernels.runtime.compiler import INTEGER, array, entry
from fastur.kernels.runtime.span import keep_alive, span_of

_OUTLIER_SIZE = SETTINGS.outlier_size


@entry(array("float64"), INTEGER, array("bool_", writable=True))
def mark_outliers(values: Floats, period: int, out: Flags) -> None:
    """`values` has no gaps. `period` is the length of a fixed pattern to remove first, or 0."""
    copy, work = values.copy(), np.empty(2 * len(values))
    series, _ = load_alone(span_of(copy), span_of(copy))
    pattern = PATTERN_OF_CHANGES if period else KEEP_PATTERN
    series, _ = prepare(series, Preparation(period, pattern, 0, 0))
    y = series.y
    before = np.array([y[t] for t in range(len(y))])
    replace_outliers(y, series.noise, _OUTLIER_SIZE, span_of(work))
    for t in range(len(y)):
        out[t] = y[t] != before[t]
    keep_alive(copy)
    keep_alive(work)
