"""The sieve wild bootstrap (Cavaliere and Taylor 2009): a series' own null, and draws from it.

An autoregression of the detrended changes takes up their autocorrelation. Its residuals keep their
places and get random signs, which preserves any pattern in their variance.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.batch.load import load_alone
from fastur.kernels.numerics.autoregression import (
    contrast,
    design_cells,
    explained_along,
    factorise,
    make_design,
)
from fastur.kernels.numerics.lag_selection import MAIC, choose_lags, schwert_lags
from fastur.kernels.numerics.polynomial import detrend, gram_basis
from fastur.kernels.numerics.series import Series, centred
from fastur.kernels.numerics.sums import dot, square, sum_of_squares
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.lanes import WIDTH, fma
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, span_of
from fastur.kernels.unitroot.dickey_fuller import changes_of, noise_squares

_VOLATILITY_WINDOW = 0.07  # as a share of the series: weights fall by a factor of e over it
_CHI_SQUARE_99TH_PERCENTILE = 6.635
_SIGN_PATTERNS = 2**WIDTH
_WRITTEN = array("float64", writable=True)

# A row for each group of WIDTH draws, a column for each date, and a bit for each draw.
Signs: TypeAlias = NDArray[np.uint8]


@jit
def _detrended(series: Series, terms: int) -> Span:
    n = len(series.y)
    return detrend(series, n, gram_basis(n, terms), series.y)[0] if terms > 1 else series.y


@jit
def _with_even_volatility(changes: Span, out: Span) -> Span:
    """The running sum of the changes, each over the root of a weighted mean square around it."""
    rows = len(changes)
    decay, earlier, later = math.exp(-1 / (_VOLATILITY_WINDOW * rows)), 0.0, 0.0
    for t in range(rows - 1, -1, -1):
        later = out[t + 1] = decay * later + square(changes[t])
    out[0] = 0.0
    beyond_start, beyond_end = decay, decay**rows  # the weight that falls outside the series
    for t in range(rows):
        weight = 1 + decay - beyond_start - beyond_end
        beyond_start, beyond_end = beyond_start * decay, beyond_end / decay
        out[t + 1] = out[t] + changes[t] / math.sqrt((out[t + 1] + earlier) / weight)
        earlier = decay * (earlier + square(changes[t]))
    return out[: rows + 1]


@jit
def _is_autocorrelated(x: Span) -> bool:
    return len(x) * square(dot(x[1:], x) / sum_of_squares(x)) > _CHI_SQUARE_99TH_PERCENTILE


@jit
def _is_stationary(coefficients: Span, work: Span) -> bool:
    """By undoing Levinson's recursion: every partial autocorrelation must lie within ±1."""
    for j in range(len(coefficients)):
        work[j] = coefficients[j]
    for order in range(len(coefficients) - 1, -1, -1):
        last = work[order]
        if not abs(last) < 1:
            return False
        for j in range((order + 1) // 2):
            near, far = work[j], work[order - 1 - j]
            work[j] = (near + last * far) / (1 - last * last)
            work[order - 1 - j] = (far + last * near) / (1 - last * last)
    return True


@entry(_WRITTEN, INTEGER, INTEGER, INTEGER, _WRITTEN, _WRITTEN)
def _fit(
    values: Floats,
    terms: int,
    imposes_root: int,
    keeps_drift: int,
    coefficients: Floats,
    drift: Floats,
) -> int:
    """Replace the values by the first of them and the residuals. Gives the number of lags."""
    n, top = len(values), len(coefficients)
    memory = np.empty(3 * n + design_cells(0, top))
    work, y = span_of(memory), span_of(values)
    series, _ = load_alone(y, y)
    start, noise = 0.0 if terms else y[0] + series.mean, noise_squares(series)
    if keeps_drift:
        drift[0] = (y[n - 1] - y[0]) / (n - 1)
        for t in range(n):
            y[t] -= drift[0] * t
        series = centred(y, series)
    levels = _detrended(series, terms)
    changes, matrices = changes_of(levels, work), work[3 * n :]

    # The rescaled MAIC of Cavaliere, Phillips, Smeekes and Taylor (2015).
    even = _detrended(centred(_with_even_volatility(changes, work[n:]), series), terms)
    design = make_design(even, changes_of(even, work[2 * n :]), 0, top, True, matrices)
    lags = int(choose_lags(design, MAIC, 1e-20 * n, True))
    # Around a polynomial, MAIC often mistakes negative autocorrelation for stationarity.
    if imposes_root and not lags and _is_autocorrelated(design.changes):
        lags = 1

    while lags:
        design = make_design(levels, changes, 0, lags, not imposes_root, matrices)
        used = factorise(design, float(lags), noise)
        for j in range(1, used):
            coefficients[j - 1] = explained_along(design, contrast(design, j, j + 1, used))
        if _is_stationary(span_of(coefficients)[:lags], matrices):
            break
        lags -= 1
    y[0] = start
    for t in range(n - 1):
        y[t + 1] = changes[t]
        for j in range(min(lags, t)):
            y[t + 1] -= coefficients[j] * changes[t - 1 - j]
    keep_alive(memory)
    return lags


@entry(
    array("float64"),
    array("int64"),
    array("int64"),
    array("float64", 2),
    array("float64"),
    INTEGER,
    array("uint8", 2),
    _WRITTEN,
)
def _draw(
    shocks: Floats,
    offsets: Integers,
    slots: Integers,
    weights: Floats,
    drifts: Floats,
    integrated: int,
    signs: Signs,
    out: Floats,
) -> None:
    memory = np.empty((_SIGN_PATTERNS + 1) * WIDTH)
    patterns, order = lanes_of(memory), weights.shape[1]
    for i in range(_SIGN_PATTERNS * WIDTH):
        floats_of(patterns)[i] = 1 - 2 * ((i // WIDTH >> i % WIDTH) & 1)
    for group in range(len(signs)):
        bits = span_of(signs)[group * signs.shape[1] :]
        for i in range(len(drifts)):
            first, n = offsets[i], offsets[i + 1] - offsets[i]
            shock, slot = span_of(shocks)[first:], span_of(slots)[first:]
            y, weight = lanes_of(out)[group * len(shocks) + first :], span_of(weights)[i * order :]
            before = y.zero + (shock[0] if integrated else 0.0)
            y[0] = before if integrated else patterns[int(bits[int(slot[0])])] * shock[0]
            for t in range(1, n):
                value = patterns[int(bits[int(slot[t])])] * shock[t]
                for j in range(order, 0, -1):  # the latest point last, since it is awaited
                    value = fma(y[t - j] if j <= t else before, weight[j - 1], value)
                y[t] = value
            for t in range(n if drifts[i] else 0):
                y[t] += drifts[i] * (slot[t] - slot[0])
    keep_alive(memory)


def aligned_cells(points: int) -> Floats:
    """WIDTH floats for each point and one spare, placed in memory as lanes are."""
    cells = np.empty((points + 2) * WIDTH)
    return cells[-cells.ctypes.data // cells.itemsize % WIDTH :][: (points + 1) * WIDTH]


class Sieve(NamedTuple):
    """Series as autoregressions and their residuals, end to end."""

    shocks: Floats  # the first of an integrated series is where it starts
    offsets: Integers
    slots: Integers  # each point's date. Points of one date get one sign
    coefficients: Floats  # a row for each series
    drifts: Floats
    integrated: bool = True  # whether the autoregressions are of the changes

    def draw(self, signs: Signs, out: Floats) -> None:
        """For each group of `signs`, all the series in turn, with its draws side by side."""
        weights = self.coefficients
        if self.integrated:
            weights = np.diff(weights, prepend=-1.0, append=0.0)  # those of the levels
        work = len(signs) * len(self.shocks) * (WIDTH + weights.shape[1])
        series = (self.shocks, self.offsets, self.slots, weights, self.drifts, self.integrated)
        interruptibly(work, _draw.call, *series, signs, out)

    def block_index(self, groups: int) -> Integers:
        """That of a `Block` of what `draw` writes. Results come by series, and then by draw."""
        series, group, lane = np.indices((len(self.drifts), groups, WIDTH)).reshape(3, -1)
        starts = (group * len(self.shocks) + self.offsets[series]) * WIDTH + lane
        return np.array([starts, np.diff(self.offsets)[series], np.arange(len(starts))])


def sieve_of(series: Floats, terms: int, imposes_root: bool, keeps_drift: bool = False) -> Sieve:
    """Random walks with the autocorrelation and the volatility of one series.

    With `imposes_root`, the autoregression leaves out yₜ₋₁. That costs power, but a test with no
    lags of its own needs it under negative autocorrelation. With `keeps_drift`, the walks have the
    series' mean step.
    """
    n, shocks = len(series), series.copy()
    coefficients, drift = np.empty(min(schwert_lags(n), (n - terms) // 4)), np.zeros(1)
    options = (terms, imposes_root, keeps_drift)
    work = n * (4 + len(coefficients))
    lags = interruptibly(work, _fit.call, shocks, *options, coefficients, drift)
    return Sieve(shocks, np.array([0, n]), np.arange(n), coefficients[None, :lags], drift)
