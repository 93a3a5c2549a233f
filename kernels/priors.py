"""The priors of the likelihood method. docs/methods.md states them; keep the two in step."""

import numpy as np

CLASSES = ("stationary", "deterministic 1", "deterministic 2", "stochastic 1", "stochastic 2")
# What a mixture component counts towards. A drift is a sixth outcome within "stochastic 1".
STATIONARY, LINEAR, QUADRATIC, WALK, DOUBLE_WALK, DRIFTING_WALK = range(6)

# Noise is uₜ = φ uₜ₋₁ + εₜ + θ εₜ₋₁. Zero has the most weight, because simple models are common.
_PHI = {-0.4: 1, 0.0: 5, 0.3: 2, 0.55: 2, 0.75: 2, 0.87: 1, 0.95: 0.03}
_THETA = {-0.8: 0.05, -0.55: 1, -0.25: 1, 0.0: 4, 0.3: 1, 0.6: 1}

# Scales, in standard deviations of the noise, and their weights.
_TREND = {4.0: 0.3, 14.0: 0.3, 50.0: 0.25, 300.0: 0.1, 1e4: 0.04, 1e10: 0.01}
_DRIFT = {0.0: 0.5, 0.3: 0.2, 1.0: 0.2, 4.0: 0.07, 30.0: 0.025, 1e8: 0.005}
_FIRST_SLOPE = {0.0: 0.4, 3.0: 0.3, 15.0: 0.2, 100.0: 0.09, 1e8: 0.01}


def _noise_weight(phi: float, theta: float) -> float:
    """Coefficients of opposite sign partly cancel, and so repeat a simpler model."""
    overlap = 1.0 if phi * theta >= 0 else 0.3 if abs(phi + theta) > 0.29 else 0.0
    return _PHI[phi] * _THETA[theta] * overlap


# Rows of (φ, θ, weight).
NOISES = np.array([(p, t, w) for p in _PHI for t in _THETA if (w := _noise_weight(p, t))])

# Rows of (outcome, scale of the first coefficient, scale of the second, weight).
COMPONENTS = np.array(
    [
        (STATIONARY, 0.0, 0.0, 1.0),
        *((LINEAR, rise, 0.0, weight) for rise, weight in _TREND.items()),
        *((QUADRATIC, rise, bow, a * b) for rise, a in _TREND.items() for bow, b in _TREND.items()),
        *((DRIFTING_WALK if size else WALK, size, 0.0, weight) for size, weight in _DRIFT.items()),
        *((DOUBLE_WALK, size, 0.0, weight) for size, weight in _FIRST_SLOPE.items()),
    ]
)
