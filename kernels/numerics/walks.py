"""Random walks from steps drawn elsewhere."""

from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import INTEGER, array, entry


@entry(array("float64", 2), INTEGER, array("float64", 2, writable=True))
def accumulate_rows(steps: Floats, lag: int, out: Floats) -> None:
    """out[t] = out[t - lag] + steps[t] in each row. Several times faster than np.cumsum."""
    last = steps.shape[0] - 1
    for i in range(0, steps.shape[0], 4):  # four at a time, or each addition waits for the last
        j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        for season in range(lag):
            a = b = c = d = 0.0
            for t in range(season, steps.shape[1], lag):
                a, b, c, d = a + steps[i, t], b + steps[j, t], c + steps[k, t], d + steps[m, t]
                out[i, t], out[j, t], out[k, t], out[m, t] = a, b, c, d
