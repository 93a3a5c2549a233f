"""How far off a model's forecasts may be.

The error has three parts: that of a forecaster who knows the coefficients, and those from the
errors in the deterministic and in the ARMA coefficients. Its variance is itself an estimate, so the
quantiles are Student's.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.models._arma import LARGEST_PARTIAL, Arma
from fastur.models._terms import Terms

# Points times the square of the coefficients. Beyond it, their errors are simulated.
_MOST_EXACT_WORK = 1_000_000_000
_DRAWS = 100
_COLLINEAR = 1e-10  # of the largest singular value
_NUDGE = 1e-5  # of a partial autocorrelation, for a derivative
_FEWEST_FREEDOM = 2.0


class Spread(NamedTuple):
    variances: Floats
    freedom: Floats | float = math.inf

    def margin(self, level: float) -> Floats:
        from scipy.special import stdtrit

        return np.asarray(stdtrit(self.freedom, 0.5 + level / 200) * np.sqrt(self.variances))


def error_spread(results: Any, arma: Arma, terms: Terms, horizon: int, known: bool) -> Spread:
    """For a series whose differences, less `terms`, have statsmodels' `results`."""
    from scipy.signal import lfilter

    differences = terms.differences
    variances = _known_variances(results, differences, horizon)
    if known:
        return Spread(variances)
    noise = np.array(results.model.endog[:, 0])
    partials = arma.partials(results.params)
    spare = max(len(noise) - terms.size - arma.size, _FEWEST_FREEDOM)

    for effect in _errors_of_terms(terms, arma, partials, len(noise), horizon):
        missed = effect[len(noise) :] - arma.forecast(partials, effect[: len(noise)], horizon)
        variances += results.scale * lfilter([1], differences, missed) ** 2

    def outlook(partials: Floats) -> tuple[Floats, Floats]:
        """The forecasts, and the variance from the shocks to come."""
        ar, ma = arma.polynomials(partials)
        responses = lfilter(ma, np.convolve(ar, differences), np.eye(1, horizon)[0])
        mean = lfilter([1], differences, arma.forecast(partials, noise, horizon))
        return mean, np.cumsum(responses**2) * arma.variance(partials, noise)

    mean, variance = outlook(partials)
    doubt = np.full(horizon, 2 / spare)  # the variance of the variance's logarithm
    for pair in _rivals(arma, partials, noise):
        for rival_mean, rival_variance in map(outlook, pair):
            variances += (rival_mean - mean) ** 2 / 2
            doubt += np.log(rival_variance / variance) ** 2 / 2
    # Maximum likelihood divides by the points, and not by those that the fit leaves spare.
    variances *= len(noise) / spare
    return Spread(variances, np.maximum(2 / doubt, _FEWEST_FREEDOM))  # Satterthwaite's


def _known_variances(noise: Any, differences: Floats, horizon: int) -> Floats:
    """Of the forecasts of a series whose `differences` are statsmodels' fitted `noise`.

    To the shocks still to come it adds what the sample leaves unknown of those that are past,
    which is much if the moving average is close to a unit root.
    """
    from scipy.signal import lfilter

    system = noise.filter_results
    loadings = np.empty((horizon, system.k_states))
    loadings[0], transition = system.design[0, :, 0], system.transition[:, :, 0]
    for step in range(1, horizon):
        loadings[step] = loadings[step - 1] @ transition
    loadings = lfilter([1], differences, loadings, axis=0)
    variances = ((loadings @ system.predicted_state_cov[:, :, -1]) * loadings).sum(axis=1)
    variances[1:] += noise.scale * np.cumsum((loadings[:-1] @ system.selection[:, 0, 0]) ** 2)
    return np.asarray(np.maximum(variances, 0))  # rounding, in a series with no noise


def _errors_of_terms(
    terms: Terms, arma: Arma, partials: Floats, n: int, horizon: int
) -> Iterator[Floats]:
    """Paths over the sample and beyond it, whose outer products sum to the covariance of the
    fitted terms. That is least squares' under this noise, with shocks of variance 1.
    """
    from scipy.linalg import matmul_toeplitz

    if not terms.size:
        return
    if n * terms.size**2 > _MOST_EXACT_WORK:
        yield from _simulated_errors_of_terms(terms, arma, partials, n, horizon)
        return
    regressors = terms.regressors(n + horizon, n)
    weights = np.linalg.pinv(regressors[:n], _COLLINEAR)
    covariance = weights @ matmul_toeplitz(arma.autocovariances(partials, n), weights.T)
    sizes, directions = np.linalg.eigh(covariance)
    for size, direction in zip(sizes, directions.T, strict=True):
        yield regressors @ direction * math.sqrt(max(size, 0))


def _simulated_errors_of_terms(
    terms: Terms, arma: Arma, partials: Floats, n: int, horizon: int
) -> Iterator[Floats]:
    from scipy.signal import lfilter

    rng = np.random.default_rng(0)
    ar, ma = arma.polynomials(partials)
    for _ in range(_DRAWS):
        noise = lfilter(ma, ar, rng.standard_normal(2 * n))[n:]  # once it has forgotten its start
        coefficients, _ = terms.fit(lfilter([1], terms.differences, np.pad(noise, (terms.lost, 0))))
        yield terms.effect(coefficients, n + horizon, n) / math.sqrt(_DRAWS)


def _rivals(arma: Arma, partials: Floats, noise: Floats) -> Iterator[list[Floats]]:
    """The models a standard error to each side of the estimate, along each principal axis.

    They are found on the likelihood itself, where the deviance has risen by 1. Its curvature would
    mislead near a unit root, and where an autoregression nearly cancels a moving average.
    """
    from scipy.optimize import brentq

    if not arma.size:
        return
    errors = arma.errors(partials, noise)
    nudges = np.diag(np.copysign(_NUDGE, -partials))
    slopes = np.array([arma.errors(partials + nudge, noise) - errors for nudge in nudges])
    ceiling = arma.deviance(partials, noise) + 1

    def rival(direction: Floats) -> Floats:
        def moved(step: float) -> Floats:
            return np.clip(partials + step * direction, -LARGEST_PARTIAL, LARGEST_PARTIAL)

        def excess(step: float) -> float:
            return arma.deviance(moved(step), noise) - ceiling

        near, far = 0.0, 0.25 / math.sqrt(len(noise))
        while excess(far) < 0:
            if far > 2:  # across the whole cube
                return moved(far)
            near, far = far, 2 * far
        step = brentq(excess, near, far, rtol=1e-6)
        # The deviance leaps where a model is too close to singular to be computed.
        return moved(step if excess(step) < 1 else near)

    for axis in np.linalg.eigh(slopes @ slopes.T)[1].T:
        yield [rival(axis), rival(-axis)]
