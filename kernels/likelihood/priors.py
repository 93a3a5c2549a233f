"""The priors of the likelihood method. docs/methods.md states them; keep the two in step."""

import numpy as np

CLASSES = ("stationary", "deterministic 1", "deterministic 2", "stochastic 1", "stochastic 2")
# What a mixture component counts towards. A drift is a sixth outcome within "stochastic 1".
STATIONARY, LINEAR, QUADRATIC, WALK, DOUBLE_WALK, DRIFTING_WALK = range(6)

# Noise is uₜ = φ uₜ₋₁ + εₜ + θ εₜ₋₁. Zero has the most weight, because simple models are common.
_PHI = {-0.4: 1, 0.0: 5, 0.3: 2, 0.55: 2, 0.75: 2, 0.87: 1, 0.95: 0.03}
_THETA = {-0.8: 0.05, -0.55: 1, -0.25: 1, 0.0: 4, 0.3: 1, 0.6: 1}


def _tail(first: float, ratio: float, weight: float) -> dict[float, float]:
    """Scales up to the last digit of a float. In a gap, a rival class would win by default."""
    scales = [first * ratio**k for k in range(20) if first * ratio**k < 1e15]
    return dict.fromkeys(scales, weight / len(scales))


# Scales, in standard deviations of the noise, and their weights.
_USUAL_TREND = {4.0: 0.3, 14.0: 0.3, 50.0: 0.25, 300.0: 0.1}
_LINE = _USUAL_TREND | _tail(2e3, 6, 0.05)
_BOW = _USUAL_TREND | _tail(1e4, 100, 0.05)
_RISE = {4.0: 0.3, 30.0: 0.55, 300.0: 0.1} | _tail(1e5, 1e4, 0.05)  # of a parabola
_DRIFT = {0.0: 0.5, 0.3: 0.17, 1.0: 0.17, 4.0: 0.06, 15.0: 0.04} | _tail(100, 10, 0.06)
_FIRST_SLOPE = {0.0: 0.4, 3.0: 0.3, 15.0: 0.17, 100.0: 0.07} | _tail(3e3, 30, 0.06)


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
        *((LINEAR, rise, 0.0, weight) for rise, weight in _LINE.items()),
        *((QUADRATIC, rise, bow, a * b) for rise, a in _RISE.items() for bow, b in _BOW.items()),
        *((DRIFTING_WALK if size else WALK, size, 0.0, weight) for size, weight in _DRIFT.items()),
        *((DOUBLE_WALK, size, 0.0, weight) for size, weight in _FIRST_SLOPE.items()),
    ]
)
