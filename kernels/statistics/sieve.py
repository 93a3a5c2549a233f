"""The sieve wild bootstrap (Cavaliere and Taylor 2009): a series' own null, and draws from it.

An autoregression of the detrended changes takes up their autocorrelation. Its residuals keep their
places and get random signs, which preserves any pattern in their variance.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.batch.block import Block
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
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import INTEGER, array, entry, jit
from fastur.kernels.runtime.lanes import WIDTH, fma
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, span_of
from fastur.kernels.statistics.dickey_fuller import changes_of, noise_squares

_VOLATILITY_WINDOW = 0.07  # as a share of the series: weights fall by a factor of e over it
_CHI_SQUARE_99TH_PERCENTILE = 6.635
_SIGN_PATTERNS = 2**WIDTH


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


@entry(array("float64", writable=True), INTEGER, INTEGER, array("float64", writable=True))
def _fit(values: Floats, terms: int, imposes_root: int, coefficients: Floats) -> int:
    """Replace the values by the first of them and the residuals. Gives the number of lags."""
    n, top = len(values), len(coefficients)
    memory = np.empty(3 * n + design_cells(0, top))
    work, y = span_of(memory), span_of(values)
    series, _ = load_alone(y, y)
    start, noise = 0.0 if terms else y[0] + series.mean, noise_squares(series)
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


@entry(array("float64"), array("float64"), array("uint8", 2), array("float64", writable=True))
def _draw(shocks: Floats, weights: Floats, signs: NDArray[np.uint8], out: Floats) -> None:
    """Each byte of `signs` has a bit for each of the series that lie side by side in `out`."""
    memory = np.empty((_SIGN_PATTERNS + 1) * WIDTH)
    patterns, n = lanes_of(memory), len(shocks)
    for i in range(_SIGN_PATTERNS * WIDTH):
        floats_of(patterns)[i] = 1 - 2 * ((i // WIDTH >> i % WIDTH) & 1)
    shock, weight = span_of(shocks), span_of(weights)
    for group in range(len(signs)):
        y, bits = lanes_of(out)[group * n :], span_of(signs)[group * n :]
        y[0] = shock[0]
        for t in range(1, n):
            value = patterns[int(bits[t])] * shock[t]
            for j in range(len(weight), 0, -1):  # the latest point last, since it is awaited
                value = fma(y[max(t - j, 0)], weight[j - 1], value)
            y[t] = value
    keep_alive(memory)


class Sieve:
    """Random walks with the autocorrelation and the volatility of one series.

    With `imposes_root`, the autoregression leaves out yₜ₋₁. That costs power, but a test with no
    lags of its own needs it under negative autocorrelation.
    """

    def __init__(self, series: Floats, terms: int, imposes_root: bool) -> None:
        n = len(series)
        self.shocks = series.copy()
        coefficients = np.empty(min(schwert_lags(n), (n - terms) // 4))
        work = n * (4 + len(coefficients))
        lags = interruptibly(work, _fit.call, self.shocks, terms, imposes_root, coefficients)
        self.coefficients = coefficients[:lags]
        self._weights = np.diff(np.concatenate([[-1.0], self.coefficients, [0.0]]))  # of levels

    def draws(self, seed: int, groups: int) -> Iterator[Block]:
        """Endless blocks of `groups` times WIDTH series. Each overwrites the one before."""
        n, bits = len(self.shocks), np.random.SFC64(seed)
        values = np.empty((groups * n + 2) * WIDTH)
        values = values[-values.ctypes.data // values.itemsize % WIDTH :]  # aligned, as lanes are
        numbers = np.arange(groups * WIDTH)
        starts = numbers // WIDTH * (n * WIDTH) + numbers % WIDTH
        block = Block(values, WIDTH, np.array([starts, np.full(len(numbers), n), numbers]))
        while True:
            words = bits.random_raw(math.ceil(groups * n / 8)).astype("<u8", copy=False)
            signs = words.view(np.uint8)[: groups * n].reshape(groups, n)
            work = groups * n * (WIDTH + len(self._weights))
            interruptibly(work, _draw.call, self.shocks, self._weights, signs, values)
            yield block
