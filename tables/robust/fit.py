"""Fit one length's shift and scale to simulated nulls, by regression on several quantiles at once.

Each step is Fisher's scoring: whether a draw lies beyond each pooled quantile is regressed on the
polynomial's terms. So a wild statistic counts for no more than one that just rejects.
"""

import math

import numpy as np

from fastur.kernels.numerics.distribution import PROBABILITIES
from fastur.kernels.robust import fitting
from fastur.kernels.robust.correction import HIGHS, LIMITS, LOWS, MODEL_CELLS, SCALE, SHIFT, TERMS
from fastur.kernels.robust.summaries import SUMMARIES
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import stop_if_cancelled
from fastur.tables.fit import with_straight_tails

# The chances beyond the quantiles that are fitted, and their weights. The tail matters most.
_CHANCES = np.array([0.8, 0.5, 0.2, 0.1, 0.05, 0.025, 0.01, 0.003])
_WEIGHTS = np.array([0.1, 0.25, 0.6, 1.0, 1.0, 1.0, 1.0, 1.0])
_STEPS, _REWEIGHED_AT = 12, (0, 4)
_SHIFT_STRIDE, _SCALE_STRIDE = 0.6, 0.5  # whole steps overshoot where the draws are sparse
_DRAWS_FOR_A_TERM = 250
_RIDGE = 1.0
_CLIPPED = 0.003  # the share of the draws beyond each bound of a summary
# The quantiles of the draws' shifts and scales beyond which no series goes. Where a strong reversal
# and a burst meet, the draws are few, and the polynomials would excuse even white noise.
_LIMITED_TO = (0.0005, 0.99)
_PRECISION = 2.0**-10  # of what is stored, so that it compresses


class _Regression:
    """On the polynomial's first terms, with each draw divided by its `scales`."""

    def __init__(self, summaries: Floats, model: Floats, scales: Floats) -> None:
        size = min(max(summaries.shape[1] // _DRAWS_FOR_A_TERM, 1 + SUMMARIES), TERMS)
        self._summaries, self._model, self._weights = summaries, model, 1 / scales[None]
        products = np.empty((size, size))
        fitting.cross_products.call(summaries, model, self._weights, products)
        self._inverse = np.linalg.inv(products + _RIDGE * np.eye(size))

    def __call__(self, values: Floats) -> Floats:
        """The coefficients of all the terms."""
        projections, size = np.empty((1, TERMS)), len(self._inverse)
        weighted = values * self._weights**2
        fitting.project.call(self._summaries, self._model, weighted, projections)
        return np.pad((self._inverse * projections[:, :size]).sum(axis=1), (0, TERMS - size))


def _predicted(summaries: Floats, model: Floats) -> Floats:
    out = np.empty((2, summaries.shape[1]))
    fitting.predict.call(summaries, model, out)
    return out


def _scores(standardised: Floats) -> tuple[Floats, Floats, float]:
    """How far each draw would move the shift and the log of the scale, and the scale's pivot."""
    ordered = np.sort(standardised)
    fewer, more = 0.7 * _CHANCES, np.minimum(1.3 * _CHANCES, _CHANCES + 0.1)
    quantiles, outer, inner = (
        ordered[((1 - chances) * len(ordered)).astype(np.int64)]
        for chances in (_CHANCES, fewer, more)
    )
    information = _WEIGHTS * (more - fewer) / np.maximum(outer - inner, 1e-9)
    pivot = np.average(quantiles, weights=information)
    leverage, count = quantiles - pivot, len(quantiles)
    surprises = _WEIGHTS * ((np.arange(count + 1)[:, None] > np.arange(count)) - _CHANCES)
    of_shift = surprises.sum(axis=1) / information.sum()
    of_scale = (surprises * leverage).sum(axis=1) / (information * leverage**2).sum()
    passed = quantiles.searchsorted(standardised)
    return of_shift[passed], of_scale[passed], float(pivot)


def _rounded(values: Floats) -> Floats:
    return np.rint(values / _PRECISION) * _PRECISION


def fit_row(length: int, excess: Floats, summaries: Floats, least: Floats) -> Floats:
    """A correction's row. `least` has any lower bound that a summary must have."""
    usable = np.flatnonzero(np.isfinite(excess))
    usable = usable[: len(usable) // WIDTH * WIDTH]
    excess, summaries = excess[usable], np.ascontiguousarray(summaries[:, usable])
    model = np.zeros(MODEL_CELLS)
    shift, scale = model[SHIFT:][:TERMS], model[SCALE:][:TERMS]
    lows, highs = np.quantile(summaries, [_CLIPPED, 1 - _CLIPPED], axis=1)
    model[LOWS:][:SUMMARIES] = _rounded(np.clip(least, lows, highs))
    model[HIGHS:][:SUMMARIES] = _rounded(highs)
    model[LIMITS:] = -math.inf, math.inf, -5.0, 5.0

    plain = _Regression(summaries, model, np.ones(len(excess)))
    start = np.clip(excess, *np.quantile(excess, [0.01, 0.99]))
    shift += plain(start)
    misses = np.abs(start - _predicted(summaries, model)[0])
    scale += plain(np.log(misses + 0.4 * misses.mean()))
    for step in range(_STEPS):
        stop_if_cancelled()
        shifts, log_scales = _predicted(summaries, model)
        scales = np.exp(log_scales)
        if step in _REWEIGHED_AT:
            weighted = _Regression(summaries, model, scales)
        of_shift, of_scale, pivot = _scores((excess - shifts) / scales)
        scale += _SCALE_STRIDE * plain(of_scale)
        widening = _predicted(summaries, model)[1] - log_scales
        shift += weighted((_SHIFT_STRIDE * of_shift - pivot * widening) * scales)

    limits = np.quantile(_predicted(summaries, model), _LIMITED_TO, axis=1)
    model[LIMITS:] = limits.T.ravel()
    model = _rounded(model)
    shifts, log_scales = _predicted(summaries, model)
    quantiles = np.quantile((excess - shifts) / np.exp(log_scales), PROBABILITIES, method="hazen")
    quantiles = with_straight_tails(quantiles, len(excess)).astype(np.float32)
    return np.concatenate([[length, 0.0], quantiles, model])
