"""Call a fastur kernel from your own compiled code: KPSS over a rolling window."""

import numba
import numpy as np

import fastur
from fastur.kernels import kpss_stat

WINDOW = 100


@numba.njit
def rolling_kpss(y, window):
    out = np.empty(len(y) - window + 1)
    for start in range(len(out)):
        out[start] = kpss_stat(y[start : start + window])
    return out


steps = np.random.default_rng(0).standard_normal(600)
y = np.concatenate([steps[:300], steps[300:].cumsum()])  # a unit root from the middle on
rejected = rolling_kpss(y, WINDOW) > fastur.critical_values("kpss", WINDOW)[0.05]
print(f"windows rejected: {rejected[:200].mean():.0%} before, {rejected[300:].mean():.0%} after")
