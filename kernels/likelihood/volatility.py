"""How the size of the shocks changes along a series, whatever its class."""

from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import dot, fill, sum_of_squares
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, absolute, any_lane, fma, log, sqrt, where
from fastur.kernels.runtime.span import Span

REACH = CONSTANTS.nearby
FLOOR = CONSTANTS.least_volatility  # so that a flat stretch cannot take all the weight
SIBLINGS = 2  # one stray value shows in this many neighbouring residuals too


@jit
def _shock_sizes(y: Span, out: Span) -> Span:
    """The absolute residuals of an AR(1) of the differences, relative to their mean."""
    n, total = len(y) - 2, y.zero
    for t in range(n + 1):
        out[t] = y[t + 1] - y[t]
    slope = dot(out[1:][:n], out) / (sum_of_squares(out[:n]) + 1e-300)
    for t in range(n):
        out[t] = absolute(fma(out[t], -slope, out[t + 1]))
        total += out[t]
    scale = n / (total + 1e-300)
    for t in range(n):
        out[t] *= scale
    return out[:n]


@jit
def fill_scales(y: Span, least_gain: Real, scales: Span, work: Span) -> None:
    """1 / the local size of the shocks, if that foretells them better than their mean; else 1.

    `y` is the series, detrended. The score is Laplace's, which a lone jump does not sway.
    """
    sizes = _shock_sizes(y, work)
    n, gain, product, window = len(sizes), y.zero, y.zero + 1.0, y.zero
    for t in range(min(REACH, n)):
        window += sizes[t]
    for t in range(n):
        if t + REACH < n:
            window += sizes[t + REACH]
        if t > REACH:
            window -= sizes[t - REACH - 1]
        count = min(t + REACH, n - 1) - max(t - REACH, 0) + 1
        others, own = window, sizes[max(t - SIBLINGS, 0) : t + SIBLINGS + 1]
        for i in range(len(own)):
            others -= own[i]
        foretold = fma(others, (1 - FLOOR) / (count - len(own)), FLOOR)
        gain += sizes[t] - sizes[t] / foretold
        product *= foretold
        if t % 32 == 31 or t == n - 1:  # one logarithm for many
            gain, product = gain - log(product), y.zero + 1.0
        scales[t + 2] = fma(window, (1 - FLOOR) / count, FLOOR)
    changing = gain > least_gain
    if not any_lane(changing):
        fill(scales, 1.0)
        return
    for t in range(HEAD):
        scales[t] = scales[HEAD]
    typical: Real = sqrt(sum_of_squares(scales) / len(scales))
    for t in range(len(scales)):
        scales[t] = where(changing, typical / scales[t], 1.0)
