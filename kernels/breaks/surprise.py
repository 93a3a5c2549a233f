"""How well a small ARMA predicts a series, with and without a unit root."""

import math

from fastur.kernels.numerics.autoregression import (
    Design,
    explained,
    factorise,
    make_design,
    residual_squares,
)
from fastur.kernels.numerics.sums import Pair, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, log, maximum, minimum
from fastur.kernels.runtime.span import Span
from fastur.kernels.unitroot.dickey_fuller import changes_of

MOST_LAGS, THETAS = 3, (0.5, 0.75)
_POINTS_FOR_THETA = 20  # times 1 / (1 - θ): with fewer, a shift cannot be told from a walk in noise
_BACKCAST = 24  # the points from which a moving average gets its start


@inline
def _with_moving_average(x: Span, theta: float, first: int) -> Pair:
    """The squared errors of an ARMA(1, 1) from row `first` on; and with a unit root."""
    z = sz = sd = szz = szd = sdd = x.zero
    for t in range(min(len(x), _BACKCAST) - 1, -1, -1):
        z = fma(z, theta, x[t])
    for t in range(len(x)):
        if t == first + 1:
            sz = sd = szz = szd = sdd = x.zero
        d = fma(z, theta - 1, x[t])
        sz, sd, szz, szd, sdd = sz + z, sd + d, fma(z, z, szz), fma(z, d, szd), fma(d, d, sdd)
        z = fma(z, theta, x[t])
    share = -1 / (len(x) - 1 - first)
    zz, zd, dd = fma(sz * share, sz, szz), fma(sz * share, sd, szd), fma(sd * share, sd, sdd)
    return dd - square(zd) / maximum(zz, 1e-300), dd


@inline
def _with_lags(design: Design, noise: Real) -> Real:
    top, n = design.max_lags, len(design.levels)
    factorise(design, noise * 0.0 + top, noise)
    squares, least, price = residual_squares(design), noise + math.inf, n ** (1 / n)
    for lag in range(top, -1, -1):
        least = minimum(squares * price**lag, least)
        squares += square(explained(design, 1 + lag))
    return least


@jit
def surprise(residuals: Span, noise: Real, work: Span) -> Pair:
    """The log of the squared errors of the ARMA that Schwarz's rule likes; and with a unit root."""
    n = len(residuals)
    top, price = min(MOST_LAGS, n // 25), n ** (1 / n)
    own = make_design(residuals, changes_of(residuals, work), 1, top, True, work[n:])
    free = _with_lags(own, noise)
    walk = _with_lags(Design(own[0], own[1], own[2], top, False, *own[5:]), noise)
    for theta in THETAS:
        if theta <= 1 - _POINTS_FOR_THETA / n:
            squares = _with_moving_average(residuals, theta, top)
            free, walk = minimum(squares[0] * price, free), minimum(squares[1] * price, walk)
    return log(maximum(free, noise)), log(maximum(walk, noise))
