"""Random walks from steps drawn elsewhere."""

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import array, entry


@entry(array("float64", 2), array("float64", 2, writable=True))
def accumulate_rows(steps: Floats, out: Floats) -> None:
    """Several times faster than np.cumsum. `out` may be `steps`."""
    for row in range(steps.shape[0]):
        position = 0.0
        for t in range(steps.shape[1]):
            position += steps[row, t]
            out[row, t] = position
