"""Copy series from the caller's memory into lanes."""

import numpy as np

from fastur.kernels.numerics.series import Extent, Series, standardise
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import WIDTH, Real, maximum, minimum
from fastur.kernels.runtime.span import Span, gather, keep_alive, prefetch, span_of, tile


@inline
def _including(extent: Extent, first: Real, second: Real) -> Extent:
    a, b = first - extent.origin, second - extent.origin
    low, high = minimum(minimum(a, b), extent.low), maximum(maximum(a, b), extent.high)
    return Extent(extent.origin, low, high, extent.total + (a + b))


@inline
def load(source: Span, starts: Span, step: int, upcoming: Span, fetched: int, y: Span) -> Extent:
    """Fill y from the series at `starts`, and start fetching the first few at `upcoming`."""
    n = len(y)
    extent = Extent(gather(y, source, starts, 0), y.zero, y.zero, y.zero)
    tiled = n - n % WIDTH if step == 1 else 0
    for t in range(0, tiled, WIDTH):
        cells = tile(y, source, starts, t)
        for i in range(fetched):
            prefetch(source, int(upcoming[i]) + t)
        for i in range(0, WIDTH, 2):
            y[t + i], y[t + i + 1] = cells[i], cells[i + 1]
            extent = _including(extent, cells[i], cells[i + 1])
    for t in range(tiled, n):
        prefetch(source, int(upcoming[len(upcoming) - 1]) + t * step)
        y[t] = gather(y, source, starts, t * step)
        if t % 2:
            extent = _including(extent, y[t - 1], y[t])
    return _including(extent, y[n - 1], extent.origin) if n % 2 else extent


@inline
def load_alone(source: Span, y: Span) -> tuple[Series, Real]:
    """One contiguous series, standardised, and its status. `y` may be `source`."""
    start = np.zeros(1, np.int64)
    extent = load(source, span_of(start), 1, span_of(start), 0, y)
    keep_alive(start)
    return standardise(y, extent, source)
