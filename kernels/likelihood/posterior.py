"""The posterior probability of each kind of trend. `plan` has the formula."""

import math

from fastur.kernels.batch.job import Job, Kernel
from fastur.kernels.batch.loop import Memory
from fastur.kernels.likelihood.plan import (
    A11,
    A12,
    A22,
    BOW,
    C1,
    C2,
    COMPONENT,
    COMPONENT_COUNT,
    DRIFT_LENGTH,
    GAIN,
    HEAD,
    IMPULSE,
    IMPULSE_LENGTH,
    LEVEL,
    PRECISION,
    R00,
    R01,
    R02,
    R11,
    R12,
    R22,
    RISE,
    STEP,
    SUMMARY,
    WEIGHT,
    V,
    make_plan,
    regression_of,
)
from fastur.kernels.likelihood.priors import COMPONENTS, NOISES
from fastur.kernels.numerics.polynomial import MAX_TERMS, detrend, gram_basis, project, trend_of
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import fill, square, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, minimum, sqrt, where
from fastur.kernels.runtime.records import NoOptions, Results, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK

SHORTEST = 12
_NOISE_COUNT = len(NOISES)
# Up to this length every noise's filter is kept. Beyond it, each is made again when needed.
_LONGEST_KEPT = 4096
# For each noise: Q, z₁ and z₂ of each of the three regressions.
_FIT = 9


class Probabilities(Results):
    """In the order of the outcomes in `priors`."""

    stationary: Real
    linear: Real
    quadratic: Real
    walk: Real
    double_walk: Real
    drifting_walk: Real


@jit
def _whiten(inputs: Span, phi: float, steps: Span, head: Span, out: Span) -> None:
    """Filter the three regressions' data, interleaved in `inputs`, and store each one's Q and z."""
    x = dx = ddx = e = de = dde = inputs.zero
    xx = dxx = ddxx = level = rise = bow = drift = impulse = inputs.zero
    n = len(inputs) // 3
    for t in range(n):
        step, now = steps[t * STEP :], inputs[3 * t :]
        gain, precision = -step[GAIN], step[PRECISION]
        e, x = fma(e, gain, fma(x, -phi, now[0])), now[0]
        xx = fma(e * precision, e, xx)
        level, rise = fma(e, step[LEVEL], level), fma(e, step[RISE], rise)
        bow = fma(e, step[BOW], bow)
        if t == n - 1:
            break
        de, dx = fma(de, gain, fma(dx, -phi, now[1])), now[1]
        dxx, drift = fma(de * precision, de, dxx), fma(de, step[LEVEL], drift)
        dde, ddx = fma(dde, gain, fma(ddx, -phi, now[2])), now[2]
        ddxx, impulse = fma(dde * precision, dde, ddxx), fma(dde, step[IMPULSE], impulse)
    level *= 1 / head[R00]
    rise = (rise - head[R01] * level) * (1 / head[R11])
    bow = (bow - head[R02] * level - head[R12] * rise) * (1 / head[R22])
    drift, impulse = drift * (1 / head[DRIFT_LENGTH]), impulse * (1 / head[IMPULSE_LENGTH])
    out[0], out[1], out[2] = xx - square(level) - square(rise) - square(bow), rise, bow
    out[3], out[4], out[5] = dxx - square(drift), drift, 0.0
    out[6], out[7], out[8] = ddxx - square(impulse), impulse, 0.0


@jit
def _fit_noises(series: Series, inputs: Span, plan: Span, fits: Span) -> None:
    """Least-squares estimates are taken out first and added back to z, so that Q stays exact."""
    y, n = series.y, len(series.y)
    slope, drift = y[1] - y[0], (y[n - 1] - y[0]) / (n - 1)
    for t in range(n - 1):
        inputs[3 * t + 1] = (y[t + 1] - y[t]) - drift
        inputs[3 * t + 2] = (y[t + 1] - y[t]) - (y[t] - y[t - 1]) if t else y.zero
    basis = gram_basis(n, 3)
    trend = trend_of(basis, project(y, basis, series.ahead))
    rise, bow = trend[1] * (n - 1), trend[2] * -square(basis.centre)
    residuals, _ = detrend(series, n, basis, y)
    for t in range(n):
        inputs[3 * t] = residuals[t]

    kept, stale = n <= _LONGEST_KEPT, plan[0] != n
    plan[0] = n
    for noise in range(_NOISE_COUNT):
        head, fit = plan[1 + noise * SUMMARY :], fits[noise * _FIT :]
        steps = plan[1 + _NOISE_COUNT * SUMMARY + noise * kept * n * STEP :]
        if stale or not kept:
            make_plan(n, noise, steps, head)
        _whiten(inputs, NOISES[noise, 0], steps, head, fit)
        fit[1] += head[R11] * rise + head[R12] * bow
        fit[2] += head[R22] * bow
        fit[4] += head[DRIFT_LENGTH] * drift
        fit[7] += head[IMPULSE_LENGTH] * slope


@inline
def _component(plan: Span, fits: Span, noise: int, i: int) -> tuple[Span, Span]:
    fit = fits[noise * _FIT + 3 * regression_of(int(COMPONENTS[i, 0])) :]
    return plan[1 + noise * SUMMARY + HEAD + COMPONENT * i :], fit


@inline
def _penalised_squares(component: Span, fit: Span) -> Real:
    first = fma(fit[1], component[A11], fit[2] * component[A12])
    return fma(first, fit[1], fma(fit[2] * component[A22], fit[2], fit[0]))


@jit
def _raise_to_half(values: Span, exponent: int, out: Span) -> None:
    """out *= values^(exponent/2), by repeated squaring. Uses up `values`."""
    if exponent % 2:
        for i in range(len(values)):
            out[i] *= sqrt(values[i])
    while exponent > 1:
        exponent //= 2
        for i in range(len(values)):
            if exponent % 2:
                out[i] *= values[i]
            if exponent > 1:
                values[i] = square(values[i])


@jit
def likelihood_kernel(
    series: Series, options: NoOptions, results: Probabilities, memory: Memory
) -> Real:
    """Gives the probability of each outcome in `priors`."""
    n, plan, out = len(series.y), memory.plan, real_results(results)
    inputs, fits = memory.work[: 3 * n], memory.work[3 * n :]
    ratios = fits[_NOISE_COUNT * _FIT :][:COMPONENT_COUNT]
    densities = fits[_NOISE_COUNT * _FIT + COMPONENT_COUNT :]
    _, squares = detrend(series, n, gram_basis(n, MAX_TERMS), inputs)
    _fit_noises(series, inputs, plan, fits)

    # Relative to the least q, every power lies between 0 and 1, and needs no logarithm.
    least, negligible = out.zero + math.inf, math.exp(-600 / (n - 1))
    for noise in range(_NOISE_COUNT):
        for i in range(COMPONENT_COUNT):
            least = minimum(_penalised_squares(*_component(plan, fits, noise, i)), least)
    fill(out, 0.0)
    for noise in range(_NOISE_COUNT):
        for i in range(COMPONENT_COUNT):
            component, fit = _component(plan, fits, noise, i)
            inverse = 1.0 / _penalised_squares(component, fit)
            mean = fma(fit[1], component[C1], fit[2] * component[C2])
            densities[i] = fma(square(mean) * inverse, n - 1, component[V]) * component[WEIGHT]
            ratios[i] = where(least * inverse < negligible, 0.0, least * inverse)
        _raise_to_half(ratios, n - 1, densities)
        for i in range(COMPONENT_COUNT):
            out[int(COMPONENTS[i, 0])] += densities[i]
    whole = total(out)
    for outcome in range(len(out)):
        out[outcome] /= whole
    return where(is_rounding_noise(squares, n, series), EXACT_FIT, OK)


def _work(n: int, options: NoOptions) -> int:
    return 3 * n + _NOISE_COUNT * _FIT + 2 * COMPONENT_COUNT


def _plan(n: int, options: NoOptions) -> int:
    return 1 + _NOISE_COUNT * SUMMARY + STEP * max(_NOISE_COUNT * min(n, _LONGEST_KEPT), n)


LIKELIHOOD_JOB = Job(
    Kernel(likelihood_kernel, NoOptions, Probabilities, _work, _plan), NoOptions(), SHORTEST, cost=8
)
