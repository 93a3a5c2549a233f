"""A panel's differences, each beside the later of its points."""

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur.kernels.runtime.arrays import Floats, Integers

MAX_DIFFERENCES = 5


def differenced(panel: Panel, times: int) -> Panel:
    """The points that are lost become NaN, so that positions and times stay as they were."""
    result = panel.packed()
    assert isinstance(result.source, Ragged)
    values, lengths = result.source.values, result.lengths[result.lengths > 0]
    result.single, starts = panel.single, lengths.cumsum() - lengths
    if not times or not len(values):
        return result
    infinite, size = np.isinf(values), np.fmax.reduceat(abs(values), starts)
    with np.errstate(invalid="ignore", over="ignore"):
        for _ in range(times):
            values[1:] = np.diff(values)
            values[starts] = np.nan
        _flatten_rounding(values, starts, lengths, size * np.finfo(float).eps * 2.0 ** (times + 1))
    values[infinite] = np.inf  # or it could pass for a gap
    return result


def _flatten_rounding(values: Floats, starts: Integers, lengths: Integers, noise: Floats) -> None:
    """An exact line's differences are constant, and their rounding errors are not to be tested."""
    high, low = np.fmax.reduceat(values, starts), np.fmin.reduceat(values, starts)
    flat = np.isfinite(noise) & (high - low <= noise)
    if flat.any():
        chosen = flat.repeat(lengths) & ~np.isnan(values)
        values[chosen] = high.repeat(lengths)[chosen]
