"""The part of the likelihood method that depends on the length and the noise, not on the data.

Three regressions share one innovations filter. The series is regressed on a level, a rise
s = t/(n-1) and a bow 4s(1-s); its differences on a drift; its second differences, led by the
first slope, on that slope. With the noise whitened and the regressors orthonormal, the data
enter as a residual sum of squares Q and coordinates z. Integrating out the coefficients and
the scale leaves, for each prior component, the density

    weight · (v + (n-1) (c·z)² / q) · q^(-(n-1)/2),   q = Q + zᵀAz.

The middle factor is 1 under a normal prior. For a trend's leading coefficient β the prior is
β² times a normal (Johnson and Rossell 2010), which vanishes at zero, and the factor is the
posterior mean of β² over its normal's variance.
"""

import math

from fastur.kernels.likelihood.priors import COMPONENTS, DOUBLE_WALK, LINEAR, NOISES, QUADRATIC
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import Span

# For each time step: the filter's gain, 1 / the innovation's variance, and the regressors'
# innovations times that.
GAIN, PRECISION, LEVEL, RISE, BOW, IMPULSE, STEP = range(7)
# For each noise: the Cholesky factor of the three trend regressors, and the other two's lengths.
R00, R01, R02, R11, R12, R22, DRIFT_LENGTH, IMPULSE_LENGTH, HEAD = range(9)
# For each component.
A11, A12, A22, C1, C2, V, WEIGHT, COMPONENT = range(8)

COMPONENT_COUNT = len(COMPONENTS)
SUMMARY = HEAD + COMPONENT * COMPONENT_COUNT


@inline
def regression_of(outcome: int) -> int:
    """How many differences the outcome's regression takes."""
    return 0 if outcome <= QUADRATIC else 2 if outcome == DOUBLE_WALK else 1


@jit
def _filter(n: int, phi: float, theta: float, steps: Span, head: Span) -> tuple[float, float]:
    """Fill the steps and the head. Gives the noise's covariance determinants for n and n - 1."""
    variance = (1 + 2 * phi * theta + theta * theta) / (1 - phi * phi)
    determinant = shorter = 1.0
    gain = 0.0
    before = innovations = (0.0, 0.0, 0.0, 0.0)
    fill(head[:HEAD], 0.0)
    for t in range(n):
        s = t / (n - 1)
        now = (1.0, s, 4 * s * (1 - s), 0.0 if t else 1.0)
        level = now[0] - phi * before[0] - gain * innovations[0]
        rise = now[1] - phi * before[1] - gain * innovations[1]
        bow = now[2] - phi * before[2] - gain * innovations[2]
        impulse = now[3] - phi * before[3] - gain * innovations[3]
        impulse = impulse if abs(impulse) > 1e-100 else 0.0  # subnormal numbers are slow
        before, innovations, precision = now, (level, rise, bow, impulse), 1 / variance
        step = steps[t * STEP :]
        step[GAIN], step[PRECISION] = gain, precision
        for k in range(4):
            step[LEVEL + k] = innovations[k] * precision
        if t == n - 1:
            head[DRIFT_LENGTH], shorter = math.sqrt(head[R00]), determinant
        else:
            head[IMPULSE_LENGTH] += impulse * step[IMPULSE]
        head[R00] += level * step[LEVEL]
        head[R01] += level * step[RISE]
        head[R02] += level * step[BOW]
        head[R11] += rise * step[RISE]
        head[R12] += rise * step[BOW]
        head[R22] += bow * step[BOW]
        determinant *= variance
        gain = theta * precision
        variance = 1 + theta * theta - theta * gain
    head[IMPULSE_LENGTH], head[R00] = math.sqrt(head[IMPULSE_LENGTH]), math.sqrt(head[R00])
    head[R01], head[R02] = head[R01] / head[R00], head[R02] / head[R00]
    head[R11] = math.sqrt(head[R11] - head[R01] ** 2)
    head[R12] = (head[R12] - head[R01] * head[R02]) / head[R11]
    head[R22] = math.sqrt(head[R22] - head[R02] ** 2 - head[R12] ** 2)
    return determinant, shorter


@jit
def make_plan(n: int, noise: int, steps: Span, summary: Span) -> None:
    phi, theta = NOISES[noise, 0], NOISES[noise, 1]
    determinant, shorter = _filter(n, phi, theta, steps, summary)
    deviation = math.sqrt(1 / steps[PRECISION])
    for i in range(COMPONENT_COUNT):
        outcome, out = int(COMPONENTS[i, 0]), summary[HEAD + COMPONENT * i :]
        first, second = COMPONENTS[i, 1] * deviation, COMPONENTS[i, 2] * deviation
        # Under the normal prior, z has covariance I + BBᵀ with B = [[a, b], [0, d]].
        a, b, d = summary[R11] * first, summary[R12] * second, summary[R22] * second
        volume = determinant * summary[R00] ** 2  # the level has a flat prior
        if regression_of(outcome):
            length = summary[IMPULSE_LENGTH if outcome == DOUBLE_WALK else DRIFT_LENGTH]
            a, volume = length * first, shorter
        size = (1 + a * a) * (1 + d * d) + b * b
        out[A11], out[A12], out[A22] = (
            (1 + d * d) / size,
            -2 * b * d / size,
            (1 + a * a + b * b) / size,
        )
        out[C1], out[C2], out[V] = 0.0, 0.0, 1.0
        if outcome == LINEAR:
            out[C1], out[V] = a / size, 1 / size
        elif outcome == QUADRATIC:
            out[C1], out[C2], out[V] = b / size, d * (1 + a * a) / size, (1 + a * a) / size
        out[WEIGHT] = NOISES[noise, 2] * COMPONENTS[i, 3] / math.sqrt(volume * size)
